"""Held-out residuals, and the correlation of two responses that they show."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import special, stats

from rafternet.analysis.levels import Levels
from rafternet.analysis.uncertainty import margin, mean, ratio, standard_error
from rafternet.inputs.weights import Weights, effective_share, or_ones

FEWEST_ROWS = 5


@dataclass
class Correlation:
    """An estimate on a scale where its error is about normal: Fisher's z, unless it is `latent`."""

    statistic: float
    error: float
    units: np.ndarray  # of the rows behind it
    latent: bool

    def with_band(self) -> np.ndarray:
        """The rank correlation, and the two ends of its 95% interval."""
        values = self.statistic + np.array([0, -1, 1]) * margin(self.units) * self.error
        return 6 / np.pi * np.arcsin(values.clip(-1, 1) / 2) if self.latent else np.tanh(values)


@dataclass
class Residuals:
    """Each value's normal score among its draws; both tables are rows by responses.

    A level only says in which range a hidden normal variable lies, so its score is that range's
    mean. `information` is the variance of such a score in each row, and one for a number.
    """

    scores: pd.DataFrame
    information: pd.DataFrame
    units: np.ndarray
    weights: np.ndarray

    @classmethod
    def of_numbers(cls, fractions: pd.DataFrame, units: np.ndarray, weights: Weights) -> Self:
        ones = pd.DataFrame(1.0, fractions.index, fractions.columns)
        return cls(special.ndtri(fractions), ones, units, or_ones(weights, len(units)))

    def with_levels(
        self, observed: pd.DataFrame, draws: np.ndarray, levels: Mapping[str, Levels]
    ) -> Self:
        """The same, with the columns of `levels` worked out from the chance of each level."""
        scores, information = self.scores.copy(), self.information.copy()
        for name, own in levels.items():
            drawn = own.positions(draws[:, :, observed.columns.get_loc(name)])
            counts = [(drawn == k).sum(axis=1) + 0.5 for k in range(len(own.values))]
            chances = np.transpose(counts / np.sum(counts, axis=0))
            heights = stats.norm.pdf(special.ndtri(chances.cumsum(axis=1)[:, :-1]))
            means = -np.diff(heights, prepend=0, append=0) / chances
            place = own.positions(observed[name].to_numpy())
            picked = means[np.arange(len(place)), np.nan_to_num(place).astype(int)]
            scores[name] = np.where(np.isnan(place), np.nan, picked)
            information[name] = np.sum(chances * means**2, axis=1)
        return type(self)(scores, information, self.units, self.weights)

    def correlation(
        self, first: str, second: str, rows: np.ndarray | None = None
    ) -> Correlation | None:
        """Over those of the `rows` that have both responses; None if they are too few."""
        a, b = self.scores[first].to_numpy(), self.scores[second].to_numpy()
        rows = np.arange(len(a)) if rows is None else rows
        rows = rows[~np.isnan(a[rows] + b[rows])]
        if len(rows) < FEWEST_ROWS:
            return None
        shown = (self.information[first].to_numpy() * self.information[second].to_numpy())[rows]
        units, weights = self.units[rows], self.weights[rows]
        if (shown == 1).all():
            return _spearman(a[rows], b[rows], units, weights)
        # To first order, the scores' covariance is the hidden correlation times what they show.
        value, error = ratio(a[rows] * b[rows], shown, units, weights)
        if_unrelated = np.sqrt(weights**2 @ shown) / (weights @ shown)
        return Correlation(value, max(error, if_unrelated), units, latent=True)


def _spearman(a: np.ndarray, b: np.ndarray, units: np.ndarray, weights: np.ndarray) -> Correlation:
    a, b = _standard_ranks(a, weights), _standard_ranks(b, weights)
    value = float(np.clip(mean(a * b, weights), -0.9999, 0.9999))
    observed = standard_error(a * b - value * (a**2 + b**2) / 2, units, weights) / (1 - value**2)
    # With few rows that estimate is often too small, so Fieller's for normal data is the least.
    least = np.sqrt(1.06 / max(effective_share(weights) * len(a) - 3, 1))
    return Correlation(np.arctanh(value), max(observed, least), units, latent=False)


def _standard_ranks(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    place = np.unique(values, return_inverse=True)[1]
    shares = np.bincount(place, weights)
    ranks = (np.cumsum(shares) - shares / 2)[place] - weights.sum() / 2
    return ranks / np.sqrt(mean(ranks**2, weights) or 1)
