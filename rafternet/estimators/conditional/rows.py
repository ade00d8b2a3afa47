"""What passes between the stages of the density, each for some rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from rafternet.estimators.conditional.tails import Tails
from rafternet.inputs.groups import Groups


@dataclass
class Located:
    """Where rows' responses are expected on their latent scales, and what their shape follows."""

    centres: np.ndarray  # (rows, d)
    spreads: np.ndarray  # (rows, d)
    tails: Tails
    context: np.ndarray  # (rows, covariates and means)
    terms: np.ndarray  # (rows, 3, 1 + 2 d); see `network.Inputs`
    horizons: np.ndarray  # (rows,)

    def __getitem__(self, rows: slice | np.ndarray) -> "Located":
        return Located(
            self.centres[rows],
            self.spreads[rows],
            self.tails,
            self.context[rows],
            self.terms[rows],
            self.horizons[rows],
        )

    def scores(self, latent: np.ndarray) -> np.ndarray:
        """The normal scores of the residuals of latent values (rows, any, d)."""
        return self.tails.forward((latent - self.centres[:, None]) / self.spreads[:, None])

    def latent(self, scores: np.ndarray) -> np.ndarray:
        """The inverse of `scores`."""
        return self.centres[:, None] + self.spreads[:, None] * self.tails.backward(scores)

    def log_slopes(self, latent: np.ndarray) -> np.ndarray:
        """Of `scores`, at latent values (rows, d)."""
        return self.tails.log_slopes((latent - self.centres) / self.spreads) - np.log(self.spreads)

    def share_below(self, j: int, margins: np.ndarray, weights: np.ndarray, latent: float) -> float:
        """The rows' mean chance that response `j` is below `latent`, by `Components.margins`."""
        d = self.centres.shape[1]
        scores = self.tails[j].forward((latent - self.centres[:, [j]]) / self.spreads[:, [j]])
        chances = special.ndtr((scores - margins[..., 1 + j]) / np.exp(margins[..., 1 + d + j]))
        return float(weights @ (np.exp(margins[..., 0]) * chances).sum(axis=1) / weights.sum())


@dataclass
class Residuals:
    """The training rows, as the normal scores of their held-out residuals."""

    located: Located
    intervals: np.ndarray  # (rows, 2, d)
    scores: np.ndarray  # (rows, d): a likely value from each interval, and NaN if it is missing
    groups: Groups
    weights: np.ndarray
    widest: np.ndarray  # (d,): the largest scale that a component may have without evidence

    @property
    def complete(self) -> np.ndarray:
        return ~np.isnan(self.scores).any(axis=1)


@dataclass
class Components:
    """Each row's Gaussian mixture of those scores."""

    log_weights: np.ndarray  # (rows, components)
    means: np.ndarray  # (rows, components, d)
    log_scales: np.ndarray  # (rows, components, d)
    correlations: np.ndarray  # (rows, components, d, d)

    @classmethod
    def mixed(cls, parts: list[Self], shares: list[float]) -> Self:
        return cls(
            np.hstack(
                [
                    part.log_weights + np.log(share)
                    for part, share in zip(parts, shares, strict=True)
                ]
            ),
            np.hstack([part.means for part in parts]),
            np.hstack([part.log_scales for part in parts]),
            np.ascontiguousarray(np.hstack([part.correlations for part in parts])),
        )

    @property
    def margins(self) -> np.ndarray:
        """As `likelihood` takes them."""
        return np.concatenate([self.log_weights[..., None], self.means, self.log_scales], axis=2)
