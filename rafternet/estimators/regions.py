"""Joint prediction regions: where the density of a row's draws is high enough."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats
from scipy.spatial.distance import cdist

from rafternet import inputs
from rafternet.errors import InputError
from rafternet.estimators import cautions, region_plot
from rafternet.inputs import Tabular
from rafternet.inputs.levels import Labels
from rafternet.inputs.possible import PossibleValues, ends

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

    def nonconformity(self, white: np.ndarray) -> np.ndarray:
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
    possible: list[PossibleValues] | None = None

    def each(self, rows: slice = slice(None)) -> Iterator[_Smoothed]:
        for _, chunk in self.draws(rows):
            yield from (_Smoothed(row, self.units) for row in self._spread_over_cells(chunk))

    def _discrete(self) -> list[tuple[int, PossibleValues]]:
        return [(j, each) for j, each in enumerate(self.possible or []) if each.is_discrete]

    def _spread_over_cells(self, draws: np.ndarray) -> np.ndarray:
        """A step or a level fills the stretch that rounds to it, so a sure one has a width too."""
        rng = np.random.default_rng(0)
        for j, possible in self._discrete():
            low, high = possible.cells(draws[..., j])
            draws[..., j] = low + (high - low) * rng.random(draws.shape[1])
        return draws

    def rounded(self, points: np.ndarray) -> np.ndarray:
        """Points (any, d) on the steps or levels whose cells they are in, if they are in any."""
        points = points.copy()
        for j, possible in self._discrete():
            (low, high), values = possible.cells(points[:, j]), points[:, j]
            points[:, j] = np.where(
                (low <= values) & (values <= high), possible.nearest(values), values
            )
        return points

    def is_allowed(self, points: np.ndarray) -> np.ndarray:
        allowed = ((points >= self.allowed[0]) & (points <= self.allowed[1])).all(axis=1)
        for j, possible in enumerate(self.possible or []):
            allowed &= possible.holds(points[:, j])
        return allowed

    @property
    def ends(self) -> np.ndarray:
        """The lowest and the highest values, of shape (2, d)."""
        return self.allowed if self.possible is None else ends(self.possible)

    def scores(self, observed: np.ndarray) -> np.ndarray:
        """Each row's nonconformity: NaN if a response is missing, infinite if it is impossible."""
        scores = np.array(
            [
                row.nonconformity(row.whiten(point[None]))[0]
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
    """One joint region for each row, as `predict_region` returns it.

    Parameters
    ----------
    density : Density
        The rows' predictive densities.
    threshold : float
        The largest nonconformity score within a region.
    X : table of shape (rows, covariates), optional
        The rows, whose index is kept so that responses in another order are noticed.
    """

    _rows: pd.DataFrame | None = None

    def __init__(self, density: Density, threshold: float, X: Tabular = None) -> None:
        self._density, self._threshold = density, threshold
        self._rows = X[[]] if isinstance(X, pd.DataFrame) else None

    def __len__(self) -> int:
        return self._density.rows

    def contains(self, Y: Tabular) -> np.ndarray:
        """Whether each row's responses lie in its region.

        Parameters
        ----------
        Y : table of shape (rows, responses)

        Returns
        -------
        ndarray of shape (rows,)
            False if a response is missing, or is not a value that it can take.
        """
        density = self._density
        cautions.warn(*inputs.reordered(self._rows, Y=Y))
        observed = inputs.observed_responses(Y, density.names, len(self), density.labels)
        return density.scores(observed) <= self._threshold

    @cached_property
    def volume(self) -> np.ndarray:
        """Each region's volume in the responses' units, to within a few percent; shape (rows,).

        A step or a level counts as the stretch of numbers that round to it.
        """
        d = len(self._density.names)
        # Importance sampling from a wide t distribution, on a fixed quasi-random set of points.
        cube = stats.qmc.Sobol(d + 1, rng=0).random(VOLUME_POINTS)
        standard = special.ndtri(cube[:, 1:]) / np.sqrt(stats.chi2.ppf(cube[:, :1], 6) / 6)
        weights = 1 / stats.multivariate_t(shape=np.eye(d), df=6).pdf(standard)
        volumes = np.empty(len(self))
        for index, row in enumerate(self._density.each()):
            reach = np.sqrt(2 * max(self._threshold, 1) / (d + 2)) * min(row.width + 0.4, 1)
            points = self._density.rounded(row.centre + reach * standard @ row.root.T)
            inside = row.nonconformity(row.whiten(points)) <= self._threshold
            inside &= self._density.is_allowed(points)
            volumes[index] = np.mean(inside * weights) * reach**d * np.prod(row.root.diagonal())
        return volumes

    def plot(
        self,
        row: int = 0,
        ax: Any = None,
        color: Any = "C0",
        responses: Sequence[str] | None = None,
    ) -> Any:
        """Draw one row's region in the plane of two responses.

        A response with a few steps or levels is drawn at those alone, as bars or dots.

        Parameters
        ----------
        row : int
        ax : matplotlib Axes, optional
        color : matplotlib colour
        responses : two names, optional
            Needed if there are more. The picture is then the region's shadow on their plane.

        Returns
        -------
        matplotlib Axes
        """
        names = self._density.names
        shown = list(names if responses is None else responses)
        if len(shown) != 2 or shown[0] == shown[1]:
            raise InputError(f"A region is drawn for two responses; name two of {names}.")
        pair = [inputs.position(name, names) for name in shown]
        if not 0 <= row < len(self):
            raise InputError(f"There is no row {row}; the regions are for {len(self)} row(s).")
        from matplotlib import pyplot as plt

        ax = plt.gca() if ax is None else ax
        self._draw(ax, next(self._density.each(slice(row, row + 1))), pair, color)
        for axis, name in zip((ax.xaxis, ax.yaxis), (names[j] for j in pair), strict=True):
            axis.set_label_text(axis.get_label_text() or name, parse_math=False)
            if labels := (self._density.labels or {}).get(name):
                axis.set_ticks(range(len(labels)), labels, parse_math=False)
        return ax

    def _draw(self, ax: Any, smoothed: _Smoothed, pair: list[int], color: Any) -> None:
        density, d = self._density, len(self._density.names)
        basis = np.linalg.qr(smoothed.root[pair].T)[0]  # the directions that move these two
        to_values = smoothed.root[pair] @ basis

        def excess(values: np.ndarray) -> np.ndarray:
            """How far beyond the region the likeliest points with these two values lie."""
            white = np.linalg.solve(to_values, (values - smoothed.centre[pair]).T).T @ basis.T
            white = smoothed.climb(white, np.eye(d) - basis @ basis.T) if d > 2 else white
            return smoothed.nonconformity(white) - self._threshold

        flat = smoothed.kernels @ basis
        margin = smoothed.width * np.sqrt(2 * max(self._threshold, 0)) + 0.1
        sides = np.linspace(flat.min(axis=0) - margin, flat.max(axis=0) + margin, GRID)
        plane = np.stack(np.meshgrid(*sides.T), axis=-1).reshape(-1, 2)
        values = smoothed.centre[pair] + plane @ to_values.T
        spans = values.clip(*density.ends[:, pair]).T
        possible = [density.possible[j] if density.possible else None for j in pair]
        few = list(map(region_plot.few_values, possible, spans))
        if all(each is None for each in few):
            x, y = spans.reshape(2, GRID, GRID)
            region_plot.shade(ax, x, y, excess(values).reshape(GRID, GRID), color)
        else:
            region_plot.mark(ax, few, spans, lambda points: excess(points) <= 0, color)
