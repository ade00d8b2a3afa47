"""The Gaussian mixture, against SciPy and against rejection sampling."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rafternet.dependence.gaussian_mixture import GaussianMixture

NAN = np.nan


def made(seed, components=3, d=3, shared=False):
    rng = np.random.default_rng(seed)
    roots = rng.normal(size=(1 if shared else components, d, d + 2))
    covariances = roots @ roots.swapaxes(1, 2) / (d + 2)
    return GaussianMixture(
        rng.dirichlet(np.full(components, 3)), rng.normal(size=(components, d)), covariances
    )


def scipy_density(mixture, points):
    covariances = np.broadcast_to(
        mixture.covariances, (len(mixture.weights), *mixture.covariances.shape[1:])
    )
    parts = zip(mixture.weights, mixture.means, covariances, strict=True)
    return sum(w * stats.multivariate_normal(mean, cov).pdf(points) for w, mean, cov in parts)


@given(st.integers(0, 1000), st.integers(1, 5), st.integers(2, 5), st.booleans())
def test_the_density_is_scipys_and_factors_into_margin_and_conditional(seed, k, d, shared):
    mixture = made(seed, k, d, shared)
    points = mixture.sample(4, np.random.default_rng(seed))
    whole = mixture.log_density(points)
    assert np.exp(whole) == pytest.approx(scipy_density(mixture, points))
    rest, first = mixture.given(np.array([points[0, 0], *[NAN] * (d - 1)]))
    assert first + rest.log_density(points[:1, 1:])[0] == pytest.approx(whole[0])


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(
    ("low", "high"),
    [([NAN, 0.5, NAN], [NAN, 2, NAN]), ([-9, NAN, 0], [0, NAN, 1]), ([-1, -1, -1], [1, 1, 1])],
)
def test_draws_within_ranges_are_those_that_rejection_keeps(low, high, shared):
    mixture, rng = made(1, shared=shared), np.random.default_rng(0)
    everything = mixture.sample(300_000, rng)
    kept = everything[~((everything < low) | (everything > high)).any(axis=1)]
    drawn, log_chance = mixture.sample_within(np.array(low), np.array(high), 10_000, rng)
    assert np.exp(log_chance) == pytest.approx(len(kept) / len(everything), rel=0.04)
    for ours, theirs in zip(drawn.T, kept.T, strict=True):
        assert stats.ks_2samp(ours, theirs).statistic < 0.03


def test_a_known_value_and_a_range_far_in_the_tail_follow_the_truncated_normal():
    covariance = np.array([[[1, 0.6], [0.6, 1]]])
    mixture = GaussianMixture(np.ones(1), np.zeros((1, 2)), covariance)
    low, high = np.array([-5.0, 9.0]), np.array([-5.0, 10.0])
    drawn, log_likelihood = mixture.sample_within(low, high, 4000, np.random.default_rng(0))
    law = stats.truncnorm(15, 16.25, loc=-3, scale=0.8)
    assert (drawn[:, 0] == -5).all()
    assert stats.kstest(drawn[:, 1], law.cdf).statistic < 0.03
    assert log_likelihood == pytest.approx(stats.norm.logpdf(-5) + stats.norm.logsf(15))
