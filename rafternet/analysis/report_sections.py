"""The passages of the report that explain the data: its first screen, and the figures below."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rafternet import page
from rafternet.analysis import figures, summary, together
from rafternet.analysis.checks import Finding
from rafternet.analysis.explanation import Explanation
from rafternet.analysis.prepare import Prepared

PANELS, MOST_DRAWN, MOST_EFFECT_PANELS, MOST_BARS = 6, 12, 4, 12


def first_screen(found: Explanation, prepared: Prepared, findings: Sequence[Finding]) -> None:
    answers = summary.answers(found, findings)
    lines = (f"- **{question}** {page.text(answer)}" for question, answer in answers.items())
    page.say("\n".join(lines), name="summary")
    rows = {}
    for name, row in found.accuracy.iterrows():
        size, unit = figures.unit_of(found.test, name)
        rows[name + unit] = {
            "Typical error": _number(row["error"] / size),
            "With no covariates": _number(row["baseline_error"] / size),
            "Intervals held": f"{found.coverage['held'][name]:.0%}",
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Response")
    page.table(
        table,
        f"Of {len(prepared.data):,} rows with every response, the model was tested on some that it "
        f"had not seen: {page.text(prepared.holdout.describe(found.test))}. The typical error is "
        "the average distance from the predicted median.",
    )


def _number(value: float) -> str:
    if value and not 1e-4 <= value < 1e9:
        return f"{value:.3g}"
    return f"{value:,.{max(2 - int(np.floor(np.log10(value or 1))), 0)}f}"


def _only(shown: int, total: int, what: str) -> str:
    return f" Of {total:,} {what}, {shown} are shown." * (shown < total)


def predictions(found: Explanation) -> None:
    names = list(found.predicted)
    for start in range(0, min(len(names), MOST_DRAWN), PANELS):
        page.figure(
            figures.observed_against_predicted(found, names[start : start + PANELS]),
            "Observed against predicted, with a dot for each held-out row. The nearer the dots "
            "lie to the line, the better the prediction."
            + _only(MOST_DRAWN, len(names), "responses"),
            "Scatter plots of each response's observed values against its predicted means.",
        )
    table = pd.DataFrame(
        {
            "Variation explained": [
                _explained(row["explained"], row["explained_margin"])
                for _, row in found.accuracy.iterrows()
            ],
            "Matters most": [next(iter(found.importance.leading(name)), None) for name in names],
        },
        pd.Index(names, name="Response"),
    )
    page.table(
        table,
        "The share of the baseline's squared error that the model removes (R²), with its 95% "
        "interval. The baseline predicts the training rows' average; below zero, it wins.",
    )


def _explained(value: float, margin: float) -> str | None:
    if not np.isfinite(value + margin):
        return None
    return f"{value:z.1%} ({value - margin:z.0%} to {min(value + margin, 1):z.0%})"


def importance(found: Explanation) -> None:
    result, names = found.importance, list(found.predicted)
    shown = list(result.rise.max().nlargest(PANELS if len(result.rise) <= 10 else 3).index)
    untried = (
        f" A forest on the training rows picked these {len(result.rise)}; the other "
        f"{result.untried:,} were not tried."
    ) * bool(result.untried)
    page.figure(
        figures.importance(result, [name for name in names if name in shown]),
        "The importance of each covariate on the held-out rows, with 95% intervals. Grey bars "
        f"could be chance.{untried}{_only(len(shown), len(names), 'responses')}",
        "Bars for each covariate, in a panel for each response. The covariates, from most to "
        f"least important: {', '.join(result.rise.index)}.",
    )


def effects(found: Explanation) -> None:
    if not found.effects:
        page.say("No covariate clearly matters, so no effect is drawn.")
    for effect in found.effects:
        rises, name = found.importance.rise.loc[effect.covariate], page.text(effect.covariate)
        shown = [each for each in rises.index if each in rises.nlargest(MOST_EFFECT_PANELS).index]
        levels = len(effect.mean), len(effect.mean) + effect.omitted
        page.figure(
            figures.effect(effect, found.test, shown),
            f"The effect of {name}: the predicted average, and the band that should hold 90% of "
            "individual rows."
            + (
                f" {page.text(effect.twin)} says much the same and is held fixed, so this may be "
                "only a part of the effect."
            )
            * (effect.twin is not None)
            + _only(*levels, "categories").replace("are shown", "common ones are shown")
            + _only(len(shown), len(rises), "responses"),
            f"Predicted means with 90% bands at several values of {effect.covariate}.",
        )


def relations(found: Explanation) -> None:
    if found.pairs.empty:
        page.say("There is a single response, so there is nothing to relate it to.")
        return
    shown = found.pairs[:PANELS]
    page.figure(
        figures.pairs(pd.DataFrame(found.fractions, columns=found.predicted.columns), shown),
        "Whether each held-out value was low or high *for its covariates*, with rank "
        "correlations. An evenly filled square means that the two responses are unrelated once "
        f"the covariates are known.{_only(len(shown), len(found.pairs), 'pairs')}",
        "Scatter plots for the most closely related pairs of responses.",
    )
    if found.narrowing.empty:
        return
    shown, rows = found.narrowing[:MOST_BARS], min(together.ROWS, len(found.test))
    page.say(
        "When responses are related, one that you have already measured tells you about the "
        f"others. On {rows} held-out rows, the 90% intervals below still held "
        f"{shown['held'].mean():.0%} of the values once another response was known. To predict "
        "in this way, name the known responses in `rafternet predict --given`."
    )
    page.figure(
        figures.narrowing(shown),
        "How much knowing one response narrows the 90% interval of another, beyond what the "
        "covariates tell. A few percent either way is noise."
        + _only(len(shown), 2 * len(found.pairs), "combinations"),
        "; ".join(
            f"{row.response}, knowing {row.known}: {row.narrower:z.0%}"
            for row in shown.itertuples()
        ),
    )
