"""Any model's draws, smoothed into a Gaussian mixture: that has a density and conditionals.

The draws' normal scores are shrunk by √(1 − h²), and each gets a Gaussian with the covariance h²Σ.
The covariance stays Σ at every bandwidth h: 0 leaves the draws, and 1 gives the normal copula.
"""

import numpy as np
from scipy import optimize, special

from rafternet.dependence.gaussian_mixture import GaussianMixture
from rafternet.dependence.mixture_copula import EDGE, MixtureCopula

DRAWS = 10_000
VALIDATION_ROWS = 1_000  # their likelihood chooses the bandwidth
MIN_BANDWIDTH = 0.02


def smoothed(draws: np.ndarray, training: np.ndarray | None = None) -> MixtureCopula:
    """Smooth uniforms (draws, d), with the bandwidth under which other rows are most likely.

    `training` (rows, d) are the uniforms that the draws were learned from. The draws are then
    stretched to these rows' correlation Σ, which a network overstates, and detail that the rows
    cannot support is smoothed away. Without them the draws give Σ and judge each other, and the
    result is as near to their own distribution as it can be.
    """
    centres = _standard_scores(draws)
    rows = centres if training is None else _standard_scores(evenly_spaced(training, DRAWS))
    correlation = positive_definite(np.corrcoef(rows.T))
    whiten = _power(correlation, -0.5)
    white_rows = rows @ whiten
    white_centres = centres @ _power(positive_definite(np.corrcoef(centres.T)), -0.5)
    bandwidth = _most_likely_bandwidth(centres=white_rows, rows=white_rows)
    if training is not None:
        # A network has seen the training rows, so they flatter it. It is not trusted with finer
        # detail than they show of each other.
        bandwidth = max(bandwidth, _most_likely_bandwidth(white_centres, white_rows))
    return MixtureCopula.on_normal_scores(
        GaussianMixture(
            np.full(len(centres), 1 / len(centres)),
            np.sqrt(1 - bandwidth**2) * white_centres @ _power(correlation, 0.5),
            bandwidth**2 * correlation[None],
        )
    )


def evenly_spaced(rows: np.ndarray, most: int) -> np.ndarray:
    """At most so many of the rows, evenly spaced through them."""
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)]


def positive_definite(correlation: np.ndarray, least: float = 1e-6) -> np.ndarray:
    """A correlation matrix near the given one, with its eigenvalues first raised to `least`."""
    values, vectors = np.linalg.eigh(correlation)
    repaired = (vectors * np.maximum(values, least)) @ vectors.T
    return repaired / np.sqrt(np.outer(np.diag(repaired), np.diag(repaired)))


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values**exponent) @ vectors.T


def _standard_scores(U: np.ndarray) -> np.ndarray:
    scores = special.ndtri(np.clip(U, EDGE, 1 - EDGE))
    return (scores - scores.mean(axis=0)) / np.maximum(scores.std(axis=0), 1e-9)


def _most_likely_bandwidth(centres: np.ndarray, rows: np.ndarray) -> float:
    """Both are whitened. A centre that coincides with a row is left out of that row's density."""
    rows = evenly_spaced(rows, VALIDATION_ROWS)
    products = rows @ centres.T
    own, theirs = np.square(rows).sum(axis=1), np.square(centres).sum(axis=1)
    products[own[:, None] + theirs - 2 * products < 1e-13 * (1 + own[:, None])] = -1e30
    products = products.astype(np.float32)

    def negative_log_likelihood(log_bandwidth: float) -> float:
        variance = np.exp(2 * log_bandwidth)
        terms = products * np.float32(np.sqrt(1 - variance) / variance)
        terms -= (theirs * (1 - variance) / (2 * variance)).astype(np.float32)
        largest = terms.max(axis=1)
        terms -= largest[:, None]
        np.maximum(terms, -60, out=terms)  # numbers too small for float32 are slow
        log_sums = largest + np.log(np.exp(terms, out=terms).sum(axis=1))
        return rows.shape[1] * log_bandwidth + np.mean(own / (2 * variance) - log_sums)

    best = optimize.minimize_scalar(
        negative_log_likelihood, bounds=(np.log(MIN_BANDWIDTH), 0), options={"xatol": 0.03}
    )
    return float(np.exp(best.x))
