"""Decide which columns and rows of a user's file can be modelled."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from rafternet import datasets
from rafternet.datasets import Dataset
from rafternet.errors import InputError
from rafternet.inputs.conditions import read_bounds
from rafternet.inputs.training import TrainingData
from rafternet.tables import ReadOptions, identifier_columns, match_columns, read_table

MIN_ROWS = 30
MOST_TEST_ROWS = 1_000
PENGUIN_RESPONSES = ("bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g")


@dataclass
class Prepared:
    """The rows and columns to model, and an account of the rest."""

    data: Dataset
    notes: list[str]
    schema: dict[str, Any]  # what `predict` needs to read another file the same way
    bounds: dict[str, Any]
    columns: pd.DataFrame  # each column's kind, missing values and use

    def split(self, seed: int) -> tuple[Dataset, Dataset]:
        """Training and test rows, drawn again if a rare value leaves a response constant."""
        for attempt in range(100):
            train, test = self.data.split(seed=seed + attempt)
            if train.responses.nunique().min() > 1:
                return train, test
        raise InputError("The responses vary in too few rows to hold any out.")


def prepare(
    file: str | os.PathLike[str] | None,
    responses: Sequence[str],
    covariates: Sequence[str],
    options: ReadOptions,
    bounds: Sequence[str] = (),
) -> Prepared:
    """Read `file`, by default the penguins. Without `covariates`, every usable column is one."""
    if not file:
        file, responses = datasets.penguins_file(), responses or PENGUIN_RESPONSES
    if not responses:
        raise InputError("Name at least one response column.")
    table = read_table(file, options, columns=covariates or None, numeric=responses)
    frame = table.frame
    targets = match_columns(responses, frame.columns)
    if len(set(targets)) < len(targets):
        raise InputError(f"The response {max(targets, key=targets.count)!r} is named twice.")
    if both := [name for name in match_columns(covariates, frame.columns) if name in targets]:
        raise InputError(f"{both[0]!r} cannot be both a response and a covariate.")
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
    ranges = _parse_bounds(bounds, targets)
    # Refuse now, and on all the rows, what the estimators would refuse later.
    read_bounds(ranges, TrainingData.read(kept, rows[targets]))

    kinds = {name: entry["kind"] for name, entry in table.schema.items()}
    uses = dict.fromkeys(targets, "response") | dict.fromkeys(left_out, "left out")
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
    data = Dataset("your_data", Path(file).name, kept, rows[targets], units, n_test)
    settled = {"decimal": options.decimal, "date_order": options.date_order}
    schema = {"columns": {name: table.schema[name] for name in kept}, "options": settled}
    return Prepared(data, notes, schema, ranges, columns)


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
