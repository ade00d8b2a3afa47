"""Passages on the study of conditional answers and joint tails, and on its known truths."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from rafternet import page
from rafternet.dependence import ARCHITECTURES
from rafternet.sections.answer import Cases, by_case
from rafternet.sections.provenance import with_interval
from rafternet.studies import dropout, power, question_truths, verdicts
from rafternet.studies import question_verdicts as rule
from rafternet.studies.comparison import CONTROL
from rafternet.studies.labels import label
from rafternet.studies.question_scores import DEFAULT_NETWORK, SMOOTHED_NETWORKS, TAILS

REMEDIES: dict[str, Sequence[str]] = {
    "Networks, smoothed": SMOOTHED_NETWORKS,
    "Empirical beta, smoothed": ["empirical_beta"],
    "Mixture": ["mixture"],
}


def _with_verdict(found: Mapping[str, Any]) -> str:
    return f"{found['verdict'].capitalize()}: {with_interval(found, '+.1f')}"


def _column(cases: Cases, cell: Callable[..., str], *arguments: Any) -> list[str]:
    return [cell(case, *arguments) for case in cases.values()]


def _lead(case: Any, models: Sequence[str], score: str = "crps") -> str:
    return _with_verdict(rule.lead(case, models, score))


def _coverage(case: Any, models: Sequence[str]) -> str:
    return with_interval(rule.coverage(case, models), ".1f").replace(" (", "% (")


def conditional_answers(cases: Cases) -> None:
    """The published networks against the t copula, on one response given the rest."""
    columns = {
        "Networks' coverage": _column(cases, _coverage, ARCHITECTURES),
        "t copula's coverage": _column(cases, _coverage, [rule.RIVAL]),
        "Networks' lead in CRPS": _column(cases, _lead, ARCHITECTURES),
    }
    page.table(
        by_case(cases, columns),
        "Recorded: predicting one response from the others, with the five networks' raw draws and "
        "with the t copula. Brackets hold 95% intervals, and a dagger marks a stand-in.",
    )


def tail_counts(cases: Cases, percent: int = TAILS[0]) -> None:
    """Joint tail events: those seen, and those that each kind of model expects."""
    groups = {"Networks": ARCHITECTURES, **{label(m): [m] for m in ("t", "frank", "mixture")}}
    events = {"low": "All low", "high": "All high", "opposite": "A pair at odds"}
    rows = [
        {
            "Data": case.title(name) if kind == "low" else "",
            "Event": event,
            "Seen": round(rule.count(case, [CONTROL], f"{kind}_{percent}_seen")),
            **{
                title: rule.count(case, models, f"{kind}_{percent}_expected")
                for title, models in groups.items()
            },
        }
        for name, case in cases.items()
        for kind, event in events.items()
    ]
    page.table(
        pd.DataFrame(rows),
        f"Recorded: events in the residuals' {percent}% tails among held-out rows, and how many "
        "each model expects. A pair is *at odds* if both are extreme against their correlation.",
        formats=dict.fromkeys(groups, ".1f"),
    )


def tail_leads(cases: Cases, models: Sequence[str], who: str) -> None:
    """Show some models' lead over the t copula on joint tail events."""
    columns = {f"{p}% tails": _column(cases, _lead, models, f"tail_loss_{p}") for p in TAILS}
    page.table(
        by_case(cases, columns),
        f"Recorded: the lead of {who} over the t copula in the logarithmic score of joint tail "
        "events, with 95% intervals.",
    )


def smoothing_and_mixture(cases: Cases) -> None:
    """Show the lead in CRPS, and the coverage, of each remedy for narrow intervals."""
    columns = {title: _column(cases, _lead, models) for title, models in REMEDIES.items()}
    page.table(
        by_case(cases, columns),
        "Recorded: each model's lead over the t copula in CRPS, with its 95% interval.",
    )
    networks, everyone = (
        [rule.coverage(case, models)["effect"] for case in cases.values() for models in groups]
        for groups in ([SMOOTHED_NETWORKS], REMEDIES.values())
    )
    page.say(
        f"The smoothed networks' 90% intervals hold {min(networks):.1f}% to {max(networks):.1f}% "
        f"of the held-out values, and none of the three holds less than {min(everyone):.1f}%."
    )


def density_gains(cases: Cases) -> None:
    """Show the held-out log density of the vine and of each remedy, less the t copula's."""
    groups = {"Vine": ["vine"], **REMEDIES}
    columns = {
        title: [with_interval(rule.density_gain(case, models), "+.3f") for case in cases.values()]
        for title, models in groups.items()
    }
    page.table(
        by_case(cases, columns),
        "Recorded: held-out log density less the t copula's, in nats a response, with 95% "
        "intervals.",
    )


def mixture_on_other_tables(cases: Cases, table: pd.DataFrame) -> None:
    """The mixture's gain in log density on the book's data, and on `benchmarks/mixture.py`'s."""
    gains = {
        "data sets of this book": [
            rule.density_gain(c, ["mixture"])["effect"] for c in cases.values()
        ],
        "small data sets from scikit-learn and elsewhere that were new to it": table["effect"][
            table["unseen"]
        ],
    }
    lines = [
        f"On the {len(values)} {tables}, its mean gain is {_mean_gain(pd.Series(values))}."
        for tables, values in gains.items()
    ]
    page.say(
        "We can also compare the mixture's held-out log density with the t copula's, in "
        "{term}`nats <nat>` for each response, with a 95% interval over the data sets. "
        + " ".join(lines)
    )


def _mean_gain(gains: pd.Series) -> str:
    mean = dict(zip(("effect", "low", "high"), verdicts.interval(gains), strict=True))
    return with_interval(mean, "+.3f")


def interval_check(table: pd.DataFrame) -> None:
    """How often the intervals of `question_truths.simulate_study` held the true value."""
    counts = question_truths.interval_coverage(table)
    rows: dict[str, dict[str, str]] = {}
    for (data, challenger, statistic), (runs, covered) in counts.iterrows():
        shape = label(data) if challenger == power.RESAMPLED else f"{label(data)}, real network"
        rows.setdefault(shape, {})[statistic] = f"{covered} of {runs}"
    titles = {"crps": "CRPS", "coverage": "Coverage"}
    titles |= {f"tail_loss_{percent}": f"{percent}% tails" for percent in TAILS}
    page.table(
        pd.DataFrame(rows).T.rename(columns=titles).rename_axis("Shaped like"),
        "Recorded: the simulated tables on which the 95% interval held the true difference from "
        "the t copula, taken as the mean over the other tables.",
    )


def coverage_by_sample_size(table: pd.DataFrame) -> None:
    """Coverage on known truths by size, from `question_truths.overconfidence`."""
    network = DEFAULT_NETWORK
    columns = {
        "As published": (network, "coverage"),
        "Trained without dropout": (network + dropout.WITHOUT, "coverage"),
        "Smoothed": (SMOOTHED_NETWORKS[0], "coverage"),
        "t copula": (rule.RIVAL, "coverage"),
    }
    cells = table.groupby(["model", "rows"])
    shown = {title: cells[column].mean()[model] for title, (model, column) in columns.items()}
    error = max(cells[column].sem()[model].max() for model, column in columns.values())
    page.table(
        pd.DataFrame(shown).rename_axis("Training rows"),
        "Recorded: the coverage of 90% intervals for one coordinate, given the other three. Each "
        f"figure is a mean over {cells.size().max()} tables, with a standard error of at most "
        f"{100 * error:.1f} percentage points.",
        formats=dict.fromkeys(columns, ".0%"),
    )
