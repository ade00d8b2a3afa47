"""Decide which columns and rows of a user's file can be modelled."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from rafternet import datasets
from rafternet.analysis.holdout import MOST_TEST_ROWS, Holdout
from rafternet.datasets.fetch import sha256
from rafternet.errors import InputError
from rafternet.inputs import extremes
from rafternet.inputs import groups as grouping
from rafternet.inputs.conditions import read_bounds
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.training import TrainingData
from rafternet.tables import ReadOptions, Table, identifier_columns, match_columns, read_table

MIN_ROWS = 30
MIN_GROUPS = 8  # two to hold out, and enough left to fit
PENGUIN_RESPONSES = ("bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g")


@dataclass
class Prepared:
    """The rows and columns to model, and an account of the rest."""

    data: Dataset
    notes: list[str]
    schema: dict[str, Any]  # what `predict` needs to read another file the same way
    bounds: dict[str, Any]
    columns: pd.DataFrame  # each column's kind, missing values and use
    holdout: Holdout
    whole: Callable[[], Table]  # reads every column of the file, used or not

    def split(self, seed: int) -> tuple[Dataset, Dataset]:
        """Training and test rows."""
        return self.holdout.split(self.data, seed)

    def spare(self) -> tuple[pd.DataFrame, dict[str, Any]]:
        """The same rows of the file's unused columns, and their schema; none if unreadable."""
        used = [*self.data.covariates, *self.data.responses, self.holdout.group]
        with suppress(InputError):
            table = self.whole()
            rows = table.frame.dropna(subset=list(self.data.responses), ignore_index=True)
            if len(rows) == len(self.data):
                spare = rows.drop(columns=used, errors="ignore")
                return spare, {name: table.schema[name] for name in spare}
        return self.data.covariates[[]], {}


def prepare(
    file: str | os.PathLike[str] | None,
    responses: Sequence[str],
    covariates: Sequence[str],
    options: ReadOptions,
    bounds: Sequence[str] = (),
    group: str | None = None,
    time: str | None = None,
) -> Prepared:
    """Read `file`, by default the penguins. Without `covariates`, every usable column is one.

    The column `group` is never a covariate, and the column `time` always is.
    """
    if not file:
        file, responses = datasets.penguins_file(), responses or PENGUIN_RESPONSES
    if not responses:
        raise InputError("Name at least one response column.")
    read = partial(read_table, file, options, numeric=responses)
    table = read(columns=[*covariates, *filter(None, (group, time))] if covariates else None)
    frame = table.frame
    group, time = (match_columns([name], frame)[0] if name else None for name in (group, time))
    targets = match_columns(responses, frame.columns)
    if len(set(targets)) < len(targets):
        raise InputError(f"The response {max(targets, key=targets.count)!r} is named twice.")
    if both := [name for name in match_columns(covariates, frame.columns) if name in targets]:
        raise InputError(f"{both[0]!r} cannot be both a response and a covariate.")
    for flag, name in (("--group", group), ("--time", time)):
        if name in targets:
            raise InputError(f"{name!r} cannot be both a response and the {flag} column.")
    if group is not None and group == time:
        raise InputError(f"{group!r} cannot be both --group and --time; --time alone will do.")
    rows = frame.dropna(subset=targets, ignore_index=True)
    if len(rows) < MIN_ROWS:
        raise InputError(
            f"Too few rows: {len(rows)} have every response, and comparing models needs {MIN_ROWS}."
        )
    others = rows.drop(columns=targets)
    left_out = {} if covariates else identifier_columns(others)
    for name, column in others.items():
        if column.nunique(dropna=False) == 1:
            left_out[name] = "it is empty" if column.isna().all() else "it never varies"
    left_out.pop(time or "", None)
    if group is not None:
        left_out[group] = "it names the groups"
    kept = others.drop(columns=list(left_out))
    notes = [
        *table.notes,
        *(f"Left out {name!r}, because {why}." for name, why in left_out.items()),
    ]
    if kept.columns.empty:
        raise InputError(
            " ".join(["No column is left to predict from.", *notes[len(table.notes) :]])
        )
    if dropped := len(frame) - len(rows):
        notes.append(f"Dropped {dropped:,} of {len(frame):,} rows, which lack a response.")
    if partial_rows := int(frame[targets].notna().any(axis=1).sum()) - len(rows):
        notes.append(
            f"{partial_rows:,} of those have some responses, but analyse fits and scores every "
            "model on complete rows. If they differ from the rest, as dropouts often do, the "
            "results do not speak for them. In Python, ConditionalRafterNet learns from such rows."
        )
    ranges = _parse_bounds(bounds, targets)
    # Refuse now, and on all the rows, what the estimators would refuse later.
    checked = TrainingData.read(kept, rows[targets])
    read_bounds(ranges, checked if time is None else checked.in_time(time))
    groups = _groups(checked, None if group is None else rows[group], notes)
    wild = rows.index[extremes.wild(checked.responses, checked.codes).any(axis=1)]
    holdout = Holdout(groups, group, time, wild if len(wild) else None)

    kinds = {name: entry["kind"] for name, entry in table.schema.items()}
    uses = dict.fromkeys(targets, "response") | dict.fromkeys(left_out, "left out")
    uses |= {name: use for name, use in ((group, "group"), (time, "time")) if name}
    columns = pd.DataFrame(
        {
            "Read as": kinds,
            "Missing": frame.isna().sum(),
            "Distinct values": frame.nunique(),
            "Use": {name: uses.get(name, "covariate") for name in frame},
        }
    ).rename_axis("Column")
    units = {name: "seconds" for name, kind in kinds.items() if kind == "duration"}
    n_test = min(len(rows) // 4, MOST_TEST_ROWS)
    data = Dataset(
        "your_data",
        Path(file).name,
        kept,
        rows[targets],
        units,
        n_test,
        checksum=sha256(Path(file)),
    )
    settled = {"decimal": options.decimal, "date_order": options.date_order}
    schema = {
        "columns": {name: table.schema[name] for name in kept},
        "responses": {name: table.schema[name] for name in targets},
        "options": settled,
    }
    return Prepared(
        data, notes, schema, ranges, columns, holdout, read if covariates else lambda: table
    )


def _groups(data: TrainingData, labels: pd.Series | None, notes: list[str]) -> pd.Series | None:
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
    return None if groups is None else pd.Series(groups)


def named_values(texts: Sequence[str], names: Sequence[str], form: str) -> dict[str, str]:
    """Split texts of the form NAME=VALUE, and find each name among `names`."""
    for text in texts:
        if "=" not in text:
            raise InputError(f"Write {form}, not {text!r}.")
    pairs = [text.rsplit("=", 1) for text in texts]
    found = match_columns([name for name, _ in pairs], names)
    if len(set(found)) < len(found):
        raise InputError(f"{max(found, key=found.count)!r} is given twice; write {form} once.")
    return {name: value for name, (_, value) in zip(found, pairs, strict=True)}


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f"{text!r} is not a number; write it like 12.5, and a duration in seconds."
        ) from None


def _parse_bounds(texts: Sequence[str], names: Sequence[str]) -> dict[str, Any]:
    """Bounds from texts such as "weight=0:" or "share=0:1".

    >>> _parse_bounds(["Weight=0:"], ["weight"])
    {'weight': (0.0, None)}
    """
    bounds = {}
    for name, ends in named_values(texts, names, "a bound as NAME=LOW:HIGH").items():
        if ends.count(":") != 1:
            raise InputError(
                f"Write the bounds of {name!r} as LOW:HIGH, LOW: or :HIGH, not {ends!r}."
            )
        bounds[name] = tuple(number(end) if end.strip() else None for end in ends.split(":"))
    return bounds
