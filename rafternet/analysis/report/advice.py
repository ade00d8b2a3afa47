"""What the contest's result means, in plain sentences."""

from collections.abc import Iterator

import numpy as np

from rafternet.analysis.accuracy import coverage
from rafternet.analysis.contest import LINEAR, Contest

CLEAR = 2  # standard errors
FEW_ROWS, FEW_GROUPS = 50, 20
LOW_COVERAGE = 0.8


def advice(contest: Contest) -> list[str]:
    """Which model to use, whether modelling the dependence helped, and what limits that."""
    limits = [*_too_narrow(contest), *_too_few(contest), *contest.notes]
    return [_choice(contest), _dependence(contest), *limits]


def full_name(contest: Contest, name: str) -> str:
    """An entry's name within a sentence."""
    label = contest.label(name)
    if name == LINEAR:
        return "the linear model"
    return label if "RafterNet" in label else f"RafterNet with the dependence model “{label}”"


def _choice(contest: Contest) -> str:
    others = contest.scores[1:]
    close = others["model"][others["behind_best"] < CLEAR * others["standard_error"]]
    lead = others["behind_best"].iloc[0] / (others["energy"].iloc[0] or 1)
    rest = (
        f"Within two standard errors, and so perhaps as good: {', '.join(close)}."
        if len(close)
        else "Every other model is more than two standard errors behind."
    )
    return (
        f"Use {full_name(contest, contest.chosen)}: its energy score on the held-out rows is the "
        f"lowest, by {lead:.1%}. {rest}"
    )


def _dependence(contest: Contest) -> str:
    if len(contest.best.response_names_) == 1:
        return "There is a single response, so there is no dependence to model."
    found = contest.dependence_effect()
    if found["change"].isna().any():
        return "No held-out row shows whether modelling the dependence helped."
    margins = CLEAR * found["standard_error"]
    helped = (found["change"] < -margins).any() and (found["change"] < 0).all()
    energy, variogram = (f"{found['change'][s]:+z.1%} (± {margins[s]:.1%})" for s in found.index)
    return (
        f"Modelling the dependence {'helped' if helped else 'made no clear difference'}. "
        f"Against the same draws made independent, {found['model'].iloc[0]} changes the energy "
        f"score by {energy} and the variogram score by {variogram}; lower is better."
    )


def _too_narrow(contest: Contest) -> Iterator[str]:
    fractions, names = contest.entries[contest.chosen].fractions, contest.best.response_names_
    found = coverage(fractions, names, np.arange(len(fractions)), contest.weights)
    held = found["held"][(found["held"] < LOW_COVERAGE) & (found["held"] + found["margin"] < 0.9)]
    held = held.drop(list(contest.holdout.levels), errors="ignore")
    if len(held):
        shares = ", ".join(f"{share:.0%} for {name!r}" for name, share in held.items())
        yield (
            "Its 90% intervals held too few of the held-out values, so its probabilities may "
            f"be too sure: {shares}."
        )


def _too_few(contest: Contest) -> Iterator[str]:
    rows, units = len(contest.row_units), contest.row_units.max() + 1
    if contest.holdout.group is not None and units < FEW_GROUPS:
        yield f"Only {units} groups were held out, so all of this is a rough guide."
    elif rows < FEW_ROWS:
        yield f"Only {rows} rows were held out, so all of this is a rough guide."
    if contest.holdout.time is not None:
        yield "The held-out rows are one stretch of time, and the next may differ."
