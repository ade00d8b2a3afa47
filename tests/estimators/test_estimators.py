"""What both estimators promise."""

import pickle
import random
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.base import clone
from sklearn.utils.estimator_checks import parametrize_with_checks

from rafternet import ConditionalRafterNet, RafterNet
from rafternet.dependence import GMMN
from rafternet.errors import InputError
from rafternet.inputs import limits
from rafternet.margins import ForestMargins


def paper(dependence="normal", **options):
    return RafterNet(ForestMargins(n_estimators=40), dependence, **options)


def light(**options):
    return ConditionalRafterNet(without=("network", "neighbours", "transform", "spread"), **options)


def table(n=150, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"x": rng.normal(size=n), "group": rng.choice(["a", "b"], n)})
    noise = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], n)
    return X, pd.DataFrame(noise + X[["x"]].to_numpy(), columns=["height", "weight"])


@pytest.fixture(
    scope="module",
    params=[paper(GMMN((30,), 60)), ConditionalRafterNet()],
    ids=["paper", "conditional"],
)
def fitted(request):
    return clone(request.param).set_params(random_state=0).fit(*table())


both = pytest.mark.parametrize("make", [paper, ConditionalRafterNet])


def known_failures(estimator):
    return {"check_sample_weight_equivalence_on_dense_data": "a weight is not a number of repeats"}


@parametrize_with_checks([paper("empirical_beta"), light()], expected_failed_checks=known_failures)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_shapes_and_one_row_as_among_many(fitted):
    X, _ = table(6, 1)
    assert fitted.sample(X, 7).shape == (6, 7, 2)
    assert fitted.sample(X[:1], 1).shape == (1, 1, 2)
    for method, shape in [
        (fitted.predict, (6, 2)),
        (lambda x: fitted.predict_quantiles(x, [0.1, 0.5, 0.9]), (6, 3, 2)),
        (lambda x: fitted.predict_probability(x, {"height": 0}), (6,)),
    ]:
        assert method(X).shape == shape
        np.testing.assert_allclose(method(X[4:5]), method(X)[4:5])


def test_summaries_agree_with_the_draws(fitted):
    X, _ = table(3, 1)
    draws = fitted.sample(X, 20_000, 1)
    np.testing.assert_allclose(fitted.predict(X), draws.mean(axis=1), atol=0.1)
    quantiles = np.quantile(draws, [0.2, 0.8], axis=1).swapaxes(0, 1)
    np.testing.assert_allclose(fitted.predict_quantiles(X, [0.2, 0.8]), quantiles, atol=0.12)
    named = fitted.predict_probability(X, above={"height": 0}, below={1: [0.5, 0.5, 0.5]})
    np.testing.assert_allclose(
        named, ((draws[..., 0] > 0) & (draws[..., 1] < 0.5)).mean(1), atol=0.02
    )
    called = fitted.predict_probability(X, event=lambda d: (d[..., 0] > 0) & (d[..., 1] < 0.5))
    np.testing.assert_array_equal(called, named)


def test_single_draws_for_many_rows_are_independent_and_as_valid_as_many(fitted):
    row = table(1, 1)[0]
    singles = fitted.sample(row.loc[[0] * 1500], 1, 1)[:, 0]
    assert stats.ks_2samp(singles, fitted.sample(row, 5000, 2)[0]).pvalue.min() > 0.001
    assert np.corrcoef(singles.T)[0, 1] > 0.6


def test_chunks_do_not_change_a_probability(fitted, monkeypatch):
    X, _ = table(9, 1)
    whole = fitted.predict_probability(X, {"height": np.arange(9) / 9}, n_samples=500)
    monkeypatch.setattr(limits, "CHUNK_VALUES", 4000)
    np.testing.assert_array_equal(
        fitted.predict_probability(X, {"height": np.arange(9) / 9}, n_samples=500), whole
    )


def test_a_seed_fixes_the_result_and_global_state_is_untouched(fitted):
    before = pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002
    X, Y = table()
    again = pickle.loads(pickle.dumps(clone(fitted).fit(X, Y)))
    np.testing.assert_array_equal(again.sample(X, 5), fitted.sample(X, 5))
    assert not np.array_equal(fitted.sample(X, 5, 1), fitted.sample(X, 5, 2))
    assert pickle.dumps((random.getstate(), np.random.get_state())) == before  # noqa: NPY002


def test_only_training_a_network_imports_tensorflow_and_it_does_so_quietly():
    script = """
import pickle, random, sys, numpy as np
from rafternet import RafterNet, ConditionalRafterNet, load
from rafternet.dependence import COPULAS, GMMN, VAE
state = lambda: pickle.dumps((random.getstate(), np.random.get_state()))
before, (X, Y) = state(), np.random.default_rng(0).normal(size=(2, 30, 2))
model = RafterNet(dependence="t").fit(X, Y)
for name in COPULAS:
    model.with_dependence(name).sample(X)
assert "tensorflow" not in sys.modules
for network in GMMN(epochs=2), VAE(epochs=2):
    model.with_dependence(network).sample(X)
assert "tensorflow" in sys.modules and state() == before
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_columns_are_matched_by_name(fitted):
    X, _ = table(4, 1)
    np.testing.assert_array_equal(fitted.predict(X[["group", "x"]].assign(z=1)), fitted.predict(X))
    with pytest.raises(InputError, match=r"'group'\. Did you mean 'Groups'"):
        fitted.predict(X.rename(columns={"group": "Groups"}))


@pytest.mark.filterwarnings("ignore:.*had none in training")
def test_an_unseen_level_warns_and_counts_as_missing(fitted):
    with pytest.warns(UserWarning, match="'group' has levels not seen.*'c'"):
        unseen = fitted.predict(pd.DataFrame({"x": [0.0], "group": ["c"]}))
    np.testing.assert_array_equal(unseen, fitted.predict(pd.DataFrame({"x": [0], "group": [None]})))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m, X: m.sample(X, 0), "n_samples must be a whole number"),
        (lambda m, X: m.sample(X, 10**6), "limit is 250,000,000"),
        (lambda m, X: m.predict_probability(X), "give above, below, equal or event"),
        (lambda m, X: m.predict_probability(X, {"hieght": 1}), "Did you mean 'height'"),
        (lambda m, X: m.predict_probability(X, {"height": "1"}), "must be a number"),
        (lambda m, X: m.predict_probability(X, event=lambda d: d > 0), "booleans of shape"),
        (lambda m, X: m.predict_quantiles(X, [5, 95]), "from 0 to 1"),
        (lambda m, X: m.predict_region(X, 90), "between 0 and 1"),
        (lambda m, X: m.predict(X.assign(x=np.inf)), "'x' has an infinite value"),
        (lambda m, X: clone(m).fit(X, X[["x"]].assign(y=-np.inf)), "'y' has an infinite value"),
        (lambda m, X: clone(m).fit(X, X[["x"]].assign(y=3)), "'y' is constant"),
        (lambda m, X: clone(m).fit(X[:5], X["x"][:5]), "Too few rows: 5"),
        (lambda m, X: clone(m).fit(X, X["x"][:20]), "150 rows, but Y has 20"),
        (lambda m, X: clone(m).fit(X.assign(x=[*range(149), "n/k"]), X["x"]), "has 'n/k'"),
        (lambda m, X: clone(m).set_params(bounds=(0, None)).fit(X, X["x"]), "outside its bounds"),
    ],
)
def test_bad_input_names_its_cause(fitted, call, message):
    with pytest.raises(InputError, match=message):
        call(fitted, table()[0])


@both
def test_untidy_covariates_and_awkward_responses(make):
    rng, n = np.random.default_rng(0), 200
    signal, flag, day = rng.normal(size=n), rng.random(n) < 0.5, rng.integers(0, 300, n)
    X = pd.DataFrame(
        {
            "offset": np.where(rng.random(n) < 0.1, np.nan, 1e12 + signal),
            "flag": pd.array(np.where(rng.random(n) < 0.1, None, flag), "boolean"),
            "when": pd.Timestamp("2020-01-01") + pd.to_timedelta(day, "D"),
            "empty": np.nan,
        }
    )
    base = signal + 2 * flag + day / 100 + 0.3 * rng.normal(size=n)
    Y = pd.DataFrame({"tiny": 1e-9 * base, "huge": 1e9 * base, "count": rng.poisson(0.2, n)})
    Y.loc[:2] = np.nan
    with pytest.warns(UserWarning, match="Dropped 3 row"):
        model = make(bounds={"count": (0, None)}, random_state=0).fit(X[:150], Y[:150])
    means, draws = model.predict(X[150:]), model.sample(X[150:], 200)
    assert model.n_dropped_ == 3
    assert np.corrcoef(means[:, 0], base[150:])[0, 1] > 0.75
    assert np.median(np.abs(1e9 * draws[..., 0] - 1e-9 * draws[..., 1])) < 0.1
    assert draws[..., 2].min() == 0
    assert draws[..., 2].mean() == pytest.approx(0.2, abs=0.15)


@both
def test_one_response_and_more_covariates_than_rows(make):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(230, 80)), rng.normal(size=230)
    model = make(random_state=0).fit(X[:30], y[:30])
    assert model.predict(X).shape == (230,)
    low, high = model.predict_quantiles(X[30:], [0.05, 0.95])[:, :, 0].T
    assert 0.7 < np.mean((low < y[30:]) & (y[30:] < high)) < 0.99


def test_rows_beyond_the_pool_of_draws_still_differ(monkeypatch):
    monkeypatch.setattr("rafternet.estimators.rafternet.POOL", 2000)
    X, Y = table()
    first, second = paper(random_state=0).fit(X, Y).sample(X.loc[[0] * 3], 1000)[:2]
    assert abs(np.corrcoef(first[:, 0], second[:, 0])[0, 1]) < 0.1
    assert np.corrcoef(first.T)[0, 1] > 0.6


def test_a_remembering_copy_locates_rows_once_and_answers_the_same(fitted, monkeypatch):
    def answers(model, X):
        chance = model.predict_probability(X, {"height": 0})
        return model.predict(X), model.predict_quantiles(X, 0.3), model.sample(X, 5), chance

    first, second = table(4, 1)[0], table(4, 2)[0]
    expected = [answers(fitted, X) for X in (first, second)]
    locate, calls = type(fitted)._locate, []
    monkeypatch.setattr(type(fitted), "_locate", lambda *given: calls.append(1) or locate(*given))
    once = fitted.remembering()
    np.testing.assert_equal([answers(once, X) for X in (first, second)], expected)
    assert len(calls) == 2
