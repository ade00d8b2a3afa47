"""Read text and booleans as categories, merging spellings of the same level."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rafternet.tables.cells import Cells, matches
from rafternet.tables.names import fold, listing, quote

BOOLEAN_LEVELS = ["false", "true"]
_TRUE, _FALSE = "true|yes|wahr|vrai|verdadero", "false|no|falsch|faux|falso"
# Plain text cannot declare an order, so the usual scales of questionnaires are known by heart.
_SCALES = (
    "none,very low,low,mid,middle,medium,moderate,high,very high",
    "none,minimal,mild,moderate,severe,very severe,critical",
    "very poor,very bad,poor,bad,fair,average,good,very good,excellent",
    "never,rarely,seldom,occasionally,sometimes,often,usually,very often,always",
    "strongly disagree,disagree,neutral,neither agree nor disagree,agree,strongly agree",
    "very small,small,medium,large,very large",
)
_UNITS = (
    r"(?:sec(?:ond)?|min(?:ute)?|h(?:ou)?r?|d(?:ay)?|w(?:ee)?k|mo(?:nth)?|y(?:ea)?r"
    r"|thousand|[mb]illion|bn|k|[mck]?m|[mk]?g|m?l|[kmgt]b|oz|lb)s?\b"
)


def is_boolean(cells: Cells, lenient: bool = False) -> np.ndarray:
    """Tell which cells are true or false; `lenient` allows 1, 0 and initials."""
    words = f"{_TRUE}|{_FALSE}"
    return matches(cells.text, rf"{words}|[01](\.0)?|[tfyn]" if lenient else words)


def parse_booleans(cells: Cells, levels: Sequence[str] | None = BOOLEAN_LEVELS) -> pd.Categorical:
    """Convert cells that `is_boolean` accepts; without `levels`, to their commonest spellings."""
    true = matches(cells.text, rf"{_TRUE}|1(\.0)?|[ty]")
    if levels is None:
        words = cells.text.to_pandas()
        usual = zip((~true, true), BOOLEAN_LEVELS, strict=True)
        levels = [words[side].mode()[0] if side.any() else word for side, word in usual]
    return pd.Categorical.from_codes(true.astype(int), levels)


def in_order(levels: Sequence[str]) -> list[str] | None:
    """Sort levels by a well-known scale or by their leading numbers; None if neither fits.

    >>> in_order(["High", "Low"]), in_order(["10 worst", "9 bad"]), in_order(["red", "blue"])
    (['Low', 'High'], ['9 bad', '10 worst'], None)
    """
    words = [fold(level).replace("_", " ") for level in levels]
    places: list[list[float]] = [
        [scale.index(word) for word in words if word in scale]
        for scale in (text.split(",") for text in _SCALES)
    ]
    for ranks in places:
        if len(set(ranks)) == len(levels):
            return [level for _, level in sorted(zip(ranks, levels, strict=True))]
    # A comma or a stop may mark thousands or decimals; the readings that make sense must agree.
    orders = {_by_numbers(words, *marks) for marks in (",.", ".,")} - {()}
    return [levels[place] for place in orders.pop()] if len(orders) == 1 else None


def _by_numbers(words: list[str], thousands: str, decimal: str) -> tuple[int, ...]:
    """The order of the numbers or bands that the words begin with; empty if they have none."""
    number = rf"-?(?:[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|\d+)(?:[{decimal}]\d+)?(?![.,]?\d)"
    bands, units = [], set()
    for word in words:
        found = re.match(rf"({number})(?: ?(?:-|–|to) ?({number}))?\+? ?({_UNITS})?", word)
        if found is None:
            return ()
        ends = (re.sub(f"[{thousands} '’]", "", end) for end in (found[1], found[2] or found[1]))
        bands.append([float(end.replace(decimal, ".")) for end in ends])
        if any(bands[-1]):  # zero needs no unit
            units.add((found[3] or "").removesuffix("s"))
    order = np.argsort([low for low, _ in bands], kind="stable")
    lows, highs = np.array(bands)[order].T
    # "6 months" comes before "1 year", so numbers in different units say nothing.
    if len(units) > 1 or not np.diff(lows).all():
        return ()
    are_codes = (np.diff(lows) == 1).all()  # as in "1 - 18 to 24"
    return tuple(order.tolist()) if are_codes or (highs[:-1] <= lows[1:]).all() else ()


def _word_key(text: str) -> str:
    """What a word's spellings share, with or without a closing full stop."""
    return re.sub(r"(?<=[^\W\d])\.$", "", fold(text))


def _code_key(text: str) -> str:
    """Spreadsheets turn the code 07 into 7, and pandas turns it into 7.0."""
    whole = re.fullmatch(r"(\d+)([.,]0+)?", text)
    return whole[1].lstrip("0") or "0" if whole else _word_key(text)


def _unscrambled(level: str) -> str:
    """A model may have learnt UTF-8 text that was read as cp1252."""
    try:
        return level.encode("cp1252").decode("utf-8")
    except UnicodeError:
        return level


def parse_categories(
    cells: Cells, known: Sequence[str], as_written: bool, notes: list[str]
) -> pd.Categorical:
    """Spell each level as `known` does, or else as the column most often does."""
    codes, values = cells.factorize()
    exact = set(known)
    alike = {_code_key(str(level)): level for level in reversed(known)}
    alike = {_code_key(_unscrambled(str(level))): level for level in reversed(known)} | alike
    commonest: dict[str, str] = {}
    spelling = {}
    for position in np.argsort(-np.bincount(codes), kind="stable"):
        value = values[position]
        if value in exact:
            spelling[value] = value
        elif alike and _code_key(value) in alike:
            spelling[value] = alike[_code_key(value)]
        else:
            spelling[value] = value if as_written else commonest.setdefault(_word_key(value), value)
    if merged := [value for value in values if spelling[value] != value]:
        notes.append(
            f"In {quote(cells.name)}, the spellings {listing(merged)} were read as "
            f"{listing(spelling[value] for value in merged)}."
        )
    levels = [*known, *sorted(set(spelling.values()) - exact)]
    return pd.Categorical([spelling[value] for value in values], levels).take(codes)
