"""Passages on the study that tests every row once, and on what it can detect."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from rafternet import page
from rafternet.dependence import ARCHITECTURES
from rafternet.old_paths import moved_from
from rafternet.sections.provenance import how_many, with_interval
from rafternet.studies import crossfit, dropout, power, shares, verdicts
from rafternet.studies import question_verdicts as rule
from rafternet.studies.crossfit import Case
from rafternet.studies.labels import label

__getattr__ = moved_from(__name__)

Cases = Mapping[str, Case]
NETWORKS_BY_DROPOUT: dict[str, Sequence[str]] = {
    "As published": ARCHITECTURES,
    "Dropout kept on": [name + dropout.KEPT for name in ARCHITECTURES],
    "Never any (1×300)": ["1x300" + dropout.WITHOUT],
}
ANSWER_FIGURE = (
    "Recorded: the mean of the paper's five networks on held-out rows, with 95% intervals. Grey "
    "bands count as equivalent. CRPS scores a prediction; its points are percentages of what the t "
    "copula gains on independence. A dagger marks public data that stand in for the paper's.",
    "Three panels with a row for each of five data sets. On the paper's measure the networks' lead "
    "is near zero. Their 90% intervals hold too few rows, and their CRPS is mostly behind the t "
    "copula's, while the mixture's is not.",
)


def answer_markdown(cases: Cases, questions: Cases | None = None) -> str:
    """The answer to the main question, for the chapter, the front page and the README.

    Parameters
    ----------
    cases, questions : dict of Case
        By data set, from the tables `crossfit` and `questions`. The latter are by default the
        recorded ones.

    Returns
    -------
    str
        One paragraph of Markdown.
    """
    questions = questions or crossfit.recorded_cases("questions")
    distance_leads = [cases.get(name, case).lead(ARCHITECTURES) for name, case in questions.items()]
    network_leads, mixture_leads = (
        [rule.lead(case, models) for case in questions.values()]
        for models in (ARCHITECTURES, ["mixture"])
    )

    def count_of(verdict: str, leads: Sequence[Mapping[str, Any]]) -> str:
        return how_many(sum(lead["verdict"] == verdict for lead in leads), len(leads))

    def coverage_range(models: Sequence[str]) -> str:
        found = [rule.coverage(case, models)["effect"] for case in questions.values()]
        return f"{min(found):.0f}% to {max(found):.0f}%"

    return (
        "**On the paper's own measure of dependence, its neural networks equal flexible copulas,** "
        f"the classical models for that job: on {count_of(shares.EQUIVALENT, distance_leads)} data "
        f"sets the gap is under {shares.MARGIN:g} points in 100. **Asked for one response given "
        "the others, they fall behind unless rows are plentiful:** their 90% intervals hold "
        f"{coverage_range(ARCHITECTURES)} of new rows where a t copula's hold "
        f"{coverage_range([rule.RIVAL])}, and they are less accurate on "
        f"{count_of(shares.WORSE, network_leads)}. **Use this book's** "
        f'`dependence="mixture"`, which fits in seconds, holds {coverage_range(["mixture"])}, and '
        f"is more accurate than the t copula on {count_of(shares.BETTER, mixture_leads)}."
    )


def by_case(cases: Cases, columns: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """A table with a row for each case, from columns in their order.

    Parameters
    ----------
    cases : dict of Case
        By data set, from `crossfit.recorded_cases`.
    columns : dict
        By heading, a text for each case.

    Returns
    -------
    DataFrame of shape (cases, columns)
    """
    names = [case.title(name) for name, case in cases.items()]
    return pd.DataFrame(columns, index=pd.Index(names, name="Data"))


def _leads(cases: Cases, own: Sequence[str], rivals: Sequence[str] = shares.FLEXIBLE) -> list[str]:
    found = [case.lead(own, rivals) for case in cases.values()]
    return [f"{with_interval(lead, '+.1f')}: {lead['verdict']}" for lead in found]


def networks_lead(cases: Cases) -> None:
    """Show what the networks capture, and their lead and Frank's over the flexible copulas.

    Parameters
    ----------
    cases : dict of Case
        By data set, from `crossfit.recorded_cases`.
    """
    columns = {
        "Networks capture": [with_interval(c.share(ARCHITECTURES), ".1f") for c in cases.values()],
        "Their lead": _leads(cases, ARCHITECTURES),
        "Frank's lead": _leads(cases, ["frank"]),
    }
    page.table(
        by_case(cases, columns),
        "Recorded: the percentage that the five networks capture, which can pass 100 by chance, "
        "and leads over the five flexible copulas, with 95% intervals. A dagger marks stand-ins.",
    )


def lead_by_dropout(cases: Cases) -> None:
    """Show the networks' lead as published, with dropout kept on, and without any.

    Parameters
    ----------
    cases : dict of Case
        By data set, from `crossfit.recorded_cases`.
    """
    columns = {title: _leads(cases, models) for title, models in NETWORKS_BY_DROPOUT.items()}
    page.table(
        by_case(cases, columns),
        "Recorded: the networks' lead over the five flexible copulas, in points, with 95% "
        "intervals. The first two columns are means of the same five trained networks.",
    )


def excess_over_copulas(cases: Cases) -> None:
    """Held-out rows move every model's excess together, so each is set against the copulas'.

    Parameters
    ----------
    cases : dict of Case
        By data set, from `crossfit.recorded_cases`.
    """

    def excesses(models: Sequence[str]) -> list[str]:
        gaps = [c.excess_rho(models) - c.excess_rho(shares.FLEXIBLE) for c in cases.values()]
        return [f"{gap.mean():+z.3f} ({(gap > 0).sum()} of {len(gap)})" for gap in gaps]

    columns = {title: excesses(models) for title, models in NETWORKS_BY_DROPOUT.items()}
    page.table(
        by_case(cases, columns),
        "Recorded: the networks' rank correlation less the flexible copulas', and the folds in "
        "which it is the higher.",
    )


def coverage(table: pd.DataFrame) -> None:
    """How often the new interval holds the true lead, and how small a lead it finds.

    Parameters
    ----------
    table : DataFrame
        The recorded table `power`.
    """
    rows = {}
    for data, part in table[table["design"] == "crossfit"].groupby("data", sort=False):
        cheap = part[part["challenger"] == power.RESAMPLED]
        rows[label(data)] = {
            "Covers": _covered(cheap),
            "Covers, with networks": _covered(part.drop(cheap.index)),
            "Half its width": f"{cheap.set_index('lead')['reach'][0]:.1f}",
        }
    page.table(
        pd.DataFrame(rows).T.rename_axis("Shaped like"),
        "Recorded: how often the 95% interval holds the true lead, averaged over the leads, and "
        "in brackets at the worst of them. The width is the cheap challenger's, in points, at a "
        "true lead of 0.",
    )


def _covered(rows: pd.DataFrame) -> str:
    if rows.empty:
        return "not run"
    covered = rows["covered"] / rows["runs"]
    return f"{covered.mean():.0%} ({covered.min():.0%}) of {rows['runs'].iloc[0]}"


def forests_against_glms(splits: pd.DataFrame, glm: pd.DataFrame, periods: pd.DataFrame) -> None:
    """Show the forests' scores over the GLMs', on random days and on unbroken periods.

    Parameters
    ----------
    splits, glm, periods : DataFrame
        The recorded tables of these names.
    """
    air = [t[(t["data"] == "air_pollution") & (t["kind"] != "control")] for t in (splits, glm)]
    by_time = periods.assign(seed=periods["period"])
    designs = {
        "Random days, ten splits": air,
        "Five unbroken periods": [by_time[by_time["margins"] == m] for m in ("forest", "gamma")],
    }
    rows = {}
    for name, (forest, gamma) in designs.items():
        amse, energy = (verdicts.paired(forest, gamma, score) for score in ("amse", "energy"))
        rows[name] = {
            "AMSE": with_interval(amse),
            "Ahead in": f"{amse['ahead']} of {amse['pairs']}",
            "Verdict": amse["verdict"],
            "Energy": with_interval(energy),
        }
    page.table(
        pd.DataFrame(rows).T.rename_axis("Held out"),
        "Recorded: the forests' scores over the GLMs' on the Beijing data, with 95% intervals. "
        "Below 1 favours the forests; the verdict is on AMSE.",
    )
