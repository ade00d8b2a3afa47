"""Copulas without parameters."""

import numpy as np

from rafternet.dependence import smoothing
from rafternet.dependence.base import Dependence
from rafternet.dependence.mixture_copula import MixtureCopula
from rafternet.dependence.names import named
from rafternet.storage import stored_as


@named("independence")
@stored_as("Independence")
class Independence(Dependence):
    """The control: responses are unrelated once the covariates are known."""

    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None:
        """There is nothing to learn."""

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return rng.random((n, self.n_distinct_))

    def _sample_given(self, u: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
        return rng.random((n, np.isnan(u).sum()))

    def _log_density(self, U: np.ndarray, known: np.ndarray) -> np.ndarray:
        return np.zeros(len(U))


@named("empirical")
@stored_as("Empirical")
class Empirical(Dependence):
    """The empirical copula: training rows, drawn with replacement."""

    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None:
        self.ranks_ = np.rint(U * (len(U) + 1)).astype(np.int32)

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return rng.choice(self.ranks_, n) / (len(self.ranks_) + 1)

    def _as_mixture(self) -> MixtureCopula:
        training = self.ranks_ / (len(self.ranks_) + 1)
        return smoothing.smoothed(self._distinct_draws(), training)


@named("empirical_beta")
@stored_as("EmpiricalBeta")
class EmpiricalBeta(Empirical):
    """The empirical copula, each rank r smoothed into the r-th of n uniform order statistics."""

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        # copulae 0.8's sampler skips this smoothing.
        ranks = rng.choice(self.ranks_, n)
        return rng.beta(ranks, len(self.ranks_) + 1 - ranks)
