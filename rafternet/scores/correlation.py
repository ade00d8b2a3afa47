"""Rank correlations with their errors, for measurements and for values that often tie."""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate, special

from rafternet.inputs.weights import effective_share
from rafternet.scores.counts import design_effect
from rafternet.scores.uncertainty import margin, mean, standard_error

MISFITS = 1e-4  # the share of rows that may ignore the correlation, so that no one row decides it
# Fisher's z. The likelihood is worked out at the knots, and a spline joins them.
KNOTS, GRID = np.linspace(-3, 3, 25), np.linspace(-3, 3, 601)
_SPLINE = interpolate.CubicSpline(KNOTS, np.eye(len(KNOTS)))(GRID)
_NODES, _NODE_WEIGHTS = special.roots_sh_legendre(10)


@dataclass
class Correlation:
    """Fisher's z of a rank correlation or, if `latent`, of two hidden normal variables'."""

    statistic: float
    error: float
    units: np.ndarray  # of the rows behind it
    latent: bool

    def with_band(self) -> np.ndarray:
        """The rank correlation, and the two ends of its 95% interval."""
        values = np.tanh(self.statistic + np.array([0, -1, 1]) * margin(self.units) * self.error)
        return 6 / np.pi * np.arcsin(values / 2) if self.latent else values


def log_likelihoods(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The chance of each row's wider range given its narrower one, at each knot; (knots, rows).

    `a` and `b` hold the ends of each row's range of uniforms, of shape (2, rows).
    """
    narrow, wide = np.where(np.ptp(a, axis=0) < np.ptp(b, axis=0), [a, b], [b, a])
    hidden = special.ndtri(narrow[0] + _NODES[:, None] * np.ptp(narrow, axis=0))
    rho = np.tanh(KNOTS)[:, None, None]
    low, high = (
        special.ndtr((special.ndtri(u) - rho * hidden) / np.sqrt(1 - rho**2)) for u in wide
    )
    return np.log(_NODE_WEIGHTS @ (high - low) + MISFITS * np.ptp(wide, axis=0) + 1e-300)


def polychoric(likelihoods: np.ndarray, units: np.ndarray, weights: np.ndarray) -> Correlation:
    """The posterior's mean and spread. The maximum runs to ±1 if one combination never occurs."""
    total = likelihoods @ weights / weights.mean()
    slopes = np.gradient(likelihoods, axis=0)[total.argmax()]
    curve = _SPLINE @ total / design_effect(slopes, units, weights)
    posterior = special.softmax(curve - np.log(np.cosh(GRID)))  # the arcsine prior
    centre = posterior @ GRID
    variance = posterior @ (GRID - centre) ** 2 + (GRID[1] - GRID[0]) ** 2
    spread = np.sqrt(variance * _for_ranks(np.tanh(centre)))
    return Correlation(centre, spread, units, latent=True)


def _for_ranks(correlation: float) -> float:
    """How many times more z varies because the margins are estimated too (Bonett and Wright)."""
    return 1 + correlation**2 / 2


def spearman(a: np.ndarray, b: np.ndarray, units: np.ndarray, weights: np.ndarray) -> Correlation:
    a, b = _standard_ranks(a, weights), _standard_ranks(b, weights)
    value = float(np.clip(mean(a * b, weights), -0.9999, 0.9999))
    observed = standard_error(a * b - value * (a**2 + b**2) / 2, units, weights) / (1 - value**2)
    # With few rows that estimate is often too small, so that for normal data is the least.
    least = np.sqrt(max(_for_ranks(value), 1.06) / max(effective_share(weights) * len(a) - 3, 1))
    return Correlation(np.arctanh(value), max(observed, least), units, latent=False)


def _standard_ranks(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    place = np.unique(values, return_inverse=True)[1]
    shares = np.bincount(place, weights)
    ranks = (np.cumsum(shares) - shares / 2)[place] - weights.sum() / 2
    return ranks / np.sqrt(mean(ranks**2, weights) or 1)
