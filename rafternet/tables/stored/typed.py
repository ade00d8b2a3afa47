"""Columns that a file stores with their types. Each keeps the kind that its type declares."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rafternet.errors import InputError
from rafternet.tables.cells import Cells
from rafternet.tables.layout import STORED, Source
from rafternet.tables.limits import check_size
from rafternet.tables.names import fold, listing, quote, tidy
from rafternet.tables.options import option

T = TypeVar("T")
_MOST_SECONDS = 9e12  # What 64 bits hold as microseconds.


_KINDS: dict[str, tuple[Callable[[pa.DataType], bool], ...]] = {
    "number": (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_null),
    "duration": (pa.types.is_duration, pa.types.is_time),
    "date": (pa.types.is_timestamp, pa.types.is_date),
    "boolean": (pa.types.is_boolean,),
    # Older writers store text as bytes.
    "text": (
        pa.types.is_dictionary,
        pa.types.is_string,
        pa.types.is_large_string,
        pa.types.is_string_view,
        pa.types.is_binary,
        pa.types.is_large_binary,
    ),
}


@dataclass(frozen=True)
class Column:
    """Typed values, and any labels for their codes.

    Attributes
    ----------
    values : Arrow array or None
        None if they cannot be read; `content` then says what they are.
    plain : bool
        The format has no type for such text, so its kind is guessed.
    former : Column, optional
        The column as earlier releases read it, for the models that learnt it so.
    """

    name: str
    values: pa.Array | pa.ChunkedArray | None
    labels: Mapping[str, str] | None = None
    content: str = "lists or records"
    plain: bool = False
    former: "Column | None" = None

    @property
    def kind(self) -> str | None:
        """What the type declares, as a table's schema names it; None if that is not known."""
        if self.values is None:
            return None
        declared = self.values.type
        return next((k for k, tests in _KINDS.items() if any(t(declared) for t in tests)), None)

    def as_learnt(self, kind: str, notes: list[str]) -> "Column":
        """The column for a model that knows it as `kind`."""
        if self.former is None or kind == self.kind or kind != self.former.kind:
            return self
        notes.append(
            f"{quote(self.name)} was read as {kind}s, as it was when the model was fitted."
        )
        return self.former

    def cells(self, name: str, lines: np.ndarray) -> Cells:
        """The values with their declared kind, spelt so that options and messages can name them."""
        found = Cells.from_raw(name, self.text(), lines)
        kind = None if self.plain else self.kind
        return replace(found, labels=self.labels, kind=kind, order=self._order())

    def _order(self) -> list[str] | None:
        values = self.values
        if values is None or not (pa.types.is_dictionary(values.type) and values.type.ordered):
            return None
        whole = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
        return [tidy(level) for level in Column(self.name, whole.dictionary).text().to_pylist()]

    def text(self) -> pa.Array:
        """Spell the values so that they read back exactly, or refuse them by their type's name."""
        values = self.values
        if values is None or pa.types.is_nested(values.type):
            raise self._refusal(self.content)
        if self.kind is None:
            raise self._refusal(f"values of the type {values.type}")
        if isinstance(values, pa.ChunkedArray):
            values = values.combine_chunks()
        if pa.types.is_dictionary(values.type):
            return Column(self.name, values.dictionary).text().take(values.indices)
        if pa.types.is_duration(values.type):
            seconds = values.to_pandas().dt.total_seconds()
            return pa.array([None if np.isnan(s) else clock(s) for s in seconds], pa.large_string())
        if pa.types.is_timestamp(values.type):
            values = values.cast(pa.timestamp(values.type.unit))
        try:
            text = values.cast(pa.large_string())
        except pa.ArrowException:
            raise self._refusal("binary data") from None
        return pc.binary_replace_slice(text, 0, 0, STORED) if self.kind == "number" else text

    def _refusal(self, content: str) -> InputError:
        return InputError(
            f"Column {quote(self.name)} holds {content}; convert it, or leave it out."
        )


@dataclass(frozen=True)
class Typed:
    """A parser's whole result. With `row_labels`, the first column is read only on request."""

    columns: list[Column]
    rows: int
    notes: list[str] = field(default_factory=list)
    row_labels: bool = False

    def source(self, notes: list[str]) -> Source:
        """Check the size, pass the notes on, and offer the columns."""
        names = headers([column.name for column in self.columns])
        size = sum(unpacked_bytes(c.values) for c in self.columns if c.values is not None)
        check_size(unpacked=size, rows=self.rows, columns=len(names) - self.row_labels)
        notes.extend(self.notes)
        lines = np.arange(1, self.rows + 1)
        return Source(names, lines, self.columns.__getitem__, row_labels=self.row_labels)


def headers(names: Sequence[str]) -> list[str]:
    """Tidy stored column names, and make up those that are empty."""
    return [tidy(name) or f"Unnamed: {i}" for i, name in enumerate(names)]


def choose(
    parts: Mapping[str, T], name: str | None, promise: Callable[[T], Any], notes: list[str]
) -> T:
    """The sheet or table that --sheet names, or else the first of the most promising."""
    if name is None:
        title = max(parts, key=lambda title: promise(parts[title]))
    else:
        known = {str(number): title for number, title in enumerate(parts, 1)}
        known |= {fold(title): title for title in parts}
        if fold(name) not in known:
            raise InputError(
                f"{option('sheet')} {name!r} is not in the file, which has {listing(parts)}."
            )
        title = name if name in parts else known[fold(name)]
    if title:
        notes.append(f"Its table {quote(title)} was read.")
    if others := [other for other in parts if other != title]:
        notes.append(f"It also has {listing(others)}; {option('sheet')} chooses another.")
    return parts[title]


def unpacked_bytes(values: pa.Array | pa.ChunkedArray) -> int:
    """Measure values as if a repeated text were stored each time."""
    if isinstance(values, pa.ChunkedArray):
        return sum(map(unpacked_bytes, values.chunks))
    if pa.types.is_dictionary(values.type) and not pa.types.is_primitive(values.type.value_type):
        words = values.dictionary
        words = words.cast(pa.large_string()) if pa.types.is_string_view(words.type) else words
        lengths = pc.binary_length(words.cast(pa.large_binary()))
        return pc.sum(lengths.take(values.indices)).as_py() or 0
    return values.nbytes


def clock(seconds: float) -> str:
    """Spell a duration as h:mm:ss."""
    minutes, rest = divmod(round(abs(seconds), 6), 60)
    sign = "-" if seconds < 0 else ""
    return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:09.6f}"


def durations(seconds: np.ndarray) -> pa.Array:
    """Turn seconds into durations. What is not finite, or absurdly large, is missing."""
    known = np.abs(seconds) < _MOST_SECONDS
    microseconds = np.round(np.where(known, seconds, 0) * 1e6).astype(np.int64)
    return pa.array(microseconds, pa.duration("us"), mask=~known)


def moments(seconds: np.ndarray, epoch: str) -> pa.Array:
    """Turn seconds since the start of the day `epoch` into timestamps."""
    since_1970 = seconds + np.datetime64(epoch, "s").astype(float)
    return durations(since_1970).cast(pa.int64()).cast(pa.timestamp("us"))


def labelled(name: str, values: pa.Array, labels: Mapping[Any, str]) -> Column:
    """Attach value labels, keyed by the text that `Column.text` gives their codes."""
    is_text = pa.types.is_string(values.type) or pa.types.is_large_string(values.type)
    # Stata and SAS also label their missing values, which are letters.
    usable = {c: tidy(label) for c, label in labels.items() if isinstance(c, str) == is_text}
    usable = {code: label for code, label in usable.items() if label and code == code}
    if not usable:
        return Column(name, values)
    codes = pa.array(list(usable), pa.string() if is_text else pa.float64()).cast(values.type)
    spelt = map(tidy, codes.cast(pa.string()).to_pylist())
    return Column(name, values, dict(zip(spelt, usable.values(), strict=True)))


def without_declared(
    name: str, values: pa.Array, ranges: Sequence[tuple[Any, Any]], notes: list[str]
) -> pa.Array:
    """Blank the values that lie in any of the closed ranges that a file declares missing."""
    found = []
    for low, high in ranges:
        inside = pc.and_(pc.greater_equal(values, low), pc.less_equal(values, high))
        found += values.filter(inside).unique().cast(pa.string()).to_pylist()
        values = pc.if_else(inside, None, values)
    if found:
        notes.append(f"The file declares {listing(found)} to be missing in {quote(name)}.")
    return values
