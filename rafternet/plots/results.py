"""Scores of many models, side by side."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory

from rafternet.plots import style
from rafternet.studies import verdicts
from rafternet.studies.labels import label, layers

KIND_COLOURS = {
    "network": style.BLUE,
    "copula": style.ORANGE,
    "own": style.GREEN,
    "control": style.GREY,
}
VERDICT_LOOKS = {
    verdicts.REPLICATED: (style.BLUE, "o"),
    verdicts.INCONCLUSIVE: (style.GREY, "s"),
    verdicts.NOT_REPLICATED: (style.RED, "X"),
}


def styled_models(table: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """Each model's rows and `Axes.plot` style: a filled marker for a network, else a hollow one."""
    for kind, same_kind in table.groupby("kind", sort=False):
        for index, (name, rows) in enumerate(same_kind.groupby("model", sort=False)):
            colour = KIND_COLOURS[kind]
            marker = "X" if kind == "control" else style.MARKERS[index % len(style.MARKERS)]
            yield (
                rows,
                {
                    "color": colour,
                    "marker": marker,
                    "linestyle": "",
                    "label": style.literal(label(name)),
                    "markerfacecolor": "none" if kind == "copula" else colour,
                    "markersize": 7,
                    "markeredgewidth": 1.2,
                    "alpha": 0.9,
                },
            )


def amse_against_acvm(tables: Mapping[str, pd.DataFrame], unit: str = "") -> Figure:
    """The paper's plot, one panel for each `Comparison.scores`. `unit` is that of AMSE."""
    figure, axes = style.panels(len(tables), columns=2, height=4.2)
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        for rows, marker_style in styled_models(table):
            ax.plot(rows["acvm"], rows["amse"], **marker_style)
        ax.set(title=title, xlabel="ACvM (log scale)", ylabel=f"AMSE ({unit})" if unit else "AMSE")
        style.plain_log(ax, "x")
        ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.7g}"))
    style.shared_legend(figure)
    return figure


def spread_over_splits(table: pd.DataFrame) -> Figure:
    """The same plot for the recorded `splits`: each score over that of its average copula."""
    groups = verdicts.whole_splits(table).groupby("data", sort=False)
    figure, axes = style.panels(len(groups), columns=2, height=3.2 if len(groups) > 1 else 4.2)
    for ax, (data, part) in zip(axes, groups, strict=True):
        logs = np.log(part[["acvm", "amse"]])
        usual = logs[part["kind"] == "copula"].groupby(part["seed"]).mean()
        relative = part.assign(**(logs - usual.loc[part["seed"]].to_numpy()))
        for rows, marker_style in styled_models(relative):
            x, y = np.exp(rows["acvm"]), 100 * np.expm1(rows["amse"])
            middle = x.median(), y.median()
            ax.plot(
                x.quantile([0.25, 0.75]),
                [middle[1]] * 2,
                [middle[0]] * 2,
                y.quantile([0.25, 0.75]),
                color=marker_style["color"],
                linewidth=0.8,
                alpha=0.5,
            )
            ax.plot(*middle, **marker_style)
        ax.axvline(1, color="0.85", linewidth=1, zorder=0)
        ax.axhline(0, color="0.85", linewidth=1, zorder=0)
        title = label(data) + (" (stand-in data)" if part["stand_in"].any() else "")
        ax.set(
            title=title,
            xlabel="ACvM over the copulas' (log scale)",
            ylabel="AMSE above the copulas' (%)",
        )
        style.plain_log(ax, "x")
    figure.set_layout_engine("constrained", hspace=0.08)
    style.shared_legend(figure)
    return figure


def effects(claims: pd.DataFrame) -> Figure:
    """The ratio and interval of each row of `verdicts.claims`, coloured by its verdict.

    Each score has a panel of its own, because their ratios differ by orders of magnitude.
    """
    claims = claims[claims["study"] != "probabilities"].dropna(subset="effect")
    groups = claims.assign(score=claims.get("score", "Score")).groupby("score", sort=False)
    lines = groups.size() + groups["claim"].nunique()
    height = (0.6 + (0.22 * lines + 0.5).sum()) / len(groups)
    figure, axes = style.panels(len(groups), columns=1, height=height, height_ratios=lines.tolist())
    for ax, (score, part) in zip(axes, groups, strict=True):
        _intervals(ax, part)
        ax.set_xlabel(f"{score} ratio (log scale)")
    style.shared_legend(figure)
    return figure


def _intervals(ax: Any, claims: pd.DataFrame) -> None:
    places: list[int] = []
    names: list[str] = []
    bar = 1 - verdicts.SMALLEST_GAIN
    ax.axvline(bar, color="0.5", linewidth=1, linestyle="--", label=f"The bar to get below: {bar}")
    place = 0
    for claim, rows in claims.groupby("claim", sort=False):
        _heading(ax, place, claim)
        place += 1
        for row in rows.itertuples():
            colour, marker = VERDICT_LOOKS[row.verdict]
            if np.isfinite(row.high):
                ax.plot([row.low, row.high], [place] * 2, color=colour)
            ax.plot(row.effect, place, marker, color=colour, label=row.verdict.capitalize())
            places.append(place)
            names.append(f"{label(row.case)} †" if row.stand_in else label(row.case))
            place += 1
    ax.set_yticks(places, names)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)  # it would cross the headings
    ax.set_ylim(place - 0.3, -0.7)
    style.plain_log(ax, "x")


def _heading(ax: Any, place: int, text: str) -> None:
    """A line that starts at the figure's left edge and may run into the panel."""
    ax.text(
        0.01,
        place,
        text,
        transform=blended_transform_factory(ax.figure.transFigure, ax.transData),
        va="center",
        weight="bold",
        in_layout=False,
        zorder=3,
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 2},
    )


def cvm_boxes(table: pd.DataFrame) -> Figure:
    """The paper's boxplots of `generators.compare`, a panel for each copula and dimension."""
    from rafternet.studies.generators import FAMILIES

    families = [family for family in FAMILIES if family in set(table["family"])]
    ordered = pd.concat(table[table["family"] == family] for family in families)
    ordered = ordered.assign(
        box=ordered["family"] + "/" + ordered["architecture"], Model=ordered["family"].map(label)
    )
    order = list(ordered["box"].unique())
    palette = {
        label(family): style.COLOURS[-1 if family == "truth" else i]
        for i, family in enumerate(FAMILIES)
    }
    groups = ordered.groupby(["copula", "d"])
    figure, axes = style.panels(len(groups), columns=1 if len(order) > 8 else 2, height=2.5)
    for ax, ((copula, d), part) in zip(axes, groups, strict=True):
        sns.boxplot(
            part,
            x="box",
            y="cvm",
            hue="Model",
            order=order,
            palette=palette,
            ax=ax,
            log_scale=True,
            fill=False,  # a box too flat to fill keeps its colour
            linewidth=1.2,
            fliersize=2,
            width=0.6,
        )
        names = [layers(box.partition("/")[2]).replace("none", "true") for box in order]
        ax.set_xticks(range(len(order)), names, rotation=90 if len(order) > 5 else 0)
        ax.set(title=f"{label(copula)} copula, d = {d}", xlabel="", ylabel="CvM (log scale)")
        style.plain_log(ax, "y")
    style.shared_legend(figure, columns=3)
    return figure


def convergence(table: pd.DataFrame, measures: Mapping[str, str]) -> Figure:
    """The recorded `sample_size`: a row of panels for each measure, a column for each truth.

    `measures` gives the axis label of each column that is drawn.
    """
    truths = list(table["truth"].unique())
    figure, axes = style.panels(
        len(truths) * len(measures), columns=len(truths), height=2.3, sharex=True, sharey="row"
    )
    for place, ax in enumerate(axes):
        measure, truth = list(measures)[place // len(truths)], truths[place % len(truths)]
        means = table[table["truth"] == truth].pivot_table(measure, "rows", "model", sort=False)
        for index, name in enumerate(means):
            if (means[name] > 0).any():
                marker_style = (
                    {"color": style.GREY, "linestyle": ":"}
                    if name == "truth"
                    else {
                        "color": style.COLOURS[-1 - index],
                        "marker": style.MARKERS[index],
                        "markersize": 4,
                    }
                )
                ax.plot(means.index, means[name], label=label(name), linewidth=1.2, **marker_style)
        ax.set(
            title=label(truth) if place < len(truths) else "",
            xscale="log",
            ylabel="" if place % len(truths) else measures[measure],
        )
        ax.set_xticks(means.index, [f"{rows:,}" for rows in means.index])
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    for ax in axes[:: len(truths)]:
        style.plain_log(ax, "y")
    for ax in axes[-len(truths) :]:
        ax.set_xlabel("Training rows")
    style.shared_legend(figure, columns=6)
    return figure


def relative_scores(table: pd.DataFrame, value: str, by: str, axis_label: str) -> Figure:
    """A strip of the column `value` for each group in the column `by`, with its mean."""
    figure, (ax,) = style.panels(height=1.0 + 0.4 * table[by].nunique())
    sns.stripplot(table, x=value, y=by, ax=ax, jitter=False, alpha=0.55, color=style.BLUE)
    means = table.groupby(by, sort=False)[value].mean()
    ax.plot(means, range(len(means)), "D", color=style.RED, zorder=5, label="Mean")
    ax.axvline(0, color="0.7", linewidth=1, zorder=0)
    ax.set(xlabel=axis_label, ylabel="", xscale="asinh")
    ax.xaxis.set_major_locator(
        ticker.FixedLocator([-30, -10, -3, -1, 0, 1, 3, 10, 30, 100, 300, 1000])
    )
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    ax.xaxis.set_minor_locator(ticker.NullLocator())
    return figure
