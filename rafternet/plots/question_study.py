"""The answer to the main question, and every model's answers given the other responses."""

from collections.abc import Mapping, Sequence

from matplotlib import ticker
from matplotlib.figure import Figure

from rafternet.book.reflow import PHONE_WIDTH
from rafternet.dependence import ARCHITECTURES
from rafternet.plots import style
from rafternet.plots.shares import draw_interval, draw_margin
from rafternet.studies import crossfit, shares
from rafternet.studies import question_verdicts as rule
from rafternet.studies.crossfit import Case
from rafternet.studies.labels import label
from rafternet.studies.question_scores import COVERAGE, SMOOTHED_NETWORKS

PANEL_HEIGHT = 2.3


def answer(cases: Mapping[str, Case], questions: Mapping[str, Case] | None = None) -> Figure:
    """Three panels, one above another: the paper's measure, coverage, and CRPS."""
    questions = questions or crossfit.recorded_cases("questions")
    figure, axes = style.panels(count=3, columns=1, height=PANEL_HEIGHT, width=PHONE_WIDTH)
    distance, coverage, crps = axes
    kinds = {
        "Raw draws": (ARCHITECTURES, style.BLUE, "o"),
        "Smoothed": (SMOOTHED_NETWORKS, style.GREEN, "D"),
        "t copula": ([rule.RIVAL], style.ORANGE, "s"),
    }
    for place, (name, case) in enumerate(questions.items()):
        draw_interval(distance, place, cases.get(name, case).lead(ARCHITECTURES), style.BLUE)
        for step, (title, (models, colour, marker)) in enumerate(kinds.items(), start=-1):
            at = place + 0.24 * step
            draw_interval(
                coverage, at, rule.coverage(case, models), colour, marker=marker, label=title
            )
            if rule.RIVAL not in models:
                draw_interval(crps, at + 0.12, rule.lead(case, models), colour, marker=marker)
    titles = [
        "The paper's measure of dependence:\nlead over flexible copulas (percentage points)",
        "One response, given the others:\nnew values inside a 90% interval",
        "The accuracy of that prediction: lead over\nthe t copula (% of its gain on independence)",
    ]
    names = [case.title(name).replace(", ", ",\n") for name, case in questions.items()]
    for ax, title in zip(axes, titles, strict=True):
        ax.set_yticks(range(len(names)), names, linespacing=0.9)
        ax.set_ylim(len(names) - 0.4, -0.6)
        ax.set_title(title, loc="right")
        ax.tick_params(axis="y", length=0)
    for ax in (distance, crps):
        draw_margin(ax)
    distance.set_xlim(-2 * shares.MARGIN, 2 * shares.MARGIN)
    coverage.axvline(100 * COVERAGE, color="0.6", linewidth=0.8, zorder=1)
    coverage.xaxis.set_major_formatter(ticker.PercentFormatter(decimals=0))
    style.shared_legend(figure, columns=3)
    return figure


def conditional_leads(cases: Mapping[str, Case], models: Sequence[str]) -> Figure:
    """Each model's lead over the t copula in CRPS, with its coverage: a panel for each case."""
    figure, axes = style.panels(len(cases), columns=3, height=2.9, sharey=True, sharex=True)
    for ax, (name, case) in zip(axes, cases.items(), strict=True):
        draw_margin(ax)
        for place, model in enumerate(models):
            colour = style.BLUE if model in ARCHITECTURES else style.ORANGE
            colour = style.GREEN if model == "mixture" else colour
            draw_interval(ax, place, rule.lead(case, [model]), colour)
            held = f"{rule.coverage(case, [model])['effect']:.0f}%"
            ax.text(1, place, held, transform=ax.get_yaxis_transform(), va="center", size="small")
        ax.set_yticks(range(len(models)), [label(model) for model in models])
        ax.set(title=case.title(name), ylim=(len(models) - 0.4, -0.6))
        ax.set_xscale("symlog", linthresh=5, linscale=0.6)
        ax.xaxis.set_major_locator(ticker.FixedLocator([-50, -10, 0, 5]))
        ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    figure.supxlabel(
        "Lead over the t copula in CRPS (% of its gain on independence)", fontsize="medium"
    )
    return figure
