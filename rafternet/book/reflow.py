"""A figure laid out again for a phone: the same panels and lettering, in fewer columns."""

import copy
import math
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec, SubplotSpec

PHONE_WIDTH = 4.2  # inches: lettering stays near 11 px on a screen 390 px wide
LEGIBLE_WIDTH = 4.6  # a figure up to this wide is left as it is
LEAST_PANEL_SHARE = 0.75  # of its width in the wide figure, unless it has a row to itself
LONGEST_TITLE = 1.1  # of its panel's width
ROW_PADDING = 0.07  # inches, so that a title is not taken for a label of the row above
MOST_LEGEND_COLUMNS = 3
LEAST_GAP = 0.3  # inches beside each panel, for its ticks


@dataclass(frozen=True)
class _Panel:
    """A panel as the wide figure had it: its size in inches, and the labels it is read by."""

    axes: Axes
    width: float
    height: float
    aspect: Any
    fills_row: bool
    title: str
    xlabel: str
    ylabel: str


def for_phone(figure: Figure) -> Figure | None:
    """Return a narrow copy of a figure that has been drawn, and closed if pyplot made it.

    The figure is not changed. There is no copy if it is narrow already, or is more than a plain
    grid of panels, as one with a colour bar or twin axes is.
    """
    if figure.get_figwidth() <= LEGIBLE_WIDTH or not _is_plain_grid(figure):
        return None
    narrow = copy.deepcopy(figure)
    panels = [_read(ax, narrow.axes) for ax in narrow.axes]
    narrow.set_figwidth(PHONE_WIDTH)
    narrow.set_layout_engine("constrained", h_pad=ROW_PADDING)
    _move_legends(narrow)
    for label in narrow.texts:
        if label.get_in_layout():
            label.set_wrap(True)
        else:  # it lies across the panels, as a watermark does
            label.set_fontsize(float(label.get_fontsize()) * PHONE_WIDTH / figure.get_figwidth())

    narrowest = LEAST_PANEL_SHARE * min(panel.width for panel in panels)
    most = min(int(PHONE_WIDTH / (narrowest + LEAST_GAP)), len(panels))
    for columns in range(max(most, 1), 0, -1):
        rows = _in_rows(panels, columns)
        _arrange(narrow, rows)
        shared = [panel for panel in panels if not panel.fills_row]
        if all(_size(panel.axes)[0] >= LEAST_PANEL_SHARE * panel.width for panel in shared):
            break
    _fit_height(narrow, rows)
    return narrow


def _is_plain_grid(figure: Figure) -> bool:
    places = [ax.get_subplotspec() for ax in figure.axes]
    grids = {place.get_gridspec() if place else None for place in places}
    one_grid = len(grids) == 1 and isinstance(grids.pop(), GridSpec)  # and not one within another
    has_colour_bar = any(hasattr(ax, "_colorbar") for ax in figure.axes)  # as matplotlib tells
    return one_grid and len(set(places)) == len(places) and not has_colour_bar


def _place(ax: Axes) -> SubplotSpec:
    place = ax.get_subplotspec()
    assert place is not None
    return place


def _size(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def _read(ax: Axes, everyone: list[Axes]) -> _Panel:
    """A grid often labels only its edges, so a bare panel takes its row's or column's labels."""
    place = _place(ax)
    row = [each for each in everyone if _place(each).rowspan == place.rowspan]
    column = [each for each in everyone if _place(each).colspan == place.colspan]

    def first(label_of: Callable[[Axes], str], others: list[Axes]) -> str:
        return next(filter(None, map(label_of, [ax, *others])), "")

    return _Panel(
        ax,
        *_size(ax),
        aspect=ax.get_aspect(),
        fills_row=len(place.colspan) == place.get_gridspec().ncols,
        title=first(Axes.get_title, column if len(row) > 1 else []),
        xlabel=first(Axes.get_xlabel, row + column),
        ylabel=first(Axes.get_ylabel, row),
    )


def _in_rows(panels: list[_Panel], columns: int) -> list[list[_Panel]]:
    rows: list[list[_Panel]] = []
    for panel in panels:
        if not rows or len(rows[-1]) == columns or panel.fills_row or rows[-1][0].fills_row:
            rows.append([])
        rows[-1].append(panel)
    return rows


def _arrange(figure: Figure, rows: list[list[_Panel]]) -> None:
    """Put the panels in these rows, in a figure that is amply high."""
    heights = [max(panel.height for panel in row) for row in rows]
    grid = figure.add_gridspec(len(rows), max(map(len, rows)), height_ratios=heights)
    for i, row in enumerate(rows):
        for j, panel in enumerate(row):
            panel.axes.set_subplotspec(grid[i, :] if panel.fills_row else grid[i, j])
            panel.axes.set_aspect("auto")  # or the room around a square is measured as labels
            _label(panel, left=row[j - 1] if j else None)
    figure.set_figheight(sum(heights) + len(rows) + 2)
    _lay_out(figure)


def _lay_out(figure: Figure) -> None:
    engine: Any = figure.get_layout_engine()
    engine.execute(figure)


def _fit_height(figure: Figure, rows: list[list[_Panel]]) -> None:
    """Make the figure just high enough for its labels, and for panels as high as they were."""
    too_wide = [ax for ax in figure.axes if _title_share(ax) > LONGEST_TITLE]
    for ax in too_wide:
        _wrap_title(ax)
    if too_wide:
        _lay_out(figure)
    given = sum(_size(row[0].axes)[1] for row in rows)
    needed = [max(map(_height_needed, row)) for row in rows]
    figure.set_figheight(figure.get_figheight() - given + sum(needed))
    _place(figure.axes[0]).get_gridspec().set_height_ratios(needed)
    for row in rows:
        for panel in row:
            panel.axes.set_aspect(panel.aspect)


def _label(panel: _Panel, left: _Panel | None) -> None:
    """Label a panel in full, but for what its left neighbour already says."""
    ax = panel.axes
    ax.title.set_text(panel.title)
    ax.xaxis.label.set(text=panel.xlabel, visible=True)
    ax.yaxis.label.set(text="" if left and left.ylabel == panel.ylabel else panel.ylabel)
    ax.yaxis.label.set_visible(True)
    same_scale = left is not None and ax.get_shared_y_axes().joined(ax, left.axes)
    ax.tick_params(labelbottom=True, labelleft=not same_scale)


def _title_share(ax: Axes) -> float:
    return ax.title.get_window_extent().width / ax.bbox.width


def _wrap_title(ax: Axes) -> None:
    lines = ax.get_title().splitlines()
    characters = math.ceil(max(map(len, lines)) / _title_share(ax))
    wrapped = [textwrap.fill(line, characters, break_long_words=False) for line in lines]
    ax.title.set_text("\n".join(wrapped))


def _height_needed(panel: _Panel) -> float:
    if panel.aspect == "auto":
        return panel.height
    return panel.height * _size(panel.axes)[0] / panel.width


def _move_legends(figure: Figure) -> None:
    """Put each legend on top, where it is read first, in as many columns as fit."""
    legends, figure.legends = figure.legends, []
    for old in legends:
        handles: Any = old.legend_handles
        labels = [text.get_text() for text in old.get_texts()]
        spacing = {"handletextpad": old.handletextpad, "columnspacing": old.columnspacing}
        for columns in range(min(len(labels), MOST_LEGEND_COLUMNS), 0, -1):
            new = figure.legend(
                handles, labels, loc="outside upper center", ncols=columns, **spacing
            )
            if columns == 1 or new.get_window_extent().width <= figure.bbox.width:
                break
            figure.legends.remove(new)
