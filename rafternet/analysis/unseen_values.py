"""Columns that a model should have been told of, and rows in which `predict` finds them new."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from rafternet.errors import InputError
from rafternet.inputs import as_numbers
from rafternet.old_paths import moved_from
from rafternet.tables import ReadOptions, read_table
from rafternet.tables.options import option

__getattr__ = moved_from(__name__)

_MEANING = {
    "group": "has values that the model has not seen",
    "time": "is later than any that the model has seen",
}


def remember(kind: str, column: pd.Series, schema: dict[str, Any]) -> dict[str, Any]:
    """Plain data for a saved model: a grouping column's values, or the last time."""
    values = _plain(column).dropna()
    seen = values.unique().tolist() if kind == "group" else float(values.max())
    return {"kind": kind, "schema": schema, "seen": seen}


def table_schema(reading: dict[str, Any], findings: Iterable[Any]) -> dict[str, Any]:
    """What a saved model keeps: how its columns were read, and which `predict` must watch."""
    return reading | {"watch": {each.column: each.watch for each in findings if each.watch}}


def warn_of_new(
    watched: Mapping[str, Mapping[str, Any]], rows: pd.DataFrame, file: str, options: ReadOptions
) -> Iterator[str]:
    """A warning for each watched column with new values in `file`, whose covariates are `rows`."""
    for name, entry in watched.items():
        kind = entry["kind"]
        remedy = f"may be far too narrow. Run analyse again with {option(kind, name)}"
        try:
            like = {name: entry["schema"]}
            column = (
                rows[name] if name in rows else read_table(file, options, like=like).frame[name]
            )
        except InputError:
            yield (
                f"The file has no readable column {name!r}. For any row in which it "
                f"{_MEANING[kind]}, the intervals {remedy}"
            )
            continue
        values = _plain(column)
        new = ~values.isin(entry["seen"]) if kind == "group" else values > entry["seen"]
        if new.any():
            first = column[new].iloc[0]
            shown = f"{first:.15g}" if isinstance(first, float) else str(first)
            yield (
                f"{name!r} {_MEANING[kind]}, such as {shown.removesuffix(' 00:00:00')}, in "
                f"{new.sum():,} of {len(new):,} row(s). Their intervals {remedy}"
            )


def _plain(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "O":
        return column.astype(object).map(str, na_action="ignore")
    return pd.Series(as_numbers(column), column.index)
