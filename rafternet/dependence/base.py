"""What every dependence model offers."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from rafternet.dependence import smoothing
from rafternet.dependence.mixture_copula import EDGE, MixtureCopula, StackedCopula
from rafternet.errors import InputError, all_or_nothing
from rafternet.inputs import Tabular, limits
from rafternet.ranks import pseudo_observations
from rafternet.seeds import Seed, generator, next_seed

MAX_LIKELIHOOD_ROWS = 10_000  # parametric fits gain next to nothing from more


class Dependence(BaseEstimator, ABC):
    """A copula estimate: uniforms in, uniforms out.

    Only the ranks of the sample count, with ties broken at random. A column whose ranks repeat
    or reverse an earlier one's is not modelled but copied, so perfect dependence stays perfect.

    Parameters
    ----------
    random_state : int, optional
        Seeds the fit, and any draws that are given no seed of their own.

    Examples
    --------
    >>> import numpy as np
    >>> from rafternet.dependence import Normal
    >>> U = np.random.default_rng(0).random((200, 3))
    >>> model = Normal(random_state=0).fit(U)
    >>> model.sample(5).shape, model.log_density(U).shape
    ((5, 3), (200,))
    """

    n_rows_ = MAX_LIKELIHOOD_ROWS  # for a model that was saved without it

    def __init__(self, random_state: Seed = None) -> None:
        self.random_state = random_state

    def fit(self, U: Tabular) -> Self:
        """Learn the copula of a sample.

        Parameters
        ----------
        U : array of shape (rows, dimensions)
            Numbers from 0 to 1, none missing, such as the margins' `pseudo_observations_`.

        Returns
        -------
        self
        """
        U = np.asarray(U, float)
        if U.ndim != 2 or len(U) < 2 or U.shape[1] < 1:
            raise InputError(f"U must have two or more rows and a column; its shape is {U.shape}.")
        if not ((U >= 0) & (U <= 1)).all():
            raise InputError("U must hold numbers from 0 to 1, none missing. Rank the data first.")
        rng = generator(self.random_state)
        distinct, sources, mirrored = _distinct_columns(pseudo_observations(U))
        with all_or_nothing(self):
            self.__dict__.pop("_mixture", None)
            if len(distinct) > 1:
                self._fit(pseudo_observations(U[:, distinct], rng), rng)
            self.n_distinct_, self.sources_, self.mirrored_ = len(distinct), sources, mirrored
            self.n_rows_ = len(U)
            self.seed_ = None if self.random_state is None else next_seed(rng)
            self.keep_uniforms(U)
        return self

    def keep_uniforms(self, U: Tabular) -> Self:
        """Keep what smoothing needs of `fit`'s training rows. Only networks keep any."""
        return self

    def sample(self, n_samples: int = 1000, random_state: Seed = None) -> np.ndarray:
        """Draw from the fitted copula.

        Parameters
        ----------
        n_samples : int
        random_state : int or Generator, optional
            By default the model's own seed, so that a seeded model repeats its draws.

        Returns
        -------
        ndarray of shape (n_samples, dimensions)
            Uniforms, strictly between 0 and 1.
        """
        check_is_fitted(self, "sources_")
        n = limits.check_count("n_samples", n_samples, most=limits.MAX_VALUES // len(self.sources_))
        rng = generator(self.seed_ if random_state is None else random_state)
        return self._with_copies(
            self._sample(n, rng) if self.n_distinct_ > 1 else rng.random((n, 1))
        )

    def log_density(self, U: Tabular) -> np.ndarray:
        """The logarithm of the copula's density, which is 0 everywhere under independence.

        It is exact for the parametric copulas, the vine and the mixture. Networks and empirical
        copulas have no density, so theirs is that of their draws, smoothed.

        Parameters
        ----------
        U : array of shape (rows, dimensions)
            Uniforms. A NaN leaves that coordinate out. Exactly 0 or 1, which a new row beyond
            all the training rows can get, counts as half a rank inside.

        Returns
        -------
        ndarray of shape (rows,)
        """
        check_is_fitted(self, "sources_")
        U, d = np.asarray(U, float), len(self.sources_)
        if U.ndim != 2 or U.shape[1] != d:
            raise InputError(f"U must have the shape (rows, {d}); its shape is {U.shape}.")
        if ((U < 0) | (U > 1)).any():
            raise InputError("U must hold numbers from 0 to 1. Rank the data first.")
        if self.n_distinct_ < d:
            raise InputError(
                "There is no joint density: one column's ranks repeat or reverse another's. "
                "Fit the model without that column."
            )
        half_rank = 0.5 / (self.n_rows_ + 1)
        U = np.select([U == 0, U == 1], [half_rank, 1 - half_rank], U.clip(EDGE, 1 - EDGE))
        found, seen = np.zeros(len(U)), ~np.isnan(U)
        for known in np.unique(seen[seen.sum(axis=1) > 1], axis=0):
            rows = (seen == known).all(axis=1)
            points = U[rows][:, known]
            exact = self._log_density(points, known) if self._has_formula("_log_density") else None
            found[rows] = self._mixture.log_density(points, known) if exact is None else exact
        return found

    def sample_within(
        self, low: np.ndarray, high: np.ndarray, n: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Draws (n, dimensions) given that each coordinate lies from `low` to `high`.

        They come from the model's formula where it has one, and otherwise from its smoothed draws.
        The two are NaN for a free coordinate, and equal for one that is known exactly.
        """
        ends, seen = np.full((2, self.n_distinct_), np.nan), ~np.isnan(low)
        unmirrored = np.where(self.mirrored_, [1 - high, 1 - low], [low, high])
        ends[:, self.sources_[seen]] = unmirrored[:, seen]
        low, high = ends.clip(EDGE, 1 - EDGE)
        free, drawn = np.isnan(low), np.tile(low, (n, 1))
        if (low == high).all():
            return self._with_copies(drawn)
        if self.n_distinct_ == 1:
            return self._with_copies(rng.uniform(np.fmax(low, 0), np.fmin(high, 1), (n, 1)))
        known_exactly = not free.all() and not (low < high).any()
        by_formula = known_exactly and self._has_formula("_sample_given")
        if by_formula and (rest := self._sample_given(low, n, rng)) is not None:
            drawn[:, free] = rest
            return self._with_copies(drawn)
        return self._with_copies(self._mixture.sample_within(low, high, n, rng)[0])

    def _has_formula(self, formula: str) -> bool:
        """A subclass that draws in its own way is no longer described by its parent's formula."""
        names = {"sample", "_sample", formula}
        nearest = next(kind for kind in type(self).__mro__ if names & vars(kind).keys())
        return formula in vars(nearest)

    @cached_property
    def _mixture(self) -> MixtureCopula | StackedCopula:
        return self._as_mixture()

    def _distinct_draws(self) -> np.ndarray:
        return self._without_copies(self.sample(smoothing.DRAWS, random_state=0))

    def __getstate__(self) -> dict[str, Any]:
        # A copy may be given other weights, and a pickle need not carry what can be made again.
        return {name: value for name, value in vars(self).items() if name != "_mixture"}

    def _without_copies(self, U: np.ndarray) -> np.ndarray:
        return U[:, np.unique(self.sources_, return_index=True)[1]]

    def _with_copies(self, drawn: np.ndarray) -> np.ndarray:
        drawn = drawn[:, self.sources_]
        return np.clip(np.where(self.mirrored_, 1 - drawn, drawn), 1e-15, 1 - 1e-15)

    @abstractmethod
    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None: ...

    @abstractmethod
    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray: ...

    def _sample_given(self, u: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray | None:
        """`n` draws of the coordinates that are NaN in `u`, given the others.

        A model without a formula for that returns None, and its draws are smoothed.
        """
        return None

    def _log_density(self, U: np.ndarray, known: np.ndarray) -> np.ndarray | None:
        """The log density of the coordinates in the mask `known`; None without a formula."""
        return None

    def _as_mixture(self) -> MixtureCopula | StackedCopula:
        """The distinct coordinates as a Gaussian mixture, for whatever has no formula."""
        return smoothing.smoothed(self._distinct_draws())


def _distinct_columns(ranks: np.ndarray) -> tuple[list[int], np.ndarray, np.ndarray]:
    """The columns to model; for every column, which of those it copies, and whether reversed."""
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
