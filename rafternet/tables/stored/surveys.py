"""Read Stata, SPSS and SAS files, with their value labels, dates and declared missing values."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from rafternet.errors import InputError
from rafternet.tables import limits
from rafternet.tables.header import holds
from rafternet.tables.names import listing, quote
from rafternet.tables.options import ReadOptions, option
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
    # Whole names, since users name their own formats. TOD shows the clock of a time or a datetime.
    "SAS": [
        (
            r"(TIME(AMPM)?|TOD|HHMM|MMSS|HOUR|([BE]|IS)8601(T[MZX]|LZ)|NLTIM(E|AP))[\d.]*$",
            1,
            None,
        ),
        (
            r"(DATETIME|DATEAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|MDYAMPM|NLDATM[A-Z]*"
            r"|([BE]|IS)8601(D[TNZX]|LX)|EURDFDT)[\d.]*$",
            1,
            "1960-01-01",
        ),
        (
            r"(DATE|(DDMMYY|MMDDYY|YYMMDD|YYMM|MMYY|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN|YEAR"
            r"|(WEEK|WORD)DAT[EX]|([BE]|IS)8601DA|NLDATE[A-Z]*|EURDF[A-Z]+)[\d.]*$",
            _DAY,
            "1960-01-01",
        ),
    ],
    # What earlier releases took for SAS's formats, and so what some saved models have learnt.
    "former SAS": [
        (r"TIME|TOD|HHMM|MMSS|HOUR|NLTIM", 1, None),
        (r"DATETIME|DATEAMPM|DT|MDYAMPM", 1, "1960-01-01"),
    ],
}
_LONGEST_TIME = 366 * _DAY  # Beyond it, seconds that TOD shows are a datetime's.
_LAST_STATA_WITHOUT_UTF8 = 117
_CARD = 80  # bytes in a record of a SAS transport file
_MEMBER = rb"HEADER RECORD\*{7}MEMB(ER|V8)  HEADER RECORD"
_STATA_PERIODS = {"w": 52, "m": 12, "q": 4, "h": 2}  # in a year


def read_survey(path: Path, kind: str, options: ReadOptions, wanted: Sequence[str] = ()) -> Typed:
    """Read a file of one of the kinds that ReadStat knows."""
    notes: list[str] = []
    with tempfile.TemporaryDirectory(prefix="rafternet-") as scratch:
        if kind == "SAS transport":
            path = _one_member(path, Path(scratch), options, wanted, notes)
        if kind == "Stata" and not options.encoding and _lacks_encoding(path):
            data, about = _parse_old_stata(path, notes)
        else:
            data, about = _parse(path, kind, options.encoding)
    labels = _catalogue(path, about, notes) if kind == "SAS" else about.variable_value_labels
    columns, program = [], kind.split()[0]
    for name in about.column_names:
        values = _values(data.pop(name), about.readstat_variable_types[name])
        ranges = [(each["lo"], each["hi"]) for each in about.missing_ranges.get(name, ())]
        values = typed.without_declared(name, values, ranges, notes)
        display = about.original_variable_types.get(name) or ""
        if (times := _times(values, program, display)) is None:
            column = typed.labelled(name, values, labels.get(name, {}))
        else:
            column = Column(name, times)
        if program == "SAS" and (former := _times(values, "former SAS", display)) is not None:
            column = replace(column, former=Column(name, former))
        columns.append(column)
    return Typed(columns, len(values) if columns else 0, notes)


def _parse(
    path: Path, kind: str, encoding: str | None, names_only: bool = False
) -> tuple[Any, Any]:
    import pyreadstat

    settings: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}
    if kind == "SPSS":
        settings["user_missing"] = True  # Kept for now, so that a note can name them.
    if encoding and kind != "SPSS portable":
        settings["encoding"] = encoding
    read = getattr(pyreadstat, _READERS[kind])
    try:
        data, about = read(str(path), metadataonly=True, **settings)
        if names_only:
            return data, about
        limits.check_size(rows=about.number_rows or 0, columns=about.number_columns)
        return read(str(path), row_limit=limits.MAX_ROWS + 1, **settings)
    except (pyreadstat.ReadstatError, UnicodeError) as error:
        if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
            raise InputError(
                f"The {kind} file's text cannot be decoded; "
                f"give an {option('encoding')} such as cp1252."
            ) from None
        raise


def _lacks_encoding(path: Path) -> bool:
    with path.open("rb") as file:
        release = re.search(rb"<release>(\d+)", file.read(_CARD))
    return release is None or int(release[1]) <= _LAST_STATA_WITHOUT_UTF8


def _parse_old_stata(path: Path, notes: list[str]) -> tuple[Any, Any]:
    """These files do not say how their text is encoded. What is valid UTF-8 is seldom not that."""
    data, about = _parse(path, "Stata", "iso-8859-1")
    texts = [data[name] for name, kind in about.readstat_variable_types.items() if kind == "string"]
    texts += [about.column_names, *(each.values() for each in about.value_labels.values())]
    words = (word for text in texts for word in text if isinstance(word, str))
    if not (foreign := [word.encode("latin-1") for word in set(words) if not word.isascii()]):
        return data, about
    is_utf8 = "\ufffd" not in b" ".join(foreign).decode("utf-8", "replace")
    encoding = "utf-8" if is_utf8 else "cp1252"
    notes.append(
        f"The file does not name its encoding, which was taken to be {encoding}; if "
        f"{quote(max(foreign).decode(encoding, 'replace'))} is misspelt, give {option('encoding')}."
    )
    return _parse(path, "Stata", encoding)


def _one_member(
    path: Path, scratch: Path, options: ReadOptions, wanted: Sequence[str], notes: list[str]
) -> Path:
    """A file of the chosen data set alone. ReadStat would read the later ones as rows of it."""
    content = path.read_bytes()
    starts = [found.start() for found in re.finditer(_MEMBER, content) if not found.start() % _CARD]
    if len(starts) < 2:
        return path
    members = {}
    for start, stop in pairwise([*starts, len(content)]):
        member = scratch / str(start)
        member.write_bytes(content[: starts[0]] + content[start:stop])
        about = _parse(member, "SAS transport", options.encoding, names_only=True)[1]
        members[about.table_name] = member, holds(about.column_names, wanted)
    return typed.choose(members, options.sheet, lambda member: member[1], notes)[0]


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
    if program == "SAS" and re.match(r"TOD[\d.]*$", display, re.I):
        display = "DATETIME" if (np.abs(numbers) > _LONGEST_TIME).any() else display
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
