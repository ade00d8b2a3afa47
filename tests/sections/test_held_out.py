import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from rafternet import page
from rafternet.sections import held_out


def test_the_interval_is_that_of_clustered_least_squares():
    values = np.random.default_rng(0).normal(size=100).cumsum()
    groups = {"groups": np.arange(100) // 7}
    fit = sm.OLS(values, np.ones(100)).fit(cov_type="cluster", cov_kwds=groups, use_t=True)
    np.testing.assert_allclose(held_out.mean_interval(values, 7)[1:], fit.conf_int()[0])


@pytest.mark.parametrize(
    ("ours", "theirs", "events", "rows", "phrases"),
    [
        (0.3, 0.05, 60, 200, ["within the range", "above that", "the dependence does better"]),
        (0.7, 0.3, 60, 200, ["below the range", "within that", "independence does better"]),
        (0.5, 0.4, 40, 100, ["at the very edge of the range", "within that"]),
        (0.29, 0.31, 60, 200, ["about as well"]),
        (0.2, 0.06, 10, 60, ["cannot be told apart"]),
        (0.01, 0.2, 0, 200, ["too rare"]),
        (0.3, 0.3, 0, 0, ["too few"]),
    ],
)
def test_the_words_follow_the_numbers(monkeypatch, ours, theirs, events, rows, phrases):
    said = []
    monkeypatch.setattr(page, "say", said.append)
    chances = pd.DataFrame({"Model": ours, "Independence": theirs}, range(rows))
    held_out.check(chances, np.arange(rows) < events, "people")
    assert all(phrase in said[0] for phrase in phrases), said


@pytest.fixture
def said(monkeypatch):
    passages = []
    monkeypatch.setattr(page, "say", passages.append)
    return passages


@pytest.mark.parametrize(
    ("ours", "baseline", "phrase"),
    [(0.3, 0.05, "model does better"), (0.7, 0.3, "baseline does"), (0.29, 0.31, "not shown")],
)
def test_the_baseline_is_met_with_a_paired_interval(said, ours, baseline, phrase):
    happened = np.arange(200) < 60
    chances = pd.DataFrame({"Model": ours, "Independence": 0.5, "Rate": baseline}, range(200))
    numbers = held_out.check(chances, happened, "people")
    errors = (happened - baseline) ** 2, (happened - ours) ** 2
    low, high = stats.ttest_rel(*errors).confidence_interval()
    assert f"({low:z.4f} to {high:z.4f})" in said[1]
    assert phrase in said[1]
    assert numbers["brier_baseline"] == pytest.approx(errors[0].mean())


@pytest.mark.parametrize(("chance", "phrase"), [(0.3, "Each count is within"), (0.6, "for B.")])
def test_single_limits_that_are_missed_are_named(said, chance, phrase):
    happened = pd.DataFrame(dict.fromkeys("AB", np.arange(200) < 60))
    held_out.check_singly(pd.DataFrame({"A": 0.3, "B": chance}, range(200)), happened, "days")
    assert phrase in said[0]
