import json
import shutil
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from rafternet.datasets import aqs, download


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        self.route, self.query = address.path, dict(parse_qsl(address.query))
        self.server.requests.append(self)
        self.server.answer(self)

    def reply(self, status, body=b"", headers=()):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **dict(headers)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def stall(self):
        self.server.closing.wait()

    def log_message(self, *_):
        pass


@pytest.fixture
def no_files(monkeypatch, tmp_path):
    """An empty data folder, an empty cache and no downloads."""
    (tmp_path / "data").mkdir()
    monkeypatch.setenv("RAFTERNET_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("RAFTERNET_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("RAFTERNET_OFFLINE", "1")
    for variable in ("RAFTERNET_REQUIRE_DATA", "RAFTERNET_MIRROR"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(download, "_given_up", {})


@pytest.fixture
def server(no_files, monkeypatch):
    """A loopback server that records its `requests` and passes each to its `answer`."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.requests, server.closing = [], threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def certificate(server, tmp_path):
    """Make the server speak TLS, with a certificate that nobody trusts."""
    if not shutil.which("openssl"):
        pytest.skip("openssl makes the certificate")
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    words = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext"
    files = ["-keyout", key, "-out", certificate]
    subprocess.run([*words.split(), "subjectAltName=IP:127.0.0.1", *files], check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)

    def accept():
        connection, address = server.socket.accept()
        return context.wrap_socket(connection, server_side=True), address

    server.get_request = accept
    return certificate


class Service:
    """The EPA's service as it is described; `faults` answer the next requests in its place."""

    email, key = "reader+air@example.org", "ochreheron42"

    def __init__(self, server):
        self.requests, self.rows, self.faults, self.pauses = server.requests, [], [], []

    def measure(self, code, date, mean, **fields):
        row = {
            "state_code": "06",
            "county_code": "037",
            "site_number": "0001",
            "poc": 1,
            "parameter_code": code,
            "date_local": date,
            "sample_duration": "1 HOUR",
            "pollutant_standard": None,
            "event_type": "No Events",
            "observation_count": 24,
            "arithmetic_mean": mean,
        }
        self.rows.append(row | fields)

    def __call__(self, request):
        if self.faults and (fault := self.faults.pop(0)):
            return fault(request)
        query, header = request.query, {"url": request.path}
        codes = query["param"].split(",")
        errors = []
        if (query["email"], query["key"]) != (self.email, self.key):
            errors.append(f"Invalid account {query['email']}, {query['key']}\nin {request.path}")
        if len(codes) > 5 or query["bdate"][:4] != query["edate"][:4]:
            errors.append("At most five parameters and one year.")
        if errors:
            return request.reply(400, {"Header": [header | {"status": "Failed", "error": errors}]})
        rows = [
            row
            for row in self.rows
            if row["parameter_code"] in codes
            and query["bdate"] <= row["date_local"].replace("-", "") <= query["edate"]
        ]
        header["status"] = "Success" if rows else "No data matched your selection"
        request.reply(200, {"Header": [header], "Data": rows})


@pytest.fixture
def service(server, monkeypatch):
    """A stand-in for the EPA's service. The client's pauses are recorded, not taken."""
    server.answer = service = Service(server)
    monkeypatch.setenv("AQS_URL", server.url)
    monkeypatch.setenv("AQS_EMAIL", service.email)
    monkeypatch.setenv("AQS_KEY", service.key)
    monkeypatch.delenv("RAFTERNET_OFFLINE")
    monkeypatch.setattr(aqs, "sleep", service.pauses.append)
    return service
