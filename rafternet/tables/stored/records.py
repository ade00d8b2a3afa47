"""Read a table from JSON: records, one record a line, or columns."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from rafternet.errors import InputError
from rafternet.tables.encoding import decode
from rafternet.tables.header import holds
from rafternet.tables.layout import ROW_LABELS, STORED
from rafternet.tables.limits import check_size
from rafternet.tables.names import listing, quote
from rafternet.tables.options import ReadOptions
from rafternet.tables.stored.typed import Column, Typed, choose

# Around and between documents: space, comments and Markdown's fences.
ASIDE = r"(?:\s|(?://|#|```)[^\r\n]*+)*+"
_SPACE = re.compile(ASIDE)
_JSONLITE_LABELS = "_row"
_DAY_MILLISECONDS = 86_400_000
_FEWEST_DATES = 3


class _Number(str):
    """A number, as the file spells it."""


def read_json(path: Path, options: ReadOptions, wanted: Sequence[str] = ()) -> Typed:
    """Read the layouts that pandas and jsonlite write. A key that a record lacks is missing."""
    notes: list[str] = []
    documents = _documents(decode(path.read_bytes(), options.encoding, notes))
    data = documents[0] if len(documents) == 1 else documents
    if isinstance(data, dict) and data and _all(list(data.values()), dict):
        data = _oriented(data, wanted, notes)
    data = _columns(data, options.sheet, notes)
    if len(lengths := set(map(len, data.values()))) > 1:
        raise InputError(f"The JSON columns differ in length: {min(lengths)} and {max(lengths)}.")
    labels = data.pop(_JSONLITE_LABELS, None)
    columns = [_column(name, values, notes) for name, values in data.items()]
    if labels:
        columns.insert(0, Column(ROW_LABELS, _text(labels), plain=True))
    return Typed(columns, max(lengths, default=0), notes, row_labels=bool(labels))


def _documents(text: str) -> list[Any]:
    decoder = json.JSONDecoder(parse_float=_Number, parse_int=_Number, parse_constant=_Number)
    documents, position = [], 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            at_end = error.msg.startswith("Unterminated") or not re.search(
                r"[]}]", text[error.pos :]
            )
            advice = "is the file cut short?" if at_end else "correct it, or what comes before it."
            raise InputError(
                f"Line {error.lineno}, character {error.colno} is not valid JSON ({error.msg}); "
                + advice
            ) from None
        documents.append(document)
    return documents


def _all(values: Any, kind: type) -> bool:
    return isinstance(values, list) and all(isinstance(value, kind) for value in values)


def _columns(data: Any, sheet: str | None, notes: list[str]) -> dict[str, list[Any]]:
    if _all(data, dict):
        names = dict.fromkeys(name for record in data for name in record)
        check_size(rows=len(data), columns=len(names))
        return {name: [record.get(name) for record in data] for name in names}
    if not isinstance(data, dict):
        raise InputError('The JSON names no columns; write it as records: [{"a": 1, "b": 2}, ...].')
    if _all(data.get("columns"), str) and _all(data.get("data"), list):
        if any(len(row) != len(data["columns"]) for row in data["data"]):
            raise InputError("A row of the JSON has more or fewer values than there are columns.")
        rows = [dict(zip(data["columns"], row, strict=True)) for row in data["data"]]
        return _columns(rows, None, notes)
    if tables := {key: value for key, value in data.items() if value and _all(value, dict)}:
        return _columns(choose(tables, sheet, len, notes), None, notes)
    if _all(list(data.values()), list):
        return data
    return _columns([data], None, notes)


def _oriented(data: dict[str, dict], wanted: Sequence[str], notes: list[str]) -> Any:
    """pandas keys each column's values by their rows' labels, or else each record."""
    outer, inner = list(data), list(dict.fromkeys(key for part in data.values() for key in part))
    numbered = [all(key.isdigit() for key in keys) for keys in (outer, inner)]
    if holds(inner, wanted) != holds(outer, wanted):
        by_record = holds(inner, wanted)
    else:
        by_record = numbered == [True, False]
        if not any(numbered):
            notes.append(
                f"The outer keys ({listing(outer, 3)}) were taken for columns; if they label rows, "
                f"ask for the columns by name ({listing(inner, 3)})."
            )
    if by_record:
        return list(data.values())
    return {name: [part.get(label) for label in inner] for name, part in data.items()}


def _column(name: str, values: list[Any], notes: list[str]) -> Column:
    """pandas writes a date as milliseconds since 1970, which only whole days give away."""
    present = [value for value in values if value is not None]
    if _all(present, _Number) and len(set(present)) >= _FEWEST_DATES:
        whole = (re.fullmatch(r"-?\d{1,13}", value) for value in present)
        if all(found and int(found[0]) % _DAY_MILLISECONDS == 0 for found in whole):
            notes.append(f"{quote(name)} was read as dates, in milliseconds since 1970.")
            counts = [None if value is None else int(value) for value in values]
            return Column(name, pa.array(counts, pa.timestamp("ms")))
    return Column(name, _text(values), plain=True)


def _text(values: list[Any]) -> pa.Array | None:
    if any(isinstance(value, list | dict) and value for value in values):
        return None
    cells = [
        STORED + value if isinstance(value, _Number) else str(value).replace(STORED, "")
        for value in ("" if value in (None, [], {}) else value for value in values)
    ]
    return pa.array(cells, pa.large_string())
