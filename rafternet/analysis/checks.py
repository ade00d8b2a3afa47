"""What `analyse` looks for unasked: reasons why its held-out scores would flatter a model."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from rafternet.analysis import candidate_columns, leaks, unseen_values
from rafternet.analysis.findings import Finding
from rafternet.analysis.pilot_fits import ROWS_OF_EACH, Outcome, PilotFits
from rafternet.analysis.prepare import MIN_ROWS, Prepared
from rafternet.errors import quietly
from rafternet.estimators import cautions
from rafternet.inputs import as_numbers
from rafternet.inputs import groups as grouping
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.training import TrainingData
from rafternet.old_paths import moved_from
from rafternet.seeds import generator

MOST_ROWS, MOST_GROUPINGS, MOST_TIMES, MOST_RESPONSES = 2_000, 4, 2, 3
SURE = 1e-4  # the chance of a likeness that earns a column its trial
SHIFT = 0.25  # the share of the variance that a moving level must hold to warn by itself

__getattr__ = moved_from(__name__)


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


UNITS = Limits(likeness=0.1, evidence=2, coverage=0.84, ratio=1.3)
TIME = Limits(likeness=0, evidence=3, coverage=0.84, ratio=1.3)
# A short list of categories must do far worse, since new rows will seldom bring new values of it.
CATEGORIES = Limits(likeness=0.5, evidence=3, coverage=0.5, ratio=2.3)


@quietly()  # the real fits give the warnings
def check_leakage(prepared: Prepared, seed: int) -> list[Finding]:
    """Groups and drift that the holdout ignores, leaks and wild values, in a few seconds at most.

    The table's unused columns are checked too.
    """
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
    responses = _complete(data.responses)
    # Far values would decide every mean error.
    responses = responses.clip(*responses.quantile([0.02, 0.98]).to_numpy())
    responses = responses.loc[:, responses.nunique() > 1]
    found: list[Finding] = []
    if not responses.columns.empty and len(responses) >= MIN_ROWS:
        table = table.loc[responses.index]
        trial = PilotFits(data.covariates.loc[responses.index], responses, seed)
        if holdout.group is None:
            found += _groupings(trial, table, orders, holdout.time)
        found += _drift(trial, table[orders])
    for each in found:
        each.watch = unseen_values.remember(each.kind, whole[each.column], schema[each.column])
    explained = {holdout.time, *(finding.column for finding in found)}
    others = data.covariates.loc[:, ~data.covariates.columns.isin(explained)]
    copied = (too_good(*leak) for leak in leaks.find(others, data.responses))
    return [*found, *copied, *wild]


def too_good(response: str, covariates: list[str], how: str) -> Finding:
    """The warning that `covariates` give `response` away."""
    evidence = {"covariates": covariates, "how": how}
    return Finding("copy", covariates[0], evidence, "covariates", response=response)


def _complete(responses: pd.DataFrame) -> pd.DataFrame:
    """The complete rows, without the sparsest responses if those would leave too few."""
    while responses.shape[1] > 1 and len(responses.dropna()) < max(MIN_ROWS, len(responses) / 2):
        responses = responses.drop(columns=responses.count().idxmin())
    return responses.dropna()


def _wild_values(data: Dataset) -> list[Finding]:
    checked = TrainingData.read(data.covariates, data.responses, partial=True)
    found = cautions.wild_values(checked, consequence="")
    return [Finding("wild", name, {"text": text}, "missing") for name, text in found.items()]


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


def _groupings(
    trial: PilotFits, table: pd.DataFrame, orders: list[str], time: str | None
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
            yield Finding("group", name, vars(outcome), remedy="group")


def _drift(trial: PilotFits, orders: pd.DataFrame) -> Iterator[Finding]:
    for name, column in orders.items():
        shares, chances = trial.shifts(times := as_numbers(column))
        worse = []
        for index in np.argsort(-shares, kind="stable")[:MOST_RESPONSES]:
            if outcome := trial.later_rows(times, index):
                # Few rows seldom prove a rise in the error, but may show that the level moves.
                moves = shares[index] > SHIFT and chances[index] < SURE and outcome.ratio > 1.1
                if moves or TIME.are_passed(outcome):
                    worse.append(outcome)
        if worse:
            outcome = min(worse, key=lambda each: each.new)
            yield Finding("time", name, vars(outcome), remedy="time")
            return
