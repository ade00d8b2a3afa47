"""The normal and t copulas.

copulae is not used here: its samplers reseed NumPy's global generator, and its t fit takes
about ten seconds.
"""

from itertools import combinations

import numpy as np
from scipy import optimize, special, stats

from rafternet.dependence.base import Dependence, likelihood_rows
from rafternet.dependence.names import named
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


def _positive_definite(correlation: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(correlation)
    repaired = (vectors * np.maximum(values, 1e-6)) @ vectors.T
    return repaired / np.sqrt(np.outer(np.diag(repaired), np.diag(repaired)))


@named("normal")
@stored_as("Normal")
class Normal(Dependence):
    """The normal copula; `correlation_` is that of the normal scores."""

    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None:
        self.correlation_ = _positive_definite(np.corrcoef(special.ndtri(U).T))

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return sample_normal(self.correlation_, n, rng)

    def _sample_given(self, u: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
        mean, noise, _ = _given(self.correlation_, special.ndtri(u), n, rng)
        return special.ndtr(mean + noise)


@named("t")
@stored_as("StudentT")
class StudentT(Dependence):
    """The t copula: `correlation_` from Kendall's tau, then `df_` by maximum likelihood."""

    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None:
        U = likelihood_rows(U, rng)
        tau = np.eye(U.shape[1])
        for i, j in combinations(range(U.shape[1]), 2):
            tau[i, j] = tau[j, i] = stats.kendalltau(U[:, i], U[:, j]).statistic
        self.correlation_ = _positive_definite(np.sin(np.pi / 2 * tau))
        values, places = np.unique(U, return_inverse=True)  # columns share their ranks

        def misfit(log_df: float) -> float:
            df = np.exp(log_df)
            scores = special.stdtrit(df, values)[places]
            joint = stats.multivariate_t(shape=self.correlation_, df=df).logpdf(scores)
            return stats.t.logpdf(scores, df).sum() - joint.sum()

        best = optimize.minimize_scalar(misfit, bounds=(0, np.log(200)), options={"xatol": 1e-3})
        self.df_ = float(np.exp(best.x))

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return sample_t(self.correlation_, self.df_, n, rng)

    def _sample_given(self, u: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
        mean, noise, length = _given(self.correlation_, special.stdtrit(self.df_, u), n, rng)
        mixing = rng.chisquare(self.df_ + (~np.isnan(u)).sum(), (n, 1))
        return special.stdtr(self.df_, mean + noise * np.sqrt((self.df_ + length) / mixing))
