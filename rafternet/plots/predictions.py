"""Predictive distributions, beside what was observed."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rafternet.datasets import Dataset
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.regions import Region
from rafternet.plots import style
from rafternet.plots.style import literal

LINES = ("-", "--", ":", "-.")


def people(
    draws: np.ndarray, observed: Sequence[np.ndarray], titles: Sequence[str], labels: Sequence[str]
) -> Figure:
    """Each person's draws (people, draws, 2), with the test rows that have the same covariates."""
    figure, axes = style.panels(len(draws), columns=2, height=2.7)
    for ax, points, truth, title in zip(axes, draws, observed, titles, strict=True):
        style.dots(ax, points, label="Draws")
        ax.scatter(
            *np.asarray(truth).T,
            color=style.RED,
            marker="D",
            s=55,
            edgecolor="white",
            label="Observed",
        )
        ax.set(title=title, xlabel=labels[0], ylabel=labels[1])
    style.shared_legend(figure)
    return figure


def bands(
    models: Mapping[str, JointRegressor],
    data: Dataset,
    along: pd.DataFrame,
    covariate: str,
    response: str,
) -> Figure:
    """Each model's median and 90% interval for one response along a covariate, over the data.

    `along` holds the rows to predict, in order of `covariate`.
    """
    figure, axes = style.panels(len(models), height=3.1, sharey=True)
    for ax, (title, model) in zip(axes, models.items(), strict=True):
        column = model.response_names_.index(response)
        low, middle, high = model.predict_quantiles(along, [0.05, 0.5, 0.95])[:, :, column].T
        ax.fill_between(along[covariate], low, high, alpha=0.25, linewidth=0, label="90% interval")
        ax.plot(along[covariate], middle, label="Median")
        style.dots(
            ax,
            np.column_stack([data.covariates[covariate], data.responses[response]]),
            style.GREY,
            label="Observed",
        )
        ax.set(title=title, xlabel=data.label(covariate))
    axes[0].set_ylabel(data.label(response))
    style.shared_legend(figure)
    return figure


def correlations(x: np.ndarray, cases: Mapping[str, Mapping[str, np.ndarray]]) -> Figure:
    """For each case, curves of correlation along a covariate; the first is the truth."""
    figure, axes = style.panels(len(cases), height=3.0, sharey=True)
    for ax, (title, curves) in zip(axes, cases.items(), strict=True):
        styled = zip(curves.items(), (style.GREY, *style.COLOURS), (":", *LINES), strict=False)
        for (name, curve), colour, line in styled:
            ax.plot(x, curve, line, color=colour, label=name)
        ax.set(title=title, xlabel="Covariate", ylim=(-1, 1))
    axes[0].set_ylabel("Correlation of the two responses")
    style.shared_legend(figure)
    return figure


def regions(
    by_model: Mapping[str, Region],
    titles: Sequence[str],
    labels: Sequence[str],
    observed: Sequence[np.ndarray],
    responses: Sequence[str] | None = None,
) -> Figure:
    """A panel for each row, with each model's region and some observed points.

    `titles` and `observed` have an entry for each row. `responses` is as for `Region.plot`.
    """
    figure, axes = style.panels(len(titles), columns=3, height=3.2)
    for row, ax in enumerate(axes):
        ax.set(title=titles[row])
        for (name, region), colour, line in zip(
            by_model.items(), style.COLOURS, LINES, strict=False
        ):
            region.plot(row, ax, colour, responses)
            ax.collections[-1].set_linestyle(line)
            ax.plot([], [], line, color=colour, label=name)
        style.dots(ax, observed[row], style.RED, label="Observed", marker="D", zorder=3)
        ax.set_xlabel(literal(labels[0]), parse_math=True)
        ax.set_ylabel(literal(labels[1]), parse_math=True)
    style.shared_legend(figure)
    return figure


def calibration(fractions: Mapping[str, Mapping[str, np.ndarray]], columns: int = 4) -> Figure:
    """For each panel and model, how often observations fall below each predicted quantile.

    `fractions` holds the share of each row's predicted distribution below its observed value.
    """
    columns = min(columns, len(fractions))
    width = min(style.WIDTH, 3.0 * columns + 0.5)
    height = min(width / columns + 0.6, 3.2)
    figure, axes = style.panels(len(fractions), columns, height, width, sharex=True, sharey=True)
    levels = np.linspace(0, 1, 101)
    for index, (ax, (title, by_model)) in enumerate(zip(axes, fractions.items(), strict=True)):
        ax.plot([0, 1], [0, 1], color="0.75", linewidth=1)
        for (name, values), colour, line in zip(
            by_model.items(), style.COLOURS, LINES, strict=False
        ):
            ax.plot(
                levels,
                (values.reshape(-1, 1) <= levels).mean(axis=0),
                line,
                color=colour,
                label=name,
            )
        ax.set(
            title=literal(title, most=24),
            xlabel="Predicted quantile",
            ylabel="" if index % columns else "Share observed below",
        )
        ax.set_xticks([0, 0.5, 1])
    style.shared_legend(figure)
    return figure
