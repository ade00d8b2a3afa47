"""The tables that users pass: their shapes, their names and their numbers."""

import difflib
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types
from scipy import sparse
from sklearn.utils import check_array

from rafternet.errors import InputError
from rafternet.inputs.levels import Labels, as_positions

Tabular = Any  # a DataFrame, a Series, an array or nested lists


def unknown_name(name: object, known: Sequence[str], kind: str) -> InputError:
    """The error for a name that is not among `known`, suggesting the nearest."""
    folded = {other.casefold(): other for other in known}
    nearest = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    if nearest:
        return InputError(f"There is no {kind} {name!r}. Did you mean {folded[nearest[0]]!r}?")
    return InputError(f"There is no {kind} {name!r}. Choose from: {', '.join(known[:20])}.")


def position(name: object, names: list[str]) -> int:
    """Where a response is, given its name or its position."""
    if str(name) in names:
        return names.index(str(name))
    if isinstance(name, int | np.integer) and 0 <= name < len(names):
        return int(name)
    raise unknown_name(name, names, "response")


def as_frame(table: Tabular, prefix: str) -> pd.DataFrame:
    """A DataFrame with distinct text labels; an array's columns become x0, x1, ..."""
    if hasattr(table, "to_pandas"):  # Arrow and Polars tables have names too
        table = table.to_pandas()
    if isinstance(table, Mapping) and not sparse.issparse(table):  # one sparse format is a dict
        raise InputError(
            "A dict is not a table. Use pd.DataFrame([row]) for one row, "
            "or pd.DataFrame(columns) for several."
        )
    if isinstance(table, np.ma.MaskedArray):
        table = np.ma.filled(table.astype(float), np.nan)
    if isinstance(table, pd.Series):
        table = table.to_frame(f"{prefix}0" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame):
        if isinstance(table, list | tuple):  # NumPy would turn a mixed row's numbers into text
            table = np.array(table, dtype=object)
        values = check_array(table, dtype=None, ensure_all_finite=False)
        return pd.DataFrame(values).add_prefix(prefix)
    if 0 in table.shape:
        raise InputError(f"The table is empty: {len(table)} rows and {table.shape[1]} columns.")
    labels = pd.Index([str(label) for label in table.columns])
    if labels.has_duplicates:
        raise InputError(f"Two columns are named {labels[labels.duplicated()][0]!r}.")
    return table.set_axis(labels, axis=1)


def select(table: Tabular, names: list[str], named: bool, kind: str) -> pd.DataFrame:
    """The columns a model was fitted on: by name where both have names, else by position."""
    if isinstance(table, pd.Series) and len(names) > 1 and set(names) <= set(map(str, table.index)):
        table = table.to_frame().T.infer_objects()  # one row, as `frame.iloc[0]` gives it
    frame = as_frame(table, "x")
    # Labels such as years are names too, unless on both sides they only count the columns.
    labelled = isinstance(table, pd.DataFrame) and names[0] not in ("x0", "y0")
    counting = _counts(names), _counts(list(frame))
    if (named and has_names(table)) or (labelled and not all(counting) and {*names} <= {*frame}):
        for name in names:
            if name not in frame:
                raise unknown_name(name, list(frame), f"{kind} column")
        return frame[names]
    if frame.shape[1] != len(names):
        raise InputError(
            f"X has {frame.shape[1]} features, but RafterNet is expecting {len(names)} features"
            " as input."
            if kind == "covariate"
            else f"Y has {frame.shape[1]} columns, but the model has {len(names)} responses."
        )
    if labelled and not any(counting) and not named:
        warnings.warn(
            f"The {kind} columns are labelled {', '.join(frame.columns[:5])}, but in training "
            f"{', '.join(names[:5])}; they are matched by position.",
            stacklevel=2,
        )
    return frame.set_axis(names, axis=1)


def _counts(labels: list[str]) -> bool:
    """Whether these are the labels that pandas gives columns that have none."""
    return labels == list(map(str, range(len(labels))))


def has_names(table: Tabular) -> bool:
    if isinstance(table, pd.Series):
        return isinstance(table.name, str)
    if isinstance(table, pd.DataFrame):
        return any(isinstance(label, str) for label in table.columns)
    return hasattr(table, "to_pandas")


def row_labels(table: Tabular) -> bytes:
    """A digest of a pandas table's index; empty if that only counts the rows, as an array's do."""
    if not isinstance(table, pd.DataFrame | pd.Series):
        return b""
    if table.index.equals(pd.RangeIndex(len(table))):
        return b""
    labels = pd.util.hash_pandas_object(table.index).to_numpy().tobytes()
    return labels + (str(table.name).encode() if isinstance(table, pd.Series) else b"")


def reordered(X: Tabular, **by_row: Tabular) -> list[str]:
    """A warning for each argument, or value in a dict, that has X's row labels in another order."""
    if not isinstance(X, pd.DataFrame | pd.Series):
        return []

    def differs(value: Tabular) -> bool:
        if isinstance(value, Mapping):
            return any(map(differs, value.values()))
        if not isinstance(value, pd.DataFrame | pd.Series) or len(value) != len(X):
            return False
        return not value.index.equals(X.index) and set(value.index) == set(X.index)

    return [
        f"{name} has the index labels of X in another order, but rows are matched by position. "
        "Align them with .loc[X.index], or pass .to_numpy() if the order is right."
        for name, value in by_row.items()
        if differs(value)
    ]


def as_numbers(column: pd.Series) -> np.ndarray:
    """Floats with NaN for missing; dates become days since 1970 and durations seconds."""
    inferred = types.infer_dtype(column)
    if inferred in ("datetime64", "datetime", "date"):
        moments = pd.to_datetime(column, utc=True).dt.tz_localize(None).to_numpy("datetime64[us]")
        return (moments - np.datetime64(0, "us")) / np.timedelta64(1, "D")
    if inferred in ("timedelta64", "timedelta"):
        return pd.to_timedelta(column).dt.total_seconds().to_numpy(float)
    if inferred == "complex":
        raise InputError(f"Complex data not supported, in column {column.name!r}.")
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    words = column[np.isnan(numbers) & column.notna().to_numpy()]
    if len(words):
        raise InputError(
            f"Column {column.name!r} must hold numbers, but has {words.iloc[0]!r}. Correct it, or "
            "give a covariate of codes the category dtype."
        )
    if infinite := int(np.isinf(numbers).sum()):
        raise InputError(f"Column {column.name!r} has an infinite value in {infinite} row(s).")
    return numbers


def response_frame(Y: Tabular) -> pd.DataFrame:
    if Y is None:
        raise InputError("Fitting requires y to be passed, but the target y is None.")
    if isinstance(Y, pd.Categorical):
        Y = pd.Series(Y)
    if not isinstance(Y, pd.DataFrame | pd.Series | Mapping) and not hasattr(Y, "to_pandas"):
        Y = np.asanyarray(Y)
        Y = Y[:, None] if Y.ndim == 1 else Y
    return as_frame(Y, "y")


def response_values(frame: pd.DataFrame, labels: Labels | None = None) -> np.ndarray:
    """The responses as numbers, of shape (rows, responses); `labels` become their positions."""
    columns = (as_positions(frame[name], (labels or {}).get(name)) for name in frame.columns)
    return np.column_stack([as_numbers(column) for column in columns])


def observed_responses(
    Y: Tabular, names: list[str], rows: int, labels: Labels | None = None
) -> np.ndarray:
    """Responses to hold against predictions for `rows` rows, in the model's order."""
    frame = response_frame(Y)
    if isinstance(Y, np.ndarray) and Y.dtype.kind == "f":  # as predictions are: it holds positions
        labels = None
    if rows == 1 and frame.shape == (len(names), 1):  # a single row, given flat
        Y = frame.T
        frame = as_frame(Y, "y")
    if len(frame) != rows:
        raise InputError(f"X has {rows} rows, but Y has {len(frame)}.")
    was_named = names[0] not in ("y0", "0")
    named = has_names(Y) and (was_named or set(names) <= set(frame))
    labelled = Y if isinstance(Y, pd.DataFrame) else frame if named else frame.to_numpy()
    return response_values(select(labelled, names, named, "response"), labels)
