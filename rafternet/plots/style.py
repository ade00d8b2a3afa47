"""One style for every figure: seaborn's colour-blind palette, with shape as a second cue."""

from typing import Any

import numpy as np
import seaborn as sns
from matplotlib import pyplot as plt
from matplotlib import ticker
from matplotlib.figure import Figure

plt.rcdefaults()  # a matplotlibrc of the user's, wherever it lies, must not reach the figures
sns.set_theme(
    style="ticks",
    palette="colorblind",
    font_scale=0.85,
    rc={
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "axes.linewidth": 0.8,
        "axes.formatter.useoffset": False,
        "font.family": "DejaVu Sans",
    },
)
BLUE, ORANGE, GREEN, RED, PURPLE = sns.color_palette("colorblind")[:5]
GREY = (0.35, 0.35, 0.35)
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, GREY)
MARKERS = "osD^vP*<>ph"
WIDTH = 7.6  # inches: the book's column


def panels(
    count: int = 1, columns: int = 4, height: float = 2.6, width: float = WIDTH, **options: Any
) -> tuple[Figure, list[Any]]:
    """A figure with a grid of panels, and its axes row by row.

    At most `columns` stand side by side, and on a phone perhaps fewer. `height` is a panel's with
    its labels and `width` the figure's, in inches. `options` go to `pyplot.subplots`.
    """
    columns = min(count, columns)
    rows = -(-count // columns)
    figure, axes = plt.subplots(
        rows,
        columns,
        figsize=(width, height * rows),
        squeeze=False,
        layout="constrained",
        **options,
    )
    for index in range(count, axes.size):
        axes.flat[index].remove()
        axes.flat[index - columns].tick_params(labelbottom=True)
    return figure, list(axes.flat)[:count]


def literal(text: object, most: int = 40) -> str:
    """A user's text as a label: not taken for maths, and short enough to leave room."""
    whole = " ".join(str(text).split())
    return (whole if len(whole) <= most else whole[: most - 1] + "…").replace("$", r"\$")


def dots(ax: Any, points: Any, color: Any = BLUE, **options: Any) -> None:
    """A scatter of the first two columns and 3,000 rows, fainter when there are many rows."""
    x, y = np.asarray(points)[:3000, :2].T
    size, alpha = (14, 0.8) if len(x) <= 200 else (6, 0.55) if len(x) <= 1000 else (3, 0.4)
    ax.scatter(x, y, **{"s": size, "alpha": alpha, "color": color, "linewidth": 0, **options})


def unit_square(ax: Any) -> None:
    """Make the axes square, from 0 to 1."""
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    ax.set_xticks([0, 1])
    ax.set_yticks([0, 1])


def plain_log(ax: Any, which: str) -> None:
    """A logarithmic axis with ordinary numbers, whether it spans a tenth of a decade or five.

    Call it once the data are drawn. `which` is "x" or "y".
    """
    ax.set(**{f"{which}scale": "log"})
    axis = getattr(ax, f"{which}axis")
    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high / low > 200 else (1, 3) if high / low > 20 else (1, 2, 5)
    axis.set_major_locator(
        ticker.LogLocator(subs=steps) if high / low > 6 else ticker.MaxNLocator(nbins=5)
    )
    axis.set_major_formatter(lambda x, _: np.format_float_positional(float(f"{x:g}"), trim="-"))
    axis.set_minor_locator(ticker.NullLocator())


def shared_legend(figure: Figure, columns: int = 5) -> None:
    """One legend under all the panels, in place of their own."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        entries.update(zip(*reversed(ax.get_legend_handles_labels()), strict=True))
        if own := ax.get_legend():
            own.remove()
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
        handletextpad=0.4,
        columnspacing=1.2,
    )
