"""The report's figures, narrow enough for their labels to be read on a phone."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.figure import Figure

from rafternet.analysis.drivers import Effect, Importance
from rafternet.analysis.explanation import Explanation
from rafternet.inputs.dataset import Dataset
from rafternet.plots import style
from rafternet.plots.style import literal

WIDTH = 4.6  # inches


def unit_of(data: Dataset, name: str) -> tuple[float, str]:
    """What to divide a column by for a reader, and the words to put after its name."""
    if name not in data.units:
        return 1, ""
    column = data.responses[name] if name in data.responses else data.covariates[name]
    return (60, " (minutes)") if column.abs().median() >= 600 else (1, " (seconds)")


def _label(text: object, width: int = 22) -> str:
    return textwrap.fill(literal(text, 2 * width - 6), width)


def _panels(count: int, columns: int = 2, height: float = 2.2, **options: Any) -> Any:
    figure, axes = style.panels(count, columns, height, WIDTH, **options)
    for ax in axes:
        ax.locator_params(nbins=3 if min(count, columns) > 2 else 4)
    return figure, axes


def _rows(ax: Any, labels: Sequence[object], width: int = 18) -> None:
    ax.set_yticks(range(len(labels)), [literal(label, width) for label in labels])
    ax.set_ylim(len(labels) - 0.5, -0.5)


def in_units(ax: Any, sizes: Sequence[float]) -> None:
    """Mark the two axes with round numbers of these sizes."""
    for axis, size in zip((ax.xaxis, ax.yaxis), sizes, strict=True):
        low, high = axis.get_view_interval() / size
        marks = [
            mark for mark in ticker.MaxNLocator(4).tick_values(low, high) if low <= mark <= high
        ]
        axis.set_ticks(np.multiply(marks, size), [f"{mark:zg}" for mark in marks])


def observed_against_predicted(found: Explanation, names: Sequence[str]) -> Figure:
    figure, axes = _panels(len(names), height=2.2 if len(names) > 1 else 3.4)
    for ax, name in zip(axes, names, strict=True):
        size, unit = unit_of(found.test, name)
        points = np.column_stack([found.predicted[name], found.test.responses[name]]) / size
        style.dots(ax, points)
        ax.axline([points[:, 0].mean()] * 2, slope=1, color=style.GREY, linewidth=1)
        ax.set(title=_label(name + unit), xlabel="Predicted", ylabel="Observed")
    return figure


def importance(found: Importance, names: Sequence[str]) -> Figure:
    columns = 3 if len(names) in (3, 5, 6) else 2
    height = 0.9 + 0.19 * len(found.rise)
    figure, axes = _panels(len(names), columns, height, sharex=True, sharey=True)
    for ax, name in zip(axes, names, strict=True):
        ax.barh(
            range(len(found.rise)),
            found.rise[name],
            xerr=found.margin[name].replace(np.inf, np.nan),
            color=[style.BLUE if clear else "0.8" for clear in found.clear[name]],
            error_kw={"linewidth": 1},
        )
        ax.axvline(0, color=style.GREY, linewidth=0.8)
        ax.xaxis.set_major_formatter(lambda value, _: f"{100 * value:zg}")
        ax.set_title(_label(name, 36 // columns))
    _rows(axes[0], list(found.rise.index))
    figure.supxlabel("Rise in the error when shuffled (%)", fontsize="medium")
    return figure


def effect(found: Effect, data: Dataset, names: Sequence[str]) -> Figure:
    values = found.mean.index
    categories = isinstance(values, pd.CategoricalIndex)
    if categories:
        columns = 3 if len(names) == 3 else 2
        figure, axes = _panels(len(names), columns, 0.9 + 0.17 * len(values), sharey=True)
        # With some left out, the categories have no order of their own to keep.
        order = values[np.argsort(found.mean[names[0]].to_numpy())] if found.omitted else values
        _rows(axes[0], list(order))
        figure.supylabel(literal(found.covariate), fontsize="medium")
    else:
        columns = 2
        figure, axes = _panels(len(names), height=2.0 if len(names) > 1 else 3.0)
    for ax, name in zip(axes, names, strict=True):
        size, unit = unit_of(data, name)
        mean, low, high = (table[name] / size for table in (found.mean, found.low, found.high))
        ax.set_title(_label(name + unit, 36 // columns))
        if categories:
            places = order.get_indexer(values)
            ax.barh(places, high - low, 0.6, low, alpha=0.3, linewidth=0)
            ax.plot(mean, places, "o", markersize=4)
            ax.use_sticky_edges = False
            continue
        step, unit = unit_of(data, found.covariate)
        x = values if values.dtype.kind == "M" else values / step
        ax.fill_between(x, low, high, alpha=0.3, linewidth=0)
        ax.plot(x, mean, "o-", markersize=3)
        ax.set_xlabel(_label(found.covariate + unit))
        if values.dtype.kind == "M":
            ax.xaxis.set_major_locator(ticks := dates.AutoDateLocator(minticks=2, maxticks=4))
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks))
        elif len(values) <= 4:
            ax.set_xticks(x)
    return figure


def pairs(fractions: pd.DataFrame, shown: pd.DataFrame) -> Figure:
    figure, axes = _panels(len(shown), height=2.3 if len(shown) > 1 else 3.2)
    for ax, (first, second, correlation, _) in zip(axes, shown.to_numpy(), strict=True):
        style.dots(ax, fractions[[first, second]])
        ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal", title=f"Correlation {correlation:z.2f}")
        ax.set_xticks([0.1, 0.9], ["low", "high"])
        ax.set_yticks([0.1, 0.9], ["low", "high"], rotation=90, va="center")
        ax.tick_params(length=0)
        ax.set(xlabel=_label(first), ylabel=_label(second))
    return figure


def narrowing(shown: pd.DataFrame) -> Figure:
    labels = [
        f"{literal(response, 24)},{chr(10) if len(response + known) > 18 else ' '}"
        f"knowing {literal(known, 20)}"
        for response, known in zip(shown["response"], shown["known"], strict=True)
    ]
    line = 0.36 if any("\n" in label for label in labels) else 0.24
    figure, (ax,) = _panels(1, height=0.7 + line * len(shown))
    bars = ax.barh(range(len(shown)), shown["narrower"])
    ax.bar_label(bars, [f"{value:z.0%}" for value in shown["narrower"]], padding=3)
    ax.set_yticks(range(len(shown)), labels)
    ax.set(xlabel="Interval narrower by", ylim=(len(shown) - 0.5, -0.5))
    ax.set_xlim(min(0, shown["narrower"].min() - 0.2 * (shown["narrower"].min() < 0)), 1)
    ax.xaxis.set_major_formatter(ticker.PercentFormatter(1, 0))
    return figure
