"""Passages on the study that tests every row once, and on what it can detect."""

from collections.abc import Mapping, Sequence

import pandas as pd

from rafternet import page
from rafternet.datasets import NAMES
from rafternet.dependence import ARCHITECTURES, COPULAS
from rafternet.sections.provenance import how_many, with_interval
from rafternet.studies import dropout, power, shares, verdicts
from rafternet.studies.crossfit import Case
from rafternet.studies.labels import label

Cases = Mapping[str, Case]
NETWORKS_BY_DROPOUT: dict[str, Sequence[str]] = {
    "As published": ARCHITECTURES,
    "Dropout kept on": [name + dropout.KEPT for name in ARCHITECTURES],
    "Never any (1×300)": ["1x300" + dropout.WITHOUT],
}
ANSWER_FIGURE = (
    "Recorded: how much of the dependence between the responses each kind of model captures on "
    "held-out rows, and the difference with its 95% interval. An estimate can pass 100% by chance. "
    "A dagger marks public data that stand in for the paper's.",
    "For each data set, two bars that reach nearly 100%, one for networks and one for copulas, "
    "and an interval for their difference.",
)


def answer_markdown(cases: Cases) -> str:
    """The answer to the main question, for the chapter, the front page and the README."""
    examples = [cases[name] for name in NAMES]
    least = min(c.share(g)["effect"] for c in examples for g in (ARCHITECTURES, shares.FLEXIBLE))
    level = sum(case.lead(ARCHITECTURES)["verdict"] == shares.EQUIVALENT for case in examples)
    simplest = min(c.share([name])["effect"] for c in examples for name in verdicts.ONE_PARAMETER)
    return (
        "**The paper's neural networks learn how responses move together as well as flexible "
        "copulas, the classical models for that job, but no better.** On rows they had not seen, "
        f"both capture an estimated {least:.0f}% or more of this dependence, and on "
        f"{how_many(level, len(examples))} data sets the gap between them is under "
        f"{shares.MARGIN:g} percentage points, with 95% confidence. The networks win by much "
        "only over the two simplest copulas, Frank's and Gumbel's, "
        f"which have one parameter each and capture as little as {simplest:.0f}%."
    )


def _by_case(cases: Cases, columns: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    names = [case.title(name) for name, case in cases.items()]
    return pd.DataFrame(columns, index=pd.Index(names, name="Data"))


def _leads(cases: Cases, own: Sequence[str], rivals: Sequence[str] = shares.FLEXIBLE) -> list[str]:
    found = [case.lead(own, rivals) for case in cases.values()]
    return [f"{with_interval(lead, '+.1f')}: {lead['verdict']}" for lead in found]


def networks_lead(cases: Cases) -> None:
    columns = {
        "Over the five flexible copulas": _leads(cases, ARCHITECTURES),
        "Over all seven": _leads(cases, ARCHITECTURES, COPULAS),
    }
    page.table(
        _by_case(cases, columns),
        "Recorded: the five networks' mean lead in points, its 95% interval and the verdict. The "
        "first column is the main claim. A dagger marks stand-in data.",
    )


def shares_captured(cases: Cases) -> None:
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


def without_the_bias(cases: Cases) -> None:
    columns = {title: _leads(cases, models) for title, models in NETWORKS_BY_DROPOUT.items()}
    page.table(
        _by_case(cases, columns),
        "Recorded: the networks' lead over the five flexible copulas, in points, with 95% "
        "intervals. The first two columns are means of the same five trained networks.",
    )


def excess_over_copulas(cases: Cases) -> None:
    """Held-out rows move every model's excess together, so each is set against the copulas'."""

    def excesses(models: Sequence[str]) -> list[str]:
        gaps = [c.excess_rho(models) - c.excess_rho(shares.FLEXIBLE) for c in cases.values()]
        return [f"{gap.mean():+.3f} ({(gap > 0).sum()} of {len(gap)})" for gap in gaps]

    columns = {title: excesses(models) for title, models in NETWORKS_BY_DROPOUT.items()}
    page.table(
        _by_case(cases, columns),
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
        "in brackets at the worst of them. The width is in points, at a true lead of 0.",
    )


def _covered(rows: pd.DataFrame) -> str:
    if rows.empty:
        return "not run"
    covered = rows["covered"] / rows["runs"]
    return f"{covered.mean():.0%} ({covered.min():.0%}) of {rows['runs'].iloc[0]}"


def forests_against_glms(splits: pd.DataFrame, glm: pd.DataFrame, periods: pd.DataFrame) -> None:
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
