"""Tables that mislead a model: the right answer, or a warning."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_validate
from sklearn.neighbors import KNeighborsRegressor

import rafternet
from rafternet import ConditionalRafterNet, RafterNet
from rafternet.errors import InputError, TrustWarning
from rafternet.estimators.conditional import gaussian_process as process
from rafternet.estimators.conditional import learners, linear
from rafternet.margins import ForestMargins, GammaMargins

pytestmark = pytest.mark.filterwarnings("error::rafternet.errors.TrustWarning")


def paper(margins=None):
    return RafterNet(margins or ForestMargins(n_estimators=100), "normal", random_state=0)


def conditional(**options):
    return ConditionalRafterNet(random_state=0, **options)


def light(**options):
    return conditional(without=("network", "transform"), **options)


def table(n, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.random((n, 3))
    return X, 3 * X[:, :2] + rng.normal(size=(n, 2))


def visits(sites, seed=0):
    """Five visits to each site, which has its own covariates and its own effect."""
    (X, Y), site = table(sites, seed), np.arange(sites).repeat(5)
    return X[site], Y[site] + np.random.default_rng(seed + 1).normal(0, 0.3, (len(site), 2)), site


def covered(model, X, Y):
    low, high = model.predict_quantiles(X, [0.05, 0.95]).swapaxes(0, 1)
    return np.mean((low <= Y) & (high >= Y))


@pytest.mark.parametrize("make", [paper, light])
def test_intervals_hold_at_new_sites_and_after_saving(make, tmp_path):
    (X, Y, site), new = visits(50), [part[::5] for part in visits(400, 7)[:2]]
    assert covered(make().fit(X, Y), *new) < 0.7
    model = make().fit(X, Y, groups=site)
    assert 0.84 < covered(model, *new) < 0.96
    model.save(tmp_path / "m")
    copy = rafternet.load(tmp_path / "m")
    for other in (copy, pickle.loads(pickle.dumps(model))):
        np.testing.assert_array_equal(other.sample(X[:3], 5), model.sample(X[:3], 5))
    assert 0.83 < copy.predict_region(new[0]).contains(new[1]).mean() < 0.97
    with pytest.warns(TrustWarning, match="50 groups can support regions of at most 98.0%"):
        copy.predict_region(new[0], 0.99)


def test_other_margins_hold_out_whole_groups():
    (X, Y, site), new = visits(50), visits(400, 7)[:2]
    nearest = paper(ForestMargins(KNeighborsRegressor(2)))
    assert covered(nearest.fit(X, Y), *new) < 0.6 < 0.84 < covered(nearest.fit(X, Y, site), *new)
    wide = np.hstack([X, np.random.default_rng(0).random((50, 20))[site]])
    told, untold = (GammaMargins().fit(wide, np.exp(Y / 4), g).shapes_ for g in (site, None))
    assert (told < untold / 2).all()


def test_groups_pass_through_model_selection():
    X, Y, site = visits(20)
    model, folds = paper(ForestMargins(n_estimators=5)), GroupKFold(2)
    options = {"cv": folds, "params": {"groups": site}, "return_estimator": True}
    fitted = cross_validate(model, X, Y, groups=site, **options)["estimator"]
    with sklearn.config_context(enable_metadata_routing=True), warnings.catch_warnings():
        warnings.simplefilter("ignore", TrustWarning)  # half of so few sites spans a short range
        fitted += cross_validate(model, X, Y, **options)["estimator"]
        search = GridSearchCV(model, {"dependence": ["t"]}, cv=folds).fit(X, Y, groups=site)
    assert [each.training_.n_groups for each in fitted] == [10] * 4
    assert search.best_estimator_.training_.n_groups == 20


def test_held_out_groups_equal_refits_without_them():
    X, Y, site = visits(12)
    penalties, y = np.array([0.1, 10]), Y[:, 0] - Y[:, 0].mean()
    paths, out = linear._ridge_paths(X, y, penalties, site), site == 3
    for penalty, path in zip(penalties, paths.T, strict=True):
        np.testing.assert_allclose(path[out], Ridge(penalty).fit(X[~out], y[~out]).predict(X[out]))
    for learner in (process.gaussian_process, learners.extra_trees):
        before, after = (learner(X, target, 0, site)[1] for target in (y, y + 5 * out))
        np.testing.assert_allclose(after[out], before[out], atol=1e-6)
        assert not np.allclose(after[~out], before[~out])


def test_rows_given_twice():
    (X, Y), twice, new = table(100), np.arange(100).repeat(2), table(500, 1)
    assert 0.85 < covered(conditional().fit(X[twice], Y[twice]), *new) < 0.95
    with pytest.warns(TrustWarning, match="100% of the rows have an exact copy"):
        paper().fit(X[twice], Y[twice])
    assert 0.83 < covered(paper().fit(X[twice], Y[twice], groups=twice), *new) < 0.95
    assert paper().fit(X[[0, *range(100)]], Y[[0, *range(100)]]).cautions() == []


def test_one_wild_response():
    rng = np.random.default_rng(0)
    X = rng.random((200, 3))
    y = np.r_[99999, 12 + X[1:, 0] + rng.normal(size=199)]
    for model in (paper(), kept := light(keep_wild=True), aside := light()):
        with pytest.warns(TrustWarning, match="'y0' is 99999 in 1 row"):
            model.fit(X, y)
    width = np.diff(aside.predict_quantiles(X, [0.05, 0.95]), axis=1)
    assert np.median(width) == pytest.approx(3.3, abs=0.4)
    assert aside.predict(X).mean() == pytest.approx(12.5, abs=0.2)
    assert kept.predict(X).mean() > 50


@pytest.mark.parametrize("shape", ["claims", "ceiling", "no change"])
def test_the_chance_of_a_value_that_many_rows_share(shape):
    rng = np.random.default_rng(0)
    x = rng.random((250, 1))
    rate = 0.4 * np.exp(2 * x[:, 0])
    amount = rng.gamma(2 * rng.poisson(rate), 50)
    y, value = {
        "claims": (amount, 0),
        "ceiling": (1000.5 - amount, 1000.5),
        "no change": (amount * rng.choice([-1, 1], 250), 0),
    }[shape]
    chances = (conditional().fit(x, y).sample(x)[:, :, 0] == value).mean(axis=1)
    assert chances.mean() == pytest.approx(np.mean(y == value), abs=0.03)
    assert np.abs(chances - np.exp(-rate)).mean() < 0.1
    with pytest.warns(TrustWarning, match=f"exactly {value} in 3"):
        paper().fit(x, y)


def test_regions_hold_counts_that_are_mostly_zero():
    rng = np.random.default_rng(0)
    X = rng.integers(3, size=(900, 3))
    Y = rng.poisson(np.exp(X[:, :1] - 3) * [1, 0.3, 0.1] * rng.gamma(1, 1, (900, 1)))
    region = light().fit(X[:300], Y[:300]).predict_region(X[300:])
    assert 0.87 < region.contains(Y[300:]).mean() < 0.97


@pytest.mark.parametrize("make", [paper, light])
def test_draws_made_in_batches_are_independent(make):
    X, Y = table(100)
    model, alike = make().fit(X, Y), pd.DataFrame(X[[0] * 25])
    for rows in ([X[[i]] for i in range(25)], [alike[i : i + 1] for i in range(25)]):
        draws = np.concatenate([model.sample(row, 1000) for row in rows])[:, :, 0]
        assert draws.sum(axis=0).var() == pytest.approx(draws.var(axis=1).sum(), rel=0.2)
    np.testing.assert_array_equal(model.sample(X[:2], 9), model.sample(X[:2], 9))


def test_integer_labels_are_names():
    X, Y = table(100)
    X, Y = pd.DataFrame(X, columns=[2021, 2022, 2023]), pd.DataFrame(Y, columns=[7, 8])
    model = paper().fit(X, Y)
    assert model.score(X.iloc[:, ::-1], Y.iloc[:, ::-1]) == model.score(X, Y) > 0.6
    np.testing.assert_array_equal(model.predict(X.to_numpy()), model.predict(X))
    with pytest.warns(UserWarning, match="matched by position"):
        model.predict(X.set_axis([2022, 2023, 2024], axis=1))


@pytest.mark.filterwarnings("error")
def test_booleans_may_come_as_numbers():
    X, Y = table(100)
    X = pd.DataFrame({"x": X[:, 1], "smokes": X[:, 0] > 0.5})
    model = paper().fit(X, Y)
    for kind in (int, float, str):
        np.testing.assert_array_equal(model.predict(X.astype({"smokes": kind})), model.predict(X))


def test_a_trend_is_followed_when_told_and_warned_of_when_not(tmp_path):
    X = pd.DataFrame({"day": pd.date_range("2020-01-01", periods=300)})
    Y = np.arange(300)[:, None] / [20, -30] + np.random.default_rng(0).normal(size=(300, 2))
    with pytest.warns(TrustWarning, match=r"'day' is outside .*2020-01-01 to 2020-07-18.* 100 of"):
        assert covered(paper().fit(X[:200], Y[:200]), X[200:], Y[200:]) < 0.6
    light().fit(X[:200], Y[:200], time="day").save(tmp_path / "m")
    model = rafternet.load(tmp_path / "m")
    assert 0.85 < covered(model, X[200:], Y[200:]) < 0.99
    np.testing.assert_allclose(model.predict(X[299:])[0], [299 / 20, -299 / 30], rtol=0.1)
    with pytest.warns(TrustWarning, match="'day' is outside"):
        model.predict(X + pd.Timedelta(days=900))


def test_a_wandering_level_gets_intervals_that_widen():
    t, walk = np.arange(300.0)[:, None], np.random.default_rng(0).normal(size=200).cumsum()
    model = light().fit(t[:200], walk, time=0)
    within, soon, late = np.diff(model.predict_quantiles(t[[100, 205, 290]], [0.05, 0.95]), axis=1)
    assert 2 * within < late > soon > within


@pytest.mark.parametrize(
    ("time", "message"),
    [("dai", "Did you mean 'day'"), ("kind", "numbers or dates"), ([1, 2], "not its values")],
)
def test_bad_times(time, message):
    X = pd.DataFrame({"day": range(20), "kind": ["a", "b"] * 10})
    with pytest.raises(InputError, match=message):
        light().fit(X, np.arange(20.0), time=time)


def test_quantiles_too_extreme_for_the_rows():
    X, Y = table(20)
    model = paper().fit(X, Y)
    model.predict_quantiles(X, [0.05, 0.95])
    with pytest.warns(TrustWarning, match="20 training rows can support .* at most 90.5%"):
        model.predict_quantiles(X, [0.005, 0.995])
