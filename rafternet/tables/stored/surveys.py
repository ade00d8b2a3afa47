"""Read Stata, SPSS and SAS files, with their value labels, dates and declared missing values."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from rafternet.errors import InputError
from rafternet.tables import limits
from rafternet.tables.names import listing, quote
from rafternet.tables.options import ReadOptions
from rafternet.tables.stored import typed
from rafternet.tables.stored.typed import Column, Typed

_READERS = {
    "Stata": "read_dta",
    "SPSS": "read_sav",
    "SPSS portable": "read_por",
    "SAS": "read_sas7bdat",
    "SAS transport": "read_xport",
}
_DAY = 86_400
# A display format, the seconds in one unit, and the epoch, which durations lack. The first match
# holds. ReadStat's own conversion knows fewer formats, and wraps a duration at 24 hours.
_TIMES: dict[str, list[tuple[str, float, str | None]]] = {
    "Stata": [
        (r"%-?t[cC][Hh][Hh][HMSms:._!]*([Aa][Mm])?$", 0.001, None),
        (r"%-?t[cC]", 0.001, "1960-01-01"),
        (r"%-?t?d", _DAY, "1960-01-01"),
    ],
    "SPSS": [
        (r"[DM]?TIME", 1, None),
        (r"[AEJS]?DATE|YMDHMS|QYR|MOYR|WKYR", 1, "1582-10-14"),
    ],
    "SAS": [
        (r"TIME|TOD|HHMM|MMSS|HOUR|[BE]8601T[MZ]|IS8601TM|NLTIM", 1, None),
        (r"DATETIME|DATEAMPM|DT|MDYAMPM|NLDATM|([BE]|IS)8601D[TNZX]|EURDFDT", 1, "1960-01-01"),
        (
            r"(DATE|(DDMMYY|MMDDYY|YYMMDD|YYMM|MMYY|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN|YEAR"
            r"|(WEEK|WORD)DAT[EX]|([BE]|IS)8601DA|NLDATE[A-Z]*|EURDF[A-Z]+)[\d.]*$",
            _DAY,
            "1960-01-01",
        ),
    ],
}
_STATA_PERIODS = {"w": 52, "m": 12, "q": 4, "h": 2}  # in a year


def read_survey(path: Path, kind: str, options: ReadOptions) -> Typed:
    """Read a file of one of the kinds that ReadStat knows."""
    import pyreadstat

    settings: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}
    if kind == "SPSS":
        settings["user_missing"] = True  # Kept for now, so that a note can name them.
    if options.encoding and kind != "SPSS portable":
        settings["encoding"] = options.encoding
    read = getattr(pyreadstat, _READERS[kind])
    try:
        _, about = read(str(path), metadataonly=True, **settings)
        limits.check_size(rows=about.number_rows or 0, columns=about.number_columns)
        data, about = read(str(path), row_limit=limits.MAX_ROWS + 1, **settings)
    except (pyreadstat.ReadstatError, UnicodeError) as error:
        if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
            raise InputError(
                f"The {kind} file's text cannot be decoded; give an --encoding such as cp1252."
            ) from None
        raise
    notes: list[str] = []
    labels = _catalogue(path, about, notes) if kind == "SAS" else about.variable_value_labels
    columns = []
    for name in about.column_names:
        values = _values(data.pop(name), about.readstat_variable_types[name])
        ranges = [(each["lo"], each["hi"]) for each in about.missing_ranges.get(name, ())]
        values = typed.without_declared(name, values, ranges, notes)
        times = _times(values, kind.split()[0], about.original_variable_types.get(name) or "")
        if times is None:
            columns.append(typed.labelled(name, values, labels.get(name, {})))
        else:
            columns.append(Column(name, times))
    return Typed(columns, len(values) if columns else 0, notes)


def _values(raw: Any, stored_as: str) -> pa.Array:
    if stored_as == "string":
        return pa.array(raw, pa.large_string(), from_pandas=True)
    # Stata's default is single precision, in which 4.83 is 4.83 and not 4.829999923706055.
    numbers = np.array(raw, np.float32 if stored_as == "float" else np.float64)
    return pa.array(numbers, mask=np.isnan(numbers))


def _times(values: pa.Array, program: str, display: str) -> pa.Array | None:
    """Convert numbers that the file displays as dates or durations."""
    if not pa.types.is_floating(values.type):
        return None
    numbers = values.to_numpy(zero_copy_only=False).astype(float)
    if program == "Stata" and (period := re.match(r"%-?t([wmqh])", display)):
        known = np.isfinite(numbers)
        years, part = np.divmod(np.where(known, numbers, 0).astype(int), _STATA_PERIODS[period[1]])
        start = np.datetime64("1960", "Y") + years
        if period[1] == "w":
            days = start.astype("datetime64[D]") + 7 * part
        else:
            days = start.astype("datetime64[M]") + 12 // _STATA_PERIODS[period[1]] * part
        return pa.array(days.astype("datetime64[D]"), mask=~known)
    for pattern, seconds, epoch in _TIMES[program]:
        if re.match(pattern, display if program == "Stata" else display.upper()):
            numbers *= seconds
            return typed.moments(numbers, epoch) if epoch else typed.durations(numbers)
    return None


def _catalogue(path: Path, about: Any, notes: list[str]) -> dict[str, dict[Any, str]]:
    """SAS keeps value labels in a second file."""
    import pyreadstat

    beside = [path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")]
    catalogue = next((each for each in beside if each.is_file()), None)
    if catalogue is None:
        return {}
    try:
        _, formats = pyreadstat.read_sas7bcat(str(catalogue), output_format="dict")
    except pyreadstat.ReadstatError:
        raise InputError(
            f"The value labels in {quote(catalogue.name)} cannot be read; move that file away."
        ) from None
    used = {name: _without_width(form) for name, form in about.variable_to_label.items()}
    known = {_without_width(form): words for form, words in formats.value_labels.items()}
    labels = {name: known[form] for name, form in used.items() if form in known}
    if labels:
        notes.append(f"The labels of {listing(labels)} come from {quote(catalogue.name)}.")
    return labels


def _without_width(sas_format: str) -> str:
    return sas_format.rstrip("0123456789.").upper()
