"""The paper's air pollution table, built for any area and years from the EPA's monitors."""

import hashlib
import json
import re
import warnings
from collections.abc import Iterable
from datetime import date
from itertools import product
from typing import NamedTuple

import pandas as pd

from rafternet.datasets import aqs
from rafternet.datasets.fetch import DataUnavailable
from rafternet.errors import InputError

# Each column's parameter codes, and its unit in the paper. Of two codes, the one that is
# reported on more days is used, and on a tie the first.
POLLUTANTS = {
    "CO": (["42101"], "ppm"),
    "NO2": (["42602"], "ppb"),
    "NOx": (["42603"], "ppb"),
    "O3": (["44201"], "ppm"),
    "SO2": (["42401"], "ppb"),
    "CO2": (["42102"], "ppm"),
    "PM10": (["81102"], "µg/m³"),
    "PM2.5": (["88101"], "µg/m³"),
}
WEATHER = {
    "pressure": (["64101"], "mbar"),
    "temperature": (["62101"], "°F"),
    "humidity": (["62201"], "%"),
    "wind_speed": (["61101", "61103"], "knots"),
    "rain": (["65101", "65102"], "in"),
}
COLUMNS = POLLUTANTS | WEATHER
RAIN_PER_SAMPLE = "65102"
SHORT_UNITS = {
    "parts per million": "ppm",
    "parts per billion": "ppb",
    "micrograms/cubic meter": "µg/m³",
    "millibars": "mbar",
    "degrees fahrenheit": "°F",
    "percent": "%",
    "knots": "knots",
    "inches": "in",
}
AREAS = {
    "byState": r"state: *(?P<state>[0-9]{2})",
    "byCounty": r"county: *(?P<state>[0-9]{2})-?(?P<county>[0-9]{3})",
    "bySite": r"site: *(?P<state>[0-9]{2})-?(?P<county>[0-9]{3})-?(?P<site>[0-9]{4})",
    "byCBSA": r"cbsa: *(?P<cbsa>[0-9]{5})",
}
FIRST_YEAR = 1957

Years = Iterable[int] | str | int


class Days(NamedTuple):
    """Daily means over an area, with their units and what the area lacks."""

    pollutants: pd.DataFrame
    weather: pd.DataFrame
    units: dict[str, str]
    checksum: str
    note: str


def parse_area(area: str) -> aqs.Area:
    """Read an area such as "county:06037".

    Examples
    --------
    >>> parse_area("county:06037")
    Area(endpoint='byCounty', codes={'state': '06', 'county': '037'})
    """
    for endpoint, pattern in AREAS.items():
        if match := re.fullmatch(pattern, str(area).strip(), flags=re.IGNORECASE):
            return aqs.Area(endpoint, match.groupdict())
    raise InputError(
        "area must look like state:06, county:06037, cbsa:31080 or site:06-037-1103, "
        f"leading zeros included; got {area!r}"
    )


def parse_years(years: Years) -> list[int]:
    """Read a year, a list of years, or a range that includes both its ends.

    Examples
    --------
    >>> parse_years("2015-2017")
    [2015, 2016, 2017]
    """
    if isinstance(years, str):
        parts = years.split(",")
    else:
        parts = [str(year) for year in years] if isinstance(years, Iterable) else [str(years)]
    chosen: set[int] = set()
    for part in parts or [""]:
        match = re.fullmatch(r"\s*([0-9]{4})\s*(?:[-–]\s*([0-9]{4})\s*)?", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not span:
            raise InputError(f"years must look like 2015-2019 or [2015, 2017]; got {years!r}")
        chosen.update(span)
    last = date.today().year - 1
    if min(chosen) < FIRST_YEAR or max(chosen) > last:
        raise InputError(f"years must be finished ones, from {FIRST_YEAR} to {last}; got {years!r}")
    return sorted(chosen)


def download_days(area: str, years: Years) -> Days:
    """Request an area's monitor-days, and average them to one row a day."""
    from tqdm import tqdm

    place = parse_area(area)
    codes = [code for alternatives, _ in COLUMNS.values() for code in alternatives]
    size = aqs.CODES_PER_REQUEST
    batches = [codes[start : start + size] for start in range(0, len(codes), size)]
    plan = list(product(parse_years(years), batches))
    digest = hashlib.sha256()
    replies, provisional = [], set()
    for year, batch in tqdm(plan, desc="EPA", unit="request", leave=False, disable=None):
        if rows := aqs.daily_summaries(place, year, batch):
            digest.update(json.dumps(rows).encode())
            replies.append(_one_row_per_monitor_day(rows))
        if aqs.is_provisional(place, year, batch):
            provisional.add(year)
    caveat = (
        f"The data for {' and '.join(map(str, sorted(provisional)))} may be incomplete, "
        "as reports reach the EPA six months late or more."
    )
    if provisional:
        warnings.warn(caveat, stacklevel=4)
    if not replies:
        raise DataUnavailable(f"the EPA has no measurements for {area} in those years")
    days = _tabulate(pd.concat(replies), area, digest.hexdigest())
    if provisional:
        last = f"The last day is {days.pollutants.index.max():%Y-%m-%d}."
        return days._replace(note=f"{days.note} {caveat} {last}".strip())
    return days


def _one_row_per_monitor_day(rows: aqs.Rows) -> pd.DataFrame:
    """Remove the repeats for each standard, averaging period and treatment of events."""
    table = pd.DataFrame(rows)
    table = table.assign(
        parameter_code=table["parameter_code"].astype(str),
        date_local=pd.to_datetime(table["date_local"], format="%Y-%m-%d", errors="coerce"),
        value=pd.to_numeric(table["arithmetic_mean"], errors="coerce").astype(float),
        samples=pd.to_numeric(table["observation_count"], errors="coerce").fillna(1),
        # Samples as they were taken come before running and block averages of them.
        derived=~table["sample_duration"].isin(["1 HOUR", "24 HOUR"]),
    )
    # On a day with a wildfire or the like, one row has all the hours and others leave some out.
    censored = table["event_type"].astype(str).str.contains("Excluded")
    table = table[~censored].dropna(subset=["value", "date_local"])
    table = table.sort_values(["derived", "samples", "value"], ascending=[True, False, True])
    table = table.drop_duplicates(aqs.MONITOR_DAY)
    samples_a_day = table["samples"].mask(table["sample_duration"] == "1 HOUR", 24)
    to_total = samples_a_day.where(table["parameter_code"] == RAIN_PER_SAMPLE, 1)
    kept = table[["parameter_code", "date_local", "units_of_measure"]]
    return kept.assign(value=table["value"] * to_total)


def _tabulate(monitor_days: pd.DataFrame, area: str, checksum: str) -> Days:
    columns, units = {}, {}
    for name, (codes, usual_unit) in COLUMNS.items():
        candidates = [monitor_days[monitor_days["parameter_code"] == code] for code in codes]
        rows = max(candidates, key=lambda rows: rows["date_local"].nunique())
        if len(rows):
            columns[name] = rows.groupby("date_local")["value"].mean()
            units[name] = _unit(name, rows["units_of_measure"]) or usual_unit
    pollutants = [name for name in POLLUTANTS if name in columns]
    absent = ", ".join(name for name in COLUMNS if name not in columns)
    if len(pollutants) < 2:
        raise DataUnavailable(
            f"a joint model needs two pollutants, and {area} does not measure {absent}"
        )
    days = pd.DataFrame(columns).rename_axis("date").dropna(subset=pollutants, how="all")
    complete = days.dropna(subset=pollutants)
    counts = days[pollutants].count()
    if complete.empty:
        measured = ", ".join(f"{name} on {count}" for name, count in counts.items())
        raise DataUnavailable(f"{area} has no day with every pollutant; days measured: {measured}")
    notes = [f"Not measured in {area}: {absent}."] if absent else []
    if len(complete) < len(days):
        notes.append(
            f"{len(days) - len(complete)} of {len(days)} days lack a pollutant and are left out; "
            f"{counts.idxmin()} is missing most often."
        )
    weather = complete.drop(columns=pollutants)
    return Days(complete[pollutants].copy(), weather, units, checksum, " ".join(notes))


def _unit(name: str, reported: pd.Series) -> str:
    """Return the one unit that the replies give for a column, if they give any."""
    units = {
        next((short for long, short in SHORT_UNITS.items() if unit.lower().startswith(long)), unit)
        for unit in map(str, reported.dropna().unique())
    }
    if len(units) > 1:
        raise DataUnavailable(f"the EPA reports {name} in mixed units: {', '.join(sorted(units))}")
    return units.pop() if units else ""
