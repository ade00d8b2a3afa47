"""Copulas that are known exactly, for studies on simulated dependence."""

import numpy as np
from scipy import special

from rafternet.dependence.archimedean import sample_clayton
from rafternet.dependence.elliptical import sample_normal, sample_t
from rafternet.inputs import unknown_name

# The paper's two copulas, both with a Kendall's tau of 1/2.
CLAYTON_THETA = 2.0
T_DF, T_CORRELATION = 4.0, np.sin(np.pi / 4)
TRUTHS = ("clayton", "t4", "asymmetric", "mixture", "normal")


def _equal_correlations(rho: float, d: int) -> np.ndarray:
    return np.full((d, d), rho) + (1 - rho) * np.eye(d)


def sample(truth: str, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
    """Uniforms of shape (n, d) from one of `TRUTHS`."""
    if truth == "clayton":
        return sample_clayton(CLAYTON_THETA, n, d, rng)
    if truth == "normal":
        return sample_normal(_equal_correlations(rho=0.6, d=d), n, rng)
    if truth == "t4":
        return sample_t(_equal_correlations(T_CORRELATION, d), T_DF, n, rng)
    if truth == "asymmetric":  # Khoudraji's device: each coordinate has its own share of Clayton
        share = np.linspace(0.4, 0.95, d)
        tied = sample_clayton(theta=8.0, n=n, d=d, rng=rng) ** (1 / share)
        return np.maximum(tied, rng.random((n, d)) ** (1 / (1 - share)))
    if truth == "mixture":  # two normal copulas, the second with every other coordinate reversed
        drawn = sample_normal(_equal_correlations(rho=0.9, d=d), n, rng)
        return np.where((rng.random((n, 1)) < 0.5) & (np.arange(d) % 2 == 1), 1 - drawn, drawn)
    raise unknown_name(truth, TRUTHS, "true copula")


def clayton_cdf(u: np.ndarray) -> np.ndarray:
    return (np.sum(u**-CLAYTON_THETA - 1, axis=1) + 1) ** (-1 / CLAYTON_THETA)


def t4_cdf(u: np.ndarray) -> np.ndarray:
    """With equal correlations, the coordinates are independent given one normal factor and the
    chi-square scale, so the distribution function is a double integral in any dimension."""
    factors, factor_weights = special.roots_hermitenorm(48)
    nodes, scale_weights = special.roots_legendre(32)
    scales = 1.5 * (nodes + 1)  # sqrt(chi-square / 4) exceeds 3 with probability 3e-7
    scale_weights = scale_weights * scales ** (T_DF - 1) * np.exp(-T_DF * scales**2 / 2)
    quantiles, total = special.stdtrit(T_DF, u), np.zeros(len(u))
    for scale, weight in zip(scales, scale_weights / scale_weights.sum(), strict=True):
        own = scale * quantiles - np.sqrt(T_CORRELATION) * factors[:, None, None]
        total += (
            weight * factor_weights @ special.ndtr(own / np.sqrt(1 - T_CORRELATION)).prod(axis=2)
        )
    return total / factor_weights.sum()


CDFS = {"clayton": clayton_cdf, "t4": t4_cdf}
