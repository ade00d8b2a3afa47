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
from rafternet.studies.question_scores import SMOOTHED_NETWORKS

__getattr__ = moved_from(__name__)

Cases = Mapping[str, Case]  # by data set, from `crossfit.recorded_cases`
NETWORKS_BY_DROPOUT: dict[str, Sequence[str]] = {
    "As published": ARCHITECTURES,
    "Dropout kept on": [name + dropout.KEPT for name in ARCHITECTURES],
    "Never any (1×300)": ["1x300" + dropout.WITHOUT],
}
ANSWER_FIGURE = (
    "Recorded: the average of the paper's five networks on held-out rows, with 95% intervals. A "
    "lead whose interval stays inside the grey band counts as equivalent. A dagger marks public "
    "data that stand in for the paper's.",
    "Three panels with a row for each of five data sets. On the paper's measure the networks' lead "
    "is near zero. With raw draws their 90% intervals hold too few rows and they are mostly less "
    "accurate than the t copula. With smoothed draws they match it on both.",
)


def answer_markdown(cases: Cases, questions: Cases | None = None) -> str:
    """What the sharper test adds, for the chapter, the front page and the README."""
    questions = questions or crossfit.recorded_cases("questions")
    equal = [cases.get(name, case).lead(ARCHITECTURES) for name, case in questions.items()]
    smoothed = [rule.lead(case, SMOOTHED_NETWORKS) for case in questions.values()]

    def count_of(verdict: str, leads: Sequence[Mapping[str, Any]]) -> str:
        count = sum(lead["verdict"] == verdict for lead in leads)
        return how_many(count, len(leads)) if count else "none"

    def coverage_range(models: Sequence[str]) -> str:
        found = [rule.coverage(case, models)["effect"] for case in questions.values()]
        return f"{min(found):.0f}% to {max(found):.0f}%"

    return (
        "**The networks fit the dependence as well as the paper's five "
        "{term}`flexible copulas`, and no better.** On a scale from ignoring the dependence (0%) "
        "to knowing it (100%), they differ by less than "
        f"{shares.MARGIN:g} percentage points on {count_of(shares.EQUIVALENT, equal)} data sets."
        "\n\nThis book also predicts one response when the others are known, which the paper does "
        "not. The networks' simulated rows, their raw {term}`draws <draw>`, are then too tightly "
        f"clustered: 90% intervals hold only {coverage_range(ARCHITECTURES)} of new values. "
        "The package therefore blurs, or *smooths*, the draws for such a question. The intervals "
        f"then hold {coverage_range(SMOOTHED_NETWORKS)}, and the smoothed networks predict better "
        f"than a {{term}}`t copula` on {count_of(shares.BETTER, smoothed)} data sets and clearly "
        f"worse on {count_of(shares.WORSE, smoothed)}."
    )


def by_case(cases: Cases, columns: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """A table with a row for each case, from columns in their order."""
    names = [case.title(name) for name, case in cases.items()]
    return pd.DataFrame(columns, index=pd.Index(names, name="Data"))


def _leads(cases: Cases, own: Sequence[str], rivals: Sequence[str] = shares.FLEXIBLE) -> list[str]:
    found = [case.lead(own, rivals) for case in cases.values()]
    return [f"{lead['verdict'].capitalize()}: {with_interval(lead, '+.1f')}" for lead in found]


def networks_lead(cases: Cases) -> None:
    """Show what the networks capture, and their lead and Frank's over the flexible copulas."""
    columns = {
        "The networks' lead": _leads(cases, ARCHITECTURES),
        "They capture (%)": [with_interval(c.share(ARCHITECTURES), ".1f") for c in cases.values()],
        "Frank's lead": _leads(cases, ["frank"]),
    }
    page.table(
        by_case(cases, columns),
        "Recorded: leads over the five flexible copulas, in percentage points, with 95% intervals. "
        "What a model captures is an estimate, so it can pass 100%. A dagger marks a stand-in.",
    )


def lead_by_dropout(cases: Cases) -> None:
    """Show the networks' lead as published, with dropout kept on, and without any."""
    columns = {title: _leads(cases, models) for title, models in NETWORKS_BY_DROPOUT.items()}
    page.table(
        by_case(cases, columns),
        "Recorded: the networks' lead over the five flexible copulas, in points, with 95% "
        "intervals. The first two columns are means of the same five trained networks.",
    )


def excess_over_copulas(cases: Cases) -> None:
    """Held-out rows move every model's excess together, so each is set against the copulas'."""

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
    """How often the new interval holds the true lead, and how small a lead it finds."""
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
    """Show the forests' scores over the GLMs', on random days and on unbroken periods."""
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
