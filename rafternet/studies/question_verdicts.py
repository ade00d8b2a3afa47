"""The rule that judges the recorded `question_scores`. It was fixed before any was computed.

The claim sets the mean of the five published networks against the t copula, the `RIVAL`.

- A *lead* in CRPS, or in the tails' logarithmic score, is a percentage of what the t copula gains
  on independence. It is judged as in `shares`, with the same margin of 2.
- A *gap* in coverage is in percentage points, and is judged with a margin of 3.

The 95% interval comes from the jackknife over 50 blocks. One fit's luck moves all the blocks of its
fold together, so the standard error is that over the five folds where this is the larger.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from rafternet.studies import shares
from rafternet.studies.comparison import CONTROL
from rafternet.studies.crossfit import Case

RIVAL = "t"
COVERAGE_MARGIN = 3.0
POWER = 0.8


def estimate(values: np.ndarray, units: np.ndarray | float = 1.0) -> dict[str, float]:
    """The mean of pseudo-values (folds, blocks) over that of their `units`, and its interval.

    `detectable` is the smallest true value whose interval would exclude zero four times in five.
    """
    effect = values.mean() / np.mean(units)
    errors = (values - effect * units) / np.mean(units)
    error = max(stats.sem(errors, axis=None), stats.sem(errors.mean(axis=1)))
    half_width, for_power = error * stats.t.ppf([(1 + shares.LEVEL) / 2, POWER], values.size - 1)
    return {
        "effect": effect,
        "low": effect - half_width,
        "high": effect + half_width,
        "detectable": half_width + for_power,
    }


def lead(
    case: Case, models: Sequence[str], score: str = "crps", rivals: Sequence[str] = (RIVAL,)
) -> dict[str, Any]:
    """The models' lead in a score for which lower is better, with its verdict."""
    gain = case.values(rivals, score) - case.values(models, score)
    found = estimate(100 * gain, case.values([CONTROL], score) - case.values([RIVAL], score))
    return {**found, "verdict": shares.verdict(found["low"], found["high"])}


def coverage(case: Case, models: Sequence[str]) -> dict[str, float]:
    """The percentage of held-out responses inside the models' 90% intervals."""
    return estimate(100 * case.values(models, "coverage"))


def coverage_gap(
    case: Case, models: Sequence[str], rivals: Sequence[str] = (RIVAL,)
) -> dict[str, Any]:
    """The models' coverage less the rivals', with its verdict."""
    found = estimate(100 * (case.values(models, "coverage") - case.values(rivals, "coverage")))
    return {**found, "verdict": shares.verdict(found["low"], found["high"], COVERAGE_MARGIN)}


def density_gain(case: Case, models: Sequence[str]) -> dict[str, float]:
    """The models' held-out log density less the rival's, in nats a response."""
    return estimate(case.values(models, "log_density") - case.values([RIVAL], "log_density"))


def count(case: Case, models: Sequence[str], column: str) -> float:
    """Events that the models expect, or that were seen, over all the held-out rows."""
    whole: pd.DataFrame = case.rows[case.rows["model"].isin(models) & (case.rows["left_out"] == 0)]
    return float((whole[column] * whole["rows"]).sum() / len(models))
