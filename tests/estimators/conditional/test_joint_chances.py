"""A small part of `benchmarks/joint.py`: joint chances against a known truth."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from rafternet import ConditionalRafterNet
from rafternet.estimators.conditional.correlations import fit_correlations

TRUTHS = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "joint_truths.py"))
Truth, Event = TRUTHS["Truth"], TRUTHS["Event"]


def test_the_true_chances_are_those_of_the_simulated_rows():
    truth = Truth("mixed", 6, 0.5, "skewed", 0)
    X, Y = truth.table(20_000)
    for event in truth.events({3}):
        assert truth.chances(X[:2000], event).mean() == pytest.approx(
            event.holds(Y).mean(), rel=0.1
        )


@pytest.mark.parametrize(
    ("kind", "d", "factor"),
    [("yes/no", 10, "normal"), ("count", 4, "skewed"), ("mixed", 4, "skewed")],
)
def test_joint_chances_are_near_the_truth(kind, d, factor):
    truth = Truth(kind, d, 0.6, factor, 1)
    X, Y = truth.table(700)
    model = ConditionalRafterNet(without=("sharing", "network"), random_state=0).fit(X, Y)
    draws = model.sample(X, 100)
    for event in truth.events({d}):
        true = truth.chances(X, event).mean()
        # No model is nearer than its rows allow, so it may follow them as far as they stray.
        low, high = sorted([true, event.holds(Y).mean()])
        assert 0.88 * low < event.holds(draws).mean() < 1.12 * high


def test_correlations_are_recovered_from_signs_points_and_gaps():
    rng, true = np.random.default_rng(0), 0.7 + 0.3 * np.eye(3)
    true[2, :2] = true[:2, 2] = -0.6
    hidden = stats.multivariate_normal(cov=true).rvs(4000, rng)
    low, high = np.where(hidden > 0, 0, -np.inf), np.where(hidden > 0, np.inf, 0)
    scores = np.sign(hidden) * np.abs(rng.normal(size=hidden.shape))
    low[:, 2] = high[:, 2] = scores[:, 2] = hidden[:, 2]
    low[::2, 2], high[::2, 2], scores[::2, 2] = -np.inf, np.inf, np.nan
    found, _ = fit_correlations(scores, np.stack([low, high], axis=1), np.ones(4000), rng)
    np.testing.assert_allclose(found, true, atol=0.04)
