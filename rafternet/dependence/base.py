"""What every dependence model offers."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from rafternet.errors import InputError
from rafternet.inputs import Tabular, limits
from rafternet.ranks import pseudo_observations
from rafternet.seeds import Seed, generator, next_seed

MAX_LIKELIHOOD_ROWS = 10_000  # parametric fits gain next to nothing from more


class Dependence(BaseEstimator, ABC):
    """A copula estimate: uniforms in, uniforms out.

    Only the ranks of the sample count, with ties broken at random. A column whose ranks repeat
    or reverse an earlier one's is not modelled but copied, so perfect dependence stays perfect.
    """

    def __init__(self, random_state: Seed = None) -> None:
        self.random_state = random_state

    def fit(self, U: Tabular) -> Self:
        """Learn from uniforms of shape (rows, dimensions)."""
        U = np.asarray(U, float)
        if U.ndim != 2 or len(U) < 2 or U.shape[1] < 1:
            raise InputError(f"U must have two or more rows and a column; its shape is {U.shape}.")
        if not ((U >= 0) & (U <= 1)).all():
            raise InputError("U must hold numbers from 0 to 1, none missing. Rank the data first.")
        rng = generator(self.random_state)
        distinct, sources, mirrored = _distinct_columns(pseudo_observations(U))
        if len(distinct) > 1:
            self._fit(pseudo_observations(U[:, distinct], rng), rng)
        self.n_distinct_, self.sources_, self.mirrored_ = len(distinct), sources, mirrored
        self.seed_ = None if self.random_state is None else next_seed(rng)
        return self

    def sample(self, n_samples: int = 1000, random_state: Seed = None) -> np.ndarray:
        """Draw uniforms of shape (n_samples, dimensions); the seed defaults to the model's."""
        check_is_fitted(self, "sources_")
        n = limits.check_count("n_samples", n_samples, limits.MAX_VALUES // len(self.sources_))
        rng = generator(self.seed_ if random_state is None else random_state)
        return self._with_copies(
            self._sample(n, rng) if self.n_distinct_ > 1 else rng.random((n, 1))
        )

    def _with_copies(self, drawn: np.ndarray) -> np.ndarray:
        drawn = drawn[:, self.sources_]
        return np.clip(np.where(self.mirrored_, 1 - drawn, drawn), 1e-15, 1 - 1e-15)

    @abstractmethod
    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None: ...

    @abstractmethod
    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray: ...

    def _sample_given(self, u: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray | None:
        """`n` draws of the coordinates that are NaN in `u`, given the others.

        A model without a formula for that returns None, and is conditioned through its draws.
        """
        return None

    def _evidence(self) -> float:
        """How many independent points any number of draws amounts to."""
        return np.inf


def _distinct_columns(ranks: np.ndarray) -> tuple[list[int], np.ndarray, np.ndarray]:
    distinct: list[int] = []
    sources, mirrored = np.zeros(ranks.shape[1], int), np.zeros(ranks.shape[1], bool)
    for index, column in enumerate(ranks.T):
        for position, earlier in enumerate(distinct):
            same = np.abs(column - ranks[:, earlier]).max() < 1e-9
            if same or np.abs(1 - column - ranks[:, earlier]).max() < 1e-9:
                sources[index], mirrored[index] = position, not same
                break
        else:
            sources[index] = len(distinct)
            distinct.append(index)
    return distinct, sources, mirrored


def likelihood_rows(U: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """At most `MAX_LIKELIHOOD_ROWS` rows, drawn at random."""
    return U if len(U) <= MAX_LIKELIHOOD_ROWS else rng.choice(U, MAX_LIKELIHOOD_ROWS, replace=False)
