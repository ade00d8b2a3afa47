import numpy as np
import pytest
import scoringrules
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rafternet import scores
from rafternet.errors import InputError

shapes = st.tuples(st.integers(1, 4), st.integers(2, 9), st.integers(1, 7), st.integers(0, 999))


def example(rows, draws, d, seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(rows, d)), rng.normal(size=(rows, draws, d))


def test_cvm_matches_r(r_values):
    r = r_values["two_sample_cvm"]
    assert scores.cvm_integral(r["u"], r["v"]) == pytest.approx(r["integral"])
    assert scores.acvm(r["u"], [r["v"]] * 2) == pytest.approx(r["scaled_as_in_the_paper"])
    assert scores.acvm(r["u"], [r["v"]], "r") == pytest.approx(r["scaled_as_in_r_copula"])


@given(st.integers(0, 999))
def test_cvm_integral_matches_a_grid(seed):
    rng = np.random.default_rng(seed)
    u, v = rng.integers(0, 10, (7, 3)) / 10, rng.integers(0, 10, (5, 3)) / 10
    cells = (np.indices((10, 10, 10)).reshape(3, -1).T + 0.5) / 10
    first, second = ((s[:, None] <= cells).all(axis=2).mean(axis=0) for s in (u, v))
    assert scores.cvm_integral(u, v) == pytest.approx(np.mean((first - second) ** 2))


def test_one_sample_cvm_matches_a_loop():
    sample = np.random.default_rng(0).normal(size=(20, 3))
    u = stats.rankdata(sample, axis=0) / 21
    expected = sum((sum(all(b <= a) for b in u) / 20 - a.prod()) ** 2 for a in u)
    assert scores.one_sample_cvm(sample, lambda w: w.prod(axis=1)) == pytest.approx(expected)


@given(shapes)
def test_proper_scores_match_scoringrules(shape):
    observed, draws = example(*shape)
    fair = scoringrules.es_ensemble(observed, draws, estimator="fair", backend="numpy")
    np.testing.assert_allclose(scores.energy_score(observed, draws), fair, atol=1e-12)
    variogram = scoringrules.vs_ensemble(observed, draws, p=0.5, backend="numpy")
    np.testing.assert_allclose(scores.variogram_score(observed, draws), variogram, atol=1e-12)


@given(shapes)
def test_amse_is_bias_plus_variance_whatever_the_dependence(shape):
    observed, draws = example(*shape)
    expected = ((draws.mean(axis=1) - observed) ** 2 + draws.var(axis=1)).sum(axis=1).mean()
    shuffled = np.random.default_rng(0).permuted(draws, axis=1)
    assert scores.amse(observed, shuffled) == pytest.approx(expected)


def test_calibration_of_the_true_distribution_even_with_ties():
    counts = np.random.default_rng(0).poisson(0.5, (4000, 41, 1))
    fractions = scores.rank_fractions(counts[:, 0], counts[:, 1:])
    assert stats.kstest(fractions.ravel(), "uniform").pvalue > 0.01
    assert scores.interval_coverage(*example(3000, 400, 1, 0)) == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("draws", [np.zeros((5, 2, 3)), np.full((2, 5, 3), np.nan)])
def test_swapped_axes_and_missing_draws_are_refused(draws):
    with pytest.raises(InputError):
        scores.energy_score(np.zeros((2, 3)), draws)
