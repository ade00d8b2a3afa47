"""Joint prediction regions: where the density of a row's draws is high enough."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats
from scipy.spatial.distance import cdist

from rafternet import inputs
from rafternet.errors import InputError
from rafternet.inputs import Tabular
from rafternet.inputs.levels import Labels

Chunks = Iterator[tuple[slice, np.ndarray]]
DRAWS = 1000
VOLUME_POINTS = 512
GRID = 70


class _Smoothed:
    """A kernel estimate from one row's draws, in coordinates that make them round.

    The kernels' centres are pulled in so that the spread stays that of the draws. They widen
    with the dimension, where draws say less about shape and the region nears an ellipsoid.
    """

    def __init__(self, draws: np.ndarray, units: np.ndarray) -> None:
        n, d = draws.shape
        self.centre = draws.mean(axis=0)
        scaled = (draws - self.centre) / units
        covariance = scaled.T @ scaled / n
        ridge = 1e-6 * covariance.trace() + 1e-12  # copies of a response leave no width
        root = np.linalg.cholesky(covariance + ridge * np.eye(d))
        self.root, self.inverse = units[:, None] * root, np.linalg.inv(root) / units
        self.width = min(1.3 * n ** (-1 / (d + 4)), 0.95)
        self.kernels = np.sqrt(1 - self.width**2) * self.whiten(draws)

    def whiten(self, points: np.ndarray) -> np.ndarray:
        return (points - self.centre) @ self.inverse.T

    def surprise(self, white: np.ndarray) -> np.ndarray:
        """Minus the log density, up to a constant. It has no unit, so rows can share a limit."""
        squares = cdist(white, self.kernels, "sqeuclidean") / (2 * self.width**2)
        least = squares.min(axis=1)
        closeness = np.exp(np.maximum(least[:, None] - squares, -60), dtype=np.float32)
        return least - np.log(closeness.mean(axis=1))

    def climb(self, white: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Move points uphill by mean shift, only within the subspace that `free` projects on."""
        for _ in range(4):
            squares = cdist(white, self.kernels, "sqeuclidean") / (2 * self.width**2)
            white = white + (special.softmax(-squares, axis=1) @ self.kernels - white) @ free
        return white


@dataclass
class Density:
    """The predictive densities of some rows. Draws are made again when needed, not kept."""

    draws: Callable[[slice], Chunks]
    rows: int
    names: list[str]
    units: np.ndarray
    allowed: np.ndarray
    labels: Labels | None = None

    def each(self, rows: slice = slice(None)) -> Iterator[_Smoothed]:
        return (_Smoothed(row, self.units) for _, chunk in self.draws(rows) for row in chunk)

    def is_allowed(self, points: np.ndarray) -> np.ndarray:
        return ((points >= self.allowed[0]) & (points <= self.allowed[1])).all(axis=1)

    def scores(self, observed: np.ndarray) -> np.ndarray:
        """Each row's surprise at its responses: NaN if one is missing, infinite out of bounds."""
        scores = np.array(
            [
                row.surprise(row.whiten(point[None]))[0]
                for row, point in zip(self.each(), observed, strict=True)
            ]
        )
        return np.where(self.is_allowed(observed) | np.isnan(scores), scores, np.inf)


def conformal_threshold(scores: np.ndarray, coverage: float) -> float:
    """The score that a new exchangeable one stays within with probability `coverage` or more.

    >>> conformal_threshold(np.arange(1.0, 20.0), 0.9)
    18.0
    """
    scores = np.sort(scores[~np.isnan(scores)])
    rank = int(np.ceil((len(scores) + 1) * coverage - 1e-9))
    if rank > len(scores):
        needed = int(np.ceil(coverage / (1 - coverage) - 1e-9))
        raise InputError(
            f"A coverage of {coverage:g} needs {needed} calibration rows; there are {len(scores)}."
        )
    if np.isinf(threshold := float(scores[max(rank, 1) - 1])):
        raise InputError("Too many calibration rows lie outside the model's bounds.")
    return threshold


class Region:
    """One joint region for each row, as `predict_region` returns it."""

    def __init__(self, density: Density, threshold: float) -> None:
        self._density, self._threshold = density, threshold

    def __len__(self) -> int:
        return self._density.rows

    def contains(self, Y: Tabular) -> np.ndarray:
        """Whether each row's responses lie in its region, (rows,); False if one is missing."""
        observed = inputs.observed_responses(
            Y, self._density.names, len(self), self._density.labels
        )
        return self._density.scores(observed) <= self._threshold

    @cached_property
    def volume(self) -> np.ndarray:
        """Each region's volume in the responses' units, to within a few percent; shape (rows,)."""
        d = len(self._density.names)
        # Importance sampling from a wide t distribution, on a fixed quasi-random set of points.
        cube = stats.qmc.Sobol(d + 1, rng=0).random(VOLUME_POINTS)
        standard = special.ndtri(cube[:, 1:]) / np.sqrt(stats.chi2.ppf(cube[:, :1], 6) / 6)
        weights = 1 / stats.multivariate_t(shape=np.eye(d), df=6).pdf(standard)
        volumes = np.empty(len(self))
        for index, row in enumerate(self._density.each()):
            reach = np.sqrt(2 * max(self._threshold, 1) / (d + 2)) * min(row.width + 0.4, 1)
            white = reach * standard
            inside = row.surprise(white) <= self._threshold
            inside &= self._density.is_allowed(row.centre + white @ row.root.T)
            volumes[index] = np.mean(inside * weights) * reach**d * np.prod(row.root.diagonal())
        return volumes

    def plot(
        self,
        row: int = 0,
        ax: Any = None,
        color: Any = "C0",
        responses: Sequence[str] | None = None,
    ) -> Any:
        """Draw one row's region in the plane of two responses, and return the axes.

        With more responses, name two: the picture is then the region's shadow on their plane.
        """
        names = self._density.names
        shown = list(names if responses is None else responses)
        if len(shown) != 2 or shown[0] == shown[1]:
            raise InputError(f"A region is drawn for two responses; name two of {names}.")
        pair = [inputs.position(name, names) for name in shown]
        if not 0 <= row < len(self):
            raise InputError(f"There is no row {row}; the regions are for {len(self)} row(s).")
        from matplotlib import pyplot as plt

        smoothed = next(self._density.each(slice(row, row + 1)))
        basis = np.linalg.qr(smoothed.root[pair].T)[0]  # the directions that move these two
        flat = smoothed.kernels @ basis
        margin = smoothed.width * np.sqrt(2 * max(self._threshold, 0)) + 0.1
        sides = np.linspace(flat.min(axis=0) - margin, flat.max(axis=0) + margin, GRID)
        plane = np.stack(np.meshgrid(*sides.T), axis=-1).reshape(-1, 2) @ basis.T
        white = (
            smoothed.climb(plane, np.eye(len(names)) - basis @ basis.T) if len(names) > 2 else plane
        )
        surprise = smoothed.surprise(white).reshape(GRID, GRID)
        points = np.clip(smoothed.centre + plane @ smoothed.root.T, *self._density.allowed)
        x, y = points[:, pair].T.reshape(2, GRID, GRID)
        ax = plt.gca() if ax is None else ax
        earlier = ax.dataLim.frozen()
        filled = ax.contourf(x, y, surprise, [-1, self._threshold], colors=[color], alpha=0.2)
        outline = ax.contour(x, y, surprise, [self._threshold], colors=[color])
        for artist in (filled, outline):
            artist.sticky_edges.x.clear()
            artist.sticky_edges.y.clear()
        ax.dataLim.set(earlier)  # fit the view to the outline, not to the grid around it
        ax.update_datalim(outline.get_paths()[0].vertices)
        ax.autoscale()
        ax.set_xlabel(ax.get_xlabel() or names[pair[0]], parse_math=False)
        ax.set_ylabel(ax.get_ylabel() or names[pair[1]], parse_math=False)
        return ax
