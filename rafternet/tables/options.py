"""The options that settle what a file leaves ambiguous. Imports only the standard library."""

import csv
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from rafternet.errors import InputError

DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
AS_ARGUMENTS = ContextVar("as_arguments", default=False)


def option(name: str, value: str | int | list[str] | None = None) -> str:
    """An option as its user would type it: a flag, or within `naming_arguments` an argument.

    >>> option("date_order"), option("group", "subject #"), option("time", "-t")
    ('--date-order', "--group 'subject #'", '--time=-t')
    >>> with naming_arguments():
    ...     option("date_order"), option("missing", ["-9"])
    ('`date_order`', "missing=['-9']")
    """
    if AS_ARGUMENTS.get():
        return f"`{name}`" if value is None else f"{name}={value!r}"
    flag = f"--{name.replace('_', '-')}"
    if value is None:
        return flag
    text = value[0] if isinstance(value, list) else str(value)
    # The parser takes what begins with a dash for another flag, unless it is a number.
    joined = text.startswith("-") and not text[1:].replace(".", "", 1).isdigit()
    return f"{flag}{'=' if joined else ' '}{shlex.quote(text)}"


@contextmanager
def naming_arguments() -> Iterator[None]:
    """Word this thread's messages for a caller in Python."""
    before = AS_ARGUMENTS.set(True)
    try:
        yield
    finally:
        AS_ARGUMENTS.reset(before)


def _option(metavar: str, text: str, default: Any = None, **argparse: Any) -> Any:
    return field(default=default, metadata={"metavar": metavar, "help": text, **argparse})


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. Whatever is left out is detected.

    Each field is also a command-line flag, and its metadata holds the keyword arguments of
    `argparse.ArgumentParser.add_argument`.

    Examples
    --------
    >>> ReadOptions(delimiter="semicolon", missing=["refused"]).delimiter
    ';'
    """

    encoding: str | None = _option("NAME", "text encoding, such as utf-8 or cp1250")
    delimiter: str | None = _option("CHAR", "field separator: one character, 'tab' or 'space'")
    decimal: str | None = _option("MARK", "decimal mark: '.' or ','")
    date_order: str | None = _option("dmy|mdy", "whether 01/02/2024 has the day or month first")
    header_row: int | None = _option("N", "line with the column names, counted from 1", type=int)
    sheet: str | None = _option(
        "NAME", "a workbook's sheet or an R file's table, by name or number"
    )
    missing: Sequence[str] = _option(
        "WORD", "another spelling of a missing value (repeatable)", (), action="append"
    )
    categorical: Sequence[str] = _option(
        "COLUMN", "read this column as categories, as written (repeatable)", (), action="append"
    )
    names: Sequence[str] = _option("A,B", "the names of all columns, for a file without them", ())
    no_header: bool = field(
        default=False,
        metadata={"help": "the file has no names; use V1, V2, ...", "action": "store_true"},
    )
    data_row: int | None = _option("N", "line on which the data begin, counted from 1", type=int)

    def __post_init__(self) -> None:
        if isinstance(self.names, str):
            line = " ".join(self.names.splitlines())
            object.__setattr__(self, "names", next(csv.reader([line], skipinitialspace=True)))
        for name in ("missing", "categorical", "names"):
            given = getattr(self, name) or ()
            words = (given,) if isinstance(given, str) else tuple(map(str, given))
            object.__setattr__(self, name, words)
        if self.delimiter is not None:
            delimiter = {**DELIMITERS, "\\t": "\t"}.get(self.delimiter.lower(), self.delimiter)
            if len(delimiter) != 1 or delimiter in '"\r\n':
                raise InputError(
                    f"{option('delimiter')} takes one character or 'tab', not {delimiter!r}."
                )
            object.__setattr__(self, "delimiter", delimiter)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{option('decimal')} takes '.' or ',', not {self.decimal!r}.")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"{option('date_order')} takes dmy or mdy, not {self.date_order!r}.")
        if self.header_row is not None and self.header_row < 1:
            raise InputError(
                f"{option('header_row')} counts from 1, so it cannot be {self.header_row}."
            )
        if self.header_row is not None and (self.names or self.no_header):
            raise InputError(
                f"{option('header_row')} is for a file with names; "
                f"drop {option('names')} or {option('no_header')}."
            )
