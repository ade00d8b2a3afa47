"""Every dependence model's density: against other libraries, and that it integrates to one."""

import copy
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from statsmodels.distributions.copula import api as statsmodels_copulas

from rafternet.dependence import COPULAS, GMMN, VAE, Mixture, Normal, StudentT, copula
from rafternet.errors import InputError
from rafternet.ranks import pseudo_observations
from rafternet.studies import truths

NAN = np.nan
NAMES = [*COPULAS, "clayton", "independence", "mixture", "gmmn", "vae"]


def rows(truth="asymmetric", n=200, d=2, seed=0):
    return truths.sample(truth, n, d, np.random.default_rng(seed))


def unfitted(name):
    networks = {"gmmn": GMMN((20,), 30), "vae": VAE((20,), 5)}
    return (networks[name] if name in networks else copula(name)).set_params(random_state=0)


def archimedean(name, d, theta):
    model = copula(name)
    vars(model).update(theta_=theta, n_distinct_=d, sources_=np.arange(d))
    return model


@pytest.mark.parametrize("name", NAMES)
def test_every_density_integrates_to_one(name):
    scores = np.linspace(-5, 5, 101)
    grid = np.stack(np.meshgrid(scores, scores), axis=-1).reshape(-1, 2)
    log_density = unfitted(name).fit(rows()).log_density(special.ndtr(grid))
    total = np.exp(log_density + stats.norm.logpdf(grid).sum(axis=1)).sum() * 0.1**2
    assert total == pytest.approx(1, abs=0.005)


def test_the_elliptical_densities_are_those_of_statsmodels():
    U = rows("t4", d=3)
    normal, t = Normal().fit(U), StudentT().fit(U)
    expected = statsmodels_copulas.GaussianCopula(normal.correlation_, 3).logpdf(U)
    assert normal.log_density(U) == pytest.approx(expected)
    expected = statsmodels_copulas.StudentTCopula(t.correlation_, t.df_, 3).logpdf(U)
    assert t.log_density(U) == pytest.approx(expected)
    assert t.log_density(U[:1]) == pytest.approx(expected[:1])


@pytest.mark.parametrize("d", [2, 3, 4])
@pytest.mark.parametrize(("name", "theta"), [("clayton", 2.0), ("gumbel", 2.5), ("frank", 4.0)])
def test_the_archimedean_densities_are_those_of_statsmodels(name, theta, d):
    U, family = rows(n=20, d=d), getattr(statsmodels_copulas, f"{name.title()}Copula")
    expected = np.log(family(theta, d).pdf(U))
    assert archimedean(name, d, theta).log_density(U) == pytest.approx(expected, abs=1e-8)


def test_a_negative_frank_copula_has_the_closed_form():
    (u, v), a = rows(n=20).T, -5.0
    above = -a * np.expm1(-a) * np.exp(-a * (u + v))
    expected = above / (np.expm1(-a) + np.expm1(-a * u) * np.expm1(-a * v)) ** 2
    found = archimedean("frank", 2, a).log_density(np.column_stack([u, v]))
    assert np.exp(found) == pytest.approx(expected)


@given(
    st.sampled_from([("clayton", 100.0), ("clayton", 1e-3), ("gumbel", 50.0), ("frank", 40.0)]),
    st.lists(st.floats(0, 1), min_size=2, max_size=50),
)
def test_the_strongest_dependence_has_a_finite_density_in_every_corner(family, u):
    assert np.isfinite(archimedean(family[0], len(u), family[1]).log_density([u])).all()


@pytest.mark.parametrize("name", ["t", "clayton", "gumbel", "frank", "mixture", "empirical"])
def test_a_missing_coordinate_is_integrated_out(name):
    model, scores = unfitted(name).fit(rows(d=3)), np.linspace(-6, 6, 1201)
    line = np.column_stack([np.full(1201, 0.3), special.ndtr(scores), np.full(1201, 0.6)])
    total = np.exp(model.log_density(line)) @ stats.norm.pdf(scores) * 0.01
    found = model.log_density([[0.3, NAN, 0.6], [NAN, 0.2, NAN], [NAN, NAN, NAN]])
    assert np.exp(found) == pytest.approx([total, 1, 1], rel=0.005)


def test_a_smoothed_model_comes_near_the_density_that_its_draws_have():
    class DrawsOnly(StudentT):
        def _sample(self, n, rng):
            return super()._sample(n, rng)

    U, new = rows("t4"), rows("t4", 1000, seed=1)
    errors = DrawsOnly().fit(U).log_density(new) - StudentT().fit(U).log_density(new)
    assert 0 < np.abs(errors).mean() < 0.1
    assert errors.mean() == pytest.approx(0, abs=0.02)


def test_a_refit_or_a_copy_does_not_keep_the_earlier_smoothing():
    model = unfitted("empirical").fit(rows())
    size, before = len(pickle.dumps(model)), model.log_density([[0.1, 0.1]])
    assert len(pickle.dumps(model)) == size
    mirrored = copy.copy(model)
    mirrored.ranks_ = np.abs([0, 201] - model.ranks_)
    assert mirrored.log_density([[0.1, 0.9]]) == pytest.approx(before, abs=0.01)
    assert model.fit(np.abs([0, 1] - rows())).log_density([[0.1, 0.1]]) < before - 1


def test_zero_and_one_count_as_half_a_rank_inside():
    model = Normal().fit(rows(n=99))
    assert model.log_density([[0, 1]]) == pytest.approx(model.log_density([[0.005, 0.995]]))


def test_bad_uniforms_and_copied_columns_are_named():
    model = Normal().fit(rows())
    for U, message in (([0.5, 0.5], "shape"), ([[0.5] * 3], "shape"), ([[0.5, 2]], "0 to 1")):
        with pytest.raises(InputError, match=message):
            model.log_density(U)
    with pytest.raises(InputError, match="no joint density"):
        Normal().fit(rows()[:, [0, 1, 0]]).log_density([[0.5] * 3])


@pytest.mark.parametrize(("n", "d"), [(2, 2), (12, 3), (25, 30)])
def test_on_few_rows_the_mixture_is_the_t_copula(n, d):
    U = rows("t4", n, d)
    mixture, t = Mixture(0).fit(U), StudentT(0).fit(U)
    assert mixture.sample(3).shape == (3, d)
    if n > d:
        assert mixture.log_density(U) == pytest.approx(t.log_density(U), abs=0.05)


@pytest.mark.parametrize(("truth", "least"), [("t4", -0.005), ("mixture", 0.05)])
def test_the_mixture_keeps_up_with_t_where_that_is_true_and_leads_elsewhere(truth, least):
    U, new = rows(truth, 500, 3), rows(truth, 3000, 3, seed=1)
    mixture = Mixture(0).fit(U)
    assert (mixture.log_density(new) - StudentT().fit(U).log_density(new)).mean() / 3 > least
    drawn = mixture.sample(50_000)
    assert np.abs(pseudo_observations(drawn) - drawn).max() < 0.008  # its margins are uniform

    u, grid = np.array([0.2, NAN, 0.3]), (np.arange(4000) + 0.5) / 4000
    cumulative = np.exp(mixture.log_density(np.where(np.isnan(u), grid[:, None], u))).cumsum()
    drawn = mixture.sample_within(u, u, 10_000, np.random.default_rng(0))[:, 1]
    levels = np.interp(drawn, grid, cumulative / cumulative[-1])
    assert stats.kstest(levels, "uniform").statistic < 0.02
