import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rafternet.inputs import extremes


@given(st.sampled_from([99999, -999, 1200]), st.integers(1, 4), st.integers(0, 99))
def test_codes_and_slips_are_wild(value, count, seed):
    rng = np.random.default_rng(seed)
    y = np.r_[[value] * count, rng.normal(12, 1, 200)]
    marks = extremes.wild(y[:, None], rng.normal(size=(len(y), 1)))
    assert np.flatnonzero(marks).tolist() == list(range(count))


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.lognormal(0, 2, 200),
        lambda rng: rng.standard_t(2, 200),
        lambda rng: rng.negative_binomial(0.2, 0.2, 200),
        lambda rng: rng.gamma(2 * rng.poisson(0.3, 200), 50),
    ],
    ids=["log-normal", "Student", "counts", "claims"],
)
def test_honest_long_tails_seldom_are(draw):
    rng = np.random.default_rng(0)
    found = [extremes.wild(draw(rng)[:, None] * 1.0, rng.random((200, 2))) for _ in range(200)]
    assert np.mean([marks.any() for marks in found]) < 0.03


def test_a_rare_kind_of_row_with_its_own_scale_is_not_wild():
    rng, whale = np.random.default_rng(0), np.arange(200) < 5
    mass = np.where(whale, 1e5, 10) * rng.lognormal(0, 0.1, 200)
    assert extremes.wild(mass[:, None], rng.random((200, 1))).sum() == 5
    assert not extremes.wild(mass[:, None], np.c_[rng.random(200), whale]).any()


def test_one_group_makes_no_shared_value():
    groups = np.arange(10).repeat(10)
    assert len(extremes.atoms(groups * 1.0)) == 10
    assert not len(extremes.atoms(groups * 1.0, groups))


@pytest.mark.parametrize("rows", [1, 30, 1000])
def test_like_rows_are_seldom_beyond_the_range_and_later_days_are(rows):
    rng, numeric = np.random.default_rng(0), np.ones(3, bool)
    alarms = [
        extremes.Support.learn(rng.normal(size=(100, 3)), numeric).beyond(
            rng.normal(size=(rows, 3))
        )
        for _ in range(200)
    ]
    assert np.mean([bool(found) for found in alarms]) < 0.02
    days = extremes.Support.learn(np.arange(200.0)[:, None], numeric[:1])
    assert days.beyond(np.linspace(300, 200, rows)[:, None]) == {0: rows}
