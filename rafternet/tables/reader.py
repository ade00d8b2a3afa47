"""Read a user's file into a typed table."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rafternet.errors import InputError
from rafternet.tables.cells import Cells
from rafternet.tables.columns import ColumnReader
from rafternet.tables.detect import open_table
from rafternet.tables.labels import relabel
from rafternet.tables.layout import ROW_LABELS, Source
from rafternet.tables.names import match_columns
from rafternet.tables.numbers import decimal_marks
from rafternet.tables.options import ReadOptions, option
from rafternet.tables.stored.arrow import read_frame
from rafternet.tables.stored.typed import Column

_DETECT = ReadOptions()
_EVIDENCE_ROWS = 1000


@dataclass(frozen=True, eq=False)
class Table:
    """A file's values, and an account of how they were read.

    Attributes
    ----------
    frame : pandas.DataFrame
        Numbers and durations (in seconds) as float64, dates as datetime64[ns], booleans and
        text as categories. The index counts rows from 0.
    notes : list of str
        One sentence for each decision taken.
    schema : dict
        For each column, its ``kind`` (number, duration, date, boolean or text), the ``levels``
        of a boolean or text column, any ``missing`` words the user declared, the ``unit`` that
        its cells named, and the value ``labels`` that stood for its codes.
    lines : numpy.ndarray of shape (rows,)
        Where each row is in the file, counted from 1.
    copied : pandas.DataFrame
        The columns named in `copy`, as text.
    """

    frame: pd.DataFrame
    notes: list[str]
    schema: dict[str, dict[str, Any]]
    lines: np.ndarray
    copied: pd.DataFrame


def read_table(
    path: str | os.PathLike[str],
    options: ReadOptions = _DETECT,
    *,
    columns: Sequence[str] | None = None,
    numeric: Sequence[str] = (),
    like: Mapping[str, Mapping[str, Any]] | None = None,
    copy: Sequence[str] = (),
) -> Table:
    r"""Read text, a workbook, or an R, Stata, SPSS, SAS, Parquet, Feather or JSON file.

    The format is told from the content, which may be compressed. A column keeps the type that its
    file declares; only the kind of plain text is guessed.

    Parameters
    ----------
    path : path-like
        The file.
    options : ReadOptions
        Settles what the file leaves ambiguous.
    columns : sequence of str, optional
        Read only these columns, in this order, followed by any others in `numeric`.
    numeric : sequence of str
        Columns that must hold numbers or durations.
    like : dict, optional
        An earlier table's schema, or part of it, to use in place of `columns`. Only its columns
        are read, and they take its names, kinds and spellings of levels.
    copy : sequence of str
        Columns to return as they are written, too.

    Returns
    -------
    Table

    Raises
    ------
    InputError
        If the file is unreadable, too large or ambiguous.

    Examples
    --------
    >>> import pathlib
    >>> import tempfile
    >>> from rafternet.tables import read_table
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "race.csv")
    ...     _ = path.write_text("Results\n\nKm;Time\n21,1;1:30:00\nn/a;0:45:10\n")
    ...     table = read_table(path, numeric=["time"])
    >>> table.frame
         Km    Time
    0  21.1  5400.0
    1   NaN  2710.0
    """
    notes: list[str] = []
    chosen = list(like) if like is not None else columns
    wanted = [name for name in (*(chosen or ()), *numeric) if name != ROW_LABELS]
    with open_table(Path(path), options, wanted, notes) as source:
        return convert(source, options, notes, chosen, numeric=numeric, like=like, copy=copy)


def read_training_table(
    table: pd.DataFrame | str | os.PathLike[str],
    options: ReadOptions,
    responses: Sequence[str],
    columns: Sequence[str] | None = None,
    also: Sequence[str] = (),
) -> Table:
    """Read a file as `read_table` does, or a DataFrame as a file that declares its types.

    The `responses` must hold numbers, durations, two words, or categories with an order; their
    schema lists the levels lowest first. Words for true and false keep their spelling. Without
    `columns` all are read, but an index or row labels only if they are named in `also`.
    """
    notes: list[str] = []
    wanted = [name for name in (*(columns or ()), *also, *responses) if name != ROW_LABELS]
    opened = (
        nullcontext(read_frame(table, wanted))
        if isinstance(table, pd.DataFrame)
        else open_table(Path(table), options, wanted, notes)
    )
    with opened as source:
        chosen = source.names[source.row_labels :] if columns is None else columns
        return convert(source, options, notes, [*chosen, *also], responses=responses)


def convert(
    source: Source,
    options: ReadOptions,
    notes: list[str],
    chosen: Sequence[str] | None,
    *,
    numeric: Sequence[str] = (),
    responses: Sequence[str] = (),
    like: Mapping[str, Mapping[str, Any]] | None = None,
    copy: Sequence[str] = (),
) -> Table:
    """The `chosen` columns' values; `read_table` describes the other arguments."""
    if not len(source.lines):
        raise InputError("The file has column names but no rows of data.")

    every = source.names[source.row_labels :]
    selected = match_columns(every if chosen is None else chosen, source.names)
    numeric, responses = (match_columns(names, source.names) for names in (numeric, responses))
    # A model's schema has settled the kinds already.
    categorical = [] if like is not None else match_columns(options.categorical, source.names)
    if both := [name for name in numeric if name in categorical]:
        raise InputError(f"{both[0]!r} must hold numbers, so it cannot be {option('categorical')}.")
    if like is not None and len(set(selected)) < len(selected):
        shared = max(selected, key=selected.count)
        raise InputError(f"Column {shared!r} fits several of the model's names; add the others.")
    renamed = dict(zip(selected, like or (), strict=False))

    @cache
    def marks() -> set[str]:
        found: set[str] = set()
        for position, name in enumerate(source.names):
            with suppress(InputError):  # An unreadable column may be one that is not needed.
                raw = source.column(position)
                raw = (raw.text() if isinstance(raw, Column) else raw)[:_EVIDENCE_ROWS]
                found |= decimal_marks(Cells.from_raw(name, raw, source.lines[:_EVIDENCE_ROWS]))
        return found

    def cells(name: str, expected: Mapping[str, Any] | None = None) -> Cells:
        column = source.column(source.names.index(name))
        if not isinstance(column, Column):
            return Cells.from_raw(name, column, source.lines)
        column = column.as_learnt(expected["kind"], notes) if expected else column
        return column.cells(name, source.lines)

    reader = ColumnReader(options, source.delimiter, marks, notes, keep_words=bool(responses))
    values, schema = {}, {}
    for name in dict.fromkeys([*selected, *numeric, *responses]):
        if name in responses:
            values[name], schema[name] = reader.read_response(cells(name), name in categorical)
            continue
        label = renamed.get(name, name)
        expected = (like or {}).get(label)
        values[label], schema[label] = reader.read(
            cells(name, expected),
            expected,
            numeric=name in numeric,
            categorical=name in categorical,
        )
    frame = pd.DataFrame(values, index=pd.RangeIndex(len(source.lines)))
    copied = pd.DataFrame(index=frame.index)
    for name in match_columns(copy, source.names):
        found = cells(name)
        copied[name] = relabel(found, found.labels or {}).text.to_pylist()
    return Table(frame, list(dict.fromkeys(notes)), schema, source.lines, copied)
