"""A map of which dependence model comes nearest to a known truth."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from rafternet.plots import style
from rafternet.studies.labels import label

_SHORT = {"empirical_beta": "Beta", "kernel_vine": "Vine", "t": "t", "mixture": "Mixture"}


def winners(contests: pd.DataFrame) -> Figure:
    """`dimensions.contests`, with a row of panels for each truth and a column for each measure."""
    names = contests["copula"].map(lambda name: _SHORT.get(name, label(name)))
    clear = np.where((contests["low"] > 1) | (contests["high"] < 1), "*", "")
    ratios = contests["effect"].map("\n{:.2f}".format) + clear
    cells = contests.assign(
        text=names.mask(contests["effect"] < 1, "Network") + ratios,
        shade=np.log2(contests["effect"]),
    )
    groups = cells.groupby(["truth", "measure"], sort=False)
    figure, axes = style.panels(len(groups), cells["measure"].nunique(), height=2.05)
    colours = LinearSegmentedColormap.from_list("sides", [style.BLUE, "white", style.ORANGE])
    for ax, ((truth, measure), part) in zip(axes, groups, strict=True):
        grid = part.pivot(index="d", columns="rows")
        sns.heatmap(
            grid["shade"].rename(columns="{:,}".format),
            annot=grid["text"],
            fmt="",
            annot_kws={"color": "black", "size": "small"},
            cmap=colours,
            vmin=-1.5,
            vmax=1.5,
            cbar=False,
            linewidths=1.5,
            linecolor="0.93",
            ax=ax,
        )
        place = ax.get_subplotspec()
        ax.set_title(label(measure) if place.is_first_row() else "")
        ax.set_ylabel(f"{label(truth)} truth\nResponses" if place.is_first_col() else "")
        ax.set_xlabel("Training rows" if place.is_last_row() else "")
        ax.tick_params(length=0, labelrotation=0)
    return figure
