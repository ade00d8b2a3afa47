"""Read numbers with either decimal mark, thousands separators, signs and units."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rafternet.tables.cells import Cells, matches, to_floats
from rafternet.tables.names import quote
from rafternet.tables.options import option

_PLAIN = r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)"
_SIGN = r"[%$€£¥₹₩₽]"
_SPELLINGS = [
    ("[−–]", "-"),
    ("’", "'"),
    ("∞", "inf"),
    (rf" ?{_SIGN} ?", ""),
    (r"^\(([\d.,' ]+)\)$", r"-\1"),
    (r"^([\d.,' ]+)-$", r"-\1"),
]


def _pattern(decimal: str) -> str:
    separator = "[,' ]" if decimal == "." else "[.' ]"
    # The second form is the Indian grouping, 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}({separator}\d{{3}})+|[1-9]\d?({separator}\d\d)+{separator}\d{{3}}"
    digits = rf"(\d+|{grouped})([{decimal}]\d*)?|[{decimal}]\d+"
    return rf"[-+]?(({digits})(e[-+]?\d+)?|inf|infinity)"


def _bare(text: pa.Array) -> pa.Array:
    """Leave only a leading sign, digits and separators."""
    if matches(text, r"[-+]?[\d.,]+(e[-+]?\d+)?").all():
        return text
    text = pc.utf8_normalize(text, "NFKC")
    for pattern, replacement in _SPELLINGS:
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def is_number(cells: Cells) -> np.ndarray:
    """Tell which cells are numbers under some decimal mark."""
    return matches(_bare(cells.text), f"{_pattern('.')}|{_pattern(',')}")


def decimal_marks(cells: Cells) -> set[str]:
    """Return the decimal marks that a column's typed numbers prove to be in use."""
    text = _bare(cells.select(~cells.stored).text)
    point, comma = matches(text, _pattern(".")), matches(text, _pattern(","))
    if (point | comma).sum() < 0.8 * matches(text, r".*\d.*").sum():
        return set()
    return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


def parse_numbers(
    cells: Cells,
    decimal: str | None,
    elsewhere: Callable[[], set[str]],
    delimiter: str | None,
    notes: list[str],
) -> np.ndarray:
    """Convert cells that `is_number` accepts. `elsewhere` gives the other columns' marks."""
    text = _bare(cells.text)
    fits = {mark: cells.stored | matches(text, _pattern(mark)) for mark in ".,"}
    if decimal is None and fits["."].all() and fits[","].all():
        decimal = _settle(cells, text, elsewhere, delimiter, notes)
    mark = decimal or max(fits, key=lambda mark: fits[mark].sum())
    cells.refuse(
        ~fits[mark],
        f"does not fit the decimal mark {mark!r}; correct it, "
        f"or give {option('decimal')} or {option('categorical')}",
    )
    if mark == ",":
        notes.append("The decimal mark is a comma.")
    if mark == "," or not matches(text, _PLAIN).all():
        plain = pc.replace_substring_regex(text, "[,' ]" if mark == "." else "[.' ]", "")
        text = pc.if_else(cells.stored, text, pc.replace_substring(plain, ",", "."))
    return _apply_signs(cells, to_floats(text), notes)


def _settle(
    cells: Cells,
    text: pa.Array,
    elsewhere: Callable[[], set[str]],
    delimiter: str | None,
    notes: list[str],
) -> str:
    """Choose the mark for a column, such as one of 1,234 and 567, that allows both."""
    doubtful = ~cells.stored & matches(text, ".*[.,].*")
    if not doubtful.any():
        return "."
    points = not matches(text, ".*,.*").any()
    # No program writes decimals as both 9.800 and 780.
    grouped = matches(text, r".*\.\d\d0").any() and matches(text, r"-?[1-9]\d*").any()
    if points and delimiter == "," and not grouped:
        return "."
    if len(marks := elsewhere()) == 1:
        return next(iter(marks))
    cells.refuse(
        doubtful & (not points or grouped or delimiter == ";"),
        f"may have a decimal mark or a thousands separator; give {option('decimal')} '.' or ','",
    )
    notes.append(
        f"Points in {quote(cells.name)} were read as decimal marks; see {option('decimal')}."
    )
    return "."


def _apply_signs(cells: Cells, values: np.ndarray, notes: list[str]) -> np.ndarray:
    if not pc.any(pc.match_substring_regex(cells.text, _SIGN)).as_py():
        return values
    signs = pc.extract_regex(cells.text, f"(?P<sign>{_SIGN})").flatten()[0]
    sign, each = signs.drop_null()[0].as_py(), np.array(signs.fill_null("").to_pylist())
    unsigned_is_fine = (sign != "%") | (values == 0) | cells.stored
    cells.refuse(
        (each != sign) & ~((each == "") & unsigned_is_fine),
        f"lacks the {sign} of other values; use one unit, or give {option('categorical')}",
    )
    if sign != "%":
        notes.append(f"The {sign} signs in {quote(cells.name)} were dropped.")
        return values
    notes.append(f"Percentages in {quote(cells.name)} were read as fractions.")
    return np.where(each == "%", values / 100, values)
