"""Passages on the study of conditional answers and joint tails, and on its known truths."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from rafternet import page
from rafternet.dependence import ARCHITECTURES
from rafternet.sections.answer import Cases, by_case
from rafternet.sections.provenance import with_interval
from rafternet.studies import dropout, power, question_truths, shares, verdicts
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
    """An effect and its verdict; without one, the smallest effect that these rows could detect."""
    verdict = found["verdict"]
    if verdict == shares.INCONCLUSIVE:
        verdict += f"; could detect {found['detectable']:.1f}"
    return f"{with_interval(found, '+.1f')}: {verdict}"


def _column(cases: Cases, cell: Callable[..., str], *arguments: Any) -> list[str]:
    return [cell(case, *arguments) for case in cases.values()]


def _lead(case: Any, models: Sequence[str], score: str = "crps") -> str:
    return _with_verdict(rule.lead(case, models, score))


def conditional_answers(cases: Cases) -> None:
    """The published networks against the t copula, on one response given the rest.

    Parameters
    ----------
    cases : dict of Case
        By data set, from `crossfit.recorded_cases("questions")`.
    """
    columns = {
        "Coverage less t's": [
            _with_verdict(rule.coverage_gap(c, ARCHITECTURES)) for c in cases.values()
        ],
        "Lead in CRPS": _column(cases, _lead, ARCHITECTURES),
    }
    page.table(
        by_case(cases, columns),
        "Recorded: the five published networks against the t copula, for one response given the "
        "rest, with 95% intervals. *Could detect* is the smallest true difference that these rows "
        "would show four times in five.",
    )


def tail_counts(cases: Cases, percent: int = TAILS[0]) -> None:
    """Joint tail events: those seen, and those that each kind of model expects.

    Parameters
    ----------
    cases : dict of Case
        By data set, from `crossfit.recorded_cases("questions")`.
    percent : int
        The size of the tails, one of `TAILS`.
    """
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
    """Show some models' lead over the t copula on joint tail events.

    Parameters
    ----------
    cases : dict of Case
        By data set, from `crossfit.recorded_cases("questions")`.
    models : list of str
        They are averaged.
    who : str
        What the caption calls them.
    """
    columns = {f"{p}% tails": _column(cases, _lead, models, f"tail_loss_{p}") for p in TAILS}
    page.table(
        by_case(cases, columns),
        f"Recorded: the lead of {who} over the t copula in the logarithmic score of joint tail "
        "events, with 95% intervals.",
    )


def smoothing_and_mixture(cases: Cases) -> None:
    """Show the coverage and the lead in CRPS of each remedy for narrow intervals.

    Parameters
    ----------
    cases : dict of Case
        By data set, from `crossfit.recorded_cases("questions")`.
    """

    def cell(case: Any, models: Sequence[str]) -> str:
        lead = with_interval(rule.lead(case, models), "+.1f")
        return f"{rule.coverage(case, models)['effect']:.1f}%; {lead}"

    columns = {title: _column(cases, cell, models) for title, models in REMEDIES.items()}
    held = [f"{rule.coverage(case, [rule.RIVAL])['effect']:.1f}%" for case in cases.values()]
    page.table(
        by_case(cases, {"t": held, **columns}),
        "Recorded: for one response given the rest, the rows inside 90% intervals; and the lead "
        "over the t copula in CRPS, with its 95% interval.",
    )
    singly = [*SMOOTHED_NETWORKS, "empirical", "empirical_beta"]
    gaps = [rule.coverage_gap(case, [m])["effect"] for case in cases.values() for m in singly]
    page.say(
        "Taken singly, every smoothed network and empirical copula covers within "
        f"{max(map(abs, gaps)):.1f} points of the t copula, on every data set."
    )


def density_gains(cases: Cases) -> None:
    """Show the held-out log density of the vine and of each remedy, less the t copula's.

    Parameters
    ----------
    cases : dict of Case
        By data set, from `crossfit.recorded_cases("questions")`.
    """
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
    """The mixture's gain in log density on the book's data, and on `benchmarks/mixture.py`'s.

    Parameters
    ----------
    cases : dict of Case
        By data set, from `crossfit.recorded_cases("questions")`.
    table : DataFrame
        The recorded table `mixture`.
    """
    gains = {
        "data sets of the book": [
            rule.density_gain(c, ["mixture"])["effect"] for c in cases.values()
        ],
        "other real tables that it had not been tried on": table["effect"][table["unseen"]],
        "real tables that it was designed on": table["effect"][~table["unseen"]],
    }
    lines = [
        f"- On {len(values)} {tables}: {_mean_and_least(pd.Series(values))}."
        for tables, values in gains.items()
    ]
    page.say(
        "The mixture's held-out log density less the t copula's, in nats a response, with a 95% "
        "interval over the tables:\n\n" + "\n".join(lines)
    )


def _mean_and_least(gains: pd.Series) -> str:
    mean = dict(zip(("effect", "low", "high"), verdicts.interval(gains), strict=True))
    return f"{with_interval(mean, '+.3f')} on average, and at worst {gains.min():+z.4f}"


def interval_check(table: pd.DataFrame) -> None:
    """How often the intervals of `question_truths.simulate_study` held the true value.

    Parameters
    ----------
    table : DataFrame
        The recorded table `question_intervals`.
    """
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
    """Coverage on known truths by size, from `question_truths.overconfidence`.

    Parameters
    ----------
    table : DataFrame
        The recorded table `overconfidence`.
    """
    network = DEFAULT_NETWORK
    columns = {
        "As published": (network, "coverage"),
        "Dropout kept on": (network + dropout.KEPT, "coverage"),
        "Never any": (network + dropout.WITHOUT, "coverage"),
        "Never any, training rows": (network + dropout.WITHOUT, "training_coverage"),
        "Smoothed": (SMOOTHED_NETWORKS[0], "coverage"),
        "t copula": (rule.RIVAL, "coverage"),
    }
    cells = table.groupby(["model", "rows"])
    shown = {title: cells[column].mean()[model] for title, (model, column) in columns.items()}
    error = max(cells[column].sem()[model].max() for model, column in columns.values())
    page.table(
        pd.DataFrame(shown).rename_axis("Rows"),
        "Recorded: how often the default network's 90% intervals for one coordinate, given three, "
        f"hold. Each figure is a mean of {cells.size().max()} tables, with a standard error of at "
        f"most {100 * error:.1f} points.",
        formats=dict.fromkeys(columns, ".0%"),
    )
