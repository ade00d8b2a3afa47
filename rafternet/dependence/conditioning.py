"""`Dependence.sample_within` under its earlier name, which programs may still call."""

from dataclasses import dataclass

import numpy as np

from rafternet.dependence.base import Dependence

POOL, EDGE = 50_000, 1e-12  # as released; nothing here uses them


@dataclass
class Conditioner:
    """Gives `n` draws for one row after another. `seed` has no effect."""

    model: Dependence
    n: int
    seed: int

    def given(
        self, low: np.ndarray, high: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, bool]:
        """The draws, and False: the estimator judges which values are extreme."""
        return self.model.sample_within(low, high, self.n, rng), False
