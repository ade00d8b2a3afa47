import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from rafternet.errors import InputError
from rafternet.inputs import groups as grouping
from rafternet.inputs.training import TrainingData

labels = st.lists(st.integers(0, 12), min_size=2, max_size=60).map(grouping.same_rows)


@given(labels, st.integers(0, 99))
def test_no_way_of_holding_out_splits_a_group(groups, seed):
    rng, n = np.random.default_rng(seed), len(groups)
    fold = grouping.folds(groups, n, 3, rng)
    bag, undrawn = grouping.bootstrap(groups, n, 1000, rng)
    halves = grouping.split(groups, n, 0.5, rng)
    times = rng.random(n)
    early, late = grouping.before_and_after(times, 0.5, groups, rng)
    for one, other in [(fold == 0, fold > 0), (bag, undrawn), halves, (early, late)]:
        assert not set(groups[one]) & set(groups[other])
    assert sorted(np.concatenate(halves)) == list(range(n))
    assert times[early].max(initial=0) <= 0.5 < times[late].min(initial=1)


@given(labels, st.integers(0, 99))
def test_joined_groups_split_neither_kind(first, seed):
    second = grouping.same_rows(np.random.default_rng(seed).integers(40, size=len(first)))
    linked = (first[:, None] == first) | (second[:, None] == second)
    for _ in range(6):
        linked = linked @ linked
    both = grouping.joined(first, second)
    np.testing.assert_array_equal(both[:, None] == both, linked)


def test_likeness_is_the_intraclass_correlation():
    rng, groups = np.random.default_rng(0), np.arange(20).repeat(4)
    y = rng.normal(size=20)[groups] + rng.normal(size=80)
    analysis = anova_lm(ols("y ~ C(g)", pd.DataFrame({"y": y, "g": groups})).fit())
    between, within = analysis["mean_sq"]
    expected = (between - within) / (between + 3 * within)
    assert grouping.likeness(groups, y[:, None])[0] == pytest.approx(expected)
    assert grouping.by_chance(groups, expected) == pytest.approx(analysis["PR(>F)"].iloc[0])
    assert grouping.effective_rows(groups, groups[:, None] * 1.0)[0] == pytest.approx(20)


def test_copies_are_told_from_coincidences():
    rng = np.random.default_rng(0)
    X, kinds = rng.random((300, 3)), rng.integers(3, size=(300, 3)) * 1.0
    measured, counts = rng.normal(size=(300, 2)), rng.poisson(0.3, (300, 2)) * 1.0
    twice = np.arange(300).repeat(2)
    for covariates, responses in [(X, measured), (X, counts), (kinds, measured)]:
        assert grouping.copies(covariates, responses) is None
        np.testing.assert_array_equal(grouping.copies(covariates[twice], responses[twice]), twice)
    assert grouping.copies(kinds, counts) is None
    assert grouping.copies(rng.integers(3, size=(300, 7)) * 1.0, counts) is None


def test_labels_of_any_kind_follow_the_rows_that_are_kept():
    X, y = np.arange(21.0)[:, None], np.r_[np.nan, np.arange(20.0)]
    site, ward = [None, *"aaaabbbbccccddddeeee"], [0, *[1, 1, 2, 2] * 5]
    with pytest.warns(UserWarning, match="Dropped 1"):
        one, two = (
            TrainingData.read(X, y, groups).groups
            for groups in (site, pd.DataFrame({"site": site, "ward": ward}))
        )
    np.testing.assert_array_equal(one, np.arange(5).repeat(4))
    np.testing.assert_array_equal(two, np.arange(10).repeat(2))


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ("site", "a label for each row"),
        (range(19), "groups has 19"),
        ([None, *range(19)], "missing in 1 row"),
        ([0, 1] * 10, "Too few groups: 2"),
    ],
)
def test_bad_groups(groups, message):
    with pytest.raises(InputError, match=message):
        TrainingData.read(np.arange(20.0)[:, None], np.arange(20.0), groups)
