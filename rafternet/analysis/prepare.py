"""Decide which columns and rows of a user's table can be modelled."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from rafternet.analysis.holdout import MOST_TEST_ROWS, Holdout
from rafternet.analysis.levels import Levels, as_levels
from rafternet.errors import InputError
from rafternet.inputs import extremes
from rafternet.inputs import groups as grouping
from rafternet.inputs.conditions import read_bounds
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.training import TrainingData
from rafternet.inputs.weights import read_weights
from rafternet.tables import ReadOptions, Table, identifier_columns, match_columns
from rafternet.tables.names import name_key
from rafternet.tables.options import option
from rafternet.tables.reader import read_training_table

MIN_ROWS = 30
MIN_GROUPS = 8  # two to hold out, and enough left to fit

FrameOrPath: TypeAlias = pd.DataFrame | str | os.PathLike[str]


@dataclass
class Prepared:
    """The rows and columns to model, and an account of the rest."""

    data: Dataset  # indexed by each row's position in the whole table
    notes: list[str]
    schema: dict[str, Any]  # what `predict` needs to read another file the same way
    bounds: dict[str, Any]
    columns: pd.DataFrame  # each column's kind, missing values and use
    holdout: Holdout
    whole: Callable[[], Table]  # reads every column of the table, used or not
    row_names: pd.Index  # of the whole table: a DataFrame's index, or a file's lines

    def split(self, seed: int) -> tuple[Dataset, Dataset]:
        """Training and test rows."""
        return self.holdout.split(self.data, seed)

    def spare(self) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The same rows of the table's unused columns, and their schema; none if unreadable."""
        used = self.columns.index[self.columns["Use"] != "left out"]
        with suppress(InputError):
            table = self.whole()
            if len(table.frame) == len(self.row_names):
                rows = table.frame.loc[self.data.responses.index]
                spare = rows.drop(columns=used, errors="ignore")
                return spare, {name: table.schema[name] for name in spare}
        return self.data.covariates[[]], {}


def prepare(
    source: FrameOrPath,
    responses: Sequence[str],
    covariates: Sequence[str],
    options: ReadOptions,
    bounds: Mapping[str, Any] | Sequence[str] = (),
    group: str | None = None,
    time: str | None = None,
    weights: str | None = None,
) -> Prepared:
    """Read a table, and refuse at once what the models would refuse later.

    The arguments are those of `analyse`. Of the three roles, only `time` is also a covariate.
    """
    if not responses:
        raise InputError("Name at least one response column.")
    named = {"group": group, "time": time, "weights": weights}
    also = list(filter(None, named.values()))
    read = partial(read_training_table, source, options, responses, also=also)
    table = read(covariates or None)
    frame, notes = table.frame, list(table.notes)
    roles = {role: match_columns([name], frame)[0] for role, name in named.items() if name}
    targets = match_columns(responses, frame.columns)
    _refuse_two_roles(targets, match_columns(covariates, frame.columns), roles)
    group, time = roles.get("group"), roles.get("time")

    rows = _usable_rows(frame, targets, roles.get("weights"), notes)
    kept = _covariates(rows.drop(columns=targets), roles, notes, all_wanted=bool(covariates))
    numbers = _responses(rows[targets])
    masses = rows[roles["weights"]] if "weights" in roles else None
    ranges = _parse_bounds(bounds, targets)
    checked = TrainingData.read(kept, numbers, weights=masses, partial=True)
    allowed = read_bounds(ranges, checked if time is None else checked.in_time(time))
    levels = _levels(rows[targets], np.transpose(allowed), notes)
    groups = _groups(checked, None if group is None else rows[group], notes)
    wild = rows.index[extremes.wild(checked.responses, checked.codes).any(axis=1)]
    holdout = Holdout(
        groups=None if groups is None else pd.Series(groups, rows.index),
        group=group,
        time=time,
        wild=wild if len(wild) else None,
        weights=masses,
        levels=levels,
    )

    uses = dict.fromkeys(targets, "response") | dict.fromkeys(kept, "covariate")
    uses |= {name: role for role, name in roles.items()}
    schema = {
        "columns": {name: table.schema[name] for name in kept},
        "responses": {name: table.schema[name] for name in targets},
        "options": {"decimal": options.decimal, "date_order": options.date_order},
    }
    title, checksum, row_names = _origin(source, table)
    units = {name: "seconds" for name in frame if table.schema[name]["kind"] == "duration"}
    n_test = min(len(rows) // 4, MOST_TEST_ROWS)
    data = Dataset("your_data", title, kept, numbers, units, n_test, checksum=checksum)
    whole = read if covariates else partial(copy, table)  # a lambda would not pickle
    columns = _account(table, uses, levels)
    return Prepared(data, notes, schema, ranges, columns, holdout, whole, row_names)


def _refuse_two_roles(targets: list[str], covariates: list[str], roles: dict[str, str]) -> None:
    if len(set(targets)) < len(targets):
        raise InputError(f"The response {max(targets, key=targets.count)!r} is named twice.")
    if both := [name for name in covariates if name in targets]:
        raise InputError(f"{both[0]!r} cannot be both a response and a covariate.")
    taken: dict[str, str] = {}
    for role, name in roles.items():
        if name in targets:
            raise InputError(f"{name!r} cannot be both a response and the {option(role)} column.")
        if (other := taken.setdefault(name, role)) != role:
            advice = f"; {option('time')} alone will do" if role == "time" else ""
            raise InputError(f"{name!r} cannot be both {option(other)} and {option(role)}{advice}.")


def _usable_rows(
    frame: pd.DataFrame, targets: list[str], weights: str | None, notes: list[str]
) -> pd.DataFrame:
    rows = frame.dropna(subset=targets, how="all")
    if dropped := len(frame) - len(rows):
        notes.append(f"Dropped {dropped:,} of {len(frame):,} rows, which have no response.")
    if weights is not None and len(rows):
        if rows[weights].dtype.kind != "f":
            raise InputError(f"The {option('weights')} column {weights!r} must hold numbers.")
        try:
            counted = read_weights(rows[weights], len(rows)) > 0
        except InputError as error:
            message = str(error).replace(
                "sample_weight", f"The {option('weights')} column {weights!r}", 1
            )
            raise InputError(message) from None
        if not counted.all():
            notes.append(f"Dropped {(~counted).sum():,} row(s) whose weight is zero.")
        rows = rows[counted]
    counts = rows[targets].count()
    if counts.min() < MIN_ROWS:
        raise InputError(
            f"Too few rows: {counts.min()} have {counts.idxmin()!r}, and comparing models needs "
            f"{MIN_ROWS}."
        )
    if partly := int(rows[targets].isna().any(axis=1).sum()):
        notes.append(
            f"{partly:,} row(s) lack some responses. They are kept, and count for those that they "
            "have. That assumes that a value is not missing because of what it would have been."
        )
    return rows


def _covariates(
    others: pd.DataFrame, roles: dict[str, str], notes: list[str], all_wanted: bool
) -> pd.DataFrame:
    left_out = {} if all_wanted else identifier_columns(others)
    for name, column in others.items():
        if column.nunique(dropna=False) == 1:
            left_out[name] = "it is empty" if column.isna().all() else "it never varies"
    left_out.pop(roles.get("time", ""), None)
    for role, why in (("group", "it names the groups"), ("weights", "it holds the weights")):
        if role in roles:
            left_out[roles[role]] = why
    reasons = [f"Left out {name!r}, because {why}." for name, why in left_out.items()]
    if len(left_out) == others.shape[1]:
        raise InputError(" ".join(["No column is left to predict from.", *reasons]))
    notes += reasons
    return others.drop(columns=list(left_out))


def _responses(columns: pd.DataFrame) -> pd.DataFrame:
    for name, column in columns.items():
        if column.nunique() == 1 and isinstance(column.dtype, pd.CategoricalDtype):
            only = column.dropna().iloc[0]
            raise InputError(f"Response {name!r} is constant: it is always {only!r}.")
    return pd.DataFrame({name: as_levels(column)[0] for name, column in columns.items()})


def _levels(columns: pd.DataFrame, allowed: np.ndarray, notes: list[str]) -> dict[str, Levels]:
    found = {}
    for name, bounds in zip(columns.columns, allowed, strict=True):
        if levels := as_levels(columns[name], bounds)[1]:
            found[name] = levels
            notes.append(f"The response {name!r} was taken as {levels.described}")
    return found


def _origin(source: FrameOrPath, table: Table) -> tuple[str, str, pd.Index]:
    """The table's title, its SHA-256 checksum, and what its owner calls each row."""
    if isinstance(source, pd.DataFrame):
        content = pd.util.hash_pandas_object(table.frame).to_numpy().tobytes()
        checksum = hashlib.sha256(repr(list(table.frame)).encode() + content).hexdigest()
        return "the DataFrame", checksum, source.index.to_flat_index().rename("index")
    with open(source, "rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
    return Path(source).name, checksum, pd.Index(table.lines, name="line")


def _account(table: Table, uses: dict[str, str], levels: dict[str, Levels]) -> pd.DataFrame:
    kinds = {name: entry["kind"] for name, entry in table.schema.items()}
    return pd.DataFrame(
        {
            "Read as": kinds | {name: each.kind for name, each in levels.items()},
            "Missing": table.frame.isna().sum(),
            "Distinct values": table.frame.nunique(),
            "Use": {name: uses.get(name, "left out") for name in table.frame},
        }
    ).rename_axis("Column")


def _groups(data: TrainingData, labels: pd.Series | None, notes: list[str]) -> np.ndarray | None:
    """The rows that must be held out together: those with one label, and exact copies."""
    groups = copies = grouping.copies(data.codes, data.responses)
    if copies is not None:
        repeats = len(copies) - grouping.count(copies, len(copies))
        notes.append(f"{repeats:,} row(s) repeat another exactly; copies are held out together.")
    if labels is not None:
        if missing := int(labels.isna().sum()):
            raise InputError(
                f"The group {labels.name!r} is missing in {missing:,} row(s); label or drop them."
            )
        groups = grouping.joined(grouping.same_rows(labels), copies)
        if (count := grouping.count(groups, len(labels))) < MIN_GROUPS:
            raise InputError(
                f"Too few groups: {labels.name!r} makes {count}, and comparing models on new "
                f"groups needs {MIN_GROUPS}."
            )
    return groups


def named_values(texts: Sequence[str], names: Sequence[str], form: str) -> dict[str, str]:
    """Split texts of the form NAME=VALUE, and find each name among `names`."""
    for text in texts:
        if "=" not in text:
            raise InputError(f"Write {form}, not {text!r}.")
    pairs = [_split(text, names) for text in texts]
    found = match_columns([name for name, _ in pairs], names)
    if len(set(found)) < len(found):
        raise InputError(f"{max(found, key=found.count)!r} is given twice; write {form} once.")
    return {name: value for name, (_, value) in zip(found, pairs, strict=True)}


def _split(text: str, names: Sequence[str]) -> tuple[str, str]:
    """At the last "=" that follows one of `names`, since a name or a label may hold one too."""
    keys = set(map(name_key, names))
    splits = [(text[:at], text[at + 1 :]) for at in range(len(text)) if text[at] == "="][::-1]
    return next((pair for pair in splits if name_key(pair[0]) in keys), splits[0])


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f"{text!r} is not a number; write it like 12.5, and a duration in seconds."
        ) from None


def _parse_bounds(given: Mapping[str, Any] | Sequence[str], names: Sequence[str]) -> dict[str, Any]:
    """Bounds by response, from a dict or from texts such as "weight=0:" or "share=0:1".

    >>> _parse_bounds(["Weight=0:"], ["weight"])
    {'weight': (0.0, None)}
    """
    if isinstance(given, Mapping):
        return dict(zip(match_columns(map(str, given), names), given.values(), strict=True))
    if not all(isinstance(text, str) for text in given):  # one pair, as the estimators take it
        return dict.fromkeys(names, given)
    bounds = {}
    for name, ends in named_values(given, names, "a bound as NAME=LOW:HIGH").items():
        if ends.count(":") != 1:
            raise InputError(
                f"Write the bounds of {name!r} as LOW:HIGH, LOW: or :HIGH, not {ends!r}."
            )
        bounds[name] = tuple(number(end) if end.strip() else None for end in ends.split(":"))
    return bounds
