"""A dependence model's draws when some uniforms are known: by its formula, or from a pool."""

from functools import cached_property

import numpy as np

from rafternet.dependence.base import Dependence
from rafternet.dependence.pool import Pool
from rafternet.inputs import limits

POOL = 50_000
EDGE = 1e-12


class Conditioner:
    """Gives `n` draws for one row after another; the rows share a pool, drawn from `seed`."""

    def __init__(self, model: Dependence, n: int, seed: int) -> None:
        self.model, self.n, self.seed = model, n, seed
        # A subclass that draws in its own way is no longer described by its parent's formula.
        names = {"sample", "_sample", "_sample_given"}
        latest = next(kind for kind in type(model).__mro__ if names & vars(kind).keys())
        self.has_formula = "_sample_given" in vars(latest)

    def given(
        self, low: np.ndarray, high: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, bool]:
        """As `Pool.given`, for uniforms."""
        drawn = None if (low < high).any() else self._exactly(low, rng)
        return self._pool.given(low, high, self.n, rng) if drawn is None else (drawn, False)

    def _exactly(self, uniforms: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
        model = self.model
        distinct, seen = np.full(model.n_distinct_, np.nan), ~np.isnan(uniforms)
        distinct[model.sources_[seen]] = np.where(model.mirrored_, 1 - uniforms, uniforms)[seen]
        distinct, free = np.clip(distinct, EDGE, 1 - EDGE), np.isnan(distinct)
        drawn = np.tile(distinct, (self.n, 1))
        if free.any():
            rest = model._sample_given(distinct, self.n, rng) if self.has_formula else None
            if rest is None:
                return None
            drawn[:, free] = rest
        return model._with_copies(drawn)

    @cached_property
    def _pool(self) -> Pool:
        most = max(limits.CHUNK_VALUES // len(self.model.sources_), POOL)
        draws = self.model.sample(min(max(POOL, 10 * self.n), most), self.seed)
        repeats = np.unique(draws @ np.sqrt(np.arange(2, draws.shape[1] + 2)), return_counts=True)[
            1
        ]
        distinct = len(draws) ** 2 / np.square(repeats).sum()
        return Pool(draws, min(distinct, self.model._evidence()))
