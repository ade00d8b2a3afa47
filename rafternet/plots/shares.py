"""How much of the dependence each model captures, and what the two designs can detect."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from rafternet.old_paths import moved_from
from rafternet.plots import style
from rafternet.studies import dropout, power, shares
from rafternet.studies.crossfit import Case
from rafternet.studies.labels import label, layers

__getattr__ = moved_from(__name__)


def draw_interval(
    ax: Any, place: float, found: Mapping[str, Any], colour: Any, **marker: Any
) -> None:
    """Draw the `effect` in `found`, with its interval `low` to `high`, at the height `place`."""
    ax.plot([found["low"], found["high"]], [place] * 2, color=colour)
    ax.plot(
        found["effect"], place, **{"marker": "o", **marker}, color=colour, markersize=4.5, ls=""
    )


def draw_margin(ax: Any) -> None:
    """The band of equivalence, on an x axis of leads in percentage points."""
    ax.axvspan(-shares.MARGIN, shares.MARGIN, color="0.92", linewidth=0, zorder=0)
    ax.axvline(0, color="0.6", linewidth=0.8, zorder=1)


def detection(table: pd.DataFrame) -> Figure:
    """How often each design in the recorded `power` finds a true difference, with its sign."""
    groups = table[table["challenger"] == power.RESAMPLED].groupby("data", sort=False)
    figure, axes = style.panels(len(groups), columns=4, height=2.7, sharey=True)
    designs = {
        "crossfit": ("Every row once: better or worse", style.BLUE, "o"),
        "splits": ("Ten splits: better or worse", style.ORANGE, "s"),
    }
    for ax, (data, rows) in zip(axes, groups, strict=True):
        draw_margin(ax)
        for design, (name, colour, marker) in designs.items():
            part = rows[rows["design"] == design]
            ax.plot(part["lead"], power.detected(part), color=colour, marker=marker, label=name)
        part = rows[rows["design"] == "crossfit"]
        equivalent = part[shares.EQUIVALENT] / part["runs"]
        ax.plot(part["lead"], equivalent, ":", color=style.BLUE, label="Every row once: equivalent")
        ax.set(title=label(data), xticks=[-5, -2, 0, 2, 5], ylim=(-0.03, 1.03))
        ax.yaxis.set_major_formatter(ticker.PercentFormatter(xmax=1))
        ax.set_xlabel("True lead, in points")
        for line in ax.lines:
            line.set(markersize=3.5, linewidth=min(line.get_linewidth(), 1.3))
    axes[0].set_ylabel("Simulated tables")
    style.shared_legend(figure, columns=3)
    return figure


def excess_dependence(cases: Mapping[str, Case], architecture: str) -> Figure:
    """For each fold, by how much a model's rank correlation exceeds that of the held-out rows.

    `cases` are from `crossfit.recorded_cases`, and `architecture` names a network, as "1x300".
    """
    network = layers(architecture)
    models = {
        f"{network}, as published": ([architecture], style.RED),
        f"{network}, dropout kept on": ([architecture + dropout.KEPT], style.BLUE),
        f"{network}, never any dropout": ([architecture + dropout.WITHOUT], style.GREEN),
        "Flexible copulas": (shares.FLEXIBLE, style.ORANGE),
    }
    figure, axes = style.panels(len(cases), columns=3, height=1.9, sharey=True, sharex=True)
    for ax, (name, case) in zip(axes, cases.items(), strict=True):
        ax.axvline(0, color="0.6", linewidth=0.8)
        for place, (group, colour) in enumerate(models.values()):
            excess = case.excess_rho(group)
            ax.plot(excess, [place] * len(excess), ".", color=colour, alpha=0.5)
            ax.plot(excess.mean(), place, "|", color=colour, markersize=14, markeredgewidth=2)
        ax.set_yticks(range(len(models)), list(models))
        ax.set(title=case.title(name), ylim=(len(models) - 0.5, -0.5))
    figure.supxlabel("Rank correlation of the draws, less that of held-out rows", fontsize="medium")
    return figure
