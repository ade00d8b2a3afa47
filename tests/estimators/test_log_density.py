"""`RafterNet.log_density`, in the responses' own units."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.linear_model import LinearRegression

import rafternet
from rafternet import RafterNet
from rafternet.errors import InputError
from rafternet.margins import ForestMargins, GammaMargins, kernel_density

COVARIANCE = np.array([[1, 14], [14, 400]])
ROW = pd.DataFrame({"x": [0.5]})


def table(n, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"x": rng.uniform(size=n)})
    noise = rng.multivariate_normal([0, 0], COVARIANCE, n)
    return X, pd.DataFrame([10, 200] + 2 * X.to_numpy() + noise, columns=["a", "b"])


def linear(dependence="normal", **settings):
    return RafterNet(
        ForestMargins(LinearRegression(), cv=3), dependence, random_state=0, **settings
    )


def density_at(model, a, b):
    a, b = np.broadcast_arrays(a, b)
    points = pd.DataFrame({"a": a.ravel(), "b": b.ravel()})
    return np.exp(model.log_density(ROW.iloc[[0] * a.size], points)).reshape(a.shape)


@pytest.mark.parametrize(
    "model",
    [linear("empirical_beta"), linear("mixture"), RafterNet(GammaMargins(), "clayton")],
    ids=["smoothed", "mixture", "gamma"],
)
def test_it_integrates_to_one(model):
    a, b = np.linspace(4, 18, 101), np.linspace(61, 341, 101)
    total = density_at(model.fit(*table(200)), a[:, None], b).sum() * 0.14 * 2.8
    assert total == pytest.approx(1, abs=0.01)


def test_it_comes_near_the_true_normal_density():
    X, Y = table(1000, seed=1)
    true = stats.multivariate_normal([10, 200], COVARIANCE).logpdf(Y - 2 * X.to_numpy())
    found = linear().fit(*table(3000)).log_density(X, Y[["b", "a"]])
    assert found.mean() == pytest.approx(true.mean(), abs=0.05)
    assert np.median(np.abs(found - true)) < 0.15


def test_with_gamma_margins_it_is_scipys_exactly():
    X, Y = table(100)
    model = RafterNet(GammaMargins(), "normal").fit(X, Y)
    laws = stats.gamma(model.margins_.shapes_, scale=model.predict(X) / model.margins_.shapes_)
    scores = stats.norm.ppf(laws.cdf(Y))
    joint = stats.multivariate_normal(cov=model.dependence_.correlation_).logpdf(scores)
    expected = joint + (laws.logpdf(Y) - stats.norm.logpdf(scores)).sum(axis=1)
    assert model.log_density(X, Y) == pytest.approx(expected)
    assert model.log_density(X, Y.assign(b=np.nan)) == pytest.approx(laws.logpdf(Y)[:, 0])
    assert (model.log_density(X, Y.assign(b=-1.0)) == -np.inf).all()


@pytest.mark.filterwarnings("ignore::rafternet.errors.TrustWarning")
def test_a_bound_holds_the_chance_of_all_that_lies_beyond_it():
    X, Y = table(300)
    free = RafterNet(GammaMargins(), "normal", random_state=0).fit(X, Y)
    bounded = free.with_dependence("normal")
    bounded.range_ = np.array([[10.5, -np.inf], [np.inf, np.inf]])
    beyond = density_at(free, np.arange(3, 10.5, 0.01) + 0.005, 190.0).sum() * 0.01
    assert density_at(bounded, 10.5, 190.0) == pytest.approx(beyond, rel=0.02)
    assert density_at(bounded, 10.4, 190.0) == 0
    assert density_at(bounded, 11.0, 190.0) == pytest.approx(density_at(free, 11.0, 190.0))


def test_a_saved_mixture_answers_the_same(tmp_path):
    X, Y = table(100)
    model = linear().set_params(margins=GammaMargins(), dependence="mixture").fit(X, Y)
    model.save(tmp_path / "m")
    same = rafternet.load(tmp_path / "m")
    assert (same.log_density(X, Y) == model.log_density(X, Y)).all()
    assert (same.sample(X[:2], given={"a": 11}) == model.sample(X[:2], given={"a": 11})).all()
    with pytest.raises(InputError, match="100"):
        model.log_density(X, Y[:5])


@given(st.lists(st.floats(-100, 100) | st.integers(0, 2), min_size=10, max_size=60))
def test_the_kernel_density_is_the_slope_of_its_distribution_function(values):
    sample = np.array(values, float)
    points, step = np.linspace(-300, 300, 13) + 0.123, 1e-7 * max(sample.std(), 1)
    (log_density, levels), (_, below), (_, above) = (
        kernel_density.estimate(sample, points + shift) for shift in (0, -step, step)
    )
    assert np.isfinite(log_density).all()
    assert (np.diff(levels) >= 0).all()
    assert np.exp(log_density) == pytest.approx((above - below) / (2 * step), rel=1e-3, abs=1e-8)
