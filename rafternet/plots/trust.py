"""Coverage on awkward tables."""

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from rafternet.plots import style

TARGET = (0.86, 0.94)


def coverage_by_kind(tables: pd.DataFrame) -> Figure:
    """For each kind in `sections.trust.by_table`, coverage with no option and the right one."""
    kinds = list(tables["kind"].unique())
    figure, axes = style.panels(count=3, height=1.2 + 0.29 * len(kinds), sharey=True, sharex=True)
    place = tables["kind"].map(kinds.index)
    jitter = np.random.default_rng(0).uniform(-0.2, 0.2, len(tables))
    titles = {
        "untold": "Intervals, no option",
        "intervals": "Intervals, right option",
        "regions": "Regions, right option",
    }
    for ax, (column, title) in zip(axes, titles.items(), strict=True):
        ax.axvspan(*TARGET, color=style.GREEN, alpha=0.18, linewidth=0, label="86% to 94%")
        warned = tables["warned"] & (column == "untold")
        for rows, colour, marker, label in (
            (~warned, style.BLUE, "o", "One table"),
            (warned, style.ORANGE, "^", "One that analyse warned of"),
        ):
            x, y = tables[column][rows], (place + jitter)[rows]
            ax.scatter(x, y, s=15, color=colour, marker=marker, alpha=0.75, lw=0, label=label)
        means = tables[column].groupby(place).mean()
        ax.scatter(means, means.index, s=130, c="black", marker="|", linewidth=1.6, label="Mean")
        ax.set(title=title, xlim=(-0.03, 1.03), xticks=[0, 0.25, 0.5, 0.75, 1])
        ax.xaxis.set_major_formatter(ticker.PercentFormatter(xmax=1))
        ax.grid(axis="y", color="0.93")
        ax.set_axisbelow(True)
    axes[1].set_xlabel("Share of new rows covered, at a stated 90%")
    axes[0].set_yticks(range(len(kinds)), [kind.capitalize() for kind in kinds])
    axes[0].set_ylim(len(kinds) - 0.5, -0.5)
    style.shared_legend(figure)
    return figure
