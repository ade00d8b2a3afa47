"""Find the pinned files: in RAFTERNET_DATA, in the cache, or by downloading them."""

import hashlib
import os
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import platformdirs

from rafternet.errors import InputError, RafterNetError
from rafternet.files import PROJECT

SOURCES = PROJECT / "data" / "sources.toml"
# The value of RAFTERNET_OFFLINE with which a build keeps its chapters from trying again.
BUILD_HAS_TRIED = "build"
_REMEDY = (
    "Run `rafternet fetch` where it can download, and name the folder that it fills in "
    "RAFTERNET_DATA."
)

Report = Callable[[str], None]


class DataUnavailable(RafterNetError):
    """A data file is not on this machine and cannot be downloaded."""

    cause = ""  # The part of the message that other files may share.


class ChecksumError(RafterNetError):
    """A data file differs from the one that is pinned."""


class Files(NamedTuple):
    """A data set's verified files, and one digest for them all."""

    paths: list[Path]
    checksum: str


def switched_on(variable: str) -> bool:
    """Tell whether an environment variable is set to something other than a "no"."""
    return os.environ.get(variable, "").strip().lower() not in {"", "0", "false", "no", "off"}


def cache_folder() -> Path:
    """Return the folder that downloads are kept in."""
    if folder := os.environ.get("RAFTERNET_CACHE"):
        return Path(folder).expanduser()
    return Path(platformdirs.user_cache_dir("rafternet"))


def sha256(path: Path) -> str:
    """Return a file's SHA-256 digest."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise RafterNetError(f"cannot read {path}: {error.strerror}") from error


def unreported(_line: str) -> None:
    """Drop a line of progress."""


def fetch_files(name: str, report: Report = unreported) -> Files:
    """Return the verified files of a data set in `data/sources.toml`."""
    source = tomllib.loads(SOURCES.read_text(encoding="utf-8"))[name]
    digests: dict[str, str] = source["files"]
    # Every local file is checked first, so that a missing one cannot hide a damaged one.
    found = {file: _find_locally(file, digest) for file, digest in digests.items()}
    paths = [
        found[file] or _download(source["url"], file, digests[file], report) for file in digests
    ]
    joined = "".join(digests.values())
    return Files(paths, joined if len(paths) == 1 else hashlib.sha256(joined.encode()).hexdigest())


def _find_locally(file: str, digest: str) -> Path | None:
    folder = os.environ.get("RAFTERNET_DATA")
    path = Path(folder).expanduser() / file if folder else None
    if path is None or not os.path.isfile(path):
        path = cache_folder() / file
    if not os.path.isfile(path):
        return None
    if (actual := sha256(path)) != digest:
        raise ChecksumError(
            f"{path} has the checksum {actual}, not the pinned {digest}; replace or remove it"
        )
    return path


def describe_missing(missing: Mapping[str, DataUnavailable]) -> str:
    """Name each data set that cannot be had once, with its cause and one remedy."""
    by_cause: dict[str, list[str]] = {}
    for name, error in missing.items():
        by_cause.setdefault(error.cause or str(error), []).append(name)
    lacks = [f"No data for {', '.join(names)}: {cause}." for cause, names in by_cause.items()]
    return " ".join([*lacks, _REMEDY])


def _mirror() -> str | None:
    if not (mirror := os.environ.get("RAFTERNET_MIRROR", "").strip()):
        return None
    try:
        address = urlsplit(mirror)
        usable = address.scheme in {"http", "https"} and address.hostname and address.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError(
            "RAFTERNET_MIRROR must be an address such as https://example.org/data; "
            "a folder goes in RAFTERNET_DATA"
        )
    return mirror.rstrip("/") + "/"


def _download(folder_url: str, file: str, digest: str, report: Report) -> Path:
    def unavailable(cause: str) -> DataUnavailable:
        error = DataUnavailable(
            f"{file} is not on this machine and {cause}; "
            f"save {folder_url}{file} in a folder and name that folder in RAFTERNET_DATA"
        )
        error.cause = cause
        return error

    if os.environ.get("RAFTERNET_OFFLINE") == BUILD_HAS_TRIED:
        raise unavailable("the build could not download it")
    if switched_on("RAFTERNET_OFFLINE"):
        raise unavailable("RAFTERNET_OFFLINE forbids downloading")
    import pooch

    from rafternet.datasets.download import DownloadFailed, download

    def downloader(url: str, target: str, _pooch: object) -> None:
        download(url, target, report)

    # A mirror's address may hold a password, and messages end up in the book.
    mirror = _mirror()
    url, whence = (mirror or folder_url) + file, " from RAFTERNET_MIRROR" if mirror else ""
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")  # its progress lines would end up in the book's pages
    try:
        path = pooch.retrieve(url, f"sha256:{digest}", file, cache_folder(), downloader=downloader)
    except DownloadFailed as error:
        raise unavailable(f"the download{whence} failed ({error})") from None
    except OSError as error:
        cause = f"the download cannot write to {cache_folder()} ({error.strerror or error})"
        raise unavailable(cause) from error
    except ValueError:
        raise ChecksumError(
            f"the download of {file}{whence} does not have the pinned checksum {digest}; "
            "it was discarded. A network's login page has this effect too"
        ) from None
    finally:
        logger.setLevel(level)
    return Path(path)
