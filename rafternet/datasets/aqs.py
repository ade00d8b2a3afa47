"""A client for the daily summaries of the EPA's Air Quality System (AQS).

The EPA's own client, pyaqsapi 1.0.2, does not serve here. It puts the key and the email address
in its warnings, and turns a failed request into a warning and an empty table, which looks the
same as a pollutant that is not measured. It also neither retries nor caches, and its service
address is fixed.

The account travels in the query string, and comes back in each reply's header. So only listed
fields of a reply are kept, and no exception or log record of the HTTP libraries leaves this file.
"""

import hashlib
import json
import logging
import os
import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from time import sleep
from typing import Any, NamedTuple
from urllib.parse import quote, quote_plus

from rafternet.datasets.fetch import DataUnavailable, cache_folder, switched_on
from rafternet.errors import InputError, RafterNetError
from rafternet.files import atomic
from rafternet.old_paths import moved_from

SERVICE = "https://aqs.epa.gov/data/api"
CODES_PER_REQUEST = 5
# Pausing before every request, the first too, keeps to ten a minute even across a restart.
PAUSE_SECONDS = 6.1
LONGEST_PAUSE_SECONDS = 300
# How long a provisional reply serves before it is requested again.
REFRESH = timedelta(days=7)
# To connect and to read: the service can take minutes over a whole state.
TIMEOUT_SECONDS = (10.0, 300.0)
MONITOR_DAY = ["parameter_code", "state_code", "county_code", "site_number", "poc", "date_local"]
FIELDS = [
    *MONITOR_DAY,
    "sample_duration",
    "event_type",
    "units_of_measure",
    "observation_count",
    "arithmetic_mean",
]

Rows = list[dict[str, Any]]

__getattr__ = moved_from(__name__)


class Area(NamedTuple):
    """An endpoint of the service, such as "byCounty", and the codes that it takes."""

    endpoint: str
    codes: Mapping[str, str]


def daily_summaries(area: Area, year: int, codes: Sequence[str]) -> Rows:
    """Return one year's rows for up to five parameter codes, from the cache if they are there."""
    url, query, path = _locate(area, year, codes)
    provisional = is_provisional(area, year, codes)
    early = _provisional_path(path)
    kept = early if provisional and early.is_file() else path
    rows = _read_cached(kept)
    if rows is not None and not (provisional and _saved_on(kept) + REFRESH <= date.today()):
        return rows
    try:
        if switched_on("RAFTERNET_OFFLINE"):
            raise DataUnavailable(
                f"the EPA's data for {year} is not in the cache, "
                "and RAFTERNET_OFFLINE forbids requesting it"
            )
        rows = _request_with_retries(url, query, year)
    except RafterNetError:
        if rows is None:
            raise
        return rows  # Still provisional, which the caller says.
    _write_cached(path if _is_settled(year, date.today()) else early, rows)
    return rows


def is_provisional(area: Area, year: int, codes: Sequence[str]) -> bool:
    """Tell whether the cached reply came so soon after its year that it may lack days."""
    _, _, path = _locate(area, year, codes)
    return not (path.is_file() and _is_settled(year, _saved_on(path)))


def _is_settled(year: int, day: date) -> bool:
    """Agencies report six months late or more, so a whole further year is allowed."""
    return day.year > year + 1


def _saved_on(path: Path) -> date:
    return date.fromtimestamp(path.stat().st_mtime)


def _provisional_path(path: Path) -> Path:
    """A provisional reply has a name of its own, as copying the cache may change its date."""
    return path.with_suffix(".early.json")


def _locate(area: Area, year: int, codes: Sequence[str]) -> tuple[str, dict[str, str], Path]:
    """Return a request's address and query, and its reply's place in the cache."""
    service = (os.environ.get("AQS_URL") or SERVICE).rstrip("/")
    url = f"{service}/dailyData/{area.endpoint}"
    query = {"param": ",".join(codes), "bdate": f"{year}0101", "edate": f"{year}1231", **area.codes}
    # With the address in the name, a stand-in's replies never pass for the EPA's.
    digest = hashlib.sha256(json.dumps([url, query]).encode()).hexdigest()[:16]
    name = f"{'-'.join(area.codes.values())}_{year}_{digest}.json"
    return url, query, cache_folder() / "aqs" / name


def _read_cached(path: Path) -> Rows | None:
    try:
        return _keep_fields(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError, KeyError):  # absent or damaged: ask again
        return None


def _write_cached(path: Path, rows: Rows) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic(path) as scratch:
            scratch.write_text(json.dumps(rows), encoding="utf-8")
    except OSError as error:
        raise RafterNetError(
            f"cannot write to {path.parent}: {error.strerror}; name another in RAFTERNET_CACHE"
        ) from error


def _keep_fields(rows: Any) -> Rows:
    needed = {"parameter_code", "date_local", "arithmetic_mean"}
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise TypeError("not a list of rows")
    return [{key: row[key] if key in needed else row.get(key) for key in FIELDS} for row in rows]


def _account() -> dict[str, str]:
    return {name: os.environ.get(f"AQS_{name.upper()}", "").strip() for name in ("email", "key")}


def _request_with_retries(url: str, query: dict[str, str], year: int) -> Rows:
    if not all(_account().values()):
        raise InputError(
            "the EPA's service needs an account: set AQS_EMAIL and AQS_KEY "
            f"(sign up at {SERVICE}/signup?email=YOUR_ADDRESS)"
        )
    from rafternet.datasets.download import ATTEMPTS, DownloadFailed, with_retries

    def wait(tries: int, failure: DownloadFailed) -> None:
        sleep(min(max(PAUSE_SECONDS * 2**tries, failure.pause or 0), LONGEST_PAUSE_SECONDS))

    sleep(PAUSE_SECONDS)
    try:
        return with_retries(lambda: _request(url, query), wait)
    except DownloadFailed as failure:
        if failure.pause is None:
            raise DataUnavailable(
                f"the request to the EPA's service, or to AQS_URL if set, failed: {failure}"
            ) from None
        raise DataUnavailable(
            f"the EPA's service failed {ATTEMPTS} times for {year} (last: {failure}); "
            "the replies so far are cached, so running again resumes"
        ) from None


def _request(url: str, query: dict[str, str]) -> Rows:
    """Make one request, or raise `DownloadFailed`."""
    import requests

    from rafternet.datasets.download import DownloadFailed, explained, is_transient, retry_after

    failure = None
    try:
        with _urllib3_muted():
            reply = requests.get(
                url, params=_account() | query, timeout=TIMEOUT_SECONDS, allow_redirects=False
            )
    except (OSError, ValueError) as error:
        failure = explained(error)
    if failure:  # Raised inside the handler, it would be chained to an error that holds the key.
        raise failure
    status = reply.status_code
    if is_transient(status):
        raise DownloadFailed(f"status {status}", retry_after(reply))
    try:
        body = json.loads(reply.content)
        header = body["Header"][0]
        if status == 200 and header.get("status") != "Failed":
            return _keep_fields(body["Data"])
        complaint = header.get("error") or "no reason given"
    except (ValueError, TypeError, LookupError, AttributeError):
        complaint = None if status == 200 else "no reason given"
    if complaint is None:
        raise DownloadFailed("a reply that cannot be read", pause=0)
    text = "; ".join(map(str, complaint)) if isinstance(complaint, list) else str(complaint)
    raise DownloadFailed(f"{_without_account(text)} (status {status})")


def _without_account(text: str) -> str:
    forms = {spell(secret) for secret in _account().values() for spell in (str, quote, quote_plus)}
    pattern = "|".join(map(re.escape, sorted(forms, key=len, reverse=True)))
    return " ".join(re.sub(pattern, "[hidden]", text, flags=re.IGNORECASE).split())[:300]


@contextmanager
def _urllib3_muted() -> Iterator[None]:
    """Drop this thread's log records from urllib3, which quote the whole address."""
    thread = threading.get_ident()

    def from_another_thread(_record: logging.LogRecord) -> bool:
        return threading.get_ident() != thread

    names = [name for name in list(logging.root.manager.loggerDict) if name.startswith("urllib3")]
    for name in names:
        logging.getLogger(name).addFilter(from_another_thread)
    try:
        yield
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(from_another_thread)
