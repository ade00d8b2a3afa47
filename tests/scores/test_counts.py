import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rafternet.scores.counts import check_count, count_range


@given(st.integers(1, 200), st.floats(0.001, 0.999))
def test_equal_chances_give_the_binomial_range(n, p):
    ends = np.array(count_range(np.full(n, p)))
    levels = np.array([0.025, 0.975])
    assert (stats.binom.cdf(ends, n, p) > levels - 1e-9).all()
    assert (stats.binom.cdf(ends - 1, n, p) < levels + 1e-9).all()


def test_the_range_holds_when_events_come_in_spells():
    rng, chances = np.random.default_rng(0), np.full(300, 0.2)
    held = {1: 0, 14: 0}
    for _ in range(100):
        happened = np.repeat(rng.random(75) < 0.2, 4)
        for block in held:
            held[block] += not check_count(chances, happened, np.arange(300) // block)["off"]
    assert held[1] < 80
    assert held[14] >= 88


def test_the_range_holds_with_weights_that_follow_the_chances():
    rng, found = np.random.default_rng(0), []
    chances, rows = rng.uniform(0, 0.5, 300), np.arange(300)
    weights = rng.lognormal(3 * chances)
    for _ in range(200):
        found.append(check_count(chances, rng.random(300) < chances, rows, weights))
    assert found[0]["expected"] == pytest.approx(300 * np.average(chances, weights=weights))
    assert np.mean([each["off"] for each in found]) <= 0.05
    assert check_count(chances / 3, rng.random(300) < chances, rows, weights)["off"]
