"""Split CSV, TSV and other text into numbered rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from rafternet.errors import InputError
from rafternet.tables.encoding import decode
from rafternet.tables.header import holds, is_word
from rafternet.tables.layout import HEAD_ROWS, STORED, Row, Source, collect, find_table
from rafternet.tables.non_data_rows import HASH_COMMENT
from rafternet.tables.options import DELIMITERS, ReadOptions
from rafternet.tables.spaced import looks_spaced, spaced_rows

# In order of preference: commas are the likeliest to occur inside values.
_CANDIDATES = "\t;,|"
_RARE = "~^:"
_SKIPPED = STORED  # Stands for a comment; the text itself has none left.
_COMMENT = re.compile(rf" *({HASH_COMMENT}|//\s)")
_RULE = re.compile(r"[-:|+ ]*---[-:|+ ]*")  # under the names of a Markdown table


def read_delimited(
    path: Path, options: ReadOptions, wanted: Sequence[str], notes: list[str]
) -> Source:
    """Read a text file, detecting what the options leave open."""
    text = decode(path.read_bytes(), options.encoding, notes)
    lines = text.replace(STORED, "").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    del text
    delimiter = options.delimiter
    if declared := re.fullmatch(r'"?sep=([^"])"?[,;\t ]*', lines[0], re.I):
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = delimiter or _detect_delimiter(lines, wanted)
    name = {mark: f"{word}s" for word, mark in DELIMITERS.items()}.get(delimiter, repr(delimiter))
    notes.insert(0, f"The file is text, with fields separated by {name}.")
    if not lines[-1]:
        lines.pop()
    if delimiter == " ":
        rows = spaced_rows(lines, notes)
    else:
        if delimiter == "|":
            lines[:HEAD_ROWS] = ["" if _RULE.fullmatch(s) else s for s in lines[:HEAD_ROWS]]
        _mark_comments(lines, delimiter, options.header_row, notes)
        rows = _rows(lines, delimiter, notes)
    quoted = all(line.startswith('"') for line in lines[:HEAD_ROWS])
    return find_table(collect(rows), options, wanted, notes, delimiter, quoted)


def _mark_comments(
    lines: list[str], delimiter: str, header_row: int | None, notes: list[str]
) -> None:
    """Mark the lines that begin with # and cannot be rows of the table."""

    def split(line: str) -> list[str]:
        return next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))

    marked = [i for i, line in enumerate(lines) if line[:1] in "#/ " and _COMMENT.match(line)]
    plain = ((i, line) for i, line in enumerate(lines) if line.strip() and not _COMMENT.match(line))
    head = {i: split(line) for i, line in islice(plain, 2 * HEAD_ROWS)}
    if not marked or not head:
        return
    width = Counter(map(len, head.values())).most_common(1)[0][0]
    first = min(head)
    skipped, quotes, counted = [], 0, 0
    for i in marked:
        quotes += sum(line.count('"') for line in lines[counted:i])
        counted, cells = i, split(lines[i])
        if quotes % 2 or i + 1 == header_row:  # Inside a cell with line breaks, or asked for.
            continue
        if len(cells) == width:
            # Names such as "# of visits" or "#", over values.
            is_header = i == first - 1 and not all(map(is_word, filter(None, head[first])))
            is_prose = lines[i][1:2].isspace() and not re.search(r"\d", "".join(cells[1:]))
            if is_header or (i > first and not is_prose):
                continue
        lines[i] = _SKIPPED
        skipped.append(i + 1)
    if skipped:
        notes.append(f"Comments skipped: {len(skipped):,}, the first on line {skipped[0]}.")


def _rows(lines: list[str], delimiter: str, notes: list[str]) -> Iterator[Row]:
    def feed(start: int, stop: int) -> Iterator[str]:
        yield from (lines[i] + "\n" for i in range(start, min(stop, len(lines))))

    reader = csv.reader(feed(0, len(lines)), delimiter=delimiter, skipinitialspace=True)
    done = blank = 0
    try:
        for cells in reader:
            if reader.line_num > done + 1 or reader.line_num == len(lines):
                # Only a strict reading tells a quoted line break from a quote left open.
                record = "".join(feed(done, reader.line_num))
                record = re.sub(rf'" +(?={re.escape(delimiter)}|\n)', '"', record)
                if any("\n" in cell for cell in cells):
                    next(csv.reader([record], reader.dialect, strict=True))
            # A lone pair of quotes is how a one-column table writes a missing value.
            if not any(map(str.strip, cells)) and lines[done] != '""':
                blank += 1
            elif lines[done] != _SKIPPED:
                yield done + 1, cells
            done = reader.line_num
    except csv.Error:
        raise InputError(
            f"Line {done + 1} has a quote that is never closed, or a field of over "
            f"{csv.field_size_limit():,} characters; is the file cut short?"
        ) from None
    if blank:
        notes.append(f"Blank rows skipped: {blank:,}.")


def _detect_delimiter(lines: list[str], wanted: Sequence[str]) -> str:
    """Pick the separator that gives the wanted names, or else most rows the same width."""
    scores = {}
    for delimiter in _CANDIDATES:
        rows: list[list[str]] = []
        with suppress(InputError):
            for _, cells in islice(_rows(lines, delimiter, []), 2 * HEAD_ROWS):
                rows.append(cells)
        split = [cells for cells in rows if len(cells) > 1]
        agreeing = max(Counter(map(len, split)).values(), default=0)
        # Split numbers under an unsplit name are one column with decimal commas.
        if split and len(rows[0]) == 1 and not re.search(r"[^\W\d]", "".join(chain(*split))):
            agreeing = 0
        headers = [cells for cells in rows[:HEAD_ROWS] if holds(cells, wanted)]
        fits = any(len(cells) > 1 or not split for cells in headers)
        scores[delimiter] = (fits, agreeing, not split, delimiter == "," and not split)
    best = max(scores, key=scores.__getitem__)
    if scores[best][0]:
        return best
    head = lines[: 4 * HEAD_ROWS]
    if looks_spaced(head) or (wanted and any(holds(c, wanted) for _, c in spaced_rows(head, []))):
        return " "
    return best if scores[best][1] else _rare_delimiter(head) or best


def _rare_delimiter(lines: list[str]) -> str | None:
    """Find a mark that parts a row of names, and is as frequent in every other line."""
    filled = [line for line in lines if line.strip()]
    for mark in _RARE if len(filled) > 1 else ():
        names = filled[0].split(mark)
        same_width = all(line.count(mark) == len(names) - 1 for line in filled)
        if len(names) > 2 and same_width and all(map(is_word, names)):
            return mark
    return None
