"""The size of each response's residual, from a second and smaller stack."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rafternet.estimators.conditional import learners
from rafternet.estimators.conditional.stack import Stack, fit_jointly, predict_stacks
from rafternet.inputs.training import TrainingData
from rafternet.storage import stored_as

SMALLEST_SPREAD = 0.05  # as a share of the average


@stored_as("Spread")
@dataclass
class Spread:
    """A regression of the root of each residual's size, which is far less skewed than the size."""

    stacks: list[Stack]
    least_roots: np.ndarray

    @classmethod
    def learn(
        cls, data: TrainingData, context: np.ndarray, roots: np.ndarray, seed: int, varies: bool
    ) -> tuple[Self, np.ndarray]:
        """Also return the rows' held-out spreads."""
        least = np.sqrt(SMALLEST_SPREAD) * np.nanmean(roots, axis=0) + 1e-9
        members = learners.for_spreads(roots.shape[1]) if varies else []
        stacks, held_out = fit_jointly(members, context, roots, seed, data.groups, data.weights)
        return cls(stacks, least), np.maximum(held_out, least) ** 2

    def predict(self, context: np.ndarray) -> np.ndarray:
        return np.maximum(predict_stacks(self.stacks, context), self.least_roots) ** 2
