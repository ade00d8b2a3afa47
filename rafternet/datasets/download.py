"""Download a file: patient with a host that is there, and quick to notice that none is."""

import queue
import socket
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from time import monotonic, sleep
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests
from tqdm import tqdm
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

T = TypeVar("T")

CONNECT_SECONDS = 5.0
# A host that has accepted the connection counts as stalled after this long without a chunk.
PATIENCE_SECONDS = 30.0
CHUNK_BYTES = 16_384
ATTEMPTS = 5
MOST_STALLS = 2
LONGEST_PAUSE_SECONDS = 120
# A host that was given up is left alone this long, so that a build waits for it only once.
REST_SECONDS = 30.0

_given_up: dict[str, tuple[float, str]] = {}


class DownloadFailed(Exception):
    """Why a download failed, as a clause that holds no address.

    `pause` is the least wait before another attempt, or None if none could help. `of_host` tells
    that the host's other files would fare no better.
    """

    def __init__(self, reason: str, pause: float | None = None, of_host: bool = False) -> None:
        super().__init__(reason)
        self.pause, self.of_host = pause, of_host


class _Stalled(DownloadFailed):
    def __init__(self) -> None:
        super().__init__("the host did not answer in time", pause=0, of_host=True)


def is_transient(status: int) -> bool:
    """Tell whether an HTTP status invites another attempt."""
    return status in {408, 429} or status >= 500


def retry_after(reply: requests.Response) -> float:
    """Return the seconds that a reply asks to wait, whether it gives them or a date."""
    try:
        return Retry().parse_retry_after(reply.headers.get("Retry-After", "0"))
    except (InvalidHeader, ValueError, OverflowError):
        return 0


def download(url: str, target: str, report: Callable[[str], None]) -> None:
    """Write what `url` serves to `target`, or raise `DownloadFailed`."""
    host = urlsplit(url).netloc
    until, reason = _given_up.get(host, (0.0, ""))
    if monotonic() < until:
        raise DownloadFailed(reason)
    try:
        _check_connection(url)
        report(f"downloading {url.rpartition('/')[2]}")
        _save_with_retries(url, target, report)
    except DownloadFailed as failure:
        if failure.of_host:
            _given_up[host] = monotonic() + REST_SECONDS, str(failure)
        raise


def with_retries(attempt: Callable[[], T], wait: Callable[[int, DownloadFailed], None]) -> T:
    """Return what `attempt` does, in at most `ATTEMPTS` tries, or raise its last `DownloadFailed`.

    `wait` takes the number of tries so far and the latest failure. It pauses, or raises to give up.
    """
    for tries in range(1, ATTEMPTS):
        try:
            return attempt()
        except DownloadFailed as failure:
            if failure.pause is None:
                raise
            wait(tries, failure)
    return attempt()


def _save_with_retries(url: str, target: str, report: Callable[[str], None]) -> None:
    stalls = 0

    def wait(tries: int, failure: DownloadFailed) -> None:
        nonlocal stalls
        if isinstance(failure, _Stalled):
            stalls += 1
        if stalls == MOST_STALLS:
            raise failure
        if (asked := failure.pause or 0) > LONGEST_PAUSE_SECONDS:
            reason = f"{failure}, with a request to wait {asked / 60:.0f} minutes"
            raise DownloadFailed(reason, of_host=True) from None
        pause = max(2 ** (tries - 1), asked)
        report(f"{failure}; trying again in {pause:.0f} s")
        sleep(pause)

    with_retries(lambda: _save(url, target), wait)


def _check_connection(url: str) -> None:
    """Fail within seconds unless the host, or the proxy in front of it, accepts a connection."""
    proxy = requests.utils.select_proxy(url, requests.utils.get_environ_proxies(url))
    whom = "proxy" if proxy else "host"

    def connect() -> Iterator[None]:
        address = urlsplit(requests.utils.prepend_scheme_if_needed(proxy or url, "http"))
        port = address.port or {"http": 80, "https": 443}.get(address.scheme, 1080)
        socket.create_connection((address.hostname, port), CONNECT_SECONDS).close()
        yield

    try:
        list(_with_timeout(connect(), CONNECT_SECONDS))
    except ConnectionRefusedError:  # It costs no time to learn this again.
        raise DownloadFailed(f"the {whom} refused the connection") from None
    except (OSError, ValueError):
        raise DownloadFailed(f"the {whom} cannot be reached", of_host=True) from None


def _save(url: str, target: str) -> None:
    name = url.rpartition("/")[2]
    bar = tqdm(desc=name, unit="B", unit_scale=True, leave=False, disable=None)

    def chunks() -> Iterator[bytes]:
        with requests.get(url, stream=True, timeout=2 * PATIENCE_SECONDS) as reply:
            if not reply.ok:
                status = reply.status_code
                pause = retry_after(reply) if is_transient(status) else None
                raise DownloadFailed(f"status {status}", pause, of_host=status == 429)
            # The length of a compressed reply is not that of the file.
            length = reply.headers.get("Content-Length", "")
            if length.isdecimal() and "Content-Encoding" not in reply.headers:
                bar.total = int(length)
            yield b""  # The host has answered, so the wait starts anew.
            yield from reply.iter_content(CHUNK_BYTES)

    # The scratch file that pooch makes is for its owner alone; a new one follows the umask.
    Path(target).unlink(missing_ok=True)
    with bar, open(target, "wb") as file:
        try:
            for chunk in _with_timeout(chunks(), PATIENCE_SECONDS):
                bar.update(file.write(chunk))
        except (TimeoutError, requests.RequestException) as error:
            raise explained(error) from None


def explained(error: Exception) -> DownloadFailed:
    """The cause of a failed request, and whether to try again. It repeats no address."""
    if isinstance(error, TimeoutError | requests.Timeout):
        return _Stalled()
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return DownloadFailed("the host's certificate is not trusted; see REQUESTS_CA_BUNDLE")
    if isinstance(error, requests.exceptions.ProxyError):
        return DownloadFailed("the proxy made no connection", of_host=True)
    if isinstance(error, ValueError | requests.TooManyRedirects):
        return DownloadFailed("the address, or one that it leads to, cannot be used")
    return DownloadFailed("the connection failed", pause=0)


def _with_timeout(items: Iterator[Any], seconds: float) -> Iterator[Any]:
    """Pass the items on, and raise `TimeoutError` as soon as one takes over `seconds`.

    A socket's timeout covers neither a name lookup nor a trickle of bytes, and starts again for
    each of a host's addresses. So a thread does the work while this one keeps the time.
    """
    arrived: queue.SimpleQueue[Any] = queue.SimpleQueue()
    end, abandoned = object(), threading.Event()

    def work() -> None:
        try:
            for item in items:
                if abandoned.is_set():
                    return
                arrived.put(item)
            arrived.put(end)
        except Exception as error:
            arrived.put(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        while (item := arrived.get(timeout=seconds)) is not end:
            if isinstance(item, Exception):
                raise item
            yield item
    except queue.Empty:
        raise TimeoutError from None
    finally:
        abandoned.set()
