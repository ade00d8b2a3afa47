"""A sweep's results against one of its parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rafternet.plots import style
from rafternet.plots.results import styled_models
from rafternet.studies.labels import label

_DISTANCES = {"acvm", "cvm"}  # on which independence is many times worse than the rest


def scores(table: pd.DataFrame, parameter: str, columns: Sequence[str]) -> Figure:
    """For each score, each model's mean at each value, on a line that spans its runs."""
    figure, axes = style.panels(len(columns), columns=2, height=3 if len(columns) > 2 else 3.6)
    values = list(table[parameter].unique())
    models = list(styled_models(table if "kind" in table else table.assign(kind="network")))
    offsets = np.linspace(-0.4, 0.4, len(models) + 2)[1:-1]
    for ax, column in zip(axes, columns, strict=True):
        for (rows, marker_style), offset in zip(models, offsets, strict=True):
            spread = (
                rows.groupby(parameter, sort=False)[column]
                .agg(["min", "mean", "max"])
                .reindex(values)
            )
            x = np.arange(len(values)) + offset
            ax.vlines(x, spread["min"], spread["max"], color=marker_style["color"], linewidth=0.6)
            ax.plot(x, spread["mean"], **marker_style | {"markersize": 5})
        _label(ax, parameter, values, label(column))
        if column in _DISTANCES and table[column].min() > 0:
            style.plain_log(ax, "y")
    style.shared_legend(figure)
    return figure


def headlines(table: pd.DataFrame, parameter: str, columns: Sequence[str]) -> Figure:
    """For each headline number, a dot for each run and a line through the means."""
    figure, axes = style.panels(len(columns), columns=3, height=2.2)
    places, values = pd.factorize(table[parameter])
    for ax, column in zip(axes, columns, strict=True):
        ax.scatter(places, table[column], s=14, color=style.BLUE, alpha=0.6, linewidth=0)
        ax.plot(table[column].groupby(places).mean(), color=style.GREY, linewidth=1)
        _label(ax, parameter, list(values), label(column))
    return figure


def _label(ax: Any, parameter: str, values: Sequence[Any], title: str) -> None:
    names = [style.literal(value, most=24) for value in values]
    crowded = sum(map(len, names)) > 24
    slant = {"rotation": 30, "ha": "right"} if crowded else {}
    ax.set_xticks(range(len(values)), names, **slant)
    ax.set(xlim=(-0.5, len(values) - 0.5), xlabel=parameter, title=style.literal(title))
