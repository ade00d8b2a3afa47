"""What `analyse` looks for unasked: reasons why its held-out scores would flatter a model."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rafternet.analysis import candidate_columns, unseen_values
from rafternet.analysis.pilot_fits import ROWS_OF_EACH, Outcome, Rehearsal
from rafternet.analysis.prepare import MIN_ROWS, Prepared
from rafternet.estimators import cautions
from rafternet.inputs import as_numbers
from rafternet.inputs import groups as grouping
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.training import TrainingData
from rafternet.seeds import generator

MOST_ROWS, MOST_GROUPINGS, MOST_TIMES, MOST_RESPONSES = 2_000, 4, 2, 3
SURE = 1e-4  # the chance of a likeness that earns a column its trial
SHIFT = 0.25  # the share of the variance that a moving level must hold to warn by itself
NEAR_COPY, EXACT_SUM = 0.98, 0.9995  # correlations


class Limits(NamedTuple):
    """What earns a column a trial, and what counts as a collapse in it."""

    likeness: float  # an intraclass correlation
    evidence: float  # standard errors
    coverage: float
    ratio: float

    def are_passed(self, outcome: Outcome) -> bool:
        low = outcome.new < min(self.coverage, outcome.usual)
        # Around a very rare event all errors are tiny, and their ratio means nothing.
        larger = outcome.ratio > self.ratio and outcome.new < 1
        return outcome.evidence > self.evidence and (low or larger)


UNITS, TIME = Limits(0.1, 2, 0.84, 1.3), Limits(0, 3, 0.84, 1.3)
# A short list of categories must do far worse, since new rows will seldom bring new values of it.
CATEGORIES = Limits(0.5, 3, 0.5, 2.3)


@dataclass
class Finding:
    kind: str  # "group", "time", "copy" or "wild"
    column: str
    sentence: str
    watch: dict[str, Any] = field(default_factory=dict)  # what `predict` needs to warn in its turn


def look(prepared: Prepared, seed: int) -> list[Finding]:
    """Check the covariates and the file's unused columns, in a few seconds at most."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # the real fits give them
        return _look(prepared, seed)


def _look(prepared: Prepared, seed: int) -> list[Finding]:
    data, holdout, (spare, schema) = prepared.data, prepared.holdout, prepared.spare()
    schema |= prepared.schema["columns"]
    wild = _wild_values(data)
    whole = pd.concat([data.covariates, spare], axis=1)
    orders = [] if holdout.time else candidate_columns.times(whole, data.responses)[:MOST_TIMES]
    rows = np.arange(len(data))
    if (copies := holdout.groups_of(data)) is not None and holdout.group is None:
        rows = np.unique(copies, return_index=True)[1]
    rows = rows[_some_rows(whole.take(rows), generator(seed))]
    data, table = data.take(rows), whole.take(rows)
    # Far values would decide every mean error.
    responses = data.responses.clip(*data.responses.quantile([0.02, 0.98]).to_numpy())
    responses = responses.loc[:, responses.nunique() > 1]
    found: list[Finding] = []
    if not responses.columns.empty and len(rows) >= MIN_ROWS:
        trial = Rehearsal(data.covariates, responses, seed)
        if holdout.group is None:
            found += _groupings(trial, table, orders, holdout.time)
        found += _drift(trial, table[orders])
    for each in found:
        each.watch = unseen_values.remember(each.kind, whole[each.column], schema[each.column])
    explained = {holdout.time, *(finding.column for finding in found)}
    return [*found, *_near_copies(data, explained), *wild]


def _wild_values(data: Dataset) -> list[Finding]:
    consequence = (
        "If it is a code, give it to --missing. ConditionalRafterNet sets such rows aside, and "
        "they distort the other models."
    )
    found = cautions.wild_values(TrainingData.read(data.covariates, data.responses), consequence)
    return [Finding("wild", name, sentence) for name, sentence in found.items()]


def _some_rows(table: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """All rows, or a sample that still has several rows of each of many small groups."""
    if len(table) <= MOST_ROWS:
        return np.arange(len(table))
    sample = rng.permutation(len(table))[:MOST_ROWS]
    made = (candidate_columns.labels(column) for _, column in table.items())
    finest = max((g for g in made if g is not None), key=np.max, default=None)
    if finest is not None and finest.max() > MOST_ROWS / 4:
        sample = grouping.spread_over(finest, MOST_ROWS, rng, ROWS_OF_EACH)[:MOST_ROWS]
    return np.sort(sample)


def _figures(outcome: Outcome, new_rows: str) -> str:
    return (
        f"In a small trial, 90% intervals for {outcome.response!r} covered {outcome.usual:.0%} of "
        f"rows held out at random, and {outcome.new:.0%} of {new_rows}, where the error was "
        f"{outcome.ratio:.1f} times as large."
    )


def _groupings(
    trial: Rehearsal, table: pd.DataFrame, orders: list[str], time: str | None
) -> Iterator[Finding]:
    groupings, likeness = candidate_columns.groupings(table), {}
    for name, groups in groupings.items():
        alike = grouping.likeness(groups, trial.unexplained)
        sure = grouping.by_chance(groups, alike).min() < SURE
        if name != time and sure and alike.max() >= UNITS.likeness:
            likeness[name] = alike
    limits = {}
    for name in sorted(likeness, key=lambda name: -likeness[name].max())[: 4 * MOST_GROUPINGS]:
        groups, column = groupings[name], table[name]
        if name not in orders and candidate_columns.is_unit(name, groups, table):
            limits[name] = UNITS
        elif not candidate_columns.is_scale(column, groups, trial.unexplained):
            if column.dtype.kind == "f" and column.nunique() >= candidate_columns.MANY_VALUES:
                limits[name] = UNITS
            elif column.nunique() >= candidate_columns.SOME_VALUES:
                limits[name] = CATEGORIES
    earned = [name for name in limits if likeness[name].max() >= limits[name].likeness]
    tried: dict[str, bool] = {}
    for name in sorted(earned[:MOST_GROUPINGS], key=lambda name: -table[name].nunique()):
        groups = groupings[name]
        # A patient's age ties rows together only because the patient does.
        finer = [
            groupings[other]
            for other, collapsed in tried.items()
            if collapsed or groups.max() > groupings[other].max() / 2
        ]
        if any(grouping.likeness(each, groups[:, None] * 1.0)[0] > 0.9 for each in finer):
            continue
        outcome = trial.new_groups(groups, int(likeness[name].argmax()) % len(trial.names))
        tried[name] = limits[name].are_passed(outcome)
        if tried[name]:
            yield Finding(
                "group",
                name,
                f"Rows with the same {name!r} belong together, so these scores hold only for "
                f"values of it that are in the table. {_figures(outcome, 'rows with new values')} "
                f"To predict for new ones, run again with {unseen_values.flag('group', name)}",
            )


def _drift(trial: Rehearsal, orders: pd.DataFrame) -> Iterator[Finding]:
    for name, column in orders.items():
        shares, chances = trial.shifts(times := as_numbers(column))
        worse = []
        for index in np.argsort(-shares)[:MOST_RESPONSES]:
            if outcome := trial.later_rows(times, index):
                # Few rows seldom prove a rise in the error, but may show that the level moves.
                moves = shares[index] > SHIFT and chances[index] < SURE and outcome.ratio > 1.1
                worse += [outcome] * bool(moves or TIME.are_passed(outcome))
        if worse:
            figures = _figures(min(worse, key=lambda each: each.new), "later rows")
            yield Finding(
                "time",
                name,
                f"Later rows by {name!r} differ from earlier ones, so these scores hold only "
                f"within the table's period. {figures} To predict later rows, run again with "
                f"{unseen_values.flag('time', name)}",
            )
            return


def _near_copies(data: Dataset, explained: set[str | None]) -> Iterator[Finding]:
    covariates = data.covariates.loc[:, ~data.covariates.columns.isin(explained)]
    numbers = covariates.select_dtypes("number")
    numbers = numbers.loc[:, (numbers.nunique() > 1) & (numbers.count() >= 20)]
    ranks = numbers.rank()
    advice = "If that is not known when you predict, leave it out with --covariates."
    for response, values in data.responses.items():
        with np.errstate(invalid="ignore", divide="ignore"):
            ties = np.fmax(numbers.corrwith(values).abs(), ranks.corrwith(values.rank()).abs())
        for name, column in covariates.select_dtypes("category").items():
            if 1 < column.nunique() <= len(column) / 5:
                alike = grouping.likeness(grouping.same_rows(column), values.to_numpy()[:, None])
                ties[name] = alike[0] ** 2  # distinct kinds are often far apart, and honestly so
        if len(copies := ties[ties > NEAR_COPY].sort_values(ascending=False)):
            parts = list(copies.index[:3])
            what = f"nearly {'copies' if len(parts) == 1 else 'copy'} it"
            what += f" (correlation {copies.iloc[0]:.3f})"
        elif parts := _summands(numbers, values):
            what = "together give it almost exactly"
        else:
            continue
        sentence = f"The scores for {response!r} look too good: {', '.join(map(repr, parts))}"
        yield Finding("copy", parts[0], f"{sentence} {what}. {advice}")


def _summands(numbers: pd.DataFrame, values: pd.Series) -> list[str]:
    """The covariates of which a response is a weighted sum, the weightiest first."""
    numbers = numbers.loc[:, numbers.count() > 0.9 * len(numbers)].dropna()
    if not 1 < numbers.shape[1] < min(len(numbers) / 3, 200):
        return []
    design = ((numbers - numbers.mean()) / numbers.std()).fillna(0)
    target = values[numbers.index] - values[numbers.index].mean()
    weights = pd.Series(np.linalg.lstsq(design, target)[0], numbers.columns)
    if (target - design @ weights).var() >= (1 - EXACT_SUM**2) * target.var():
        return []
    sizes = weights.abs().sort_values(ascending=False)
    return list(sizes.index[sizes > 0.05 * sizes.iloc[0]][:5])
