import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.tree import DecisionTreeRegressor

from rafternet import datasets
from rafternet.errors import InputError
from rafternet.margins import ForestMargins, GammaMargins, trees
from rafternet.studies.demonstration import PEOPLE


def test_the_forest_matches_r(real_data, r_values):
    train, _ = datasets.paper_split(real_data("height_weight"))
    fits = [ForestMargins(random_state=s).fit(train.covariates, train.responses) for s in range(4)]
    r = r_values["howell_forest"]
    spreads = np.mean([fit.residuals_.std(axis=0, ddof=1) for fit in fits], axis=0)
    heights, weights = np.mean([fit.predict(PEOPLE) for fit in fits], axis=0).T
    for ours, name in [
        (spreads, "oob_residual_sd_height_weight"),
        (heights, "predicted_height"),
        (weights, "predicted_weight"),
    ]:
        assert (np.abs(ours - r[name]["mean"]) < 2 * np.array(r[name]["sd"])).all(), name


@given(st.integers(0, 999))
def test_tree_arrays_predict_as_scikit_learn_does(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(120, 3)).astype("f4")
    x[rng.random(x.shape) < 0.1] = np.nan
    tree = DecisionTreeRegressor(random_state=0).fit(x[:60], rng.normal(size=60))
    nodes = trees.from_sklearn(tree.tree_)
    np.testing.assert_allclose(nodes["number"][trees.descend(nodes, x)], tree.predict(x), rtol=1e-6)


@pytest.mark.parametrize("regressor", [None, KNeighborsRegressor(1)])
@pytest.mark.filterwarnings("ignore:.*taken as categories")
def test_residuals_are_held_out_even_with_a_level_for_each_row(regressor):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.normal(size=200), "id": [f"row {i}" for i in range(200)]})
    margins = ForestMargins(regressor, n_estimators=50, random_state=0).fit(X, rng.normal(size=200))
    assert margins.residuals_.std() > 0.9


def test_levels_are_ordered_by_their_mean_not_their_name():
    rng = np.random.default_rng(0)
    codes, effects = rng.integers(20, size=600), 5 * rng.normal(size=20)
    X, y = pd.DataFrame({"level": [f"l{c}" for c in codes]}), effects[codes] + rng.normal(size=600)
    assert ForestMargins(n_estimators=30, random_state=0).fit(X, y).residuals_.std() < 1.1


def test_another_regressor_gives_its_own_means():
    X, Y = np.random.default_rng(0).normal(size=(2, 50, 2))
    margins = ForestMargins(LinearRegression()).fit(X, Y)
    np.testing.assert_allclose(margins.predict(X), LinearRegression().fit(X, Y).predict(X))


def test_uniforms_and_residuals_are_inverse():
    X, Y = np.random.default_rng(0).normal(size=(2, 40, 2))
    margins = ForestMargins(n_estimators=40, random_state=0).fit(X, Y)
    np.testing.assert_array_equal(
        margins.to_noise(margins.pseudo_observations_), margins.residuals_
    )
    assert margins.transform(X[:2], [[-99, 99], [99, -99]]).tolist() == [[0, 40 / 41], [40 / 41, 0]]


def test_the_gamma_glm_matches_r(real_data, r_values):
    data, r = real_data("height_weight"), r_values["gamma_glm"]
    margins = GammaMargins().fit(data.covariates, data.responses[["weight"]])
    np.testing.assert_allclose(margins.coefficients_[0], r["intercept_age_male"], rtol=1e-4)
    assert margins.shapes_[0] == pytest.approx(r["shape"], rel=1e-5)


@pytest.mark.parametrize("unit", [1e-20, 1.0, 1e9])
def test_gamma_margins_recover_levels_and_give_uniforms(unit):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"kind": rng.choice(["a", "b"], 3000, p=[0.7, 0.3]), "x": rng.random(3000)})
    y = unit * rng.gamma(3, np.exp((X["kind"] == "b") - X["x"]) / 3)
    margins = GammaMargins().fit(X, y)
    np.testing.assert_allclose(margins.coefficients_[0], [np.log(unit), 1, -1], atol=0.1)
    assert stats.kstest(margins.pseudo_observations_[:, 0], "uniform").pvalue > 0.05
    back = margins.combine(margins.predict(X), margins.to_noise(margins.pseudo_observations_))
    np.testing.assert_allclose(back[:, 0], y, rtol=1e-6)


def test_gamma_margins_count_the_rows_they_cannot_take():
    Y = pd.DataFrame({"fine": np.arange(1, 21), "ozone": np.arange(-2, 18)})
    with pytest.raises(InputError, match="'ozone' is zero or negative in 3 row"):
        GammaMargins().fit(np.arange(20)[:, None], Y)


@pytest.mark.filterwarnings("error")
def test_the_gamma_glm_solves_its_equations_despite_skewed_and_repeated_covariates(real_data):
    train, _ = real_data("air_pollution").split(seed=1)
    X = train.covariates.assign(again=train.covariates["rain"], constant=1.0)
    errors = train.responses / GammaMargins().fit(X, train.responses).predict(X) - 1
    assert np.abs(errors.T @ X[["rain", "humidity", "constant"]] / len(X)).max(axis=None) < 1e-4


def test_a_covariate_over_twelve_orders_of_magnitude_keeps_its_small_values():
    rng, errors = np.random.default_rng(0), []
    places = rng.random((600, 1))
    truth = np.sin(20 * places)
    for orders in (4, 12):
        X = 10 ** (orders * places)
        X[::50] = np.nan
        margins = ForestMargins(n_estimators=30, random_state=0).fit(X[:400], truth[:400])
        errors.append(np.nanmean(np.abs(margins.predict(X[400:]) - truth[400:]) + 0 * X[400:]))
    assert errors[1] < 1.3 * errors[0]
