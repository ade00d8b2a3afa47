"""The normal and t copulas.

copulae is not used here: its samplers reseed NumPy's global generator, and its t fit takes
about ten seconds.
"""

from itertools import combinations

import numpy as np
from scipy import optimize, special, stats

from rafternet.dependence.base import Dependence, likelihood_rows
from rafternet.dependence.names import named
from rafternet.dependence.smoothing import positive_definite
from rafternet.storage import stored_as


def sample_normal(correlation: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    return special.ndtr(_correlated(correlation, n, rng))


def sample_t(correlation: np.ndarray, df: float, n: int, rng: np.random.Generator) -> np.ndarray:
    return special.stdtr(
        df, _correlated(correlation, n, rng) / np.sqrt(rng.chisquare(df, (n, 1)) / df)
    )


def _correlated(correlation: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.standard_normal((n, len(correlation))) @ np.linalg.cholesky(correlation).T


def _given(
    correlation: np.ndarray, scores: np.ndarray, n: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, float]:
    """The NaN scores' mean and normal noise given the others, and those others' squared length."""
    free = np.isnan(scores)
    inverse, across = np.linalg.inv(correlation[~free][:, ~free]), correlation[free][:, ~free]
    rest = correlation[free][:, free] - across @ inverse @ across.T
    weights = inverse @ scores[~free]
    return across @ weights, _correlated(rest, n, rng), float(scores[~free] @ weights)


def fit_t(U: np.ndarray) -> tuple[np.ndarray, float]:
    """A t copula's correlation from Kendall's tau, then its degrees of freedom by likelihood."""
    tau = np.eye(U.shape[1])
    for i, j in combinations(range(U.shape[1]), 2):
        tau[i, j] = tau[j, i] = stats.kendalltau(U[:, i], U[:, j]).statistic
    correlation = positive_definite(np.sin(np.pi / 2 * tau))
    values, places = np.unique(U, return_inverse=True)  # columns share their ranks

    def negative_log_likelihood(log_df: float) -> float:
        df = np.exp(log_df)
        return -_t_log_density(special.stdtrit(df, values)[places], correlation, df).sum()

    best = optimize.minimize_scalar(
        negative_log_likelihood, bounds=(0, np.log(200)), options={"xatol": 1e-3}
    )
    return correlation, float(np.exp(best.x))


def _t_log_density(scores: np.ndarray, correlation: np.ndarray, df: float) -> np.ndarray:
    joint = stats.multivariate_t(shape=correlation, df=df).logpdf(scores)
    return joint - stats.t.logpdf(scores, df).sum(axis=1)


@named("normal")
@stored_as("Normal")
class Normal(Dependence):
    """The normal copula; `correlation_` is that of the normal scores."""

    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None:
        self.correlation_ = positive_definite(np.corrcoef(special.ndtri(U).T))

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return sample_normal(self.correlation_, n, rng)

    def _sample_given(self, u: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
        mean, noise, _ = _given(self.correlation_, special.ndtri(u), n, rng)
        return special.ndtr(mean + noise)

    def _log_density(self, U: np.ndarray, known: np.ndarray) -> np.ndarray:
        scores = special.ndtri(U)
        joint = stats.multivariate_normal(cov=self.correlation_[known][:, known]).logpdf(scores)
        return joint - stats.norm.logpdf(scores).sum(axis=1)


@named("t")
@stored_as("StudentT")
class StudentT(Dependence):
    """The t copula: `correlation_` from Kendall's tau, then `df_` by maximum likelihood."""

    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None:
        self.correlation_, self.df_ = fit_t(likelihood_rows(U, rng))

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return sample_t(self.correlation_, self.df_, n, rng)

    def _sample_given(self, u: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
        mean, noise, length = _given(self.correlation_, special.stdtrit(self.df_, u), n, rng)
        mixing = rng.chisquare(self.df_ + (~np.isnan(u)).sum(), (n, 1))
        return special.stdtr(self.df_, mean + noise * np.sqrt((self.df_ + length) / mixing))

    def _log_density(self, U: np.ndarray, known: np.ndarray) -> np.ndarray:
        correlation = self.correlation_[known][:, known]
        return _t_log_density(special.stdtrit(self.df_, U), correlation, self.df_)
