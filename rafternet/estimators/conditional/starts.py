"""The mixtures from which training may start; held-out rows choose among them.

One is nearly normal, and one nearly Student's. In the other two the responses go together more
closely at one end of what they have in common, as when an illness worsens every outcome at once. A
few hundred steps along the gradient do not lead there from a symmetric start.
"""

from typing import NamedTuple

import numpy as np

from rafternet.estimators.conditional.correlations import fit_correlations
from rafternet.estimators.conditional.network import FREEDOM, Weights
from rafternet.estimators.conditional.rows import Residuals
from rafternet.inputs.units import standard_units


class Shape(NamedTuple):
    """The arrays have a number for each component."""

    scales: np.ndarray  # against the scores' mean size
    shifts: np.ndarray  # along the common direction, in standard deviations
    closeness: np.ndarray | None = (
        None  # what it adds to the variance in that direction, as a share
    )
    doubt: float = 0.0  # nats that it must gain on the held-out rows


SHARES = np.array([0.3, 0.5, 0.17, 0.03])
NORMAL = Shape(np.array([1.0, 1.2, 1.5, 3.0]), np.zeros(4))
STUDENT = Shape(np.array([0.75, 1.15, 1.75, 3.8]), np.zeros(4))
LOPSIDED = Shape(
    scales=np.array([1.1, 1.25, 1.4, 2.0]),
    shifts=np.array([-0.8, 0.08, 0.9, 1.5]),
    closeness=np.array([-0.6, 0.15, 1.0, 1.5]),
    doubt=3.0,
)
SHAPES = NORMAL, STUDENT, LOPSIDED, LOPSIDED._replace(shifts=-LOPSIDED.shifts)
# In units of the scores' mean size:
DEVIATION = 1.25  # their standard deviation, if they are normal
FARTHEST = 4.5  # beyond it, one score would decide the correlations
OUTLYING = 10  # no gradient reaches so far, so such rows start with a component of their own


class Starts:
    """First weights for members that each learn from some of the training rows."""

    def __init__(self, rows: Residuals, rng: np.random.Generator) -> None:
        self.rows = rows
        self.rng = rng
        self.shapes = SHAPES if rows.scores.shape[1] > 1 else (NORMAL, STUDENT)
        sizes = np.abs(rows.scores)
        self.outlying = sizes > OUTLYING * np.nanmean(sizes, axis=0)
        standard = np.nan_to_num(rows.scores / (np.nanmean(sizes, axis=0) + 1e-100))
        axis = np.linalg.eigh(standard.T @ standard)[1][:, -1]
        self.axis = axis * np.copysign(1, axis[0])

    def of_member(self, own: np.ndarray) -> list[Weights]:
        """Those of each shape, from the member's `own` rows."""
        scores, weights = self.rows.scores[own], self.rows.weights[own]
        total = weights @ np.nan_to_num(np.abs(scores))
        units = (total + 1.2) / (weights @ ~np.isnan(scores) + 1)  # as if with one more, usual row
        correlations, _ = fit_correlations(
            (scores / units).clip(-FARTHEST, FARTHEST),
            (self.rows.intervals[own] / units).clip(-FARTHEST, FARTHEST),
            weights,
            self.rng,
        )
        loadings = correlations @ self.axis / np.sqrt(self.axis @ correlations @ self.axis)
        return [self._weights(shape, own, units, correlations, loadings) for shape in self.shapes]

    def _weights(
        self,
        shape: Shape,
        own: np.ndarray,
        units: np.ndarray,
        correlations: np.ndarray,
        loadings: np.ndarray,
    ) -> Weights:
        d, common = len(units), np.outer(loadings, loadings)
        between = SHARES @ shape.shifts**2  # the part of the common variance that the shifts take
        within = correlations - between * common
        sizes = np.log(shape.scales)
        widest = np.maximum(self.rows.widest / units, shape.scales[1])
        means = DEVIATION * np.outer(shape.shifts, loadings * units)
        parts = np.c_[np.log(SHARES), means, np.minimum(np.log(widest) - sizes[:, None], 0)]
        if self.outlying.any():
            parts = np.vstack([parts, self._outlying_part(own, units)])
            sizes = np.r_[sizes, 0]
        slopes = np.zeros((1 + len(parts), 3, 1 + 2 * d))
        slopes[0, 0, 1 + d :] = np.log(units * np.sqrt(within.diagonal()))
        slopes[1:, 0] = parts / FREEDOM
        closeness = np.zeros(1) if shape.closeness is None else np.r_[shape.closeness, 0]
        covariances = within + closeness[: len(parts), None, None] * (1 - between) * common
        return {"slopes": slopes, "sizes": sizes[:, None], "triangles": _triangles(covariances)}

    def _outlying_part(self, own: np.ndarray, units: np.ndarray) -> np.ndarray:
        """A component's log share, means and log scales."""
        marks, weights = self.outlying[own], self.rows.weights[own]
        mass = weights * marks.any(axis=1) + 1e-4 / len(own)
        centre, spread = standard_units(np.nan_to_num(self.rows.scores[own]) / units * marks, mass)
        return np.r_[np.log(mass.sum() / weights.sum()), centre * units, np.log(spread + 1.5)]


def _triangles(covariances: np.ndarray) -> np.ndarray:
    """The weights that give the correlations of these matrices (any, d, d)."""
    roots, d = np.linalg.cholesky(covariances), covariances.shape[-1]
    relative = roots / roots.diagonal(axis1=1, axis2=2)[..., None] - np.eye(d)
    return relative[(..., *np.tril_indices(d))]
