"""Read durations and dates."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rafternet.tables.cells import Cells, matches, to_floats
from rafternet.tables.names import quote
from rafternet.tables.options import option

_DURATION = (
    r"(?P<sign>-?)(?:(?P<days>\d+) days?,? )?(?:(?P<hours>\d+):)?"
    r"(?P<minutes>\d+):(?P<seconds>[0-5]\d(?:[.,]\d+)?)"
)
# As OpenDocument stores a time of over 24 hours: PT26H30M15S.
_ISO_DURATION = r"^(-?)PT(\d+)H(\d\d)M(\d\d(?:\.\d+)?)S$"
# How each month begins in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = [
    "jan|jän|ene|gen",
    "feb|f[eé]v",
    "m[aä]r|mrz|maa|mrt",
    "a[pvb]r",
    "ma[yig]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ao[uû]|ago",
    "se[pt]",
    "o[cktu]t",
    "nov",
    "d[eé]c|dez|dic",
]
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-zç]*"
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari "
    "february februar février fevrier febrero febbraio fevereiro februari "
    "march märz maerz mrz mars marzo março marco maart mrt april avril abril aprile "
    "may mai mayo maggio maio mei june juni juin junio giugno junho "
    "july juli juillet julio luglio julho august août aout agosto augustus "
    "september septembre septiembre setiembre settembre setembro "
    "october oktober octobre octubre ottobre outubro november novembre noviembre novembro "
    "december dezember décembre decembre diciembre dicembre dezembro"
)
# A month's name, whole or cut short, and not the start of a longer word such as "genotype".
_SPELLINGS = {name[:end] for name in _MONTH_NAMES.split() for end in range(3, len(name) + 1)}
_REAL_MONTH = f"(?:{'|'.join(sorted(_SPELLINGS))})"
_YEAR = r"(?:\d{4}|\d\d)"
_DAY = r"\d\d?(?:st|nd|rd|th|er)?"
_DAY_FORMS = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?"
    r"|\d{4}\. ?\d\d?\. ?\d\d?\.?|\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일]"
    r"|\d\d?\. ?\d\d?\. ?\d{4}\.?"
    rf"|\d\d?[-/.]\d\d?[-/.]{_YEAR}"
    rf"|{_DAY}\.?(?:[- /]?| de ){_MONTH}[.,]?(?:[- /]?| de ){_YEAR}"
    rf"|{_MONTH}\.?[- /]{_DAY},?[- /]\d{{4}}"
    rf"|\d{{4}}[- /]{_MONTH}[- /]\d\d?"
)
_DATE = (
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?({_DAY_FORMS})"
    r"(?:(?:T|:|,? )(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?) ?([ap]m)?"
    r" ?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
)
# As Unix's date prints it: Wed Dec 20 09:30:00 UTC 2023.
_YEAR_LAST = rf"([a-z]{{3}} {_MONTH} \d\d?)( \d\d:\d\d:\d\d(?: UTC| GMT| [-+]\d{{4}})?)( \d{{4}})"


def is_duration(cells: Cells) -> np.ndarray:
    """Tell which cells read as h:mm:ss or mm:ss."""
    return matches(_as_clock(cells.text), _DURATION)


def _as_clock(text: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(text, _ISO_DURATION, r"\1\2:\3:\4")


def parse_durations(cells: Cells, notes: list[str]) -> np.ndarray:
    """Convert cells that `is_duration` accepts to seconds."""
    sign, *parts = pc.extract_regex(_as_clock(cells.text), f"(?i)^{_DURATION}$").flatten()
    days, hours, minutes, seconds = (
        to_floats(pc.utf8_lpad(pc.replace_substring(part, ",", "."), 1, "0")) for part in parts
    )
    short = matches(parts[1], "")
    cells.refuse(
        ~short & (minutes > 59), f"has over 59 minutes; correct it, or give {option('missing')}"
    )
    how = ", taking a value with one colon as minutes:seconds" if short.any() else ""
    notes.append(f"Durations in {quote(cells.name)} were read as seconds{how}.")
    total = 86400 * days + 3600 * hours + 60 * minutes + seconds
    return np.where(matches(sign, "-"), -total, total)


def is_date(cells: Cells, lenient: bool = False) -> np.ndarray:
    """Tell which cells have the shape of a date; with `lenient`, "genotype" is a month."""
    pattern = f"{_DATE}|{_YEAR_LAST}"
    return matches(cells.text, pattern if lenient else pattern.replace(_MONTH, _REAL_MONTH))


def parse_dates(cells: Cells, order: str | None, notes: list[str]) -> np.ndarray:
    """Convert cells that `is_date` accepts; those with a time zone are converted to UTC."""
    codes, values = cells.factorize()

    def read(order: str) -> np.ndarray:
        text = [_iso(value, order) for value in values]
        dates = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
        return dates.tz_localize(None).to_numpy("datetime64[ns]")[codes]

    if matches(cells.text, r"([a-z]+\.?,? )?\d\d?[-/.] ?\d.*").any():
        if order is None:
            day_first, month_first = read("dmy"), read("mdy")
            lead = np.isnat(month_first).sum() - np.isnat(day_first).sum()
            # Where dates are written with points, the day comes first.
            if lead == 0 and not matches(cells.text, r"\d\d?\..*").all():
                cells.refuse(
                    (day_first != month_first) & ~np.isnat(day_first) & ~np.isnat(month_first),
                    f"may have the day or the month first; give {option('date_order')} dmy or mdy",
                )
            order = "dmy" if lead >= 0 else "mdy"
        first = "day" if order == "dmy" else "month"
        notes.append(f"Dates in {quote(cells.name)} were read with the {first} first.")
    dates = read(order or "dmy")
    if len(cells) and matches(cells.text, rf"\d\d?\W?{_MONTH}\W?\d\d").all():
        notes.append(
            f"{quote(cells.name)} was read as dates, {quote(values[0])} as "
            f"{dates[0].astype('datetime64[D]')}; if they are codes, give {option('categorical')}."
        )
    cells.refuse(
        np.isnat(dates),
        "is not a date between 1678 and 2261 in the column's order; correct it, "
        f"or give {option('date_order')}, {option('missing')} or {option('categorical')}",
    )
    return dates


def _iso(text: str, order: str) -> str:
    if parts := re.fullmatch(_YEAR_LAST, text, re.I):
        text = parts[1] + parts[3] + parts[2]
    found = re.fullmatch(_DATE, text, re.I)
    if found is None:
        return ""
    date, hour, rest, half, zone = found.groups()
    first, second, third = re.findall(rf"\d+|{_MONTH}", date.lower())
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if month.isalpha():
        month = next(str(i) for i, start in enumerate(_MONTHS, 1) if re.match(start, month))
    if len(year) == 2:
        year = ("19" if year >= "69" else "20") + year
    hours = int(hour or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hour or 0)
    offset = zone if zone and zone[0] in "+-" else "Z"
    return f"{year}-{month:0>2}-{day:0>2}T{hours:02}{(rest or ':00').replace(',', '.')}{offset}"
