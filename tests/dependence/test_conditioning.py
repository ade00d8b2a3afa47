"""Draws given some uniforms, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from rafternet.dependence import Normal, copula
from rafternet.dependence.pool import Pool

NAN = np.nan
GENERATORS = {  # psi and its inverse
    "clayton": (lambda t, a: (1 + t) ** (-1 / a), lambda u, a: u**-a - 1),
    "gumbel": (lambda t, a: np.exp(-(t ** (1 / a))), lambda u, a: (-np.log(u)) ** a),
    "frank": (
        lambda t, a: -np.log1p(np.expm1(-a) * np.exp(-t)) / a,
        lambda u, a: -np.log(np.expm1(-a * u) / np.expm1(-a)),
    ),
}


def equal_correlation(d, rho):
    return np.full((d, d), rho) + (1 - rho) * np.eye(d)


def normals(d, rho, n, seed=0):
    return np.random.default_rng(seed).multivariate_normal(
        np.zeros(d), equal_correlation(d, rho), n
    )


def normal_given(correlation, known):
    """The mean and standard deviation of the last coordinate, given all the others."""
    weights = np.linalg.solve(correlation[:-1, :-1], correlation[:-1, -1])
    return weights @ known, np.sqrt(1 - weights @ correlation[:-1, -1])


def made(name, d, **fitted):
    model = copula(name)
    vars(model).update(fitted, n_distinct_=d, sources_=np.arange(d), mirrored_=np.zeros(d, bool))
    return model


def draws_given(model, u, n=20_000):
    u = np.array(u, float)
    return model.sample_within(u, u, n, np.random.default_rng(0))


def from_pool(draws, values, evidence=np.inf):
    values = np.array(values, float)
    return Pool(draws, evidence).given(values, values, 4000, np.random.default_rng(0))


@pytest.mark.parametrize("known", [[0.15], [0.8, 0.6], [0.3, 0.5, 0.4]])
@pytest.mark.parametrize(("name", "theta"), [("clayton", 2.0), ("gumbel", 2.5), ("frank", 4.0)])
def test_archimedean_draws_follow_the_generators_derivatives(name, theta, known):
    psi, inverse = GENERATORS[name]
    k, start = len(known), inverse(np.array(known), theta).sum()

    def derivative(t):
        return np.diff(psi(t + 0.003 * start * (np.arange(k + 1) - k / 2), theta), k)[0]

    drawn = draws_given(made(name, k + 2, theta_=theta), [NAN, *known, NAN])[:, [0, -1]]
    for corner in ([0.3, 1], [1, 0.3], [1, 0.7], [0.5, 0.6]):
        expected = derivative(start + inverse(np.array(corner), theta).sum()) / derivative(start)
        assert (drawn <= corner).all(axis=1).mean() == pytest.approx(expected, abs=0.012)


@pytest.mark.parametrize("free", [0, 1])
def test_a_negative_frank_copula_follows_its_h_function(free):
    a, b = np.expm1(5 * 0.2), np.expm1(5 * 0.7)
    drawn = draws_given(made("frank", 2, theta_=-5.0), np.roll([NAN, 0.2], free))[:, free]
    assert (drawn <= 0.7).mean() == pytest.approx((a + 1) * b / (np.expm1(5) + a * b), abs=0.012)


@pytest.mark.parametrize(("name", "theta"), [("clayton", 100.0), ("gumbel", 50.0), ("frank", 40.0)])
@pytest.mark.parametrize("u", [1e-12, 0.5, 0.97, 1 - 1e-12])
def test_the_strongest_dependence_does_not_overflow(name, theta, u):
    drawn = draws_given(made(name, 3, theta_=theta), [u, NAN, u], 500)[:, 1]
    assert np.isfinite(drawn).all()
    assert np.median(drawn) == pytest.approx(u, abs=0.03)


def test_the_t_copula_follows_the_ratio_of_its_densities():
    correlation, known = equal_correlation(3, 0.6), stats.t.ppf([0.97, 0.4], 3)
    grid = np.linspace(-60, 60, 24_001)
    points = np.column_stack([np.tile(known, (len(grid), 1)), grid])
    cumulative = stats.multivariate_t(shape=correlation, df=3).pdf(points).cumsum()
    drawn = draws_given(made("t", 3, correlation_=correlation, df_=3.0), [0.97, 0.4, NAN])[:, 2]
    levels = np.interp(stats.t.ppf(drawn, 3), grid, cumulative / cumulative[-1])
    assert stats.kstest(levels, "uniform").statistic < 0.012


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 2, 0], [2, 0, 1]])
def test_a_vine_is_right_whether_or_not_its_structure_suits(order):
    import pyvinecopulib as pv

    controls = pv.FitControlsVinecop(family_set=[pv.BicopFamily.clayton])
    rows = made("clayton", 3, theta_=2.0).sample(300, 0)
    vine = pv.Vinecop.from_data(np.asfortranarray(rows), controls=controls)
    u, grid = np.array([0.2, 0.3, NAN])[order], (np.arange(2000) + 0.5) / 2000
    cumulative = vine.pdf(np.asfortranarray(np.where(np.isnan(u), grid[:, None], u))).cumsum()
    drawn = draws_given(made("vine", 3, description_=vine.to_json()), u, 4000)[:, order.index(2)]
    levels = np.interp(drawn, grid, cumulative / cumulative[-1])
    assert stats.kstest(levels, "uniform").statistic < 0.04


def test_a_subclass_that_draws_otherwise_does_not_use_its_parents_formula():
    class Opposed(Normal):
        def _sample(self, n, rng):
            return np.abs([0, 1] - super()._sample(n, rng))

    model = Opposed().fit(special.ndtr(normals(2, 0.9, 300)))
    assert draws_given(model, [0.9, NAN], 1000)[:, 1].mean() < 0.25


def test_copies_and_mirror_images_of_a_known_column_are_known():
    U = special.ndtr(normals(2, 0.9, 300))
    model = Normal().fit(np.column_stack([U[:, 0], 1 - U[:, 0], U[:, 1]]))
    drawn = draws_given(model, [NAN, 0.1, NAN], 1000)
    assert drawn[:, 0] == pytest.approx(0.9)
    assert drawn[:, 2].mean() > 0.75


@pytest.mark.parametrize(("d", "rho"), [(2, 0.999), (3, 0.95), (4, 0.7), (9, 0.9)])
def test_a_pool_is_neither_biased_nor_too_wide(d, rho):
    known = np.full(d - 1, 1.5)
    mean, spread = normal_given(equal_correlation(d, rho), known)
    drawn, few = from_pool(np.exp(normals(d, rho, 50_000)), np.exp([*known, NAN]))
    assert np.log(drawn[:, -1]).mean() == pytest.approx(mean, abs=0.15 * spread)
    assert np.log(drawn[:, -1]).std() == pytest.approx(spread, rel=0.08)
    assert not few


def test_a_pool_follows_a_curve_and_keeps_two_branches():
    x, noise, sign = np.random.default_rng(0).normal(size=(3, 50_000))
    draws = np.column_stack([x, x**2 + 0.1 * noise, np.sign(sign) * x + 0.1 * noise])
    drawn = from_pool(draws, [1.2, NAN, NAN])[0]
    assert [drawn[:, 1].mean(), np.abs(drawn[:, 2]).mean()] == pytest.approx([1.44, 1.2], abs=0.03)
    assert [drawn[:, 1].std(), np.abs(drawn[:, 2]).std()] == pytest.approx([0.1, 0.1], abs=0.02)


def test_zeros_get_their_chance_and_are_conditioned_on_exactly():
    z = normals(2, 0.9, 20_000)
    draws = np.maximum(z - 0.5, 0)
    for value in (0.05, 0.6):
        chance = special.ndtr((0.5 - 0.9 * (value + 0.5)) / np.sqrt(0.19))
        drawn = from_pool(draws, [value, NAN], evidence=2000)[0][:, 1]
        assert (drawn == 0).mean() == pytest.approx(chance, abs=0.04)
    both = stats.multivariate_normal(cov=equal_correlation(2, 0.9)).cdf([0.5, 0.5])
    drawn = from_pool(draws, [0, NAN])[0][:, 1]
    assert (drawn == 0).mean() == pytest.approx(both / special.ndtr(0.5), abs=0.015)


def test_a_pool_says_when_few_draws_are_near():
    draws = normals(3, 0.9, 8000)
    assert from_pool(draws, [6, NAN, NAN])[1]
    assert from_pool(draws, [1.5, -1.5, NAN])[1]
    assert not from_pool(draws, [1.5, 1.5, NAN])[1]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.floats(-50, 50) | st.integers(0, 3), min_size=1, max_size=3),
    st.sampled_from([0.01, 0.3, 2, 1e6]),
    st.integers(5, 500),
)
def test_a_pool_returns_only_values_that_it_holds(known, fineness, evidence):
    draws = np.maximum(np.round(fineness * normals(4, 0.8, 500)), 0)
    drawn = from_pool(draws, [*known, *[NAN] * (4 - len(known))], evidence)[0]
    assert drawn.shape == (4000, 4)
    assert np.isin(drawn[:, -1], draws[:, -1]).all()
