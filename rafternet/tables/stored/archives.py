"""Take the one table out of a compressed file or an archive."""

import bz2
import gzip
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from rafternet.errors import InputError
from rafternet.tables.limits import check_size
from rafternet.tables.names import listing, quote
from rafternet.tables.stored.subprocess_reader import reading

_STREAMS: dict[str, Callable[[Path], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
    "zstd": lambda path: pa.input_stream(path, compression="zstd"),
}
KINDS = {*_STREAMS, "zip", "tar"}
_CHUNK_BYTES = 1 << 20
_MANIFEST = "META-INF/manifest.xml"  # OpenDocument's list of its parts
_CLUTTER = re.compile(r"__MACOSX|\.[^.].*|Thumbs\.db|desktop\.ini")
_PROSE = re.compile(r"(read ?me|licen[cs]e).*|.*\.(md|pdf|docx?|rtf|html?|r|do|sps|sas|py)", re.I)


def zip_kind(path: Path) -> str:
    """Tell a workbook, which is a zip file too, from an archive."""
    with reading("zip or xlsx"), zipfile.ZipFile(path) as archive:
        check_size(unpacked=sum(member.file_size for member in archive.infolist()))
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError("The archive has a password; unpack it first.")
        names = archive.namelist()
        if _MANIFEST in names and b"encryption-data" in archive.read(_MANIFEST):
            raise InputError("The workbook has a password; save it without one.")
    for ending, kind in (("workbook.xml", "xlsx"), ("workbook.bin", "xlsb")):
        if any(name.lower().endswith(ending) for name in names):
            return kind
    if {"content.xml", "mimetype"} <= set(names):
        return "ods"
    if "[Content_Types].xml" in names:
        raise InputError("The file is a document, not a workbook; save the table as CSV or xlsx.")
    return "zip"


def unpack(path: Path, kind: str, target: Path) -> str | None:
    """Write the content to `target`, and return its quoted name if it has one."""
    with reading(kind):
        if kind in _STREAMS:
            _copy(_STREAMS[kind](path), target)
            return None
        if kind == "tar":
            with tarfile.open(path) as tar:
                name = _only_table([member.name for member in tar if member.isfile()])
                _copy(tar.extractfile(name), target)
            return quote(name)
        with zipfile.ZipFile(path) as archive:
            name = _only_table([each.filename for each in archive.infolist() if not each.is_dir()])
            try:
                _copy(archive.open(name), target)
            except NotImplementedError:
                raise InputError("The zip's compression is unusual; unpack it first.") from None
        return quote(name)


def _only_table(names: Sequence[str]) -> str:
    files = [name for name in names if not any(map(_CLUTTER.fullmatch, name.split("/")))]
    tables = [name for name in files if not _PROSE.fullmatch(PurePosixPath(name).name)]
    if not tables:
        raise InputError(f"The archive holds no table, only {listing(files) or 'folders'}.")
    if len(tables) > 1:
        raise InputError(f"The archive holds {listing(tables)}; unpack it, and give one of them.")
    return tables[0]


def _copy(stream: Any, target: Path) -> None:
    """Count the bytes as they come, since an archive may understate its size."""
    with stream, target.open("wb", buffering=0) as file:
        while chunk := stream.read(_CHUNK_BYTES):
            check_size(unpacked=file.tell() + len(chunk))
            try:
                file.write(chunk)
            except OSError as error:
                raise InputError(f"Cannot unpack into {target.parent}: {error.strerror}.") from None
