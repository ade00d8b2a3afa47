"""Means over held-out rows, and how far chance moves them.

Rows that share a number in `units` may err together. A value that is NaN is left out.
"""

from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import stats

from rafternet.inputs.weights import Weights, or_ones

Values: TypeAlias = np.ndarray | pd.Series

# The chance of a false claim that a family of tests is allowed. It is half the usual, because the
# tests count only the held-out rows' chance, and the training rows have their own.
CLAIM = 0.025
OUTCOMES = 2_000  # over all the rows


def mean(values: Values, weights: Weights = None) -> float:
    """The weighted mean; NaN if there is no value."""
    numbers = np.asarray(values, float)
    seen = ~np.isnan(numbers)
    if not seen.any():
        return np.nan
    return float(np.average(numbers[seen], weights=or_ones(weights, len(seen))[seen]))


def standard_error(values: Values, units: np.ndarray, weights: Weights = None) -> float:
    """Of the mean of `values`, when only rows of different units are independent.

    >>> standard_error(np.array([1.0, 1, 3, 3]), np.array([0, 0, 1, 1]))
    1.0
    """
    numbers = np.asarray(values, float)
    seen = ~np.isnan(numbers)
    masses = or_ones(weights, len(seen))[seen]
    unit = np.unique(np.asarray(units)[seen], return_inverse=True)[1]
    totals = np.bincount(unit, masses * (numbers[seen] - mean(numbers, weights)))
    if len(totals) < 2:
        return np.inf
    return float(np.sqrt(totals @ totals * len(totals) / (len(totals) - 1)) / masses.sum())


def margin(units: np.ndarray, comparisons: int = 1, chance: float = 0.05) -> float:
    """The standard errors that are exceeded, in any of so many comparisons, with this chance."""
    return float(stats.t.isf(chance / 2 / comparisons, max(len(np.unique(units)) - 1, 1)))


def outcomes(observed: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """What happened, and then some of what might have; (outcomes, rows, responses).

    Scores on the first give an estimate. Those on the others show how far it could have moved
    by an event that is too rare to be among the rows.
    """
    others = draws[:, : max(OUTCOMES // len(draws), 2)].swapaxes(0, 1)
    return np.where(np.isnan(observed), np.nan, [observed, *others])


def estimate(scores: np.ndarray, units: np.ndarray, weights: Weights = None) -> tuple[float, float]:
    """The mean and standard error of scores on `outcomes`, of shape (outcomes, rows)."""
    value = mean(scores[0], weights)
    claimed = np.mean((scores[1:] - value) ** 2, axis=0) if len(scores) > 1 else 0
    return value, error_of_claim(scores[0], claimed, units, weights)


def ratio(
    top: np.ndarray, bottom: np.ndarray, units: np.ndarray, weights: Weights = None
) -> tuple[float, float]:
    """The same for the ratio of two such means."""
    whole = mean(bottom[0], weights)
    if not whole > 0:
        return np.nan, np.nan
    value = mean(top[0], weights) / whole
    return value, estimate(top - value * bottom, units, weights)[1] / whole


def error_of_claim(
    misses: np.ndarray, variances: np.ndarray | float, units: np.ndarray, weights: Weights = None
) -> float:
    """The standard error of the mean of `misses`, or what the claimed `variances` make it if more.

    Rows that all came out alike would otherwise seem to leave no doubt.
    """
    masses = or_ones(weights, len(misses)) * ~np.isnan(misses)
    claimed = np.sqrt(np.nansum(masses**2 * variances)) / masses.sum()
    return max(float(claimed), standard_error(misses, units, weights))
