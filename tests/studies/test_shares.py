import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rafternet import scores
from rafternet.studies import crossfit, power, shares, truths

CORRELATION = np.array([[1, 0.7], [0.7, 1]])


@pytest.mark.parametrize("d", [2, 6])
def test_the_distance_agrees_with_the_closed_form(d):
    rng = np.random.default_rng(0)
    one, other = truths.sample("t4", 400, d, rng), truths.sample("clayton", 300, d, rng)
    found = shares.distance(shares.cdf(one), shares.cdf(other))
    assert found == pytest.approx(scores.cvm_integral(one, other), rel=0.05)


def test_a_sample_s_copula_is_that_of_its_ranks():
    drawn = truths.sample("clayton", 100_000, 3, np.random.default_rng(0))
    found = shares.copula_cdf(np.log(drawn) * [1, 10, 100])
    np.testing.assert_allclose(found, truths.clayton_cdf(shares.nodes(3)), atol=0.003)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(50, 3000), st.booleans())
def test_blocks_are_even_and_never_straddle_folds(rows, in_time):
    folds, blocks = shares.assign_folds(rows, in_time, np.random.default_rng(rows))
    assert np.ptp(np.bincount(blocks, minlength=shares.BLOCKS)) <= 1
    per_fold = pd.Series(blocks).groupby(folds).nunique()
    assert per_fold.tolist() == [shares.BLOCKS // shares.FOLDS] * shares.FOLDS
    assert (np.diff(blocks) >= 0).all() == in_time


@pytest.mark.parametrize(("replaced", "share"), [(0, 100), (1 / 7, 100 - shares.MARGIN), (0.5, 75)])
def test_the_jackknife_recovers_a_known_share_from_small_folds(replaced, share):
    rng, independence = np.random.default_rng(1), shares.independence_cdf(2)
    true = truths.clayton_cdf(shares.nodes(2))
    models = np.array([true + replaced * (independence - true), independence])
    folds = [truths.sample("clayton", 100, 2, rng) for _ in range(300)]
    held_out = [
        [*map(shares.copula_cdf, shares.leaving_out(f, np.arange(100) % 10))] for f in folds
    ]
    distances = shares.distance(models[:, None, None], np.array(held_out))
    own, gaps = shares.pseudo_values(distances)
    found = shares.points(gaps - own, gaps)
    assert found["effect"] == pytest.approx(share, abs=0.6)
    assert 100 * (1 - own.mean() / gaps.mean()) == pytest.approx(found["effect"])
    assert distances[0, :, 0].mean() > own.mean() + 0.01 * gaps.mean()  # the noise it removes


def test_with_a_constant_gap_the_interval_is_student_s():
    gains = np.random.default_rng(0).normal(size=(5, 10))
    found = shares.points(gains, np.full((5, 10), 100.0))
    expected = stats.ttest_1samp(gains.ravel(), 0).confidence_interval()
    assert (found["low"], found["high"]) == pytest.approx(expected)


def test_folds_find_a_wrong_family_and_leave_out_an_unfinished_case():
    rng = np.random.default_rng(0)
    rows = truths.sample("clayton", 1500, 3, rng)
    folds, blocks = shares.assign_folds(len(rows), False, rng)
    table = pd.concat(
        crossfit.Fold(rows[folds != k], shares.leaving_out(rows[folds == k], blocks[folds == k]))
        .assess(name, epochs=1, draws=5000, seed=k)
        .assign(fold=k, data="made up", margins="forest", stand_in=False)
        for k in range(shares.FOLDS)
        for name in ("clayton", "gumbel", "independence")
    )
    cases = crossfit.cases(pd.concat([table, table.query("fold < 4").assign(data="unfinished")]))
    assert list(cases) == ["made up"]
    case = cases["made up"]
    assert case.share(["independence"])["effect"] == 0
    assert case.share(["clayton"])["effect"] == pytest.approx(100, abs=1)
    assert case.lead(["clayton"], ["gumbel"])["verdict"] == shares.BETTER
    assert case.lead(["gumbel"], ["clayton"])["verdict"] == shares.WORSE
    assert case.excess_rho(["independence"]).mean() == pytest.approx(-0.682, abs=0.04)


def test_a_simulated_series_has_its_memory_and_keeps_its_copula():
    rows = power.Truth(CORRELATION, memory=0.5).sample(20_000, np.random.default_rng(0))
    assert stats.spearmanr(rows[1:, 0], rows[:-1, 0]).statistic == pytest.approx(0.47, abs=0.03)
    assert stats.kendalltau(*rows.T).statistic == pytest.approx(
        2 / np.pi * np.arcsin(0.7), abs=0.01
    )


def test_the_power_study_recovers_the_leads_it_plants():
    table = power.simulate(
        power.Truth(CORRELATION),
        500,
        100,
        challenger=power.RESAMPLED,
        runs=6,
        leads=[-10, 0, 10],
        epochs=1,
        draws=2000,
        seed=0,
    )
    new, old = (table[table["design"] == design] for design in ("crossfit", "splits"))
    np.testing.assert_allclose(new["effect"], [-10, 0, 10], atol=1.5)
    assert (new["worse"].tolist(), new["better"].tolist()) == ([6, 0, 0], [0, 0, 6])
    assert old["effect"].is_monotonic_decreasing
