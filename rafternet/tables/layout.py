"""Find the table among the rows of a sheet or text file: its header, body and footer."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rafternet.errors import InputError
from rafternet.tables.header import find_header, holds, is_values, is_word, labels_rows
from rafternet.tables.limits import check_size
from rafternet.tables.names import listing, quote, tidy
from rafternet.tables.non_data_rows import count_headings, is_note, is_total
from rafternet.tables.options import ReadOptions, option

# Starts a cell that the file stores as a number, to which no decimal mark applies.
STORED = "\x01"
HEAD_ROWS = 50
ROW_LABELS = "row.names"
_MOST_TITLES = 10
_CHUNK_CELLS = 50_000

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Source:
    """A table's column names, the line of each row, and each column on demand.

    A column is an array of plain text, or a `stored.typed.Column` if the file declares its type.
    With `row_labels`, the first column is read only on request.
    """

    names: list[str]
    lines: np.ndarray
    column: Callable[[int], Any]
    delimiter: str | None = None
    row_labels: bool = False


class Grid(NamedTuple):
    """The rows that are not blank: the line of each, and its cells."""

    lines: np.ndarray
    cells: pa.Array


def find_table(
    grid: Grid,
    options: ReadOptions,
    wanted: Sequence[str],
    notes: list[str],
    delimiter: str | None = None,
    quoted: bool = False,
) -> Source:
    """Cut the table out of a grid. `quoted` tells that each line's first field was in quotes."""
    lines, cells = grid
    if not len(lines):
        raise InputError("The file is empty.")

    def row(position: int) -> list[str]:
        return [tidy(cell) for cell in cells[position].as_py()]

    if options.names or options.no_header:
        start, header = _made_up_header(row, lines, options.names, notes)
    else:
        top = _header_position(row, lines, options.header_row, wanted, delimiter)
        start, header = top + 1, row(top)
        if top:
            notes.append(f"The names are on line {lines[top]}; the lines above were skipped.")
    below = [row(i) for i in range(start, min(start + HEAD_ROWS, len(lines)))]
    named_here = bool(delimiter) and not (options.names or options.no_header)
    # R prints the labels under a blank name, and writes them under none.
    row_labels = named_here and delimiter == " " and not header[0]
    if named_here and labels_rows(header, below, delimiter, quoted):
        header, row_labels = ["", *header], True
    if row_labels:
        header[0] = ROW_LABELS
        notes.append(f"The rows' labels were left out; to use them, ask for {ROW_LABELS!r}.")

    stop = len(lines)
    first = start + count_headings(below)
    if options.data_row is not None:
        first = int(np.searchsorted(lines, options.data_row))
        if not start <= first < stop:
            raise InputError(f"{option('data_row')} is not a line below the names.")
    if first > start:
        notes.append(f"The data begin on line {lines[first]}; units or headings were skipped.")
    start = first
    while stop > start + 1 and sum(map(bool, header)) > 1:
        last = [cell for cell in row(stop - 1) if cell]
        set_apart = lines[stop - 1] > lines[stop - 2] + 1
        above = [row(i) for i in range(max(start, stop - HEAD_ROWS), stop - 1)]
        odd_width = bool(delimiter) and len(row(stop - 1)) != len(header)
        if not (last and (is_total(last, above) or is_note(last, above, set_apart, odd_width))):
            break
        stop -= 1
        notes.append(f"Line {lines[stop]} ({quote(last[0])}) is a total or note and was skipped.")

    lines, body = lines[start:stop], cells[start:stop]
    offsets, values = body.offsets.to_numpy(), body.values
    widths = np.diff(offsets)

    def column(position: int) -> pa.Array:
        return values.take(pa.array(offsets[:-1] + position, mask=widths <= position))

    # Most files have no cell outside the named columns, and need no search for one.
    width = max(len(header), widths.max(initial=0))
    named = np.flatnonzero(list(map(bool, header)))
    rows_at = columns_at = np.array([], int)
    if len(named) < width:
        rows_at, columns_at = _filled_cells(body)
    if delimiter:
        ragged = widths <= named.max(initial=0)
        ragged[rows_at[columns_at >= len(header)]] = True
        if ragged.any():
            odd = ragged.argmax()
            raise InputError(
                f"Line {lines[odd]} has {widths[odd]} fields where the header has "
                f"{len(header)}; correct the line, or give {option('delimiter')} "
                f"or {option('header_row')}."
            )
    kept = np.union1d(named, columns_at).tolist()
    check_size(rows=len(lines), columns=len(kept) - row_labels)
    header += [""] * (width - len(header))
    names = [header[i] or f"Unnamed: {i}" for i in kept]
    return Source(names, lines, lambda i: column(kept[i]), delimiter, row_labels=row_labels)


def _header_position(
    row: Callable[[int], list[str]],
    lines: np.ndarray,
    header_row: int | None,
    wanted: Sequence[str],
    delimiter: str | None,
) -> int:
    if header_row is not None:
        if header_row not in lines:
            raise InputError(
                f"{option('header_row')} {header_row} names a line that is blank or past the end."
            )
        return int(np.searchsorted(lines, header_row))
    head = [row(i) for i in range(min(len(lines), HEAD_ROWS))]
    top = find_header(head, wanted, delimiter)
    below = [row(i) for i in range(top + 1, min(top + 4 * HEAD_ROWS, len(lines)))]
    if not holds(head[top], wanted) and is_values(head[top], below):
        raise InputError(
            f"Line {lines[top]} holds values ({listing(head[top], 3)}), so the file seems to have "
            f"no header; give {option('names')} A,B,... or {option('no_header')}, or the names' "
            f"line with {option('header_row')}."
        )
    rows_above = sum(len(cells) > 1 and not all(map(is_word, cells)) for cells in head[:top])
    if not holds(head[top], wanted) and rows_above > max(len(below), _MOST_TITLES):
        raise InputError(
            f"Line {lines[top]} looks most like the names, but most rows are above it; "
            f"give {option('header_row')} or {option('delimiter')}."
        )
    return top


def _made_up_header(
    row: Callable[[int], list[str]], lines: np.ndarray, names: Sequence[str], notes: list[str]
) -> tuple[int, list[str]]:
    """Return the position of the first row of data, and the names for its columns."""
    head = [row(i) for i in range(min(len(lines), HEAD_ROWS))]
    width = max(map(len, head))
    used = max(i + 1 for cells in head for i, cell in enumerate(cells) if cell or not i)
    if names and not used <= len(names) <= width:
        raise InputError(
            f"{option('names')} gives {len(names)} names, but the rows have {used} fields."
        )
    # A title is a single cell of words above a wider table.
    start = next(
        i for i, cells in enumerate(head) if len(cells) > 1 or width == 1 or not is_word(cells[0])
    )
    header = [tidy(name) for name in names] or [f"V{i + 1}" for i in range(used)]
    if holds(head[start], header):
        raise InputError(
            f"Line {lines[start]} has these names already; "
            f"drop {option('names')} or {option('no_header')}."
        )
    notes.append(f"The data begin on line {lines[start]}, and were named {listing(header)}.")
    return start, header


def collect(rows: Iterable[Row]) -> Grid:
    """Pack rows into Arrow as they come: Python strings would take ten times the memory."""
    kind = pa.large_list(pa.large_string())
    lines: list[int] = []
    chunks: list[pa.Array] = []
    pending: list[list[str]] = []
    count = size = 0
    for line, cells in rows:
        lines.append(line)
        pending.append(cells)
        count += len(cells)
        if count >= _CHUNK_CELLS:
            chunks.append(pa.array(pending, kind))
            size += chunks[-1].nbytes
            # Titles and footers are not yet told from data, so the exact check comes later.
            used = sum(map(bool, cells))
            check_size(unpacked=size, rows=len(lines) - 2 * HEAD_ROWS, columns=used)
            pending, count = [], 0
    return Grid(np.array(lines), pa.concat_arrays([*chunks, pa.array(pending, kind)]))


def _filled_cells(rows: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the row and the column of every cell that is not blank."""
    offsets = rows.offsets.to_numpy()
    filled = pc.match_substring_regex(rows.flatten(), r"[^\s\pZ]")
    at = np.flatnonzero(filled.to_numpy(zero_copy_only=False)) + offsets[0]
    row = np.searchsorted(offsets, at, side="right") - 1
    return row, at - offsets[row]
