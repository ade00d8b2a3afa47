import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from rafternet import ConditionalRafterNet, RafterNet
from rafternet.errors import InputError
from rafternet.inputs.encoder import Encoder
from rafternet.margins import ForestMargins

rng = np.random.default_rng(0)
X = pd.DataFrame({"x": rng.normal(size=60), "day": pd.date_range("2020-01-01", periods=60)})
Y = pd.DataFrame({"a": X["x"] + rng.normal(size=60), "b": 50 + rng.normal(size=60)})


def fit(X=X, Y=Y, **options):
    return RafterNet(ForestMargins(n_estimators=20), "normal", random_state=0, **options).fit(X, Y)


def test_other_containers_give_the_same_answers():
    model = fit()
    np.testing.assert_array_equal(model.predict(pa.table(X[["day", "x"]])), model.predict(X))
    np.testing.assert_array_equal(model.predict(X.iloc[3]), model.predict(X[3:4]))
    by_series, by_dict = (model.predict_probability(X, t) for t in (Y.mean(), dict(Y.mean())))
    np.testing.assert_array_equal(by_series, by_dict)
    region = pickle.loads(pickle.dumps(model.predict_region(X[:1])))
    assert region.contains(model.predict(X[:1])[0]).tolist() == [True]
    with pytest.warns(UserWarning, match="Dropped 1 row"):
        fit(Y=np.ma.masked_equal(Y.to_numpy(), Y["a"][0]))


def test_score_matches_names_and_skips_missing_responses():
    model = fit()
    assert model.score(X, Y[["b", "a"]].mask(np.eye(60, 2) == 1)) == model.score(X[2:], Y[2:])


def test_bounds_move_the_mean_with_the_draws():
    model = fit(Y=Y.clip(lower=0), bounds=(0, None))
    np.testing.assert_allclose(
        model.predict(X[:5]), model.sample(X[:5], 20_000).mean(axis=1), atol=0.03
    )


def test_doubtful_covariates_warn():
    with pytest.warns(UserWarning, match="'x' has missing values, but had none"):
        fit().predict(X.assign(x=np.nan))
    with pytest.warns(UserWarning, match="'day' is taken as categories, but has 60 in 60"):
        fit(X.astype({"day": str}))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit(X.assign(x=[1, 2, 3] * 19 + [1, 2, "unknown"])), "has 'unknown'"),
        (lambda: fit().predict(X.assign(day=2020)), "'day' must hold dates"),
        (lambda: fit().predict(X.assign(x=X["day"])), "'x' must hold numbers"),
        (lambda: fit().predict_probability(X, above=0, below={"a": 1}), "thresholds by response"),
        (lambda: fit().predict_region(X, calibration=X), "a pair"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_many_levels_and_wide_counts_in_the_conditional_model():
    rng, site = np.random.default_rng(0), np.arange(200) % 50
    effects = 10 * rng.normal(size=50)
    counts = rng.integers(1, 300, 200) * (rng.random(200) < 0.5)
    rows = pd.DataFrame({"site": pd.Categorical(site)})
    model = ConditionalRafterNet(without=("network",), random_state=0)
    model.fit(rows, np.column_stack([effects[site] + rng.normal(size=200), counts]))
    assert np.std(model.predict(rows[:50])[:, 0] - effects) < 1
    drawn = model.sample(rows[:50], 200)[:, :, 1]
    assert (drawn == drawn.round()).all()
    assert not np.signbit(drawn).any()


def test_a_dict_is_told_how_to_become_a_table():
    row = dict(X.iloc[0])
    for call in (lambda: fit().predict(row), lambda: fit(Y=dict(Y))):
        with pytest.raises(InputError, match=r"dict is not a table. Use pd.DataFrame\(\[row\]\)"):
            call()
    np.testing.assert_array_equal(fit().predict(pd.DataFrame([row])), fit().predict(X[:1]))


@pytest.mark.parametrize("event", [lambda draws: draws["a"] > 0, lambda draws: draws.a > 0])
def test_an_event_that_uses_names_is_told_what_it_gets(event):
    with pytest.raises((IndexError, AttributeError), match=r"draws\[:, :, 0\] is 'a'"):
        fit().predict_probability(X[:2], event=event)


def test_periods_do_where_training_had_dates():
    months = pd.DataFrame({"month": pd.period_range("2024-01", periods=12, freq="M")})
    dates = months.assign(month=months["month"].dt.to_timestamp())
    encoder = Encoder.learn(dates, named=True)
    np.testing.assert_array_equal(encoder.encode(months), encoder.encode(dates))
