"""The Clayton, Frank and Gumbel copulas: one parameter, `theta_`, for all pairs.

The densities are copulae's. In its version 0.8 `fit` fails on current NumPy, the Frank sampler
is wrong above two dimensions, and seeding is global, so searching and sampling are done here.
Each sampler divides exponentials by a shared frailty (Marshall and Olkin, 1988), in logarithms
so that strong dependence does not overflow.
"""

import warnings
from typing import ClassVar

import numpy as np
from scipy import optimize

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


class _Archimedean(Dependence):
    """Dependence that the family cannot express gives its weakest member, near independence."""

    _density: ClassVar[str]
    _range: ClassVar[tuple[float, float]]

    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None:
        self.theta_ = self._most_likely(likelihood_rows(U, rng))

    def _most_likely(self, U: np.ndarray) -> float:
        import copulae

        family = getattr(copulae, self._density)

        def misfit(log_theta: float) -> float:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                total = family(np.exp(log_theta), U.shape[1]).pdf(U, log=True).sum()
            return -total if np.isfinite(total) else 1e100

        # The grid keeps the search away from where the density overflows.
        grid = np.log(np.geomspace(*self._range, 12))
        best = int(np.argmin([misfit(point) for point in grid]))
        bracket = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        found = optimize.minimize_scalar(misfit, bounds=bracket, options={"xatol": 1e-4})
        return float(np.exp(found.x))


@named("clayton")
@stored_as("Clayton")
class Clayton(_Archimedean):
    """The Clayton copula, with dependence in the lower tail."""

    _density, _range = "ClaytonCopula", (1e-3, 100)

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return sample_clayton(self.theta_, n, self.n_distinct_, rng)


@named("gumbel")
@stored_as("Gumbel")
class Gumbel(_Archimedean):
    """The Gumbel copula, with dependence in the upper tail."""

    _density, _range = "GumbelCopula", (1.0001, 50)

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return sample_gumbel(self.theta_, n, self.n_distinct_, rng)


@named("frank")
@stored_as("Frank")
class Frank(_Archimedean):
    """The Frank copula, without tail dependence; in two dimensions it may be negative.

    The density overflows near `theta_` = 37, so a fit stops at a Kendall's tau of about 0.9.
    """

    _density, _range = "FrankCopula", (1e-2, 40)

    def _most_likely(self, U: np.ndarray) -> float:
        if U.shape[1] == 2 and np.corrcoef(U.T)[0, 1] < 0:
            return -super()._most_likely(np.abs([0, 1] - U))
        return super()._most_likely(U)

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return sample_frank(self.theta_, n, self.n_distinct_, rng)
