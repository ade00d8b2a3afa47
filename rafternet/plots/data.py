"""Views of data, of residuals and of draws."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from scipy.stats import kendalltau

from rafternet.datasets import Dataset
from rafternet.inputs import Tabular
from rafternet.plots import style
from rafternet.plots.style import literal

MOST_PAIRED = 8


def against(data: Dataset, covariate: str, groups: pd.Series | None = None) -> Figure:
    """Each response against one covariate: boxes if it is categorical, else points.

    The points of up to three `groups` get their own colour and shape.
    """
    names, x = list(data.responses), data.covariates[covariate]
    if isinstance(x.dtype, pd.CategoricalDtype):
        figure, axes = style.panels(len(names), height=1 + 0.17 * x.nunique(), sharey=True)
        for ax, name in zip(axes, names, strict=True):
            sns.boxplot(
                x=data.responses[name], y=x, ax=ax, fill=False, linewidth=0.9, fliersize=1.5
            )
            ax.set(xlabel=data.label(name), ylabel=data.label(covariate))
        return figure
    columns = 2 if len(names) == 4 else 3
    figure, axes = style.panels(len(names), columns, height=3.2 if len(names) < 3 else 2.4)
    for ax, name in zip(axes, names, strict=True):
        points = np.column_stack([x, data.responses[name]])
        if groups is None:
            style.dots(ax, points)
        else:
            for index, group in enumerate(sorted(groups.unique())):
                style.dots(
                    ax,
                    points[groups == group],
                    style.COLOURS[index],
                    label=group,
                    marker="o^s"[index],
                    s=12,
                )
        ax.set(xlabel=data.label(covariate), ylabel=textwrap.fill(data.label(name), width=22))
    if groups is not None:
        style.shared_legend(figure)
    return figure


def pairs(uniforms: np.ndarray, names: Sequence[str]) -> Figure:
    """Every pair of the first eight columns on the unit square, with Kendall's tau."""
    side = min(uniforms.shape[1], MOST_PAIRED) - 1
    width = min(1.6 + 1.6 * side, style.WIDTH)
    figure, axes = style.panels(side * side, side, height=width / side, width=width)
    for place, ax in enumerate(axes):
        row, column = place // side + 1, place % side
        if column >= row:
            ax.remove()
            continue
        pair = uniforms[:, [column, row]]
        style.dots(ax, pair)
        style.unit_square(ax)
        ax.set_title(f"τ = {kendalltau(*pair.T).statistic:z.2f}", fontsize="medium", pad=3)
        ax.set(
            xlabel=literal(names[column], most=20) if row == side else "",
            ylabel=literal(names[row], most=20) if column == 0 else "",
        )
    return figure


def clouds(
    samples: Mapping[str, Tabular], labels: Sequence[str], columns: int = 4, uniform: bool = True
) -> Figure:
    """A scatter of each (rows, 2) sample, on shared axes. The others imitate the first."""
    height = style.WIDTH / columns * (1.1 if uniform else 0.75)
    figure, axes = style.panels(len(samples), columns, height, sharex=True, sharey=True)
    for index, (ax, (title, points)) in enumerate(zip(axes, samples.items(), strict=True)):
        style.dots(ax, points, style.BLUE if index else style.RED)
        ax.set_title(title, fontsize="medium")
        if uniform:
            style.unit_square(ax)
    figure.supxlabel(literal(labels[0]), fontsize="medium")
    figure.supylabel(literal(labels[1]), fontsize="medium")
    return figure
