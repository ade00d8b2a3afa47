"""Figures and passages that only earlier programs and downloaded notebooks still call.

`old_paths.py` leads their old names here. The book itself uses none of them.
"""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure

from rafternet import page
from rafternet.datasets import Dataset
from rafternet.dependence import ARCHITECTURES, COPULAS
from rafternet.estimators.rafternet import RafterNet
from rafternet.inputs import Tabular
from rafternet.plots import style
from rafternet.plots.method import backwards
from rafternet.plots.shares import draw_interval, draw_margin
from rafternet.sections import answer, claims, peers
from rafternet.sections.example import ranks
from rafternet.sections.provenance import with_interval
from rafternet.studies import crossfit, recording, shares, verdicts
from rafternet.studies.comparison import Comparison
from rafternet.studies.crossfit import Case
from rafternet.studies.labels import label

PER_UNIT = 100  # the front page's heights and weights were whole hundredths


def leads(cases: Mapping[str, Case], models: Sequence[str]) -> Figure:
    """Each model's lead over the mean of the flexible copulas: a panel for each case."""
    figure, axes = style.panels(len(cases), columns=3, height=2.9, sharey=True, sharex=True)
    for ax, (name, case) in zip(axes, cases.items(), strict=True):
        draw_margin(ax)
        for place, model in enumerate(models):
            colour = style.BLUE if model in ARCHITECTURES else style.ORANGE
            draw_interval(ax, place, case.lead([model]), colour)
        ax.set_yticks(range(len(models)), [label(model) for model in models])
        ax.set(title=case.title(name), ylim=(len(models) - 0.4, -0.6))
        ax.set_xscale("symlog", linthresh=shares.MARGIN, linscale=0.6)
        ax.xaxis.set_major_locator(ticker.FixedLocator([-30, -10, -2, 0, 2, 10]))
        ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    figure.supxlabel("Lead over the five flexible copulas, in points", fontsize="medium")
    return figure


def prediction_steps(model: RafterNet, data: Dataset, row: Tabular, draws: int) -> Figure:
    """`backwards` for one row of a fitted model."""
    uniforms = model.dependence_.sample(draws)
    return backwards(data, uniforms, model.margins_.to_noise(uniforms), model.predict(row))


def shares_captured(cases: Mapping[str, Case]) -> None:
    """The percentage of the dependence that each model captures, on each data set."""
    table = pd.DataFrame(
        {
            case.title(name): {
                label(model): case.share([model])["effect"] for model in (*ARCHITECTURES, *COPULAS)
            }
            for name, case in cases.items()
        }
    )
    page.table(
        table.rename_axis("Model"),
        "Recorded: the percentage of the dependence that each model captures. Independence "
        "captures 0. An estimate can exceed 100 by chance.",
        formats=dict.fromkeys(table, ".1f"),
    )


def ratios(table: pd.DataFrame, columns: Mapping[str, tuple[str, str]], caption: str) -> None:
    """For each data set, the networks against the rivals and on the score that a column names."""
    cells = {
        title: {
            claims.case_name(row): with_interval(row)
            for _, row in verdicts.networks_against(table, *score_and_rivals).iterrows()
        }
        for title, score_and_rivals in columns.items()
    }
    page.table(pd.DataFrame(cells).rename_axis("Data"), caption)


def residuals(result: Comparison, train: Dataset) -> None:
    """`ranks` for the margins of a comparison."""
    ranks(result.margins, train)


def probabilities(table: pd.DataFrame, event: str, test: Dataset) -> None:
    """A table from `questions.answers`, and its last row in words."""
    caption = f"The probability that {event}. The model was fixed beforehand, not picked by score."
    page.table(table, caption, formats=dict.fromkeys(table, ".1%"))
    modelled, independent, observed = table.iloc[-1] * len(test)
    page.say(
        f"That happened in {observed:.0f} of the {len(test):,} test rows. With their dependence "
        f"modelled, {modelled:.1f} were expected; with independence assumed, {independent:.1f}."
    )


def headlines() -> dict[str, str]:
    """The book's main passages as Markdown, by name."""
    tables = [recording.read(name).table for name in verdicts.TABLES]
    return {
        "answer": answer.answer_markdown(crossfit.recorded_cases("crossfit")),
        "caption": answer.ANSWER_FIGURE[0].replace("Recorded: the", "The"),
        "verdicts": claims.summary_markdown(verdicts.claims(*tables)),
        "peers": peers.lead_markdown(peers.with_intervals(recording.read("peers").table)),
    }
