from itertools import combinations

import numpy as np
import pytest
from scipy import integrate, stats
from statsmodels.distributions.copula import api as reference

from rafternet.dependence import COPULAS, archimedean, copula
from rafternet.errors import InputError

ALL = [*COPULAS, "clayton"]
RHO = np.sin(np.pi / 4)


def frank_tau(theta):
    debye = integrate.quad(lambda t: t / np.expm1(t), 0, theta)[0] / theta
    return 1 - 4 * (1 - debye) / theta


def taus(u):
    return np.array([stats.kendalltau(a, b).statistic for a, b in combinations(u.T, 2)])


def known(name, n, d):
    """A sample with tau 1/2 from another library."""
    correlation = np.full((d, d), RHO) + (1 - RHO) * np.eye(d)
    source = {
        "t": reference.StudentTCopula(correlation, 4, d),
        "frank": reference.FrankCopula(5.736, d),
        "gumbel": reference.GumbelCopula(2.0, d),
        "clayton": reference.ClaytonCopula(2.0, d),
    }.get(name, reference.GaussianCopula(correlation, d))
    return source.rvs(n, (), np.random.default_rng(1))  # the last argument's name varies


@pytest.mark.parametrize("d", [2, 8])
@pytest.mark.parametrize("name", [*ALL, "independence"])
def test_draws_have_uniform_margins_and_the_data_s_tau(name, d):
    data = known(name, 600, d)
    drawn = copula(name).set_params(random_state=0).fit(data).sample(4000)
    assert drawn.shape == (4000, d)
    assert stats.kstest(drawn, "uniform").statistic.max() < 0.035
    expected = 0 if name == "independence" else taus(data).mean()
    assert taus(drawn).mean() == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("d", [2, 8])
@pytest.mark.parametrize(
    ("name", "attribute", "truth", "tolerance"),
    [
        ("frank", "theta_", 5.736, 0.3),
        ("gumbel", "theta_", 2, 0.1),
        ("clayton", "theta_", 2, 0.15),
        ("t", "df_", 4, 1),
        ("t", "correlation_", RHO, 0.03),
        ("normal", "correlation_", RHO, 0.03),
    ],
)
def test_a_fit_recovers_the_parameter(name, attribute, truth, tolerance, d):
    found = getattr(copula(name).set_params(random_state=0).fit(known(name, 4000, d)), attribute)
    assert (found[0, 1] if np.ndim(found) else found) == pytest.approx(truth, abs=tolerance)


def test_a_vine_recovers_a_clayton_pair():
    import pyvinecopulib as pv

    fitted = copula("vine").set_params(random_state=0).fit(known("clayton", 2000, 2))
    pair = pv.Vinecop.from_json(fitted.description_).get_pair_copula(0, 0)
    assert pair.family in (pv.BicopFamily.clayton, pv.BicopFamily.bb1)
    assert pair.parameters[0, 0] == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("theta", [1.001, 3.0, 35.0])
def test_archimedean_samplers_follow_their_closed_forms(theta):
    rng = np.random.default_rng(0)
    for sampler, tau in [
        (archimedean.sample_clayton, theta / (theta + 2)),
        (archimedean.sample_gumbel, 1 - 1 / theta),
        (archimedean.sample_frank, frank_tau(theta)),
    ]:
        drawn = sampler(theta, 6000, 3, rng)
        assert taus(drawn).mean() == pytest.approx(tau, abs=0.02)
        assert stats.kstest(drawn, "uniform").statistic.max() < 0.03


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("name", ALL)
def test_negative_dependence_is_followed_or_becomes_independence(name, d):
    data = known("normal", 500, d)
    data[:, 0] = 1 - data[:, 0]
    drawn = copula(name).set_params(random_state=0).fit(data).sample(3000)
    cannot = name in ("gumbel", "clayton") or (name == "frank" and d > 2)
    assert taus(drawn)[0] == pytest.approx(0 if cannot else -0.5, abs=0.08)


def test_the_empirical_beta_copula_smooths_and_the_empirical_one_repeats():
    data = known("normal", 50, 2)
    assert len(np.unique(copula("empirical").fit(data).sample(999, 0)[:, 0])) == 50
    assert len(np.unique(copula("empirical_beta").fit(data).sample(999, 0)[:, 0])) == 999


@pytest.mark.parametrize("name", ALL)
def test_perfect_dependence_stays_perfect(name):
    a, b = known("normal", 100, 2).T
    drawn = copula(name).fit(np.column_stack([a, b, a**2, 1 - a])).sample(50, 0)
    np.testing.assert_allclose(drawn[:, 2], drawn[:, 0])
    np.testing.assert_allclose(drawn[:, 3], 1 - drawn[:, 0])


def test_bad_input():
    with pytest.raises(InputError, match="Did you mean 'gumbel'"):
        copula("gumble")
    with pytest.raises(InputError, match="from 0 to 1"):
        copula("t").fit([[0.5, 2], [0.1, 0.2]])
