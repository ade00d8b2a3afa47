"""The right chance for values that many rows share exactly, such as no claim or a top score."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rafternet.storage import stored_as

STEPS = 20  # quantiles that are matched between the shared values


@stored_as("Matching")
@dataclass
class Matching:
    """An increasing map under which held-out draws, pooled, are distributed as the response is.

    A mean plus a residual smears a shared value over its surroundings. The map is flat there,
    so it gathers the right share of the draws back, and most in the rows that lie nearest.
    Ranks, and so the dependence, stay as they were.
    """

    drawn: np.ndarray
    observed: np.ndarray

    @classmethod
    def learn(cls, drawn: np.ndarray, observed: np.ndarray, shared: np.ndarray) -> Self:
        ordered, n = np.sort(observed), len(observed)
        edges = np.concatenate([np.searchsorted(ordered, shared, s) for s in ("left", "right")])
        edges = np.union1d(edges, np.arange(1, STEPS) * n // STEPS)
        edges = edges[(edges > 0) & (edges < n)]
        # Each edge lies between two observed values, so the map may jump there.
        knots = _cuts(drawn, edges / n).repeat(2)
        values = np.column_stack([ordered[edges - 1], ordered[edges]]).ravel()
        low, high = min(drawn.min(), ordered[0], *knots), max(drawn.max(), ordered[-1], *knots)
        first, last = (
            seen if seen in shared else far
            for seen, far in ((ordered[0], low), (ordered[-1], high))
        )
        return cls(np.array([low, *knots, high]), np.array([first, *values, last]))

    def apply(self, values: np.ndarray) -> np.ndarray:
        beyond = values - np.clip(values, self.drawn[0], self.drawn[-1])
        return np.interp(values, self.drawn, self.observed) + beyond


def _cuts(values: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Quantiles that fall between the values, so that a pile of ties goes where most of it belongs.

    >>> _cuts(np.array([0, 0, 0, 2]), np.array([0.7]))
    array([1.])
    """
    distinct, counts = np.unique(values, return_counts=True)
    places = np.searchsorted((counts.cumsum() - counts / 2) / len(values), shares)
    margin = 1e-6 * (np.ptp(distinct) or 1)
    padded = np.r_[distinct[0] - margin, distinct, distinct[-1] + margin]
    return (padded[places] + padded[places + 1]) / 2
