"""Recognise the rows around a table's body that are not data: headings, units, totals, notes."""

import re
from collections.abc import Sequence

from rafternet.tables.header import Rows, is_word

MOST_HEADINGS = 3  # under the names
FOOTNOTE = re.compile(r"[*#†©]+\s*[^\W\d]+\s|```|(sources?|notes?|quelle|fuente)\s*:", re.I)
# Not a spreadsheet's error such as #N/A, nor a value such as #12.
HASH_COMMENT = r"#(?!N/?[AV]\b|[A-Z/0]+[!?]|\d)"
_REMARK = re.compile(rf"({HASH_COMMENT}|[%*†;]|--|//).*[^\W\d]{{2}}|\(\d+ \w+.*\)")
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|totale|totaal|mean|average):?", re.I)
_UNIT = re.compile(r"[(\[]\D.*[)\]]|[kcmµ]?[mgl][23²³]?|s|sec|min|h|years|%|°[CF]|USD|EUR|units?")


def count_headings(rows: Rows) -> int:
    """How many of the rows under the names hold units, or a survey's questions and their codes."""
    count = 0
    for place, cells in enumerate(rows[:-1][:MOST_HEADINGS]):
        if place == count and _is_units(cells, rows[place + 1]):
            count += 1
        elif not all(is_word(cell) for cell in cells if cell):
            break
        elif _is_wording(cells, rows[MOST_HEADINGS:]):
            count = place + 1
    return count


def _is_wording(cells: Sequence[str], below: Rows) -> bool:
    """Whether several cells are what no answer is: codes, questions, or phrases over numbers."""
    found = set()
    for place, cell in enumerate(cells):
        under = [row[place] for row in below if place < len(row) and row[place]]
        asks = cell.endswith("?") and not any(each.endswith("?") for each in under)
        over_numbers = cell.count(" ") > 1 and not any(map(is_word, under))
        if under and (asks or over_numbers or cell.startswith('{"ImportId"')):
            found.add(cell)
    return len(found) > 1


def _is_units(cells: Sequence[str], below: Sequence[str]) -> bool:
    units = [(cell, under) for cell, under in zip(cells, below, strict=False) if cell.strip("-")]
    if not units:  # Dashes alone say that no column has a unit.
        return any(cells) and all(cell in ("", "-") for cell in cells)
    over_numbers = sum(bool(re.match(r"-?\d", under)) for _, under in units)
    return over_numbers >= 2 and all(_UNIT.fullmatch(cell) for cell, _ in units)


def is_total(filled: list[str], above: list[list[str]]) -> bool:
    if not _TOTAL.fullmatch(filled[0]) or any(map(is_word, filled[1:])):
        return False
    return not any(filled[0] in cells for cells in above)  # A label that recurs is a category.


def is_note(filled: list[str], above: list[list[str]], set_apart: bool, ragged: bool) -> bool:
    """Tell a closing remark from a row that has one value, or was cut short."""
    text, alone = filled[0], len(filled) == 1
    if (alone or ragged) and FOOTNOTE.match(text):
        return True
    firsts = [cells[0] for cells in above if len(cells) > 1]
    if (alone or ragged) and _REMARK.match(text):
        return not any(first.startswith(text[0]) for first in firsts)
    wordier = text.count(" ") > max([1, *(first.count(" ") for first in firsts)])
    return alone and ((set_apart and text.count(" ") > 2) or (ragged and wordier))
