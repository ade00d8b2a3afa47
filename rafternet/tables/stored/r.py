"""Read a data frame or matrix from an .rds or .RData file.

rdata parses the file, and evaluates nothing. Its conversion to pandas is not used: that drops
dates and value labels, and fails on a workspace's other objects.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from rafternet.errors import InputError
from rafternet.tables.header import holds
from rafternet.tables.layout import ROW_LABELS
from rafternet.tables.names import quote
from rafternet.tables.options import ReadOptions, option
from rafternet.tables.stored import typed
from rafternet.tables.stored.typed import Column, Typed

RObject = Any
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
_ATOMIC = {"LGL", "INT", "REAL", "STR"}
# Classes that leave a vector's values meaning what they say.
_PLAIN_CLASSES = {
    *("numeric", "double", "integer", "logical", "character", "matrix", "array", "table", "ts"),
    *("AsIs", "noquote", "glue", "units", "labelled", "haven_labelled", "pillar_num"),
}
_PERIOD_SECONDS = {"day": 86_400, "hour": 3600, "minute": 60}
_LATIN1, _UTF8 = 1 << 2, 1 << 3  # The flags with which R marks a string's encoding.


def read_r(path: Path, options: ReadOptions, wanted: Sequence[str]) -> Typed:
    """Read the table that --sheet names, or that has the wanted columns, or else the largest."""
    import rdata

    try:
        expanders = {**rdata.parser.DEFAULT_ALTREP_MAP, b"compact_intseq": _integer_range}
        parsed = rdata.parser.parse_data(path.read_bytes(), altrep_constructor_dict=expanders)
    except (NotImplementedError, KeyError, RecursionError, ValueError) as error:
        if isinstance(error, ValueError) and "RObjectType" not in str(error):
            raise
        raise InputError(
            "The R file holds an object that cannot be read outside R, such as a fitted model; "
            "save the data frame alone with saveRDS(), or with write.csv()."
        ) from None
    decoder = _Decoder(options.encoding or parsed.extra.encoding)
    tables = dict(decoder.tables("", parsed.object))
    if not tables:
        raise InputError("The R file holds no data frame or matrix; save one with saveRDS().")

    def promise(table: RObject) -> tuple[bool, int]:
        names, rows = decoder.shape(table)
        return holds(names, wanted), len(names) * rows

    notes: list[str] = []
    table = typed.choose(tables, options.sheet if "" not in tables else None, promise, notes)
    return decoder.table(table, notes)


def _integer_range(state: RObject) -> tuple[Any, np.ndarray]:
    """Expand a range such as 2020:2015. rdata 1.1.0 stops a falling one two values short."""
    import rdata

    count, start, step = map(int, state.value[:3])
    info = replace(state.info, type=rdata.parser.RObjectType.INT)
    return info, (start + step * np.arange(count)).astype(np.int32)


def _resolved(item: RObject) -> RObject:
    return item.referenced_object or item


def _type(item: RObject) -> str:
    return item.info.type.name


def _part(whole: Column, name: str, start: int, rows: int) -> Column:
    """One column of a matrix, whose values follow each other."""
    values = None if whole.values is None else whole.values.slice(start, rows)
    former = whole.former and _part(whole.former, name, start, rows)
    return replace(whole, name=name, values=values, former=former)


class _Decoder:
    """Turns rdata's tree of objects into columns. `encoding` is for strings without a mark."""

    def __init__(self, encoding: str | None) -> None:
        self.encoding = encoding

    def text(self, string: RObject) -> str | None:
        if string.value is None:
            return None
        if string.info.gp & _LATIN1:
            return string.value.decode("cp1252", "replace")
        plain = string.info.gp & _UTF8 or string.value.isascii()
        try:
            return string.value.decode("utf-8" if plain else self.encoding or "utf-8")
        except (UnicodeError, LookupError):
            shown = quote(string.value.decode("ascii", "replace"))
            raise InputError(
                f"The R file's text {shown} cannot be decoded; "
                f"give an {option('encoding')} such as cp1252."
            ) from None

    def pairs(self, node: RObject | None) -> dict[str, RObject]:
        found = {}
        while node is not None and _type(node) == "LIST":
            if node.tag is not None:
                found[self.text(_resolved(node.tag).value) or ""] = _resolved(node.value[0])
            node = node.value[1]
        return found

    def vector(self, item: RObject) -> pa.Array:
        if _type(item) == "STR":
            return pa.array(map(self.text, item.value), pa.large_string())
        values = np.ma.getdata(item.value)
        absent = np.isnan(values) if _type(item) == "REAL" else np.ma.getmaskarray(item.value)
        return pa.array(values, mask=absent)

    def attribute(self, item: RObject, name: str) -> list[Any]:
        found = self.pairs(item.attributes).get(name)
        return self.vector(found).to_pylist() if found and _type(found) in _ATOMIC else []

    def tables(self, title: str, item: RObject) -> Iterator[tuple[str, RObject]]:
        """Find the tables among a workspace's objects, and in lists."""
        is_matrix = _type(item) in _ATOMIC and len(self.attribute(item, "dim")) == 2
        if is_matrix or "data.frame" in self.attribute(item, "class"):
            yield title, item
        elif _type(item) == "LIST":
            for name, part in self.pairs(item).items():
                yield from self.tables(name, part)
        elif _type(item) == "VEC" and not self.attribute(item, "class"):
            names = self.attribute(item, "names")
            for i, part in enumerate(item.value):
                name = names[i] if names and names[i] else str(i + 1)
                yield from self.tables(f"{title}${name}" if title else name, part)

    def shape(self, table: RObject) -> tuple[list[str], int]:
        """Return the column names and the number of rows."""
        if _type(table) == "VEC":
            labels = self.attribute(table, "row.names")
            # R abbreviates the labels 1, ..., n as NA, ±n.
            rows = abs(labels[1]) if len(labels) == 2 and labels[0] is None else len(labels)
            return [name or "" for name in self.attribute(table, "names")], rows
        rows, width = self.attribute(table, "dim")
        both = self.pairs(table.attributes).get("dimnames")
        if both is None or _type(both.value[1]) != "STR":
            return [f"V{i + 1}" for i in range(width)], rows
        return [name or "" for name in self.vector(both.value[1]).to_pylist()], rows

    def table(self, table: RObject, notes: list[str]) -> Typed:
        names, rows = self.shape(table)
        if _type(table) != "VEC":
            whole = self.column("", table, rows * len(names), notes)
            whole = replace(whole, former=Column("", self.vector(table)))
            columns = [_part(whole, name, i * rows, rows) for i, name in enumerate(names)]
            return Typed(columns, rows, notes)
        parts = zip(names, table.value, strict=True)
        columns = [self.column(name, item, rows, notes) for name, item in parts]
        labels = self.vector(self.pairs(table.attributes)["row.names"])
        if labels.null_count or len(labels) != rows:
            return Typed(columns, rows, notes)
        return Typed([Column(ROW_LABELS, labels), *columns], rows, notes, row_labels=True)

    def column(self, name: str, item: RObject, rows: int, notes: list[str]) -> Column:
        if "POSIXlt" in self.attribute(item, "class"):
            return Column(name, self.calendar_times(item))
        if _type(item) not in _ATOMIC:
            content = {"CPLX": "complex numbers", "RAW": "raw bytes"}.get(_type(item))
            return Column(name, None, content=content) if content else Column(name, None)
        if len(item.value) != rows:
            return Column(name, None, content="a matrix")
        values, classes = self.vector(item), set(self.attribute(item, "class"))
        if "factor" in classes:
            levels = pa.array(self.attribute(item, "levels"), pa.large_string())
            codes = pa.array(np.ma.getdata(item.value) - 1, mask=np.ma.getmaskarray(item.value))
            return Column(
                name, pa.DictionaryArray.from_arrays(codes, levels, ordered="ordered" in classes)
            )
        if "integer64" in classes:  # Integers in the bytes of doubles; the least is NA.
            whole = item.value.view(np.int64)
            return Column(name, pa.array(whole, mask=whole == np.iinfo(np.int64).min))
        if "Period" in classes:
            return replace(self.period(name, item), former=Column(name, values))
        if classes & {"Date", "POSIXct", "difftime", "ITime", "Duration"} and _type(item) != "STR":
            numbers = values.cast(pa.float64()).to_numpy(zero_copy_only=False)
            unit = "days" if "Date" in classes else [*self.attribute(item, "units"), "secs"][0]
            seconds = numbers * _SECONDS[unit]
            if classes & {"Date", "POSIXct"}:
                return Column(name, typed.moments(seconds, "1970-01-01"))
            return Column(name, typed.durations(seconds))
        column = self.labelled(name, item, values, notes)
        # The first class says what the values mean; those after it say only how they are stored.
        first = [*self.attribute(item, "class"), "numeric"][0]
        if _type(item) == "STR" or first.removesuffix("_spss") in _PLAIN_CLASSES:
            return column
        return Column(name, None, content=f"values of R's class {quote(first)}", former=column)

    def period(self, name: str, item: RObject) -> Column:
        """lubridate keeps a period's seconds as its values, and its other parts as attributes."""
        if any(self.attribute(item, "year")) or any(self.attribute(item, "month")):
            return Column(name, None, content="periods of months or years, whose length varies")
        seconds = np.array(self.vector(item).to_pylist(), float)
        for part, length in _PERIOD_SECONDS.items():
            seconds += length * np.array(self.attribute(item, part), float)
        return Column(name, typed.durations(seconds))

    def calendar_times(self, item: RObject) -> pa.Array:
        """Read what strptime() returns: a list of seconds, minutes and so on, as clocks show."""
        second, minute, hour, day, month, year = (
            self.vector(part).cast(pa.float64()).to_numpy(zero_copy_only=False)
            for part in item.value[:6]
        )
        months = np.nan_to_num(12 * (year - 70) + month).astype(int).astype("datetime64[M]")
        days = months.astype("datetime64[D]").astype(float) + day - 1
        return typed.moments(((24 * days + hour) * 60 + minute) * 60 + second, "1970-01-01")

    def labelled(self, name: str, item: RObject, values: pa.Array, notes: list[str]) -> Column:
        """Apply what haven keeps of an SPSS or Stata column's labels and missing values."""
        ranges = [(code, code) for code in self.attribute(item, "na_values")]
        if ends := self.attribute(item, "na_range"):
            ranges.append((ends[0], ends[1]))
        values = typed.without_declared(name, values, ranges, notes)
        codes = self.pairs(item.attributes).get("labels")
        if codes is None or _type(codes) not in _ATOMIC:
            return Column(name, values)
        pairs = zip(self.vector(codes).to_pylist(), self.attribute(codes, "names"), strict=False)
        return typed.labelled(
            name, values, {c: word for c, word in pairs if c is not None and word}
        )
