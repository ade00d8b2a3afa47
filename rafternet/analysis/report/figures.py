"""The report's figures. Each takes results, and returns the canvas that it drew them on."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates

from rafternet.analysis.effects import Effect
from rafternet.analysis.explanation import Explanation
from rafternet.analysis.importance import Importance
from rafternet.analysis.levels import Levels
from rafternet.analysis.report.canvas import GREY, Canvas, styled
from rafternet.analysis.wording import unit_of
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.weights import Weights, or_ones


def _dots(ax: Any, x: Any, y: Any) -> None:
    size, alpha = (14, 0.8) if len(x) <= 200 else (6, 0.55)
    ax.scatter(x, y, s=size, alpha=alpha, linewidth=0)


def _mark_numbers(ax: Any, values: Any) -> None:
    """Ticks along a covariate that suit dates, or a few values."""
    if values.dtype.kind == "M":
        ax.xaxis.set_major_locator(ticks := dates.AutoDateLocator(minticks=2, maxticks=4))
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks))
    elif len(values) <= 4 and (values % 1 == 0).all():
        ax.set_xticks(values)


def _title(canvas: Canvas, name: str, levels: Levels | None, width: int = 22) -> str:
    if levels is None or len(levels.values) > 2:
        return canvas.label(name, width)
    return f"{canvas.label(name, width)}\nchance of {canvas.label(levels.labels[1], 10, lines=1)}"


@styled()
def observed_against_predicted(found: Explanation, names: Sequence[str]) -> Canvas:
    canvas = Canvas(len(names), height=2.2 if len(names) > 1 else 3.4)
    for ax, name in zip(canvas.axes, names, strict=True):
        size, unit = unit_of(found.test, name)
        predicted, observed = found.predicted[name] / size, found.test.responses[name] / size
        _dots(ax, predicted, observed)
        ax.axline([predicted.mean()] * 2, slope=1, color=GREY, linewidth=1)
        ax.set(title=canvas.label(name + unit), xlabel="Predicted", ylabel="Observed")
    return canvas


@styled()
def reliability(found: Explanation, names: Sequence[str]) -> Canvas:
    canvas = Canvas(len(names), height=2.4 if len(names) > 1 else 3.4)
    for ax, name in zip(canvas.axes, names, strict=True):
        bins, levels = found.reliability[found.reliability["response"] == name], found.levels[name]
        top = len(levels.values) - 1
        low, high = (bins["observed"] + side * bins["margin"] for side in (-1, 1))
        ax.vlines(bins["predicted"], low.clip(lower=0), high.clip(upper=top), linewidth=1.2)
        ax.plot(bins["predicted"], bins["observed"], "o", markersize=4)
        ax.axline([bins["predicted"].mean()] * 2, slope=1, color=GREY, linewidth=1)
        ax.set(title=_title(canvas, name, levels), xlabel="Predicted", ylabel="Observed")
        if top > 1:
            ax.set(xlabel="Predicted mean level", ylabel="Observed mean level")
            for axis in (ax.xaxis, ax.yaxis):
                axis.set_ticks(range(top + 1), [f"{value:zg}" for value in levels.values])
    return canvas


@styled()
def importance(found: Importance, names: Sequence[str]) -> Canvas:
    canvas = Canvas(
        len(names), columns=3 if len(names) in (3, 5, 6) else 2, sharex=True, sharey=True
    )
    for ax, name in zip(canvas.axes, names, strict=True):
        rise, margin = found.rise[name], found.margin[name].replace(np.inf, np.nan)
        ax.barh(
            range(len(rise)),
            rise,
            xerr=np.array([margin.clip(upper=rise.where(found.clear[name])), margin]),
            color=["C0" if clear else "0.8" for clear in found.clear[name]],
            error_kw={"linewidth": 1},
        )
        ax.axvline(0, color=GREY, linewidth=0.8)
        ax.xaxis.set_major_formatter(lambda value, _: f"{100 * value:zg}")
        ax.set_title(canvas.label(name, 34 // canvas.columns))
    counts = {name: len(found.related[name]) for name in found.rise.index}
    canvas.name_rows(
        [canvas.label(name, 16, lines=2) + (f" +{n}" if n else "") for name, n in counts.items()]
    )
    canvas.figure.supxlabel("Rise in the error when shuffled (%)")
    return canvas


@styled()
def effect(
    found: Effect, data: Dataset, names: Sequence[str], levels: Mapping[str, Levels]
) -> Canvas:
    values = found.mean.index
    in_rows = isinstance(values, pd.CategoricalIndex)
    if in_rows:
        canvas = Canvas(len(names), columns=3 if len(names) == 3 else 2, sharey=True)
        # With some left out, the categories have no order of their own to keep.
        order = found.mean[names[0]].sort_values(kind="stable").index if found.omitted else values
        lines = 3 if len(order) <= 10 else 2
        canvas.name_rows([canvas.label(value, 18, lines) for value in order])
        canvas.figure.supylabel(canvas.label(found.covariate, 20, lines=2))
    else:
        canvas = Canvas(len(names), height=2.1 if len(names) > 1 else 3.0)
    for ax, name in zip(canvas.axes, names, strict=True):
        (size, unit), own = unit_of(data, name), levels.get(name)
        mean, low, high = (table[name] / size for table in (found.mean, found.low, found.high))
        if own:
            mean, unit, ends = mean * size, " (mean level)", (own.values[0], own.values[-1])
            if own.kind == "yes/no":  # from zero, so that a trifling effect does not fill the panel
                mean, unit = np.interp(mean, own.values, [0, 1]), ""
                ends = 0, min(1.15 * mean.max() + 0.01, 1)
            ax.set(**{"xlim" if in_rows else "ylim": ends})
        width = 32 // canvas.columns if in_rows else 22
        ax.set_title(_title(canvas, name + unit, own, width))
        if in_rows:
            places = order.get_indexer(values)
            if not own:
                ax.barh(places, high - low, height=0.6, left=low, alpha=0.3, linewidth=0)
            ax.plot(mean, places, "o", markersize=4, clip_on=False)
            ax.use_sticky_edges = False
            ax.margins(x=0.12)
            continue
        step, unit = unit_of(data, found.covariate)
        x = values if values.dtype.kind == "M" else values / step
        if not own:
            ax.fill_between(x, low, high, alpha=0.3, linewidth=0)
        ax.plot(x, mean, "o-", markersize=3, clip_on=False)
        ax.set_xlabel(canvas.label(found.covariate + unit))
        _mark_numbers(ax, x)
    return canvas


@styled()
def pairs(fractions: pd.DataFrame, shown: pd.DataFrame) -> Canvas:
    canvas = Canvas(len(shown), height=2.3 if len(shown) > 1 else 3.2)
    for ax, pair in zip(canvas.axes, shown.itertuples(), strict=True):
        _dots(ax, fractions[pair.first], fractions[pair.second])
        title = f"{pair.correlation:z.2f} ({pair.low:z.2f} to {pair.high:z.2f})"
        ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal", title=title)
        ax.set_xticks([0.1, 0.9], ["low", "high"])
        ax.set_yticks([0.1, 0.9], ["low", "high"], rotation=90, va="center")
        ax.tick_params(length=0)
        ax.set(xlabel=canvas.label(pair.first, 20), ylabel=canvas.label(pair.second, 20))
    return canvas


@styled()
def dependence_changes(tests: Sequence[pd.DataFrame], data: Dataset) -> Canvas:
    """A panel for each of `tests`, the bins of one pair and one covariate."""
    canvas = Canvas(len(tests), columns=1, height=1.9)
    for ax, bins in zip(canvas.axes, tests, strict=True):
        first, second, name = bins.iloc[0][["first", "second", "covariate"]]
        (step, unit), x = unit_of(data, name), pd.Index(list(bins["value"]))
        if isinstance(data.covariates[name].dtype, pd.CategoricalDtype):
            labels = [canvas.label(value, 44 // len(x)) for value in x]
            ax.set_xticks(x := pd.RangeIndex(len(x)), labels)
        else:
            _mark_numbers(ax, x := x if x.dtype.kind == "M" else x / step)
        ax.vlines(x, bins["low"], bins["high"], linewidth=8, alpha=0.3)
        ax.plot(x, bins["correlation"], "o", markersize=4)
        ax.margins(x=0.15)
        ax.axhline(0, color=GREY, linewidth=0.8)
        ax.set(xlabel=canvas.label(name + unit, 44), ylabel="Rank correlation", ylim=(-1, 1))
        ax.set_title(canvas.label(f"{first} and {second}", 46))
    return canvas


@styled()
def calibration(fractions: pd.DataFrame, weights: Weights) -> Canvas:
    count, levels = fractions.shape[1], np.linspace(0, 1, 101)
    canvas = Canvas(count, height=2.1 if count > 1 else 3.2, sharex=True, sharey=True)
    for ax, (name, column) in zip(canvas.axes, fractions.items(), strict=True):
        masses = or_ones(weights, len(column)) * column.notna().to_numpy()
        ax.plot([0, 1], [0, 1], color="0.75", linewidth=1)
        ax.plot(levels, masses @ (column.to_numpy()[:, None] <= levels) / masses.sum())
        ax.set(title=canvas.label(name), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    canvas.figure.supxlabel("Predicted quantile")
    canvas.figure.supylabel("Share observed below")
    return canvas
