"""Tell a file's format from its first bytes, unwrap it, and hand it to its reader."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rafternet.errors import InputError
from rafternet.tables.delimited import read_delimited
from rafternet.tables.layout import Source
from rafternet.tables.limits import check_size
from rafternet.tables.options import ReadOptions, option
from rafternet.tables.stored import archives, arrow, r, records, surveys, workbooks
from rafternet.tables.stored.subprocess_reader import in_subprocess

_START_BYTES = 1024
_MOST_WRAPPINGS = 3
# A header may begin with the letters of a signature too, but then only text follows.
_THEN_BINARY = rb"(?=.{0,400}[\x00-\x08\x0e-\x19])"
_R = rb"(RD[XAB][23]\r?\n)?([XB]\n[\x00-\x03]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n)"
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]1AY&SY",
    "xz": rb"\xfd7zXZ",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb".{257}ustar(\x00|  \x00)",
    "xls": rb"\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1" + _THEN_BINARY,
    "Feather": rb"(ARROW1|FEA1|\xff\xff\xff\xff)" + _THEN_BINARY,
    "R": _R,
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "SPSS": rb"\$FL[23]@\(#\)",
    "SPSS portable": rb".{0,200}ASCII SPSS PORT FILE",
    "SAS": rb"\x00{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
}
_TO_CSV = "save the table as CSV"
_REFUSED = {
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive; unpack it first",
    rb"\x80[\x02-\x05]": f"a Python pickle, which can run code when opened; {_TO_CSV}",
    rb"\x93NUMPY": f"a NumPy array; {_TO_CSV}",
    rb"MATLAB \d\.\d MAT": f"in MATLAB's format; {_TO_CSV}",
    rb"\x89HDF|CDF[\x01\x02]": f"in HDF5 or NetCDF format; {_TO_CSV}",
    rb"SQLite format 3|.{4}Standard (Jet|ACE) DB": f"a database; {_TO_CSV}",
    rb"%PDF-": f"a PDF document; {_TO_CSV}",
    rb"\x00{12}\xc2\xea\x81\x63": "a SAS catalogue of formats; give the .sas7bdat file beside it",
    rb"\*\*COMPRESSED\*\*": "from SAS's PROC CPORT; export it with the XPORT engine or as CSV",
    rb".{8}ENCRYPTEDSAV": "an SPSS file with a password; save it without one",
}
_TEXT_REFUSED = {
    r"\s*<(\?xml|!doctype|html|table)": f"HTML or XML; {_TO_CSV} or xlsx",
    r"structure\(list\(": "R code from dput(), which is not run; save the table with saveRDS()",
}
_JSON = records.ASIDE + r'((\[\s*)?\{\s*["}]|\[\s*(\[|\]\s*$))'


@contextmanager
def open_table(
    path: Path, options: ReadOptions, wanted: Sequence[str], notes: list[str]
) -> Iterator[Source]:
    """Yield the file's table, whose columns can be read until the block ends."""
    try:
        if not path.is_file():
            what = "is a folder or device, not a file" if path.exists() else "does not exist"
            raise InputError(f"{str(path)!r} {what}.")
        check_size(file=path.stat().st_size)
        with tempfile.TemporaryDirectory(prefix="rafternet-") as scratch:
            yield _read(*_unwrap(path, Path(scratch), notes), options, wanted, notes)
    except OSError as error:
        raise InputError(f"Cannot read {str(path)!r}: {error.strerror or error}.") from error


def _kind(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return archives.zip_kind(path) if kind == "zip" else kind
    # Enough of a decoding to see punctuation, in UTF-16 too.
    text = start.replace(b"\0", b"").decode("ascii", "ignore")
    reasons = [why for pattern, why in _REFUSED.items() if re.match(pattern, start, re.DOTALL)]
    reasons += [why for pattern, why in _TEXT_REFUSED.items() if re.match(pattern, text, re.I)]
    if reasons:
        raise InputError(f"The file is {reasons[0]}.")
    return "JSON" if re.match(_JSON, text) else "text"


def _unwrap(path: Path, scratch: Path, notes: list[str]) -> tuple[Path, str]:
    wrappings: list[str] = []
    while (kind := _kind(path)) in archives.KINDS:
        if len(wrappings) == _MOST_WRAPPINGS:
            raise InputError("The file holds archives within archives; unpack it first.")
        target = scratch / str(len(wrappings))
        member = archives.unpack(path, kind, target)
        wrappings.append(f"{kind}, taking {member}" if member else kind)
        path = target
    if wrappings and kind != "R":  # R compresses its files as a matter of course.
        check_size(file=path.stat().st_size)
        notes.append(f"The file was unpacked ({'; '.join(wrappings)}).")
    return path, kind


def _read(
    path: Path, kind: str, options: ReadOptions, wanted: Sequence[str], notes: list[str]
) -> Source:
    if kind == "text":
        return read_delimited(path, options, wanted, notes)
    if kind in workbooks.KINDS:
        return workbooks.read_workbook(path, kind, options, wanted, notes)
    if options.names or options.no_header:
        raise InputError(
            f"This {kind} file names its columns; drop {option('names')} and {option('no_header')}."
        )
    notes.append(f"The file is in {kind} format.")
    if kind == "Parquet":
        return arrow.read_parquet(path, notes)
    if kind == "Feather":
        return in_subprocess(kind, arrow.read_feather, path).source(notes)
    if kind == "JSON":
        return in_subprocess(kind, records.read_json, path, options, wanted).source(notes)
    if kind == "R":
        return in_subprocess(kind, r.read_r, path, options, wanted).source(notes)
    return in_subprocess(kind, surveys.read_survey, path, kind, options, wanted).source(notes)
