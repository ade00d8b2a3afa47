"""Read text and booleans as categories, merging spellings of the same level."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rafternet.tables.cells import Cells, matches
from rafternet.tables.names import fold, listing, quote

BOOLEAN_LEVELS = ["false", "true"]
_TRUE, _FALSE = "true|yes|wahr|vrai|verdadero", "false|no|falsch|faux|falso"


def is_boolean(cells: Cells, lenient: bool = False) -> np.ndarray:
    """Tell which cells are true or false; `lenient` allows 1, 0 and initials."""
    return matches(cells.text, f"{_TRUE}|{_FALSE}" + r"|[01](\.0)?|[tfyn]" * lenient)


def parse_booleans(cells: Cells) -> pd.Categorical:
    """Convert cells that `is_boolean` accepts."""
    true = matches(cells.text, rf"{_TRUE}|1(\.0)?|[ty]")
    return pd.Categorical.from_codes(true.astype(int), BOOLEAN_LEVELS)


def _code_key(text: str) -> str:
    """Spreadsheets turn the code 07 into 7, and pandas turns it into 7.0."""
    whole = re.fullmatch(r"(\d+)([.,]0+)?", text)
    return whole[1].lstrip("0") or "0" if whole else fold(text)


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
            spelling[value] = value if as_written else commonest.setdefault(fold(value), value)
    if merged := [value for value in values if spelling[value] != value]:
        notes.append(
            f"In {quote(cells.name)}, the spellings {listing(merged)} were read as "
            f"{listing(spelling[value] for value in merged)}."
        )
    levels = [*known, *sorted(set(spelling.values()) - exact)]
    return pd.Categorical([spelling[value] for value in values], levels).take(codes)
