import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.miscmodels.ordinal_model import OrderedModel

import rafternet
from rafternet.estimators.linear_model import LinearModel

pytestmark = pytest.mark.filterwarnings("ignore::rafternet.errors.TrustWarning")
NEW = np.array([[0.0, 0], [1, -1]])


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(4000, 2))
    errors = rng.multivariate_normal(np.zeros(3), 0.6 + 0.4 * np.eye(3), 4000)
    latent = X @ [[2, 0.5, 0.3], [1, -0.5, 0.6]] + errors
    grade = pd.cut(latent[:, 2], [-99, -1, 0.5, 99], labels=["low", "mid", "high"])
    ill = np.where(latent[:, 1] > 1, "yes", "no")
    return X, pd.DataFrame({"y": 10 * latent[:, 0], "ill": ill, "grade": grade})


@pytest.fixture(scope="module")
def model(table):
    return LinearModel(random_state=0).fit(*table)


def test_the_means_are_those_of_statsmodels(table, model):
    (X, Y), means = table, model.predict(NEW)
    design, new = sm.add_constant(X), np.c_[[1, 1], NEW]
    assert means[:, 0] == pytest.approx(sm.OLS(Y["y"], design).fit().predict(new), abs=0.02)
    probit = sm.Probit(Y["ill"] == "yes", design).fit(disp=0)
    assert means[:, 1] == pytest.approx(probit.predict(new), abs=0.002)
    ordered = OrderedModel(Y["grade"], X).fit(method="bfgs", disp=0)
    assert means[:, 2] == pytest.approx(ordered.predict(NEW) @ [0, 1, 2], abs=0.002)


def test_the_hidden_correlation_is_recovered_and_used(model):
    assert model.errors_.covariances[0] == pytest.approx(0.6 + 0.4 * np.eye(3), abs=0.07)
    chance = model.predict_probability(NEW[:1], equal={"ill": "yes"}, given={"y": 10})
    assert chance == pytest.approx(stats.norm.sf(1, 0.6, 0.8), abs=0.03)


def test_the_density(model):
    Y = pd.DataFrame({"y": [10.0, np.nan], "ill": ["yes", "no"], "grade": [None, None]})
    true = stats.norm.pdf(10, 0, 10) * stats.norm.sf(1, 0.6, 0.8), 0.5
    assert model.log_density(NEW, Y) == pytest.approx(np.log(true), abs=0.1)


def test_weights_gaps_and_bounds():
    rng = np.random.default_rng(0)
    X, Y = rng.normal(size=(2000, 1)), rng.normal(size=(2000, 2))
    weights, Y[:500, 1] = np.exp(Y[:, 0] / 2), np.nan
    fitted = LinearModel(bounds={1: (-4, None)}, random_state=0).fit(X, Y, sample_weight=weights)
    assert fitted.predict([[0]])[0] == pytest.approx([0.5, 0], abs=0.08)
    bounded = LinearModel(bounds=(0, None), random_state=0).fit(X, np.abs(X + Y[:, :1]))
    assert bounded.predict([[0]]) == pytest.approx(bounded.sample([[0]], 50_000).mean(), abs=0.02)


def test_many_responses_and_few_rows_leave_honest_conditionals():
    rng = np.random.default_rng(0)
    X, Y = rng.normal(size=(240, 1)), rng.normal(size=(240, 30)) + rng.normal(size=(240, 1))
    fitted = LinearModel(random_state=0).fit(X[:40], Y[:40])
    draws = fitted.sample(X[40:], 100, given={j: Y[40:, j] for j in range(1, 30)})[:, :, 0]
    assert (np.abs((draws < Y[40:, :1]).mean(axis=1) - 0.5) < 0.45).mean() > 0.8


def test_it_is_saved(model, tmp_path):
    model.save(tmp_path / "m")
    np.testing.assert_array_equal(rafternet.load(tmp_path / "m").sample(NEW), model.sample(NEW))
