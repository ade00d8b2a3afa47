import hashlib
import io
import os
import socket
import subprocess
import sys
import time
from email.utils import formatdate

import pytest

from rafternet import datasets
from rafternet.cli import main
from rafternet.datasets import ChecksumError, DataUnavailable, SimulatedDataWarning, download, fetch
from rafternet.errors import InputError

CONTENT = b"height;weight;age;male\n150.5;50.5;30.5;1\n"
DIGEST = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between attempts, which are recorded and not taken."""
    taken = []
    monkeypatch.setattr(download, "sleep", taken.append)
    return taken


@pytest.fixture
def pin(server, pauses, monkeypatch, tmp_path):
    """Pin each data set to files on the loopback server, and allow downloads."""

    def pin(*files, url=server.url):
        lines = []
        for name in datasets.DOWNLOADED:
            lines += [f"[{name}]", f'url = "{url}/"', f"[{name}.files]"]
            own = files if name == "height_weight" else [f"{len(lines)}.csv"]
            lines += [f'"{file}" = "{DIGEST}"' for file in own]
        fetch.SOURCES.write_text("\n".join(lines))

    monkeypatch.setattr(fetch, "SOURCES", tmp_path / "sources.toml")
    pin("a.csv")
    monkeypatch.delenv("RAFTERNET_OFFLINE")
    server.answer = lambda request: request.reply(200, CONTENT)
    return pin


def test_a_file_is_downloaded_once_and_quietly(pin, server, tmp_path, capfd):
    assert datasets.ensure_files("height_weight") == DIGEST
    data = datasets.load("height_weight")
    assert (data.responses.to_numpy().tolist(), data.checksum) == ([[150.5, 50.5]], DIGEST)
    assert [request.route for request in server.requests] == ["/a.csv"]
    assert (tmp_path / "cache/a.csv").read_bytes() == CONTENT
    assert capfd.readouterr() == ("", "")


def test_the_data_folder_comes_first(pin, server, tmp_path):
    (tmp_path / "cache").mkdir()
    for folder in ("data", "cache"):
        (tmp_path / folder / "a.csv").write_bytes(CONTENT)
    assert fetch.fetch_files("height_weight").paths == [tmp_path / "data/a.csv"]
    assert not server.requests


def test_offline_makes_no_request_and_says_where_the_file_goes(pin, server, monkeypatch):
    monkeypatch.setenv("RAFTERNET_OFFLINE", "1")
    with pytest.raises(DataUnavailable, match=f"save {server.url}/a.csv .* RAFTERNET_DATA"):
        datasets.ensure_files("height_weight")
    assert not server.requests


@pytest.mark.parametrize("folder", ["data", "cache"])
def test_a_changed_file_is_an_error_even_when_another_is_missing(
    pin, folder, tmp_path, monkeypatch
):
    pin("a.csv", "b.csv")
    monkeypatch.setenv("RAFTERNET_OFFLINE", "1")
    (tmp_path / folder).mkdir(exist_ok=True)
    (tmp_path / folder / "b.csv").write_bytes(b"changed")
    with pytest.raises(ChecksumError, match=r"b\.csv"):
        datasets.load("height_weight")
    assert (tmp_path / folder / "b.csv").read_bytes() == b"changed"


def test_a_wrong_download_is_an_error_and_is_not_kept(pin, server, tmp_path):
    server.answer = lambda request: request.reply(200, b"changed")
    with pytest.raises(ChecksumError, match=DIGEST):
        datasets.load("height_weight")
    assert not list((tmp_path / "cache").iterdir())


def trickle(request):
    request.reply(200, b"", {"Content-Length": 10**6})
    while not request.server.closing.wait(0.02):
        request.wfile.write(b"x")


def status(code, **headers):
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    return lambda request: request.reply(code, headers=named)


def in_turn(server, *answers):
    """Give these answers first, and then the file."""
    waiting, good = list(answers), server.answer
    server.answer = lambda request: (waiting.pop(0) if waiting else good)(request)


# Each fault, the reason that is given for it, and how many attempts it gets.
FAULTS = {
    "not found": (status(404), "status 404", 1),
    "forbidden": (status(403), "status 403", 1),
    "request timeout": (status(408), "status 408", 5),
    "too many requests": (status(429), "status 429", 5),
    "server error": (status(503), "status 503", 5),
    "hung up": (lambda request: None, "connection failed", 5),
    "cut short": (lambda r: r.reply(200, b"he", {"Content-Length": 99}), "connection failed", 5),
    "stalled": (lambda request: request.stall(), "in time", 2),
    "trickle": (trickle, "in time", 2),
}


@pytest.fixture
def fault(request, monkeypatch):
    if FAULTS[request.param][1] == "in time":
        monkeypatch.setattr(download, "PATIENCE_SECONDS", 1.0)
    return FAULTS[request.param]


@pytest.mark.parametrize("fault", [name for name in FAULTS if FAULTS[name][2] > 1], indirect=True)
def test_a_passing_fault_is_retried_and_reported(pin, server, fault, tmp_path):
    in_turn(server, fault[0])
    lines = []
    assert datasets.ensure_files("height_weight", lines.append) == DIGEST
    assert (tmp_path / "cache/a.csv").read_bytes() == CONTENT
    assert lines[0] == "downloading a.csv"
    assert lines[1].endswith(f"{fault[1]}; trying again in 1 s")


@pytest.mark.parametrize("fault", FAULTS, indirect=True)
def test_a_lasting_fault_ends_with_the_first_file(pin, server, fault, pauses, tmp_path):
    pin(*(f"site{site}.csv" for site in range(12)))
    server.answer, reason, attempts = fault
    with pytest.warns(SimulatedDataWarning, match=reason):
        assert datasets.load("height_weight").simulated
    assert [request.route for request in server.requests] == ["/site0.csv"] * attempts
    assert pauses == [1, 2, 4, 8][: attempts - 1]
    assert not list((tmp_path / "cache").iterdir())


@pytest.mark.parametrize(("asked", "taken"), [(45, 45), (0, 1), ("soon", 1), ("in 100 s", 100)])
def test_retry_after_is_honoured(pin, server, pauses, asked, taken):
    if asked == "in 100 s":
        asked = formatdate(time.time() + 100, usegmt=True)
    in_turn(server, status(429, Retry_After=asked))
    datasets.ensure_files("height_weight")
    assert pauses == [pytest.approx(taken, rel=0.1)]


def test_a_host_that_asks_for_a_long_wait_is_left_alone(pin, server, pauses, capsys):
    server.answer = status(429, Retry_After=3600)
    assert main(["fetch"]) == 1
    assert "wait 60 minutes" in capsys.readouterr().err
    assert (len(server.requests), pauses) == (1, [])


def test_a_slow_first_byte_gets_longer_than_a_connection_does(pin, server, monkeypatch):
    assert download.PATIENCE_SECONDS >= 30
    monkeypatch.setattr(download, "CONNECT_SECONDS", 1.0)
    in_turn(server, lambda request: (time.sleep(1.5), request.reply(200, CONTENT)))
    datasets.ensure_files("height_weight")
    assert len(server.requests) == 1


@pytest.mark.parametrize("hangs", [False, True])
def test_without_a_network_one_lookup_is_tried_for_all_data(
    pin, server, pauses, monkeypatch, capsys, hangs
):
    lookups = []

    def lookup(*address, **_):
        lookups.append(address)
        if hangs:
            server.closing.wait()
        raise socket.gaierror

    monkeypatch.setattr(download, "CONNECT_SECONDS", 0.5)
    with monkeypatch.context() as unplugged:
        unplugged.setattr(socket, "getaddrinfo", lookup)
        assert main(["fetch"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert (len(lookups), pauses) == (1, [])
    assert line.count(", ".join(datasets.DOWNLOADED)) == line.count("cannot be reached") == 1

    later = time.monotonic() + download.REST_SECONDS
    monkeypatch.setattr(download, "monotonic", lambda: later)
    monkeypatch.setattr(download, "CONNECT_SECONDS", 10)
    assert main(["fetch"]) == 0


def test_a_refused_connection_is_not_retried(pin, pauses):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        pin("a.csv", url=f"http://127.0.0.1:{not_listening.getsockname()[1]}")
        with pytest.raises(DataUnavailable, match="the download failed"):
            datasets.ensure_files("height_weight")
    assert not pauses


def test_a_redirect_is_followed_but_not_in_circles(pin, server, pauses):
    in_turn(server, status(302, Location="/moved.csv"))
    datasets.ensure_files("height_weight")
    server.answer = status(302, Location="/again")
    with pytest.raises(DataUnavailable, match="cannot be used"):
        datasets.ensure_files("ironman")
    assert not pauses


def test_behind_a_proxy_only_the_proxy_must_be_reachable(pin, server, monkeypatch):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        for variable in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(variable, raising=False)
        for scheme in ("http", "https"):
            monkeypatch.setenv(f"{scheme}_proxy", server.url.removeprefix("http://"))
        host = f"127.0.0.1:{not_listening.getsockname()[1]}"
        pin("a.csv", url=f"http://{host}")
        assert datasets.ensure_files("height_weight") == DIGEST
        pin("b.csv", url=f"https://{host}")  # The server opens no tunnels.
        with pytest.raises(DataUnavailable, match="the proxy made no connection"):
            datasets.ensure_files("height_weight")


def test_an_unknown_certificate_is_named_and_can_be_trusted(pin, server, certificate, monkeypatch):
    pin("a.csv", url=server.url.replace("http", "https"))
    with pytest.raises(DataUnavailable, match=r"certificate .* REQUESTS_CA_BUNDLE"):
        datasets.ensure_files("height_weight")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
    assert datasets.ensure_files("height_weight") == DIGEST


def test_a_terminal_shows_a_progress_bar(pin, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", Terminal())
    datasets.ensure_files("height_weight")
    assert "\ra.csv: " in sys.stderr.getvalue()


def test_fetch_gets_all_it_can_for_use_offline(pin, server, monkeypatch, tmp_path, capsys):
    in_turn(server, status(404))
    assert main(["fetch"]) == 1
    assert "No data for height_weight: the download failed (status 404)." in capsys.readouterr().err
    assert main(["fetch"]) == 0
    assert len(server.requests) == len(datasets.DOWNLOADED) + 1

    moved = (tmp_path / "cache").rename(tmp_path / "moved")
    monkeypatch.setenv("RAFTERNET_DATA", str(moved))
    monkeypatch.setenv("RAFTERNET_OFFLINE", "1")
    assert main(["fetch"]) == 0
    assert capsys.readouterr().out.count(f"verified in {moved}") == len(datasets.DOWNLOADED)
    (moved / "a.csv").write_text("changed")
    assert main(["fetch"]) == 1
    assert "checksum" in capsys.readouterr().err


@pytest.mark.parametrize("ending", ["", "/"])
def test_a_mirror_serves_the_files_by_name(pin, server, monkeypatch, ending):
    monkeypatch.setenv("RAFTERNET_MIRROR", f"{server.url}/mirror{ending}")
    assert datasets.ensure_files("height_weight") == DIGEST
    assert [request.route for request in server.requests] == ["/mirror/a.csv"]


@pytest.mark.parametrize(
    ("answer", "error"), [(status(404), DataUnavailable), (status(200), ChecksumError)]
)
def test_a_failing_mirror_is_named_without_its_password(pin, server, monkeypatch, answer, error):
    monkeypatch.setenv("RAFTERNET_MIRROR", server.url.replace("//", "//reader:heron42@") + "/m")
    server.answer = answer
    with pytest.raises(error, match="from RAFTERNET_MIRROR") as caught:
        datasets.ensure_files("height_weight")
    assert "heron42" not in str(caught.value)
    assert [request.route for request in server.requests] == ["/m/a.csv"]


@pytest.mark.parametrize("mirror", ["data/folder", "file:///data", "http://", "http://127.0.0.1:x"])
def test_a_mirror_must_be_an_address(pin, monkeypatch, mirror):
    monkeypatch.setenv("RAFTERNET_MIRROR", mirror)
    with pytest.raises(InputError, match="RAFTERNET_MIRROR must be an address"):
        datasets.load("height_weight")


def test_a_chapter_does_not_blame_a_setting_that_the_build_made(pin, server, monkeypatch):
    monkeypatch.setenv("RAFTERNET_OFFLINE", fetch.BUILD_HAS_TRIED)
    with pytest.raises(DataUnavailable, match="the build could not download it"):
        datasets.ensure_files("height_weight")
    assert not server.requests


def test_a_cache_that_cannot_be_written_is_named(pin, tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.raises(DataUnavailable, match="cannot write to"):
        datasets.ensure_files("height_weight")


@pytest.mark.parametrize("function", [datasets.load, datasets.ensure_files])
def test_an_unknown_name_lists_the_known_ones(function):
    with pytest.raises(InputError, match="height_weight, ironman"):
        function("iris")


def test_importing_the_package_loads_no_download_library():
    code = "import sys, rafternet.datasets; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pooch", "rdata", "requests"} & set(modules)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o077, 0o600)])
def test_a_download_can_be_shared_as_far_as_the_umask_allows(pin, tmp_path, umask, mode):
    before = os.umask(umask)
    try:
        datasets.ensure_files("height_weight")
    finally:
        os.umask(before)
    assert (tmp_path / "cache/a.csv").stat().st_mode & 0o777 == mode
