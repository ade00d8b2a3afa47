"""The report's first screen: a few questions, each answered in plain sentences."""

from collections.abc import Iterator, Sequence

import numpy as np

from rafternet.analysis.checks import Finding
from rafternet.analysis.contest import LINEAR, Contest
from rafternet.analysis.explanation import Explanation
from rafternet.analysis.report.advice import full_name
from rafternet.analysis.report.wording import listed, share
from rafternet.analysis.uncertainty import margin

VAGUE = 0.08  # a margin of chance beyond which the coverage says little
FEW_ROWS = 100  # with fewer, so does the check of a response with levels
TRIFLE = 0.03  # a narrowing no larger than the noise in it
SCORE_NAMES = {
    "yes/no": "Brier score",
    "ordered": "ranked probability score",
    "count": "ranked probability score",
}


def answers(
    found: Explanation, findings: Sequence[Finding] = (), contest: Contest | None = None
) -> dict[str, str]:
    """The answers by their questions. That on the linear model needs the `contest`."""
    baseline = {"Would a linear model do?": _linear(contest)} if contest else {}
    asked = "intervals" if len(found.coverage) else "chances"
    return {
        "How well can it predict?": " ".join(_how_well(found)),
        **baseline,
        "What matters most?": _what_matters(found),
        "How do the responses move together?": " ".join(_together(found)),
        f"Can the {asked} be trusted?": " ".join(_trust(found, findings)),
    }


def _how_well(found: Explanation) -> Iterator[str]:
    table = found.accuracy.sort_values(["explained", "skill"], ascending=False)
    is_number, clear = table["kind"] == "number", table["explained"] > table["explained_margin"]
    if clear.any():
        shares = (f"{share(value)} in {name}" for name, value in table["explained"][clear].items())
        first = listed(shares).replace(" in ", " of the variation in ", 1)
        yield f"Against a baseline with no covariates, the model explains {first}."
    if len(levels := table[table["helps"] & ~is_number]):
        gains = (
            f"the {SCORE_NAMES[row['kind']]} for {name} by {share(row['skill'])}"
            for name, row in levels.iterrows()
        )
        yield f"Against the overall rates, it lowers {listed(gains)}."
    if (partly := table["helps"] & is_number & ~clear).any():
        yield (
            f"For {listed(table.index[partly])}, the covariates improve the predicted range, "
            "but not clearly the predicted average."
        )
    if (none := ~table["helps"] & ~clear).any():
        yield (
            f"The covariates do not clearly help to predict {listed(table.index[none], 'or')}: "
            "a baseline with no covariates may do as well."
        )


def _linear(contest: Contest) -> str:
    rival = next(name for name in contest.entries if name != LINEAR)
    excess, error = contest.excess(LINEAR, rival)
    reach, name = margin(contest.row_units) * error, full_name(contest, rival)
    if not np.isfinite(excess + reach):
        return "Too little was held out to tell."
    model = "A linear model with normal errors"
    if contest.holdout.levels:
        only_levels = len(contest.holdout.levels) == len(contest.best.response_names_)
        model = "A linear probit model" if only_levels else f"{model} (a probit for levels)"
    gap = f"{abs(excess):.1%} (± {reach:.1%})"
    if contest.chosen == LINEAR:
        return f"Yes. {model} won, with an energy score {gap} below that of {name}."
    if excess > 10:
        return f"No. {model} has an energy score over ten times that of the winner, {name}."
    verdict = "It does worse." if excess > reach else "It may."
    return f"{verdict} {model} has an energy score {gap} above that of the winner, {name}."


def with_related(found: Explanation, name: str) -> str:
    """A covariate, and those that were shuffled with it."""
    others = found.importance.related[name]
    if not others:
        return name
    return f"{name} (with {listed(others) if len(others) < 3 else f'{len(others)} related'})"


def _what_matters(found: Explanation) -> str:
    leading = [with_related(found, name) for name in found.importance.leading()]
    if len(leading) > 1:
        return f"{leading[0]}, followed by {listed(leading[1:])}."
    if leading:
        alone = len(found.importance.rise) == 1
        return f"{leading[0]}." if alone else f"{leading[0]}. No other covariate stands out."
    if found.effects:
        return f"Perhaps {found.effects[0].covariate}, but no covariate stands out from chance."
    return "No covariate stands out from chance."


def _together(found: Explanation) -> Iterator[str]:
    if found.pairs.empty:
        yield why_no_pairs(found)
        return
    clear = found.pairs[found.pairs["clear"]]
    if clear.empty:
        yield "Once the covariates are allowed for, no two are clearly related overall."
    else:
        first, second, correlation = clear.iloc[0][["first", "second", "correlation"]]
        way = "rise and fall together" if correlation > 0 else "move in opposite directions"
        yield (
            f"Among rows with the same covariates, {first} and {second} {way} "
            f"(rank correlation {correlation:.2f})."
        )
        if len(found.pairs) > 1:
            yield f"Clearly related pairs: {len(clear)} of {len(found.pairs)}."
        table = found.narrowing
        pair = table[table[["known", "response"]].isin([first, second]).all(axis=1)]
        if len(pair) and (best := pair.iloc[0])["narrower"] > TRIFLE:
            yield (
                f"Knowing {best['known']} narrows the interval for {best['response']} by "
                f"{share(best['narrower'])}."
            )
    if found.dependence_changes["clear"].any():
        first, second, name = found.dependence_changes.iloc[0][["first", "second", "covariate"]]
        yield f"The correlation of {first} and {second} changes with {name}."


def why_no_pairs(found: Explanation) -> str:
    if found.predicted.shape[1] == 1:
        return "There is a single response."
    return "Too few held-out rows have two responses."


def _trust(found: Explanation, findings: Sequence[Finding]) -> Iterator[str]:
    table, bins = found.coverage, found.reliability
    narrow, wide = (table.index[table["verdict"] == side] for side in (-1, 1))
    off, chance = bins["response"][bins["off"]].unique(), table["margin"].max()
    if len(narrow):
        yield f"Not for {listed(narrow, 'or')}: they are too narrow."
    elif len(off):
        yield "Not entirely."
    elif any(finding.kind in ("group", "time") for finding in findings):
        yield "Only within the limits of the warning above."
    elif chance > VAGUE or (table.empty and len(found.test) < FEW_ROWS):
        yield "Too little was held out to be sure."
    elif len(wide):
        yield f"Yes, though they are wider than needed for {listed(wide)}."
    else:
        yield "Yes, on average over rows like those held out."
    if len(table):
        low, high = (f"{value:.0%}" for value in (table["held"].min(), table["held"].max()))
        held = f"The 90% intervals held {low if low == high else f'{low} to {high}'} of the values"
        moved = f" (chance alone moves that by up to {100 * chance:.0f} points)"
        yield f"{held}{moved}." if chance < 0.5 else f"{held}."
    if len(off):
        worst = bins.loc[(bins["observed"] - bins["predicted"]).abs()[bins["off"]].idxmax()]
        side = "low" if worst["observed"] > worst["predicted"] else "high"
        yield (
            f"The chances for {listed(off)} were further off than chance easily explains. In one "
            f"bin of {worst['rows']:,} rows, those for {worst['response']} were too {side}."
        )
    elif found.levels:
        yield f"The chances for {listed(found.levels)} agree with what happened, within chance."
