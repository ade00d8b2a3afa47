"""Sampling weights: how much of the population each row stands for. None means equal weights."""

import numpy as np
import pandas as pd

from rafternet.errors import InputError
from rafternet.inputs.frames import Tabular

Weights = np.ndarray | None


def read_weights(given: Tabular, rows: int) -> np.ndarray:
    """Checked weights, as shares of the largest."""
    given = given.to_pandas() if hasattr(given, "to_pandas") else given
    values = np.asarray(given)
    if values.ndim != 1:
        got = f"{given!r:.60}" if values.ndim == 0 else f"an array of shape {values.shape}"
        raise InputError(f"sample_weight must hold one number for each row; got {got}.")
    if len(values) != rows:
        raise InputError(f"X has {rows} rows, but sample_weight has {len(values)}.")
    if missing := int(pd.isna(values).sum()):
        raise InputError(f"sample_weight is missing in {missing} row(s); give 0 to leave one out.")
    try:
        if values.dtype.kind in "cmM":
            raise TypeError(f"it is of type {values.dtype}")
        weights = values.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"sample_weight must hold real numbers: {error}.") from None
    for fault, wrong in (("infinite", np.isinf(weights)), ("negative", weights < 0)):
        if wrong.any():
            raise InputError(
                f"sample_weight is {fault} in {wrong.sum()} row(s), first at position "
                f"{wrong.argmax()}."
            )
    if not weights.any():
        raise InputError(
            "sample_weight is zero in every row; at least one weight must be non-zero."
        )
    return weights / weights.max()


def or_ones(weights: Weights, rows: int) -> np.ndarray:
    return np.ones(rows) if weights is None else weights


def among(weights: Weights, rows: np.ndarray) -> Weights:
    """The weights of some of the rows, with a mean of one; None if they are all alike."""
    if weights is None or np.ptp(weights[rows]) == 0:
        return None
    return weights[rows] / weights[rows].mean()


def effective_share(weights: Weights) -> float:
    """The share of the rows that would say as much with equal weights (Kish).

    >>> effective_share(np.array([3.0, 1.0]))
    0.8
    """
    return 1.0 if weights is None else float(weights.mean() ** 2 / np.mean(weights**2))


def resampled(weights: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """Rows in proportion to their weights, each within one of its due (systematic sampling)."""
    ends = np.cumsum(weights)
    return np.searchsorted(ends, (np.arange(size) + rng.random()) * ends[-1] / size)


def by_response(weights: Weights, responses: np.ndarray) -> np.ndarray:
    """A column of weights for each response: zero where it is missing, and one on average."""
    masses = or_ones(weights, len(responses))[:, None] * ~np.isnan(responses)
    return masses * (masses > 0).sum(axis=0) / masses.sum(axis=0)
