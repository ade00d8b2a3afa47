import numpy as np
import pytest
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.linear_model import Ridge
from sklearn.model_selection import LeaveOneOut, cross_val_predict

from rafternet import ConditionalRafterNet
from rafternet.estimators.conditional import gaussian_process, learners, mixture
from rafternet.studies import changing


def test_a_turning_correlation_is_recovered():
    model = ConditionalRafterNet(random_state=0).fit(*changing.table(800, lambda x: 0.9 * x, 0))
    found = changing.fitted_correlation(model, np.array([[-0.8], [0], [0.8]]))
    np.testing.assert_allclose(found, [-0.72, 0, 0.72], atol=0.25)
    assert model.shares_["network"] > 0


def test_little_is_lost_when_nothing_changes():
    def constant(x):
        return 0.6 + 0 * x

    model = ConditionalRafterNet(random_state=0).fit(*changing.table(600, constant, 0))
    assert changing.excess_energy(model, constant, 1) < 0.02
    assert model.shares_["all residuals"] > 0.3


def test_counts_stay_counts_and_skewed_values_get_a_logarithm():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (400, 1))
    Y = np.hstack([rng.poisson(np.exp(2 * x - 1)), np.exp(2 * x + 0.5 * rng.normal(size=x.shape))])
    model = ConditionalRafterNet(without=("network",), random_state=0).fit(x, Y)
    counts, sizes = model.sample([[-0.8], [0.8]], 4000).transpose(2, 0, 1)
    assert (counts == counts.round()).all()
    assert counts.min() == 0 < sizes.min()
    np.testing.assert_allclose((counts == 0).mean(axis=1), np.exp(-np.exp([-2.6, 0.6])), atol=0.12)
    assert model.density_.mean.scales[1].power == 0


def test_the_gaussian_process_matches_scikit_learn(monkeypatch):
    monkeypatch.setattr(gaussian_process, "TUNING_ROWS", 20)
    rng = np.random.default_rng(0)
    x = rng.normal(size=(40, 2))
    y = np.sin(x[:, 0]) + 0.1 * rng.normal(size=40)
    model, held_out = gaussian_process.gaussian_process(x, y, 0)
    ((curved, linear, noise, *lengths),) = model.settings
    kernel = curved * kernels.Matern(lengths, nu=2.5) + linear * kernels.DotProduct(1e-9)
    other, columns = (
        GaussianProcessRegressor(kernel, alpha=noise, optimizer=None),
        x[:, model.columns],
    )
    np.testing.assert_allclose(
        held_out, cross_val_predict(other, columns, y, cv=LeaveOneOut()), atol=1e-5
    )
    np.testing.assert_allclose(
        model.predict(x / 2), other.fit(columns, y).predict(columns / 2), atol=1e-5
    )
    assert lengths[1] > 3 * lengths[0]  # it has found which covariate matters


def test_ridge_holds_each_row_out():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(30, 3))
    y = x.sum(axis=1) + rng.normal(size=30)
    _, held_out = learners.ridge(x, y, 0)
    candidates = [
        cross_val_predict(Ridge(a), x, y, cv=LeaveOneOut()) for a in 30 * np.logspace(-3, 0, 7)
    ]
    assert any(np.allclose(held_out, candidate) for candidate in candidates)


@pytest.mark.parametrize("learner", [learners.extra_trees, learners.boosting])
def test_held_out_errors_are_like_those_on_new_rows(learner):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(2000, 3))
    y = np.sign(x[:, 0]) + 0.5 * rng.normal(size=2000)
    model, held_out = learner(x[:500], y[:500], 0)
    new_error = np.std(y[500:] - model.predict(x[500:]))
    assert np.std(y[:500] - held_out) == pytest.approx(new_error, rel=0.1)
    assert new_error < 0.6


def test_mixture_weights_find_the_true_shares():
    rng = np.random.default_rng(0)
    observed = rng.normal(size=(1500, 1)) + 4 * (rng.random((1500, 1)) < 0.3)
    logs = stats.norm.logpdf(observed, [0, 4, -9])
    found = mixture.mixture_weights(logs, np.ones(1500), None, rng)
    np.testing.assert_allclose(found, [0.7, 0.3, 0], atol=0.04)


def test_exact_responses_a_tiny_table_and_a_wild_covariate():
    x = np.random.default_rng(0).uniform(1, 2, (12, 1))
    Y = np.hstack([3 * x, np.exp(4 * x), x > 1.5])
    model = ConditionalRafterNet(random_state=0).fit(x, Y)
    np.testing.assert_allclose(model.predict([[1.7]])[0, :2], [5.1, np.exp(6.8)], rtol=0.03)
    assert model.sample([[1e9]]).max() < 10 * Y.max()
