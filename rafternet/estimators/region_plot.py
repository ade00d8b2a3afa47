"""Drawing a region in the plane of two responses, at the values that they can take."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rafternet.inputs.possible import PossibleValues

FINE = 200  # points along an axis
MOST_MARKED = 30  # possible values along an axis; more look like a continuum


def few_values(possible: PossibleValues | None, span: np.ndarray) -> np.ndarray | None:
    """The possible values within the range of `span`, if they are few enough to mark."""
    if possible is None or not possible.is_discrete:
        return None
    values = np.union1d(
        possible.levels, possible.nearest(np.linspace(span.min(), span.max(), FINE))
    )
    return values if len(values) <= MOST_MARKED else None


def shade(ax: Any, x: np.ndarray, y: np.ndarray, excess: np.ndarray, color: Any) -> None:
    """Fill and outline where `excess` is negative; all three are grids."""
    earlier = ax.dataLim.frozen()
    filled = ax.contourf(x, y, excess, [min(excess.min(), 0) - 1, 0], colors=[color], alpha=0.2)
    outline = ax.contour(x, y, excess, [0], colors=[color])
    for artist in (filled, outline):
        artist.sticky_edges.x.clear()
        artist.sticky_edges.y.clear()
    ax.dataLim.set(earlier)  # fit the view to the outline, not to the grid around it
    ax.update_datalim(outline.get_paths()[0].vertices)
    ax.autoscale()


def mark(
    ax: Any,
    values: list[np.ndarray | None],
    spans: np.ndarray,
    inside: Callable[[np.ndarray], np.ndarray],
    color: Any,
) -> None:
    """A dot for each pair of `values` that is inside; a bar, if one axis has None for any value."""
    sides = [
        np.linspace(span.min(), span.max(), FINE) if few is None else few
        for few, span in zip(values, spans, strict=True)
    ]
    x, y = np.meshgrid(*sides)
    held = inside(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
    if values[0] is not None and values[1] is not None:
        ax.scatter(x[held], y[held], color=color, s=70, alpha=0.6)
        return
    x, y = np.where(held, [x, y], np.nan)
    bars = (x, y) if values[1] is None else (x.T, y.T)
    ax.plot(*bars, color=color, linewidth=7, alpha=0.6, solid_capstyle="butt")
