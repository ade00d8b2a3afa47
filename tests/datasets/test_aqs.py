import logging
import os
import time
from datetime import date
from itertools import accumulate

import pytest

from rafternet.datasets import DataUnavailable, aqs, load_air_pollution
from rafternet.errors import InputError, RafterNetError

AREA = aqs.Area("byState", {"state": "06"})
TRANSIENT = {
    "too many requests": lambda request: request.reply(429),
    "server error": lambda request: request.reply(500, request.path.encode()),
    "not JSON": lambda request: request.reply(200, b"<html>" + request.path.encode()),
    "no Data": lambda request: request.reply(200, {"Header": [{"status": "Success"}]}),
    "odd rows": lambda request: request.reply(200, {"Header": [{}], "Data": [{"a": 1}]}),
    "cut short": lambda request: request.reply(200, b"{", {"Content-Length": 99}),
    "hung up": lambda request: None,
    "stalled": lambda request: request.stall(),
}


def ask():
    return [row["arithmetic_mean"] for row in aqs.daily_summaries(AREA, 2019, ["42101"])]


@pytest.fixture(autouse=True)
def two_pollutants(service):
    for year in (2018, 2019):
        service.measure("42101", f"{year}-03-01", 0.5)
        service.measure("88101", f"{year}-03-01", 9.0)


@pytest.fixture
def assert_no_leak(service, caplog, capfd, recwarn, tmp_path):
    caplog.set_level(logging.DEBUG)

    def check(error=None):
        texts = [caplog.text, *capfd.readouterr(), *(str(item.message) for item in recwarn)]
        for path in tmp_path.glob("cache/**/*.*"):
            texts += [path.name, path.read_text()]
        while error is not None:
            texts.append(repr(error))
            error = error.__cause__ or error.__context__
        for secret in (service.key, "example.org"):
            assert secret not in "".join(texts)

    return check


def test_a_download_leaves_the_account_nowhere(service, assert_no_leak, tmp_path):
    assert ask() == [0.5]
    assert service.key in service.requests[0].path
    assert len(list(tmp_path.glob("cache/aqs/*.json"))) == 1
    assert_no_leak()


@pytest.mark.parametrize("fault", TRANSIENT)
def test_a_transient_failure_is_retried(service, fault, monkeypatch, assert_no_leak):
    monkeypatch.setattr(aqs, "TIMEOUT_SECONDS", 1.0)
    service.faults = [TRANSIENT[fault]]
    assert ask() == [0.5]
    assert service.pauses[1] == 2 * service.pauses[0]
    assert_no_leak()


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("server error", "status 500"), ("hung up", "connection"), ("stalled", "in time")],
)
def test_a_lasting_failure_is_an_error(service, fault, reason, monkeypatch, assert_no_leak):
    monkeypatch.setattr(aqs, "TIMEOUT_SECONDS", 0.05 if fault == "stalled" else 10)
    service.faults = [TRANSIENT[fault]] * 9
    with pytest.raises(DataUnavailable, match=f"5 times for 2019.*{reason}") as caught:
        load_air_pollution("state:06", [2019])
    assert service.pauses == pytest.approx([6.1, 12.2, 24.4, 48.8, 97.6])
    assert_no_leak(caught.value)


@pytest.mark.parametrize(("asked", "taken"), [(90, 90), (86400, 300), ("soon", 12.2)])
def test_retry_after_is_honoured_within_reason(service, asked, taken):
    service.faults = [lambda request: request.reply(429, headers={"Retry-After": asked})]
    ask()
    assert service.pauses[1] == taken


def test_a_refusal_is_quoted_without_the_account_and_not_retried(
    service, monkeypatch, assert_no_leak
):
    monkeypatch.setenv("AQS_KEY", service.key + "x")
    with pytest.raises(DataUnavailable, match=r"Invalid account .* \(status 400\)$") as caught:
        ask()
    assert len(service.requests) == 1
    assert_no_leak(caught.value)


def test_a_failure_sent_with_status_200_is_not_an_empty_reply(service):
    body = {"Header": [{"status": "Failed", "error": ["Bad date."]}], "Data": []}
    service.faults = [lambda request: request.reply(200, body)]
    with pytest.raises(DataUnavailable, match="Bad date"):
        ask()


def test_a_redirect_is_not_followed(service):
    service.faults = [lambda request: request.reply(302, headers={"Location": request.path})]
    with pytest.raises(DataUnavailable, match="status 302"):
        ask()


def test_a_malformed_address_is_named(monkeypatch, assert_no_leak):
    monkeypatch.setenv("AQS_URL", "not an address")
    with pytest.raises(DataUnavailable, match="AQS_URL") as caught:
        ask()
    assert_no_leak(caught.value)


def test_an_unknown_certificate_is_named_at_once(
    service, server, certificate, monkeypatch, assert_no_leak
):
    monkeypatch.setenv("AQS_URL", server.url.replace("http", "https"))
    with pytest.raises(DataUnavailable, match=r"certificate .* REQUESTS_CA_BUNDLE") as caught:
        ask()
    assert service.pauses == [aqs.PAUSE_SECONDS]
    assert_no_leak(caught.value)


def test_no_minute_has_more_than_ten_requests(service):
    load_air_pollution("state:06", "2015-2019")
    times = list(accumulate(service.pauses))
    assert len(times) == len(service.requests) == 15
    assert all(later - earlier > 60 for earlier, later in zip(times, times[10:], strict=False))


def test_an_interrupted_download_resumes(service):
    service.faults = [None] * 4 + [TRANSIENT["server error"]] * 5
    with pytest.raises(DataUnavailable, match="resumes"):
        load_air_pollution("state:06", "2018-2019")
    service.requests.clear()
    assert len(load_air_pollution("state:06", "2018-2019")) == 2
    assert len(service.requests) == 2


def test_cached_replies_need_neither_network_nor_account(service, monkeypatch):
    first = load_air_pollution("state:06", [2019])
    monkeypatch.setenv("RAFTERNET_OFFLINE", "1")
    monkeypatch.delenv("AQS_KEY")
    again = load_air_pollution("state:06", [2019])
    assert again.responses.equals(first.responses)
    assert again.checksum == first.checksum
    for area, year in [("state:06", 2018), ("state:07", 2019)]:
        with pytest.raises(DataUnavailable, match="RAFTERNET_OFFLINE"):
            load_air_pollution(area, [year])
    assert len(service.requests) == 3


def test_each_service_address_has_its_own_cache(service, server, monkeypatch):
    ask()
    monkeypatch.setenv("AQS_URL", server.url + "/other")
    ask()
    assert len(service.requests) == 2


@pytest.mark.parametrize("damage", ["[{", "{}", "[1]", '[{"a": 1}]'])
def test_a_damaged_cached_reply_is_requested_again(damage, tmp_path):
    ask()
    next(tmp_path.glob("cache/aqs/*")).write_text(damage)
    assert ask() == [0.5]


def test_a_cache_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.raises(RafterNetError, match="RAFTERNET_CACHE"):
        ask()


@pytest.mark.parametrize("variable", ["AQS_EMAIL", "AQS_KEY"])
def test_the_account_is_required(service, variable, monkeypatch):
    monkeypatch.delenv(variable)
    with pytest.raises(InputError, match=variable):
        ask()
    assert not service.requests


def backdate(folder, seconds):
    for path in folder.glob("cache/aqs/*"):
        os.utime(path, (seconds, seconds))


def test_last_years_data_are_provisional_and_asked_for_again(service, monkeypatch, tmp_path):
    year = date.today().year - 1

    def days(*new):
        for day in new:
            for code in ("42101", "88101"):
                service.measure(code, f"{year}-{day}", 1.0)
        with pytest.warns(UserWarning, match=f"{year} may be incomplete"):
            data = load_air_pollution("state:06", [year])
        assert data.note.endswith(f"The last day is {data.responses.index[-1].date()}.")
        return len(data)

    assert days("03-01") == 1
    assert days("09-01") == 1
    backdate(tmp_path, time.time() - 8 * 86_400)
    with monkeypatch.context() as offline:
        offline.setenv("RAFTERNET_OFFLINE", "1")
        assert days() == 1
    assert days() == 2
    assert len(service.requests) == 6


def test_a_reply_cached_soon_after_its_year_is_replaced_once(service, tmp_path):
    assert ask() == [0.5]
    service.measure("42101", "2019-12-01", 0.7)
    backdate(tmp_path, time.mktime(date(2020, 2, 1).timetuple()))
    assert ask() == [0.5, 0.7]
    backdate(tmp_path, time.mktime(date(2021, 2, 1).timetuple()))
    assert ask() == [0.5, 0.7]
    assert len(service.requests) == 2
