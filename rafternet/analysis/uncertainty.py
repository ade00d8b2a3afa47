"""Means over held-out rows, and how far chance moves them.

Rows that share a number in `units` may err together. A value that is NaN is left out.
"""

from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import stats

from rafternet.inputs.weights import Weights, or_ones

Values: TypeAlias = np.ndarray | pd.Series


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


def margin(units: np.ndarray, comparisons: int = 1) -> float:
    """The standard errors that chance exceeds, in any of so many comparisons, one time in 20."""
    return float(stats.t.isf(0.025 / comparisons, max(len(np.unique(units)) - 1, 1)))


def ratio(
    top: Values, bottom: Values, units: np.ndarray, weights: Weights = None
) -> tuple[float, float]:
    """The ratio of two means over the same rows, and its standard error."""
    whole = mean(bottom, weights)
    if not whole > 0:
        return np.nan, np.nan
    value = mean(top, weights) / whole
    return value, standard_error(top - value * bottom, units, weights) / whole


def error_of_claim(
    misses: np.ndarray, variances: np.ndarray | float, units: np.ndarray, weights: Weights = None
) -> float:
    """The standard error of the mean of `misses`, or what the claimed `variances` make it if more.

    Rows that all came out alike would otherwise seem to leave no doubt.
    """
    masses = or_ones(weights, len(misses)) * ~np.isnan(misses)
    claimed = np.sqrt(np.sum(masses**2 * variances)) / masses.sum()
    return max(float(claimed), standard_error(misses, units, weights))
