"""Shapes that a model's draws will not have: a warning for each, and none on ordinary tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rafternet import ConditionalRafterNet, RafterNet
from rafternet.errors import TrustWarning
from rafternet.margins import ForestMargins

pytestmark = pytest.mark.filterwarnings("error::rafternet.errors.TrustWarning")
RNG = np.random.default_rng(0)
X, NOISE = RNG.random((300, 2)), RNG.normal(size=(300, 3))
PARTS = np.exp(NOISE + X[:, :1])
SHARES = 100 * PARTS / PARTS.sum(axis=1, keepdims=True)


def paper():
    return RafterNet(ForestMargins(n_estimators=50), "normal", random_state=0)


def conditional():
    return ConditionalRafterNet(without=("stack", "transform", "network"), random_state=0)


@pytest.mark.parametrize("make", [paper, conditional])
@pytest.mark.parametrize(
    ("Y", "message"),
    [
        (np.c_[SHARES.round(), X[:, 1] + NOISE[::-1, 0]], "'y0', 'y1', 'y2' add up to 100 "),
        (np.c_[NOISE[:, :2], NOISE[:, :2] @ [1, -3]], "the same weighted sum"),
        ((60 * X[:, 0] - 30 + 15 * NOISE[:, 0]) % 360, "wrap from 360 to 0"),
        (2 * NOISE[:, 0] % 24, "wrap from 24 to 0"),
    ],
)
def test_a_fixed_total_or_an_angle_is_named(make, Y, message):
    with pytest.warns(TrustWarning) as caught:
        make().fit(X, Y)
    assert any(message in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("marks", "rows"),
    [
        (X[:, 1] > 0.85, "'True'"),
        (X[:, 1], rf"0\.8\d* to {X[:, 1].max():.6g}"),
        (np.where(X[:, 1] > 0.85, "a", "b"), "'a'"),
    ],
)
def test_rafternet_names_a_noisy_subgroup(marks, rows):
    y = X[:, 0] + NOISE[:, 0] * np.where(X[:, 1] > 0.85, 5, 1)
    with pytest.warns(TrustWarning, match=f"spread of 'y0' changes .* where 'ward' is {rows},"):
        paper().fit(pd.DataFrame({"x": X[:, 0], "ward": marks}), y)


def test_an_ordinary_table_gets_no_warning():
    assert (
        paper().fit(X, np.c_[PARTS[:, :2] ** 0.3, 360 * X[:, 0] + NOISE[:, 0] + 9]).cautions() == []
    )


def test_a_rare_event_gets_a_chance_or_a_warning():
    y, far = X[:, 0] + NOISE[:, 0], {0: X[:20, 0] + 4.5}
    chances = conditional().fit(X, y).predict_probability(X[:20], far, n_samples=100_000)
    assert (stats.norm.sf(4.5) < chances).all()
    assert (chances < 0.005).all()
    with pytest.warns(TrustWarning, match="None of the 10,000 draws"):
        paper().fit(X, y).predict_probability(X[:20], {0: 9})


def test_responses_that_drift_together_are_drawn_together():
    rng = np.random.default_rng(0)
    t = np.arange(260.0)[:, None]
    Y = np.cumsum(0.3 * rng.normal(size=(260, 1)), axis=0) + 0.5 * rng.normal(size=(260, 2))
    draws = ConditionalRafterNet(random_state=0).fit(t[:200], Y[:200], time=0).sample(t[259:], 4000)
    assert np.corrcoef(draws[0].T)[0, 1] > 0.75  # 0.96, in truth
