"""The compiled mixture against SciPy, finite differences and `GaussianMixture`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from rafternet.dependence.gaussian_mixture import GaussianMixture
from rafternet.estimators.conditional import likelihood
from rafternet.estimators.conditional.network import Inputs, MixtureNetwork

INF = np.inf
GRID = stats.qmc.Sobol(3, rng=0).random(2048)
KINDS = [(0.4, 0.4), (-0.7, -0.7), (-INF, -0.5), (0.2, 1.1), (1.5, INF), (-INF, INF)]
rows_of_kinds = st.lists(st.sampled_from(KINDS), min_size=3, max_size=3)


def random_mixture(seed):
    rng = np.random.default_rng(seed)
    margins = rng.normal(0, 0.4, (1, 2, 7))
    correlations = np.array([[np.corrcoef(rng.normal(size=(3, 8))) for _ in range(2)]])
    scales = np.exp(margins[0, :, 4:])
    covariances = correlations[0] * scales[:, :, None] * scales[:, None]
    mixture = GaussianMixture(special.softmax(margins[0, :, 0]), margins[0, :, 1:4], covariances)
    return margins, correlations, mixture


@settings(derandomize=True, max_examples=25, deadline=None)
@given(rows_of_kinds, st.integers(0, 99))
def test_the_likelihood_of_points_and_intervals_is_scipy_s(kinds, seed):
    margins, correlations, mixture = random_mixture(seed)
    low, high = interval = np.ascontiguousarray(np.transpose(kinds))
    rest, expected = mixture.given(np.where(low == high, low, np.nan))
    if (ranged := low < high).any():
        laws = map(stats.multivariate_normal, rest.means, rest.covariances)
        chances = [law.cdf(high[ranged], lower_limit=low[ranged]) for law in laws]
        expected += np.log(rest.weights @ chances)
    (found,) = likelihood.log_likelihoods(interval[None], margins, correlations, GRID)
    assert found == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("known", [[(0.4, 0.4), (0.2, 1.1)], [(1.5, INF), (-INF, -0.5)]])
def test_draws_given_the_others_agree_with_the_other_sampler(known):
    margins, correlations, mixture = random_mixture(1)
    interval, rng = np.array([known[0], (-INF, INF), known[1]]).T.copy(), np.random.default_rng(0)
    numbers = rng.random((1, 40_000)), rng.normal(size=(1, 40_000, 3))
    found = likelihood.draws(interval[None], margins, correlations, GRID, *numbers)[0, :, 1]
    other, _ = mixture.sample_within(*np.where([0, 1, 0], np.nan, interval), 40_000, rng)
    assert stats.ks_2samp(found, other[:, 1]).statistic < 0.015


def test_three_particles_give_the_gradient_by_many_correlations():
    d, rng = 10, np.random.default_rng(0)
    all_yes, margins = np.array([[[0.0] * d, [INF] * d]]), np.zeros((1, 1, 1 + 2 * d))
    correlations = (0.5 + 0.5 * np.eye(d))[None, None]
    found = [
        likelihood.gradients(all_yes, margins, correlations, rng.random((3, d)), rng)[1][0, 0]
        for _ in range(4000)
    ]
    factor = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    up, down = (
        np.log(np.mean(special.ndtr(factor * np.sqrt(r / (1 - r))) ** d)) for r in (0.51, 0.49)
    )
    assert (np.mean(found, axis=0) * (1 - np.eye(d))).sum() == pytest.approx(
        (up - down) / 0.02, rel=0.15
    )


def test_a_network_s_gradient_matches_finite_differences():
    rng = np.random.default_rng(0)
    shapes = {
        "slopes": (1, 3, 3, 7),
        "sizes": (1, 2, 1),
        "triangles": (1, 1, 6),
        "margins_in": (1, 3, 4),
        "margins_out": (1, 6, 21),
        "dependence_in": (1, 3, 4),
        "dependence_out": (1, 6, 6),
    }
    weights = {name: rng.normal(0, 0.15, shape) for name, shape in shapes.items()}
    inputs = Inputs(rng.normal(size=(1, 6, 2)), rng.normal(size=(1, 6, 3, 7)))
    intervals = np.array(
        [np.transpose([KINDS[0], kind, KINDS[5 * (r % 2)]]) for r, kind in enumerate(KINDS)]
    )[None]
    found = MixtureNetwork(weights).gradients(inputs, intervals, np.ones((1, 6)), GRID, rng)
    for name, shape in shapes.items():
        step = 1e-5 * rng.normal(size=shape)
        up, down = (
            MixtureNetwork(weights | {name: weights[name] + s}).log_likelihoods(
                inputs, intervals, GRID
            )
            for s in (step, -step)
        )
        assert np.vdot(found[name], step) == pytest.approx((up - down).sum() / 2, rel=0.02), name
