"""The front page's figure, as a Bokeh plot for `explorer.js` to fill, and as a picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rafternet.plots.style import BLUE, GREY, ORANGE, dots, panels

SHOWN = 1500  # of the draws
# In pixels. Wider than the axes need, so that the handles know where the frame is.
BORDERS = {"top": 10, "right": 14, "bottom": 52, "left": 56}


def live_plot(ranges: np.ndarray, labels: Sequence[str], simulated: bool) -> Any:
    """An empty plot as JSON for Bokeh's `embed_item`. The script finds its parts by name.

    `ranges` (2, 2) holds each axis's two ends.
    """
    from bokeh import embed, models, plotting
    from bokeh.models.annotations.geometry import BoxAnnotation
    from bokeh.models.annotations.labels import Label

    plot: Any = plotting.figure(
        name="plot",
        x_range=models.Range1d(*ranges[0]),
        y_range=models.Range1d(*ranges[1]),
        x_axis_label=labels[0],
        y_axis_label=labels[1],
        height=340,
        sizing_mode="stretch_width",
        tools="",
        toolbar_location=None,
    )
    plot.update(background_fill_color=None, border_fill_color=None, outline_line_color=None)
    plot.update(**{f"min_border_{side}": pixels for side, pixels in BORDERS.items()})
    plot.grid.visible = False
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.minor_tick_line_color = None
    plot.axis.major_label_text_font_size = "12px"

    cloud = models.ColumnDataSource({"x": [], "y": [], "colour": []}, name="cloud")
    plot.scatter("x", "y", source=cloud, size=4, color="colour", line_color=None, alpha=0.55)
    means = models.ColumnDataSource({"x": [], "y": []}, name="means")
    plot.line("x", "y", source=means, line_color="#888888", line_width=1.5)
    plot.add_layout(
        BoxAnnotation(name="event", level="underlay", fill_color="#de8f05", fill_alpha=0.14)
    )
    if simulated:
        middle, level = ranges.mean(axis=1)
        mark = Label(x=middle, y=level, text="SIMULATED DATA", name="watermark")
        mark.update(angle=0.26, text_align="center", text_font_size="26px")
        mark.update(text_font_style="bold", text_color="#d0203a", text_alpha=0.45)
        plot.add_layout(mark)
    return embed.json_item(plot)


def picture(
    draws: np.ndarray,
    inside: np.ndarray,
    thresholds: Sequence[float],
    labels: Sequence[str],
    title: str = "",
) -> Figure:
    """The first draws, with those `inside` the event picked out, and the two thresholds."""
    figure, (ax,) = panels(count=1, height=3.1, width=4.6)
    draws, inside = draws[: SHOWN // 2], inside[: SHOWN // 2]
    dots(ax, draws[~inside], BLUE, s=5, alpha=0.6)
    dots(ax, draws[inside], ORANGE, s=7, alpha=0.9, marker="s")
    ax.axvline(thresholds[0], color=GREY, linestyle="--", linewidth=1)
    ax.axhline(thresholds[1], color=GREY, linestyle="--", linewidth=1)
    ax.set(title=title, xlabel=labels[0], ylabel=labels[1])
    return figure
