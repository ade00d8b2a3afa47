"""Split text whose fields are parted by spaces: R's write.table, and aligned columns."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, groupby, islice, pairwise

from rafternet.errors import InputError
from rafternet.tables.header import is_word
from rafternet.tables.layout import HEAD_ROWS, Row
from rafternet.tables.names import INVISIBLE
from rafternet.tables.non_data_rows import FOOTNOTE

_QUOTED = re.compile(r'"(?:[^"\\]|\\.|"")*"')
_TOKEN = re.compile(rf"(?:{_QUOTED.pattern}|'[^']*')(?![^ \t])|[^ \t]+")
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d[\d:.,]*")
_RULE = re.compile(r"[-=_+ \t]*[-=_]{3}[-=_+ \t]*")
# A comma that is neither a decimal mark nor part of a phrase such as "Smith, Ann".
_SEPARATING_COMMA = re.compile(r"(?!(?<=\d),\d|(?<=[^\W\d]), [^\W\d]),")
# Text copied from a web page has these for spaces. Within a number they group its digits.
_HARD_SPACE = re.compile(r"(?<!\d)\xa0|\xa0(?!\d{3}\b)")


def _plain(lines: Sequence[str]) -> list[str]:
    return [s if s.isprintable() else _HARD_SPACE.sub(" ", INVISIBLE.sub("", s)) for s in lines]


def _filled(lines: Sequence[str]) -> list[str]:
    usable = (line for line in lines if line.strip() and not _RULE.fullmatch(line))
    return list(islice((line for line in usable if not line.startswith("#")), 2 * HEAD_ROWS))


def looks_spaced(lines: Sequence[str]) -> bool:
    """Tell a table from a column of phrases, and from one that has another separator."""
    head = _filled(_plain(lines))
    bare = [_QUOTED.sub('""', line).strip() for line in head]

    def most(test: Callable[[str], object]) -> bool:
        return sum(bool(test(line)) for line in bare) > len(bare) / 2

    if len(head) < 2 or most(re.compile(rf"[\t;|]|{_SEPARATING_COMMA.pattern}").search):
        return False
    if _SEPARATING_COMMA.search(bare[0]) and most(lambda s: s.count(",") == bare[0].count(",")):
        return False
    if most(lambda line: '"" ' in line or ' ""' in line):
        return True
    below = [line.split() for line in bare[1:]]
    numeric = sum(len(row) > 1 and any(map(_NUMBER.fullmatch, row)) for row in below)
    # One name over cells such as "700.1 mm" is one column.
    wide = " " in bare[0] or most(lambda line: len(line.split()) > 2 and "  " in line)
    return wide and (numeric > len(below) / 2 or most(lambda line: "  " in line))


def spaced_rows(lines: Sequence[str], notes: list[str]) -> Iterator[Row]:
    """Split the lines at the gaps between aligned columns, or else at every run of spaces."""
    lines = _plain(lines)
    _refuse_blocks(lines)
    head = _filled(lines)
    width = Counter(len(_tokens(line, 0)) for line in head).most_common(1)[0][0] if head else 0
    regular = all(len(_tokens(line, 0)) == width for line in head)
    split = _aligned(lines, regular)
    if split is None and head and _has_empty_fields(lines):
        split = _at_each_space
    if split is None:
        # A date and its time may or may not be two columns; the header knows.
        named = next((row for row in (_tokens(line, 0) for line in head) if _is_header(row)), [])
        shortest = min((len(_tokens(line, 1)) for line in head[1:]), default=0)
        width = len(named) + (shortest > len(named))

        def split(line: str) -> list[str]:
            return _tokens(line, width)

    top = _header_line(lines, split)
    skipped = 0
    for number, line in enumerate(lines, 1):
        if number == top:
            yield number, split(re.sub("^# ", "  ", line))
        elif not line.strip() or _RULE.fullmatch(line) or re.match(r"#(\s|#|$)", line):
            skipped += 1
        elif FOOTNOTE.match(line):
            yield number, [line]
        else:
            yield number, split(line)
    if skipped:
        notes.append(f"Blank lines, rules and comments skipped: {skipped:,}.")


def _refuse_blocks(lines: Sequence[str]) -> None:
    """R and pandas print a wide table in blocks, each with more names and the same row labels."""
    if len(lines) < 4 or not lines[0].startswith(" ") or not lines[1][:1].strip():
        return
    names, label = lines[0].split(), lines[1].split()[0]
    for number, (line, below) in enumerate(pairwise(lines[2:]), 3):
        restarts = line.startswith(" ") and below.startswith(f"{label} ")
        if restarts and _is_header(line.split()) and line.split() != names:
            raise InputError(
                f"Line {number} begins more columns of a table that was printed in blocks; "
                "save the table as CSV."
            )


def _tokens(line: str, most: int) -> list[str]:
    """Split at spaces outside quotes. In a row of over `most`, a time joins its date."""
    tokens = _TOKEN.findall(line)
    if most and len(tokens) > most:
        for i in range(len(tokens) - 1, 0, -1):
            if i < len(tokens) and _MOMENT.fullmatch(joined := f"{tokens[i - 1]} {tokens[i]}"):
                tokens[i - 1 : i + 1] = [joined]
    return list(map(_unquoted, tokens))


def _unquoted(token: str) -> str:
    if token[0] == '"' and _QUOTED.fullmatch(token):
        return re.sub(r'\\"|""', '"', token[1:-1])
    return token[1:-1] if len(token) > 1 and token[0] == token[-1] == "'" else token


def _at_each_space(line: str) -> list[str]:
    return next(csv.reader([line], delimiter=" "))


def _has_empty_fields(lines: Sequence[str]) -> bool:
    """Tell whether one space parts the fields, so that two in a row enclose an empty one."""
    try:
        names = _at_each_space(lines[0])
        rows = (_at_each_space(line) for line in lines if line.strip())
        shapes = {(len(row), "" in row) for row in rows} if all(names[1:]) else set()
    except csv.Error:
        return False
    return (len(names), True) in shapes and len({width for width, _ in shapes}) == 1


def _is_header(cells: Sequence[str]) -> bool:
    return any(cells) and all(is_word(cell) for cell in cells if cell)


def _header_line(lines: Sequence[str], split: Callable[[str], list[str]]) -> int:
    """Find the comment, if any, that holds the column names, as numpy.savetxt writes them."""
    for number, (line, below) in enumerate(pairwise(lines[:HEAD_ROWS]), 1):
        if not line.startswith("#"):
            break
        if not below.startswith("#") and below.strip() and not _is_header(split(below)):
            names = split(re.sub("^# ", "  ", line))
            return number if len(names) == len(split(below)) else 0
    return 0


def _aligned(lines: Sequence[str], regular: bool) -> Callable[[str], list[str]] | None:
    """Return a splitter by position, if gaps run down the whole table.

    In `regular` lines, which have equally many words, none is a title and one space is no gap.
    """
    ruled = (line for line in lines if not (_RULE.fullmatch(line) or FOOTNOTE.match(line)))
    blocks = [list(block) for filled, block in groupby(ruled, lambda s: bool(s.strip())) if filled]
    block = max(blocks, key=len, default=[])
    if len(block) < 2 or not any("  " in line for line in block[: 2 * HEAD_ROWS]):
        return None
    if any(line.lstrip().startswith('"') or "\t" in line for line in block[:2]):
        return None
    for titles in range(1 if regular else min(3, len(block) - 1)):
        if cuts := _cuts(block[titles], block[titles + 1 :], narrowest=2 if regular else 1):
            break
    else:
        return None

    def split(line: str) -> list[str]:
        if any(line[cut - 1 : cut].strip() for cut in cuts):  # A title, say.
            return [line]
        return [line[start:stop].strip() for start, stop in pairwise([0, *cuts, None])]

    return split


def _ink(line: str) -> int:
    """Mark a line's characters other than spaces, one to a bit."""
    return int("0" + re.sub("[^ ]", "1", line).replace(" ", "0")[::-1], 2)


def _cuts(header: str, body: Sequence[str], narrowest: int) -> list[int]:
    """Return where each column but the first begins, or nothing if the lines are not aligned."""
    named, used = _ink(header), 0
    for line in body:
        used |= _ink(line)
    runs = [run.span() for run in re.finditer("1+", f"{named | used:b}"[::-1])]

    def has(ink: int, run: tuple[int, int]) -> bool:
        return bool(ink >> run[0] & (1 << run[1] - run[0]) - 1)

    titled = [run for run in runs if has(named, run)]
    flush_right = all(named >> stop - 1 & 1 for _, stop in titled)
    flush_right &= not all(named >> start & 1 for start, _ in titled)
    numbered = all(line[slice(*runs[0])].strip().isdigit() for line in body[:HEAD_ROWS])

    # A run without a name, or a name without values, is one word of a longer cell.
    fields = runs[:1]
    for run in runs[1:]:
        last = fields[-1]
        partial = not (has(named, run) and has(used, run) and has(used, last))
        if flush_right and has(used, last) and (numbered or has(named, (0, last[1]))):
            # As R prints: a cell ends where its name does, and row numbers have no name.
            partial = len(fields) > 1 and not has(named, last)
        if run[0] - last[1] < narrowest or (run[0] - last[1] == 1 and partial):
            fields[-1] = (last[0], run[1])
        else:
            fields.append(run)
    for line in chain([header], body[: 2 * HEAD_ROWS]):
        for start, stop in fields:
            cell = line[start:stop].strip()
            if "  " in cell or (narrowest > 1 and _splits(cell, header[start:stop])):
                return []
    return [start for start, _ in fields[1:]]


def _splits(cell: str, name: str) -> bool:
    """Tell whether a cell ends in a number that has a name of its own."""
    return " " in cell and " " in name.strip() and bool(_NUMBER.fullmatch(cell.split()[-1]))
