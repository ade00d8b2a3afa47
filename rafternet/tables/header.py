"""Tell a row of column names from titles and from values."""

import re
from collections.abc import Sequence
from itertools import pairwise

from rafternet.tables.names import name_key

_VALUE = re.compile(r"[-+\d.,:]+([eET][-+\d:.Z]+)?")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")
_ABSENT = re.compile(r"|n/?a|nan|null|<na>|#n/a|[-.?]", re.I)
_BOOLEAN = re.compile(r"true|false", re.I)
_YEAR = re.compile(r"(1[89]|20)\d\d")
# Such as "700.1 mm", "$5" or "15jan2024".
_BEGINS_AS_NUMBER = re.compile(r"[-+−$€£(]?\.?\d")

Rows = Sequence[Sequence[str]]


def holds(cells: Sequence[str], wanted: Sequence[str]) -> bool:
    """Tell whether a row has all the wanted column names."""
    return bool(wanted) and set(map(name_key, wanted)) <= set(map(name_key, cells))


def is_word(cell: str) -> bool:
    """Tell text from a number, a date or a time."""
    return any(map(str.isalpha, cell)) and not _VALUE.fullmatch(cell)


def find_header(head: Rows, wanted: Sequence[str], delimiter: str | None) -> int:
    """Pick the row with the wanted names, or else the wordiest down to the first full row."""
    if holding := [i for i, cells in enumerate(head) if holds(cells, wanted)]:
        # A title may be the name of the one column wanted.
        return max(holding, key=lambda i: sum(map(bool, head[i])) > 1)
    for i, cells in enumerate(head[:-1]):
        if labels_rows(cells, head[i + 1 :], delimiter) and not _names(head[i + 1], head[i + 2 :]):
            return i
        # Split at spaces, a title can have more words than the header.
        if delimiter == " " and len(cells) == len(head[i + 1]) and _names(cells, head[i + 1 :]):
            return i
    used = sorted({i for cells in head for i, cell in enumerate(cells) if cell})
    scores = []
    for cells in head:
        distinct = set(cells) - {""}
        scores.append((sum(map(is_word, distinct)), len(distinct)))
        # A saved index leaves the first name empty.
        unnamed_index = not cells[0] and used[:1] == [0]
        if len(distinct) + unnamed_index >= len(used):
            break
    best = scores.index(max(scores))
    # Names that repeat can score below the first row of values.
    if best and 2 * sum(map(bool, head[best - 1])) > len(used):
        under_names = _names(head[best - 1], head[best:])
        if under_names and is_values(head[best], head[best + 1 :]):
            return best - 1
    return best


def labels_rows(
    header: Sequence[str], below: Rows, delimiter: str | None, quoted: bool = False
) -> bool:
    """Tell whether each row begins with a label for which the header has no name, as in R."""
    rows = [cells for cells in below if len(cells) > 1]
    if not (delimiter and rows and all(header) and any(map(is_word, header))):
        return False
    if sum(len(cells) == len(header) + 1 for cells in rows) < 0.8 * len(rows):
        return False
    labels = [cells[0] for cells in rows]
    if len(set(labels) - {""}) < len(labels) or not any(cells[-1] for cells in rows):
        return False
    if len(header) == 1:  # It may be a title.
        return all(map(str.isdigit, labels))
    if quoted and all(map(str.isdigit, labels)):  # Only a label is a number in quotes.
        return True
    # A decimal comma without quotes adds a field too.
    points = any(re.search(r"\d\.\d", cell) for cells in rows for cell in cells)
    digits = [
        all(row[i].lstrip("-").isdigit() for row in rows if i < len(row))
        for i in range(len(header) + 1)
    ]
    if delimiter == "," and not points and any(a and b for a, b in pairwise(digits[1:])):
        return False
    return all(label.isdigit() or is_word(label) for label in labels)


def is_values(cells: Sequence[str], below: Rows) -> bool:
    """Tell whether the row that was taken for the header is only the first row of data."""
    if list(cells) == list(map(str, range(len(cells)))):  # As pandas names an array's columns.
        return False
    if not any(map(is_word, cells)):
        return True
    if _names(cells, below):
        return False
    columns = _columns(cells, below)
    recurring = sum(is_word(cell) and cell in under for cell, under in columns)
    numbers = [(cell, under) for cell, under in columns if _numeric([cell]) and _numeric(under)]
    if not numbers:
        return len(columns) > 1 and recurring > len(columns) / 2
    return bool(recurring) or not _is_series(numbers)


def _columns(cells: Sequence[str], below: Rows) -> list[tuple[str, list[str]]]:
    """Pair each cell with the values under it. A repeated header is not among them."""
    rows = [row for row in below if row != cells]
    return [
        (cell, [row[i] for row in rows if i < len(row) and not _ABSENT.fullmatch(row[i])])
        for i, cell in enumerate(cells)
        if not _ABSENT.fullmatch(cell)
    ]


def _numeric(cells: Sequence[str]) -> bool:
    found = sum(bool(_BEGINS_AS_NUMBER.match(cell) or _BOOLEAN.fullmatch(cell)) for cell in cells)
    return found > len(cells) / 2


def _names(cells: Sequence[str], below: Rows) -> bool:
    """Tell whether a word stands over numbers, as only a name does."""
    return any(
        is_word(cell)
        and cell not in under
        and _numeric(under)
        and not (_numeric([cell]) and any(map(is_word, under)))
        for cell, under in _columns(cells, below)
    )


def _is_series(numbers: Sequence[tuple[str, list[str]]]) -> bool:
    """Tell whether cells that begin as numbers name their columns, as years or doses do."""
    cells = [cell for cell, _ in numbers]

    def shapes(values: Sequence[str]) -> set[str]:
        return {re.sub(r"[-+]?[\d.,]+", "0", value) for value in values}

    if any(not shapes([cell]) & shapes(under) for cell, under in numbers):  # Dates over counts.
        return True
    if all(map(_YEAR.fullmatch, cells)):
        return not any(all(map(_YEAR.fullmatch, under)) for _, under in numbers)
    if len(cells) < 3 or not all(map(_NUMBER.fullmatch, cells)):
        return False
    steps = [b - a for a, b in pairwise(float(cell.replace(",", ".")) for cell in cells)]
    return min(steps) > 0 and max(steps) < 1.1 * min(steps)
