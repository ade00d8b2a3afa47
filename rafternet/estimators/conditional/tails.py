"""Bringing in the tails of standardised residuals, which a Gaussian mixture would cut too short."""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np

from rafternet.storage import stored_as

# In units of the residuals' usual size. Even the widest knee leaves tails that are heavier than
# normal, since a sample of hundreds cannot show that they are not.
KNEES = (6.0, 3.0, 1.8)
NO_KNEE = 1e3
OFFSETS = (0.0, -0.5, 0.5, -1.2, 1.2)
EVIDENCE = 1.5  # nats that each step along either list must gain


@stored_as("Tails")
@dataclass
class Tails:
    """Johnson's transform of each response: straight near `offsets`, logarithmic beyond `knees`."""

    offsets: np.ndarray
    knees: np.ndarray

    @classmethod
    def learn(cls, residuals: np.ndarray, weights: np.ndarray, straight: list[bool]) -> Self:
        """The transform that makes each column of `residuals` (rows, d) most nearly normal.

        A response that is on normal scores already has tame tails, and is left `straight`.
        """
        chosen = []
        for column, is_straight in zip(residuals.T, straight, strict=True):
            values, mass = column[~np.isnan(column)], weights[~np.isnan(column)]
            unit = 1.2 * np.quantile(np.abs(values), 0.5) + 1e-12
            offsets, knees = unit * np.array(list(product(OFFSETS, KNEES))).T
            steps = np.add.outer((np.arange(len(OFFSETS)) + 1) // 2, np.arange(len(KNEES))).ravel()
            candidates = cls(offsets, knees)
            scores = candidates.forward(values[:, None])
            variances = mass @ (scores - mass @ scores / mass.sum()) ** 2 / mass.sum()
            fits = (
                mass @ candidates.log_slopes(values[:, None])
                - mass.sum() * np.log(variances + 1e-300) / 2
            )
            best = np.argmax(fits - EVIDENCE * steps)
            chosen.append((0, NO_KNEE * unit) if is_straight else (offsets[best], knees[best]))
        return cls(*np.transpose(chosen))

    def __getitem__(self, response: int) -> "Tails":
        return Tails(self.offsets[response], self.knees[response])

    def forward(self, residuals: np.ndarray) -> np.ndarray:
        """Normal scores, of which 0 stays 0; the last axis runs over the responses."""
        return self.knees * (np.arcsinh((residuals - self.offsets) / self.knees) + self._shifts)

    def backward(self, scores: np.ndarray) -> np.ndarray:
        return self.offsets + self.knees * np.sinh(
            (scores / self.knees - self._shifts).clip(-50, 50)
        )

    def log_slopes(self, residuals: np.ndarray) -> np.ndarray:
        return -np.log(np.hypot(1, (residuals - self.offsets) / self.knees))

    @property
    def _shifts(self) -> np.ndarray:
        return np.arcsinh(self.offsets / self.knees)
