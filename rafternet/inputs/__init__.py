"""Checking and encoding what an estimator is given. `rafternet.tables` reads files."""

from rafternet.inputs.frames import (
    Tabular,
    as_frame,
    as_numbers,
    has_names,
    observed_responses,
    position,
    reordered,
    response_frame,
    response_values,
    row_labels,
    select,
    unknown_name,
)

__all__ = [
    "Tabular",
    "as_frame",
    "as_numbers",
    "has_names",
    "observed_responses",
    "position",
    "reordered",
    "response_frame",
    "response_values",
    "row_labels",
    "select",
    "unknown_name",
]
