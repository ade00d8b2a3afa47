"""Read one sheet of a workbook, with the saved results of its formulas."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from rafternet.errors import InputError
from rafternet.tables.header import holds
from rafternet.tables.layout import HEAD_ROWS, STORED, Grid, Row, Source, collect, find_table
from rafternet.tables.limits import check_size
from rafternet.tables.options import ReadOptions
from rafternet.tables.stored.subprocess_reader import Unreadable, in_subprocess, reading
from rafternet.tables.stored.typed import choose, clock

KINDS = {"xlsx", "xlsb", "xls", "ods"}
# Day 0 of Excel's two calendars, by the year in which a duration then falls.
_EPOCHS = {1900: dt.datetime(1899, 12, 31), 1904: dt.datetime(1904, 1, 1)}


class _Sheet(NamedTuple):
    visible: bool
    values: Callable[[], Iterable[Iterable[Any]]]


def read_workbook(
    path: Path, kind: str, options: ReadOptions, wanted: Sequence[str], notes: list[str]
) -> Source:
    """Find the table in the sheet that the options name, or else in the likeliest."""
    found = None
    if kind == "xlsx":
        # calamine also reads what openpyxl cannot: Strict Open XML, and oddly named parts.
        with suppress(Unreadable), reading(kind):
            found = _read_xlsx(path, options.sheet, wanted)
    grid, remarks = found or in_subprocess(kind, _read_other, path, options.sheet, wanted)
    notes += [f"The file is an {kind} workbook.", *remarks]
    return find_table(grid, options, wanted, notes)


def _read_xlsx(path: Path, name: str | None, wanted: Sequence[str]) -> tuple[Grid, list[str]]:
    """Not by calamine, which turns a date before 1900 into a time of day."""
    import openpyxl
    from openpyxl.utils.datetime import to_excel

    def value(cell: Any) -> Any:
        # A time of over 24 hours in a format without days arrives as a date in the epoch's year.
        early = isinstance(cell.value, dt.datetime) and cell.value.year <= 1904
        if early and not re.search("[dy]", cell.number_format, re.I):
            return dt.timedelta(seconds=round(86400 * to_excel(cell.value, book.epoch), 3))
        return cell.value

    def values(sheet: Any) -> Iterator[Iterable[Any]]:
        sheet.reset_dimensions()  # Many writers declare the wrong extent.
        return (map(value, row) for row in sheet.iter_rows())

    with (
        path.open("rb") as file,
        closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book,
    ):
        sheets = {
            sheet.title: _Sheet(sheet.sheet_state == "visible", partial(values, sheet))
            for sheet in book.worksheets
        }
        if not sheets:
            raise Unreadable("The workbook has no worksheet.")
        return _read_sheet(sheets, name, wanted)


def _read_other(path: Path, name: str | None, wanted: Sequence[str]) -> tuple[Grid, list[str]]:
    import python_calamine as calamine

    def values(title: str) -> list[list[Any]]:
        rows: list[list[Any]] = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        # Here only the times beside it show that an early date is a time of over 24 hours.
        timed = {i for row in rows for i, cell in enumerate(row) if isinstance(cell, dt.time)}
        for row, i in ((row, i) for row in rows for i in timed):
            if isinstance(row[i], dt.date) and row[i].year in _EPOCHS:
                row[i] = dt.datetime.fromisoformat(str(row[i])) - _EPOCHS[row[i].year]
        return rows

    try:
        with path.open("rb") as file:
            book = calamine.load_workbook(file)
    except calamine.CalamineError as error:
        # A locked xlsx file is kept in the container that xls and Word files use too.
        content = path.read_bytes()
        if isinstance(error, calamine.PasswordError) or _has_part(content, "EncryptedPackage"):
            raise InputError("The workbook has a password; save it without one.") from None
        if _has_part(content, "WordDocument"):
            raise InputError("The file is a Word document; save the table as CSV.") from None
        raise
    sheets = {
        each.name: _Sheet(
            each.visible == calamine.SheetVisibleEnum.Visible, partial(values, each.name)
        )
        for each in book.sheets_metadata
        if each.typ == calamine.SheetTypeEnum.WorkSheet
    }
    return _read_sheet(sheets, name, wanted)


def _has_part(content: bytes, name: str) -> bool:
    return name.encode("utf-16-le") in content


def _read_sheet(
    sheets: dict[str, _Sheet], name: str | None, wanted: Sequence[str]
) -> tuple[Grid, list[str]]:
    def promise(sheet: _Sheet) -> tuple[bool, bool, int]:
        head = [cells for _, cells in islice(_rows(sheet, []), HEAD_ROWS)]
        named = any(holds(cells, wanted) for cells in head)
        size = len(head) * max(map(len, head), default=0)
        return named, sheet.visible, 0 if named else size

    notes: list[str] = []
    return collect(_rows(choose(sheets, name, promise, notes), notes)), notes


def _rows(sheet: _Sheet, notes: list[str]) -> Iterator[Row]:
    last = blank = 0
    for line, row in enumerate(sheet.values(), 1):
        check_size(rows=line // 2)  # Far past a real sheet's last row.
        cells = list(map(_text, row))
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            blank, last = blank + line - last - 1, line
            yield line, cells
    if blank:
        notes.append(f"Blank rows skipped: {blank:,}.")


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return STORED + repr(value).removesuffix(".0")
    if isinstance(value, dt.timedelta):
        return clock(value.total_seconds())
    return str(value).replace("_x000D_", "")
