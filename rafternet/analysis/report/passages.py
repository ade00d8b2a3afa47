"""Each result as the blocks that show it: figures and tables with their captions."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import pandas as pd
from scipy import stats

from rafternet.analysis.accuracy import SCORE_NAMES
from rafternet.analysis.contest import Contest
from rafternet.analysis.explanation import Explanation
from rafternet.analysis.holdout import Holdout
from rafternet.analysis.prepare import Prepared
from rafternet.analysis.relations import ROWS
from rafternet.analysis.report import figures
from rafternet.analysis.report.blocks import Block, Caution, Points, Table
from rafternet.analysis.unusual_rows import RARE, RegionCheck
from rafternet.analysis.wording import amount, event_in_words, listed, only, unit_of, with_interval
from rafternet.inputs.dataset import Dataset

PANELS, MOST_DRAWN, MOST_EFFECT_PANELS, MOST_BARS = 6, 12, 4, 12
MOST_CHANGES, FEWEST_UNUSUAL, MOST_UNUSUAL = 3, 3, 10

Blocks = Iterator[Block]


def cautions(warnings: Sequence[str]) -> Blocks:
    if warnings:
        yield Caution("Read this before you trust the scores.", warnings)


def typical_errors(found: Explanation, prepared: Prepared) -> Blocks:
    numbers, levels = [], []
    for name, row in found.accuracy.iterrows():
        if name in found.levels:
            scores = map(amount, row[["score", "baseline_score"]])
            ordered = None if pd.isna(row["concordance"]) else f"{row['concordance']:.2f}"
            levels.append((f"{name} ({row['kind']})", *scores, ordered))
        else:
            size, unit = unit_of(found.test, name)
            errors = map(amount, row[["error", "baseline_error"]] / size)
            numbers.append((name + unit, *errors, f"{found.coverage['held'][name]:.0%}"))
    weighted = "" if found.weights is None else " Every figure allows for the weights."
    yield (
        f"Of {len(prepared.data):,} rows, the model was tested on some that it had not seen: "
        f"{prepared.holdout.describe(found.test)}.{weighted}"
    )
    if numbers:
        headings = ["Response", "Typical error", "With no covariates", "Intervals held"]
        yield Table(
            pd.DataFrame(numbers, columns=headings),
            "The typical error is the average distance from the predicted median.",
        )
    if levels:
        kinds = {each.kind: SCORE_NAMES[each.kind] for each in found.levels.values()}
        which = " or ".join(f"the {score} ({kind})" for kind, score in kinds.items())
        yield Table(
            pd.DataFrame(levels, columns=["Response", "Score", "With no covariates", "AUC"]),
            f"The score is {which}; lower is better. The AUC is how often two rows of different "
            "levels are predicted in the right order; guessing gives 0.5.",
        )


def predictions(found: Explanation) -> Blocks:
    names = list(found.coverage.index)
    for start in range(0, min(len(names), MOST_DRAWN), PANELS):
        yield figures.observed_against_predicted(found, names[start : start + PANELS]).picture(
            "Observed against predicted, with a dot for each held-out row. The nearer the dots "
            "lie to the line, the better the prediction."
            + only(MOST_DRAWN, len(names), "responses"),
            "Scatter plots of each response's observed values against its predicted means.",
        )
    rows = []
    for name, row in found.accuracy.iterrows():
        measure = "skill" if name in found.levels else "explained"
        leading = map(found.importance.with_related, found.importance.leading(name))
        removed = with_interval(row[measure], row[f"{measure}_margin"])
        rows.append((name, removed, next(leading, None)))
    errors = ["squared error (R²)"] if names else []
    errors += ["Brier or ranked probability score"] if found.levels else []
    yield Table(
        pd.DataFrame(rows, columns=["Response", "Error removed", "Matters most"]),
        f"The share of the baseline's {', or for levels of its '.join(errors)} that the model "
        "removes, with its 95% interval. The baseline predicts as if every row were alike; below "
        "zero, it wins. The summary claims only the gains that stand out from chance.",
    )


def importance(found: Explanation) -> Blocks:
    result, names = found.importance, list(found.predicted)
    shown = list(result.rise.max().nlargest(PANELS if len(result.rise) <= 10 else 3).index)
    caption = (
        "The importance of each covariate on the held-out rows, with 95% intervals. Grey bars "
        "could be chance."
    )
    for name, others in result.related.items():
        if others:
            caption += f" {name} was shuffled with {listed(others)}."
    if result.untried:
        caption += (
            f" A forest on the training rows picked these {len(result.rise)}; the other "
            f"{result.untried:,} were not tried."
        )
    yield figures.importance(result, [name for name in names if name in shown]).picture(
        caption + only(len(shown), len(names), "responses"),
        "Bars for each covariate, in a panel for each response. The covariates, from most to "
        f"least important: {', '.join(result.rise.index)}.",
    )


def _numbered_levels(found: Explanation, names: Sequence[str]) -> str:
    return "".join(
        f" The levels of {name} count from 0 ({levels.labels[0]}) to {len(levels.labels) - 1} "
        f"({levels.labels[-1]}), as in the model's predictions."
        for name, levels in found.levels.items()
        if name in names and levels.kind == "ordered" and levels.are_words
    )


def effects(found: Explanation) -> Blocks:
    if not found.effects:
        yield "No covariate clearly matters, so no effect is drawn."
    for effect in found.effects:
        name = effect.covariate
        rises, related = found.importance.rise.loc[name], found.importance.related[name]
        shown = [each for each in rises.index if each in rises.nlargest(MOST_EFFECT_PANELS).index]
        caption = f"The effect of {name}: the predicted average."
        if set(shown) - set(found.levels):
            caption += " A band should hold 90% of individual rows."
        if related:
            caption += f" What says much the same moves with it: {listed(related)}."
        if effect.omitted:
            caption += f" The {effect.omitted:,} rarest categories are not shown."
        yield figures.effect(effect, found.test, shown, found.levels).picture(
            caption + _numbered_levels(found, shown) + only(len(shown), len(rises), "responses"),
            f"Predicted means at several values of {name}.",
        )


def pairs(fractions: pd.DataFrame, tied: pd.DataFrame) -> Blocks:
    if len(shown := tied[:PANELS]):
        yield figures.pairs(fractions, shown).picture(
            "Whether each held-out value was low or high for its covariates, with rank "
            "correlations and their 95% intervals. An evenly filled square means that the two "
            "responses are unrelated once the covariates are known."
            + only(len(shown), len(tied), "pairs"),
            "Scatter plots for the most closely related pairs of responses.",
        )


def _pairs_with_levels(tied: pd.DataFrame) -> Blocks:
    rows = [
        (pair.first, pair.second, f"{pair.correlation:z.2f} ({pair.low:z.2f} to {pair.high:z.2f})")
        for pair in tied[:MOST_BARS].itertuples()
    ]
    if rows:
        yield Table(
            pd.DataFrame(rows, columns=["Response", "With", "Correlation"]),
            "Rank correlations once the covariates are known, with 95% intervals. A yes/no or "
            "ordered response counts by a hidden scale that its levels cut up, as in a polychoric "
            "correlation." + only(len(rows), len(tied), "such pairs"),
        )


def relations(found: Explanation) -> Blocks:
    fractions = pd.DataFrame(found.fractions, columns=found.predicted.columns)
    has_levels = found.pairs[["first", "second"]].isin(list(found.levels)).any(axis=1)
    yield from pairs(fractions, found.pairs[~has_levels])
    yield from _pairs_with_levels(found.pairs[has_levels])
    yield from _dependence_changes(found)
    if len(table := found.clear_narrowing):
        yield (
            "When responses are related, one that you have already measured tells you about the "
            "others. To predict in this way, name the known responses as “given”."
        )
        rows = [
            (row.known, row.response, f"{row.narrower:.0%}", f"{row.held:.0%}")
            for row in table[:MOST_BARS].itertuples()
        ]
        yield Table(
            pd.DataFrame(rows, columns=["Knowing", "Interval for", "Narrower by", "Still held"]),
            f"The 90% intervals of up to {min(ROWS, len(found.test))} held-out rows, once a "
            "clearly related response is known." + only(len(rows), len(table), "combinations"),
        )


def _dependence_changes(found: Explanation) -> Blocks:
    table = found.dependence_changes
    by_test = table[table["clear"]].groupby(["first", "second", "covariate"], sort=False)
    if tests := [bins for _, bins in by_test]:
        yield figures.dependence_changes(tests[:MOST_CHANGES], found.test).picture(
            "Correlations that clearly change along a covariate, with 95% bands."
            + only(MOST_CHANGES, len(tests), "changes"),
            "Rank correlations of two responses, at several values of a covariate.",
        )
    elif len(table):
        yield (
            "The correlations were measured again within parts of each leading covariate's range. "
            "No change stands out from chance, though a moderate one could be missed."
        )


def joint_events(found: Explanation) -> Blocks:
    if found.joint_events is None or found.joint_events.empty:
        return
    yield (
        "A joint chance can be wrong even where each response's own chances are right. To check "
        "it, the chances of an event are added up over the held-out rows, which gives the number "
        "of rows in which it should happen."
    )
    rows = [
        {
            "Event": event_in_words(row, found.test, found.levels),
            "Expected": f"{row['expected']:.1f} ({row['low']} to {row['high']})",
            "Seen": f"{row['seen']}{' (outside)' * row['off']}",
            "If independent": f"{row['independent']:.1f}",
        }
        for _, row in found.joint_events.iterrows()
    ]
    yield Table(
        pd.DataFrame(rows),
        "Joint events of the most closely related responses. In brackets is the range that chance "
        "allows: a right model stays within all of them at least 19 times in 20. The last column "
        "is what the model would expect if the responses were unrelated, given the covariates.",
    )


def unusual_rows(found: Explanation, row_names: pd.Index) -> Blocks:
    table = found.unusual_rows
    rare = int((table["chance"] <= RARE).sum())
    least, most = stats.binom.interval(0.95, len(table), RARE)
    yield (
        "A row is unusual if its responses, taken together, are far from what its covariates "
        f"suggest. Of the {len(table):,} held-out rows, the number with a chance of 1% or less is "
        f"{rare}; a right model gives {least:.0f} to {most:.0f}. The rows that trained "
        "the model were not examined; another seed holds out others."
    )
    rows = []
    for place, row in table[: min(max(rare, FEWEST_UNUSUAL), MOST_UNUSUAL)].iterrows():
        name = row["response"]
        value, (size, unit) = found.test.responses.at[place, name], unit_of(found.test, name)
        shown = f"{row['side']}, at {amount(value / size)}{unit}"
        if levels := found.levels.get(name):
            shown = levels.labels[int(levels.positions(value))]
        jointly = ", though no response is rare by itself" * row["only_jointly"]
        rows.append((str(row_names[place]), f"{row['chance']:.1%}", f"{name} is {shown}{jointly}"))
    yield Table(
        pd.DataFrame(rows, columns=[str(row_names.name).capitalize(), "Chance", "Oddest value"]),
        "The most unusual held-out rows. The chance is the share of the row's draws that are as "
        "far out, and cannot be below one over their number. High or low means for the row's "
        "covariates and any other responses.",
    )


def calibration(contest: Contest) -> Blocks:
    names = contest.best.response_names_
    fractions = pd.DataFrame(contest.entries[contest.chosen].fractions, columns=names)
    fractions = fractions.drop(columns=list(contest.holdout.levels))
    if not fractions.empty:
        yield (
            "A tenth of the held-out values should fall below their predicted 10% quantile, half "
            "below the median, and so on. A curve that is steeper than the diagonal in the middle "
            "means predictions that are too wide; one that is flatter, too narrow."
        )
        yield figures.calibration(fractions.iloc[:, :PANELS], contest.weights).picture(
            "How often held-out values fell below each predicted quantile."
            + only(PANELS, fractions.shape[1], "responses"),
            "One curve for each response; that of a trustworthy model follows the diagonal.",
        )


def reliability(found: Explanation) -> Blocks:
    if names := list(found.levels)[:PANELS]:
        yield figures.reliability(found, names).picture(
            "Held-out rows in bins of like predictions, and what happened in each, with 95% "
            "intervals. Chances that can be trusted lie along the line."
            + _numbered_levels(found, names)
            + only(PANELS, len(found.levels), "responses with levels"),
            "For each yes/no or ordered response, the observed rate against the predicted one.",
        )


def regions(check: RegionCheck | str) -> Blocks:
    if isinstance(check, RegionCheck):
        yield (
            "An interval is for one response, and a region is for all of a row's responses at "
            f"once. The central 90% of each row's draws held {check.held:.0%} of the "
            f"{check.rows:,} held-out rows, with a standard error of "
            f"{100 * min(check.error, 0.5):.0f} percentage points."
        )


def scope(holdout: Holdout) -> Blocks:
    """Which new rows the scores speak for."""
    rows = "new rows like the held-out ones, which were picked at random"
    if holdout.time is not None:
        rows = f"later rows by {holdout.time!r}, up to about a third of the table's period ahead"
        if holdout.group is not None:
            rows += f", with new values of {holdout.group!r}"
    elif holdout.group is not None:
        rows = f"rows with new values of {holdout.group!r}, from the same population"
    beyond = "a later period or another population" if holdout.time is None else "a sudden break"
    yield f"All of this holds for {rows}. It says nothing about {beyond}."
    yield (
        "A predicted chance comes with no interval for the error of estimating it from these "
        "rows. The model predicts; it does not estimate what a treatment would change."
    )


def scores(contest: Contest, test: Dataset) -> Blocks:
    found = contest.scores
    gaps = zip(found["behind_best"][1:], found["standard_error"][1:], strict=True)
    table = pd.DataFrame(
        {
            "Model": found["model"].mask(found["chosen"], found["model"] + " (chosen)"),
            "Energy": found["energy"].map("{:.3f}".format),
            "Behind the best": [None, *(f"{by:.4f} ({error:.4f})" for by, error in gaps)],
            "Variogram": found["variogram"].map(amount),
            "Held": found["coverage_90"].map("{:.0%}".format),
        }
    )
    yield Table(
        table if test.responses.shape[1] > 1 else table.drop(columns="Variogram"),
        f"Scores on the held-out rows: {contest.holdout.describe(test)}. Each response is in "
        "standard deviations, and lower is better. In brackets are standard errors. “Held” is the "
        "share of values within their 90% intervals.",
    )


def provenance(about: Mapping[str, Any]) -> Blocks:
    versions = ", ".join(f"{name} {number}" for name, number in about["versions"].items())
    yield "What made this report:"
    yield Points(
        {
            "Table:": f"{about['table']}, SHA-256 {about['sha256']}",
            "Seed:": f"{about['seed']}, with {about['draws']:,} draws for each held-out row",
            "Date:": f"{datetime.fromisoformat(about['date']):%Y-%m-%d %H:%M} UTC",
            "Versions:": versions,
        }
    )
