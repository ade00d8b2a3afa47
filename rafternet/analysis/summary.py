"""The report's first screen: four questions, each answered in plain sentences."""

from collections.abc import Sequence

from rafternet.analysis.checks import Finding
from rafternet.analysis.explanation import Explanation
from rafternet.analysis.wording import listed, share

VAGUE = 0.08  # a margin of chance beyond which the coverage says little
TRIFLE = 0.03  # a narrowing no larger than the noise in it


def answers(found: Explanation, findings: Sequence[Finding] = ()) -> dict[str, str]:
    return {
        "How well can it predict?": _how_well(found),
        "What matters most?": _what_matters(found),
        "How do the responses move together?": _together(found),
        "Can the intervals be trusted?": _trust(found, findings),
    }


def _how_well(found: Explanation) -> str:
    table = found.accuracy.sort_values("explained", ascending=False)
    clear = table["explained"] > table["explained_margin"]
    sentences = []
    if clear.any():
        shares = (f"{share(value)} in {name}" for name, value in table["explained"][clear].items())
        first = listed(shares).replace(" in ", " of the variation in ", 1)
        sentences.append(f"Against a baseline with no covariates, the model explains {first}.")
    if (partly := table["helps"] & ~clear).any():
        sentences.append(
            f"For {listed(table.index[partly])}, the covariates improve the predicted range, "
            "but not clearly the predicted average."
        )
    if (none := ~table["helps"] & ~clear).any():
        sentences.append(
            f"The covariates do not clearly help to predict {listed(table.index[none], 'or')}: "
            "a baseline with no covariates may do as well."
        )
    return " ".join(sentences)


def _what_matters(found: Explanation) -> str:
    leading = found.importance.leading()
    if len(leading) > 1:
        return f"{leading[0]}, followed by {listed(leading[1:])}."
    if leading:
        return f"{leading[0]}." + " No other covariate stands out." * (
            len(found.importance.rise) > 1
        )
    if found.effects:
        return f"Perhaps {found.effects[0].covariate}, but no covariate stands out from chance."
    return "No covariate stands out from chance."


def _together(found: Explanation) -> str:
    if found.pairs.empty:
        return "There is a single response."
    clear = found.pairs[found.pairs["clear"]]
    if clear.empty:
        return "Once the covariates are allowed for, no two are clearly related."
    first, second, correlation, _ = clear.iloc[0]
    way = "rise and fall together" if correlation > 0 else "move in opposite directions"
    text = (
        f"Among rows with the same covariates, {first} and {second} {way} "
        f"(rank correlation {correlation:.2f})."
    )
    if len(found.pairs) > 1:
        text += f" Clearly related pairs: {len(clear)} of {len(found.pairs)}."
    pair = found.narrowing[found.narrowing[["known", "response"]].isin([first, second]).all(axis=1)]
    if len(pair) and (best := pair.iloc[0])["narrower"] > TRIFLE:
        text += (
            f" Knowing {best['known']} narrows the interval for {best['response']} by "
            f"{share(best['narrower'])}."
        )
    return text


def _trust(found: Explanation, findings: Sequence[Finding]) -> str:
    table = found.coverage
    low, high = (f"{value:.0%}" for value in (table["held"].min(), table["held"].max()))
    chance = table["margin"].max()
    held = f"The 90% intervals held {low if low == high else f'{low} to {high}'} of the values"
    if chance < 0.5:
        held += f" (chance alone moves that by up to {100 * chance:.0f} points)"
    narrow, wide = (table.index[table["verdict"] == side] for side in (-1, 1))
    if len(narrow):
        verdict = f"Not for {listed(narrow, 'or')}: they are too narrow."
    elif any(finding.kind in ("group", "time") for finding in findings):
        verdict = "Only within the limits of the warning above."
    elif chance > VAGUE:
        verdict = "Too little was held out to be sure."
    elif len(wide):
        verdict = f"Yes, though they are wider than needed for {listed(wide)}."
    else:
        verdict = "Yes, on average over rows like those held out."
    return f"{verdict} {held}."
