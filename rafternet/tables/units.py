"""Take the unit out of cells such as "700.1 mm"."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rafternet.tables.cells import Cells, matches
from rafternet.tables.names import quote
from rafternet.tables.numbers import is_number
from rafternet.tables.options import option

_CURRENCY = "USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR|SEK|NOK|DKK|PLN|BRL|kr|Rs"
_WORD = r"[\pL°‰/][\pL\pN°/·^.*⁻-]{0,15}"
_ANY_UNIT = r"\d ?([^\d\s.,:eE+-]|[eE]\pL)|^\pL+\.? ?\d"  # A quick test, for most columns fail it.
_MOST_BANDS = 15
_QUANTITY = (
    rf"^(?:(?P<before>{_CURRENCY})\.? ?)?(?P<number>[-+−]?[.,]?\d(?:[\d.,' ]*\d)?(?:[eE][-+]?\d+)?)"
    rf"(?P<space> ?)(?P<after>(?:{_WORD}(?: {_WORD}){{0,2}}|[″\"])?)$"
)
_SIMPLE = (
    r"[nuµμmcdk]?(m|g|l|L|s|mol|Pa|W|Wh|J|Hz|V)|[MGT](Pa|W|Wh|J|Hz|B)|[kK]B|hPa|ha|t|in|ft|yd|mi|lb"
    r"|oz|sec|min|h|hr|d|wk|mo|y|yr|(second|minute|hour|day|week|month|year|mile|pound|gram)"
    r"|inch|inches|feet|met(er|re)|lit(er|re)|[°º] ?[CF]?|mph|kph|k?cal|ppm|ppb|m?bar|psi|mmHg|bpm"
    rf"|dB|IU|[″\"]|{_CURRENCY}"
)
_KNOWN = re.compile(rf"({_SIMPLE})s?\^?[23²³]?(/({_SIMPLE})\^?[23²³]?)*\.?")


def _key(unit: str) -> str:
    """Return what the spellings of one unit share. Only case tells MW from mW."""
    unit = unit.replace("μ", "µ").replace("º", "°").replace(" ", "").rstrip(".")
    unit = re.sub(r"(?<=[^\W\d]{3})s$|(?<=lb|hr|yr|kg)s$", "", unit)
    return unit if re.fullmatch("M(Pa|Wh?|J|Hz|V)", unit) else unit.lower()


def split_unit(
    cells: Cells, absent: np.ndarray, numeric: bool, known: str | None, notes: list[str]
) -> tuple[Cells, str | None]:
    """Return the cells without their unit, and the unit, if they are quantities with one.

    Codes such as "3A" and labels such as "1 low" are left alone. `known` is a model's unit.
    """
    if not pc.any(pc.match_substring_regex(cells.text, _ANY_UNIT)).as_py():
        return cells, None
    before, number, space, after = (
        part.fill_null("") for part in pc.extract_regex(cells.text, _QUANTITY).flatten()
    )
    units = pc.binary_join_element_wise(before, after, pa.scalar("", before.type))
    has_unit = ~matches(units, "") & is_number(replace(cells, text=number)) & ~absent
    spellings = units.filter(has_unit).unique().to_pylist()
    if not spellings:
        return cells, None
    keys = {spelling: _key(spelling) for spelling in spellings}
    bare = is_number(cells) & ~absent & ~has_unit
    familiar = all(_KNOWN.fullmatch(unit) or _KNOWN.fullmatch(keys[unit]) for unit in spellings)
    # Labels and addresses have about as many words as numbers, and no decimals.
    amounts, kinds = number.filter(has_unit).unique(), len(set(keys.values()))
    measured = len(amounts) > 3 * kinds and matches(amounts, r".*[.,]\d+").mean() > 0.5
    one_word = kinds == 1 and matches(space.filter(has_unit), " ").all()
    mostly = has_unit.sum() >= bare.sum() and (has_unit | bare).sum() >= 0.8 * (~absent).sum()
    if not (numeric or (mostly and (familiar or one_word or measured))) or not (familiar or mostly):
        return cells, None
    # A few recurring values such as "6 months", "1 year" and "10+ years" are bands.
    few = len(cells.distinct(~absent)) <= min(_MOST_BANDS, (~absent).sum() / 3)
    if few and not numeric and (kinds > 1 or not (has_unit | bare | absent).all()):
        return cells, None

    unit = known or Counter(units.filter(has_unit).to_pylist()).most_common(1)[0][0]
    alike = pa.array([each for each in spellings if keys[each] == _key(unit)], units.type)
    other = has_unit & ~pc.is_in(units, alike).to_numpy(zero_copy_only=False)
    whose = "the model's unit" if known else "the unit of other values"
    advice = "use one unit" + (
        "" if numeric else f", or give {option('categorical')} with the column's name"
    )
    cells.refuse(other, f"is not in {quote(unit)}, {whose}; {advice}")
    if not known:
        cells.refuse(
            bare & ~matches(cells.text, r"0([.,]0*)?"),
            f"lacks the unit {quote(unit)} of other values; add it, or see {option('missing')}",
        )
    notes.append(f"The unit {quote(unit)} was dropped from the values of {quote(cells.name)}.")
    return replace(cells, text=pc.if_else(has_unit, number, cells.text)), unit
