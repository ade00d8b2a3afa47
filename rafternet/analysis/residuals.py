"""Held-out residuals, and the correlation of two responses that they show."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from rafternet.analysis.accuracy import Forecasts
from rafternet.inputs.weights import or_ones
from rafternet.scores.correlation import Correlation, log_likelihoods, polychoric, spearman

FEWEST_ROWS = 5
MANY_TIES = 0.1  # the share of draws that equal the observed value


@dataclass
class Residuals:
    """Each value's place among its draws, from 0 to 1: its lowest and highest, of shape (2, rows).

    For a `tied` response, such as a level or a small count, that range is wide.
    """

    places: dict[str, np.ndarray]
    units: np.ndarray
    weights: np.ndarray
    tied: Collection[str] = ()
    _likelihoods: dict[tuple[str, str], np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, forecasts: Forecasts) -> Self:
        places, tied = {}, set(forecasts.levels)
        masses = or_ones(forecasts.weights, len(forecasts.units))
        for name in forecasts.observed:
            values, drawn = forecasts.of(name)
            y, seen = values[:, None], ~np.isnan(values)
            ranks = np.array([(drawn < y).sum(axis=1), (drawn <= y).sum(axis=1) + 1])
            places[name] = np.full((2, len(y)), np.nan)
            places[name][:, seen] = _made_uniform(ranks[:, seen], masses[seen])
            if (drawn == y)[seen].mean() > MANY_TIES:
                tied.add(name)
        return cls(places, forecasts.units, masses, tied)

    def correlation(
        self, first: str, second: str, rows: np.ndarray | None = None
    ) -> Correlation | None:
        """Over those of the `rows` that have both responses; None if they are too few."""
        a, b = self.places[first], self.places[second]
        rows = np.arange(len(self.units)) if rows is None else rows
        rows = rows[~np.isnan(a[0, rows] + b[0, rows])]
        if len(rows) < FEWEST_ROWS:
            return None
        units, weights = self.units[rows], self.weights[rows]
        if first not in self.tied and second not in self.tied:
            return spearman(a[0, rows], b[0, rows], units, weights)
        if (first, second) not in self._likelihoods:
            self._likelihoods[first, second] = log_likelihoods(a, b)
        return polychoric(self._likelihoods[first, second][:, rows], units, weights)


def _made_uniform(ranks: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The share of all rows below each rank. Two rates that are both too low would seem related."""
    low, high = ranks
    shares = ((np.arange(high.max() + 1)[:, None] - low) / (high - low)).clip(0, 1) @ weights
    return (shares[ranks] / weights.sum()).clip(1e-9, 1 - 1e-9)
