"""New rows in memory, read as the table that a model learnt from was read."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from rafternet.tables.names import match_columns, name_key
from rafternet.tables.options import ReadOptions
from rafternet.tables.reader import convert
from rafternet.tables.stored.arrow import read_frame

Schema = Mapping[str, Any]  # a model's `table_schema_`


def read_covariates(frame: pd.DataFrame, schema: Schema) -> pd.DataFrame:
    """The covariates, from the columns or the index; the frame as it is if one is not there."""
    levels = (frame.index.get_level_values(name) for name in frame.index.names if name is not None)
    offered = {str(level.name): level.to_series(frame.index) for level in levels}
    offered |= {str(name): column for name, column in frame.items()}
    is_whole = set(map(name_key, schema["columns"])) <= set(map(name_key, offered))
    if frame.empty or frame.columns.has_duplicates or not is_whole:
        return frame  # which the model refuses in its own words
    found = zip(schema["columns"].items(), match_columns(schema["columns"], offered), strict=True)
    columns = {name: _read(offered[own], name, entry, schema) for (name, entry), own in found}
    return pd.DataFrame({name: column.array for name, column in columns.items()}, frame.index)


def read_responses(observed: Any, schema: Schema) -> Any:
    """Named responses, with their codes for missing values, units and formats applied."""
    like = schema.get("responses", {})
    if isinstance(observed, pd.Series) and str(observed.name) in like:
        return read_responses(observed.to_frame(), schema).iloc[:, 0]
    if not isinstance(observed, Mapping | pd.DataFrame):
        return observed
    found: Any = observed.copy() if isinstance(observed, pd.DataFrame) else dict(observed)
    for key, value in observed.items():
        entry = like.get(name := str(key))
        if entry is None or np.ndim(value) > 1 or np.ma.isMaskedArray(value):
            continue
        column = pd.Series(value if np.ndim(value) else [value])
        if entry["kind"] in ("number", "duration"):
            column = _read(column, name, entry, schema)
        elif "missing" in entry:  # the model knows its own labels
            column = column.mask(_read(column, name, entry | {"kind": "text"}, schema).isna())
        found[key] = column.array if np.ndim(value) else column.iloc[0]
    return found


def _read(column: pd.Series, name: str, entry: Mapping[str, Any], schema: Schema) -> pd.Series:
    column = column.infer_objects()
    kind, is_number = entry["kind"], column.dtype.kind in "biuf"
    is_ready = {"number": is_number, "date": column.dtype.kind == "M"}.get(kind, False)
    if (is_ready and "missing" not in entry) or (kind == "duration" and is_number):
        return column  # a duration that is a number is in seconds already
    if kind == "number" and column.dtype.kind == "b":
        column = column.astype("Float64")
    elif types.infer_dtype(column) in ("mixed", "mixed-integer"):  # numbers among words
        column = column.map(str, na_action="ignore")
    source, options = read_frame(column.to_frame(name), ()), ReadOptions(**schema["options"])
    return (
        convert(source, options, [], [name], like={name: entry}).frame[name].set_axis(column.index)
    )
