"""The Clayton, Frank and Gumbel copulas: one parameter, `theta_`, for all pairs.

A fit maximises copulae's density. In its version 0.8 `fit` fails on current NumPy, the Frank
sampler is wrong above two dimensions, seeding is global, and densities overflow in the corners, so
the rest is done here.

Each sampler divides exponentials by a shared frailty (Marshall and Olkin, 1988), in logarithms
so that strong dependence does not overflow. Known uniforms tell of the frailty alone, so draws
given them use its posterior.
"""

import warnings
from typing import ClassVar

import numpy as np
from scipy import optimize, special

from rafternet.dependence.base import Dependence, likelihood_rows
from rafternet.dependence.names import named
from rafternet.storage import stored_as


def _log_exponentials(n: int, d: int, rng: np.random.Generator) -> np.ndarray:
    return np.log(rng.standard_exponential((n, d)))


def sample_clayton(theta: float, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
    log_frailty = np.log(rng.gamma(1 / theta + 1, size=(n, 1))) + theta * np.log(rng.random((n, 1)))
    return np.exp(-np.logaddexp(0, _log_exponentials(n, d, rng) - log_frailty) / theta)


def sample_gumbel(theta: float, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
    alpha, angle = 1 / theta, rng.uniform(0, np.pi, (n, 1))
    # Kanter's representation of a positive stable variable, times alpha.
    log_frailty = (
        alpha * np.log(np.sin(alpha * angle))
        - np.log(np.sin(angle))
        + (1 - alpha) * (np.log(np.sin((1 - alpha) * angle)) - _log_exponentials(n, 1, rng))
    )
    return np.exp(-np.exp(alpha * _log_exponentials(n, d, rng) - log_frailty))


def sample_frank(theta: float, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
    if theta < 0:  # exists in two dimensions only, as the mirror image
        return np.abs([0, 1] - sample_frank(-theta, n, d, rng))
    # A logarithmic variable is geometric with a random ratio (Kemp, 1981).
    log_ratio = np.log1p(-np.exp(-theta * (1 - rng.random((n, 1)))))
    frailty = np.floor(1 + np.log(rng.random((n, 1))) / log_ratio)
    t = rng.standard_exponential((n, d)) / frailty
    return -np.log(np.exp(-theta - t) - np.expm1(-t)) / theta


def clayton_given(
    theta: float, known: np.ndarray, n: int, d: int, rng: np.random.Generator
) -> np.ndarray:
    powers = special.logsumexp(-theta * np.log(known))
    log_rate = powers + np.log1p((1 - len(known)) * np.exp(-powers))
    log_frailty = np.log(rng.gamma(1 / theta + len(known), size=(n, 1))) - log_rate
    return np.exp(-np.logaddexp(0, _log_exponentials(n, d, rng) - log_frailty) / theta)


def gumbel_given(
    theta: float, known: np.ndarray, n: int, d: int, rng: np.random.Generator
) -> np.ndarray:
    """One coordinate after another, each the earlier of two waiting times.

    The generator's k-th derivative is a sum over j of terms exp(-t^a) t^(aj - k), a = 1 / theta.
    Given j, the ratio of that term at t + s to the one at t is the survival function of s.
    """
    alpha, k = 1 / theta, len(known)
    log_total = special.logsumexp(theta * np.log(-np.log(known)))
    terms, weights = np.arange(k + 1), np.eye(k + 1)[0]
    for order in range(k):
        shifted = alpha * np.exp(alpha * log_total) * np.roll(weights, 1)
        weights = shifted + np.maximum(order - alpha * terms, 0) * weights
        weights /= weights.sum()
    j, log_t, drawn = rng.choice(terms, n, p=weights), np.full(n, log_total), np.empty((n, d))
    for column in range(d):
        first, second = rng.standard_exponential((2, n))
        stable = theta * np.log1p(first * np.exp(-alpha * log_t))
        power = second / (k + column - alpha * j)
        growth = np.minimum(stable, power)  # the logarithm of (t + s) / t
        drawn[:, column] = np.exp(-np.exp(alpha * (log_t + growth + np.log(-np.expm1(-growth)))))
        j, log_t = j + (stable < power), log_t + growth
    return drawn


def frank_given(
    theta: float, known: np.ndarray, n: int, d: int, rng: np.random.Generator
) -> np.ndarray:
    """The frailty v has weights v^(k - 1) z^v: negative binomial, shifted by Eulerian numbers."""
    if theta < 0:  # either coordinate may be the mirrored one
        return 1 - frank_given(-theta, known, n, d, rng)
    k = len(known)
    log_z = _log_one_minus_exp(theta * known).sum() - (k - 1) * _log_one_minus_exp(theta)
    shifts, weights = np.arange(k), np.eye(k)[0]
    for order in range(2, k):
        weights = (shifts + 1) * weights + (order - shifts) * np.exp(log_z) * np.roll(weights, 1)
    rate = rng.gamma(k, np.exp(log_z) / -np.expm1(log_z), (n, 1))
    counts = np.where(rate < 1e12, rng.poisson(np.minimum(rate, 1e12)), rate)
    frailty = 1 + rng.choice(shifts, (n, 1), p=weights / weights.sum()) + counts
    t = rng.standard_exponential((n, d)) / frailty
    return -np.log(np.exp(-theta - t) - np.expm1(-t)) / theta


def clayton_log_density(theta: float, U: np.ndarray) -> np.ndarray:
    d, log_u = U.shape[1], np.log(U)
    powers = special.logsumexp(-theta * log_u, axis=1)
    log_total = powers + np.log1p((1 - d) * np.exp(-powers))
    constant = np.log1p(theta * np.arange(d)).sum()
    return constant - (1 + theta) * log_u.sum(axis=1) - (d + 1 / theta) * log_total


def gumbel_log_density(theta: float, U: np.ndarray) -> np.ndarray:
    """The generator's derivative is the sum of terms that `gumbel_given` describes."""
    alpha, d, log_depths = 1 / theta, U.shape[1], np.log(-np.log(U))
    log_total = special.logsumexp(theta * log_depths, axis=1)
    terms, weights = np.arange(d + 1), np.eye(d + 1)[0]
    for order in range(d):
        weights = alpha * np.roll(weights, 1) + np.maximum(order - alpha * terms, 0) * weights
    log_sum = special.logsumexp((alpha * terms - d) * log_total[:, None], axis=1, b=weights)
    log_slopes = np.log(theta) + (theta - 1) * log_depths - np.log(U)
    return log_sum - np.exp(alpha * log_total) + log_slopes.sum(axis=1)


def frank_log_density(theta: float, U: np.ndarray) -> np.ndarray:
    """The generator's derivative is a polylogarithm: an Eulerian polynomial over (1 - z)^d."""
    if theta < 0:
        return frank_log_density(-theta, np.abs([0, 1] - U))
    d, log_rises = U.shape[1], _log_one_minus_exp(theta * U)
    log_z = log_rises.sum(axis=1) - (d - 1) * _log_one_minus_exp(theta)
    shifts, eulerian = np.arange(d), np.eye(d)[0]
    for order in range(2, d):
        eulerian = (shifts + 1) * eulerian + (order - shifts) * np.roll(eulerian, 1)
    log_sum = special.logsumexp((shifts + 1) * log_z[:, None], axis=1, b=eulerian)
    log_slopes = np.log(theta) - theta * U - log_rises
    return log_sum - d * _log_one_minus_exp(-log_z) - np.log(theta) + log_slopes.sum(axis=1)


def _log_one_minus_exp(x: np.ndarray | float) -> np.ndarray:
    return np.where(x < 1, np.log(-np.expm1(-x)), np.log1p(-np.exp(-np.maximum(x, 1))))


class _Archimedean(Dependence):
    """Dependence that the family cannot express gives its weakest member, near independence."""

    _copulae_class: ClassVar[str]
    _theta_range: ClassVar[tuple[float, float]]

    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None:
        self.theta_ = self._most_likely(likelihood_rows(U, rng))

    def _most_likely(self, U: np.ndarray) -> float:
        import copulae

        family = getattr(copulae, self._copulae_class)

        def negative_log_likelihood(log_theta: float) -> float:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                total = family(np.exp(log_theta), U.shape[1]).pdf(U, log=True).sum()
            return -total if np.isfinite(total) else 1e100

        # The grid keeps the search away from where the density overflows.
        least, most = self._theta_range
        grid = np.log(np.geomspace(least, most, num=12))
        best = int(np.argmin([negative_log_likelihood(point) for point in grid]))
        bracket = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        found = optimize.minimize_scalar(
            negative_log_likelihood, bounds=bracket, options={"xatol": 1e-4}
        )
        return float(np.exp(found.x))


@named("clayton")
@stored_as("Clayton")
class Clayton(_Archimedean):
    """The Clayton copula, with dependence in the lower tail."""

    _copulae_class = "ClaytonCopula"
    _theta_range = (1e-3, 100)

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return sample_clayton(self.theta_, n, self.n_distinct_, rng)

    def _sample_given(self, u: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
        return clayton_given(self.theta_, u[~np.isnan(u)], n, np.isnan(u).sum(), rng)

    def _log_density(self, U: np.ndarray, known: np.ndarray) -> np.ndarray:
        return clayton_log_density(self.theta_, U)


@named("gumbel")
@stored_as("Gumbel")
class Gumbel(_Archimedean):
    """The Gumbel copula, with dependence in the upper tail."""

    _copulae_class = "GumbelCopula"
    _theta_range = (1.0001, 50)

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return sample_gumbel(self.theta_, n, self.n_distinct_, rng)

    def _sample_given(self, u: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
        return gumbel_given(self.theta_, u[~np.isnan(u)], n, np.isnan(u).sum(), rng)

    def _log_density(self, U: np.ndarray, known: np.ndarray) -> np.ndarray:
        return gumbel_log_density(self.theta_, U)


@named("frank")
@stored_as("Frank")
class Frank(_Archimedean):
    """The Frank copula, without tail dependence; in two dimensions it may be negative.

    The density overflows near `theta_` = 37, so a fit stops at a Kendall's tau of about 0.9.
    """

    _copulae_class = "FrankCopula"
    _theta_range = (1e-2, 40)

    def _most_likely(self, U: np.ndarray) -> float:
        if U.shape[1] == 2 and np.corrcoef(U.T)[0, 1] < 0:
            return -super()._most_likely(np.abs([0, 1] - U))
        return super()._most_likely(U)

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return sample_frank(self.theta_, n, self.n_distinct_, rng)

    def _sample_given(self, u: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
        return frank_given(self.theta_, u[~np.isnan(u)], n, np.isnan(u).sum(), rng)

    def _log_density(self, U: np.ndarray, known: np.ndarray) -> np.ndarray:
        return frank_log_density(self.theta_, U)
