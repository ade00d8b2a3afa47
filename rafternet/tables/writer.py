"""Write CSV files whose text a spreadsheet will not run."""

import os
import re
from collections.abc import Iterable

import pandas as pd

from rafternet.errors import InputError
from rafternet.files import atomic

_FORMULA = re.compile(r"[\t\r]|\s*[-+=@\uff0b\uff0d\uff1d\uff20]")
_NEGATIVE = re.compile(r"-(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")


def write_csv(frames: pd.DataFrame | Iterable[pd.DataFrame], path: str | os.PathLike[str]) -> None:
    """Write a table as UTF-8 without its index, replacing `path` only once it is complete.

    Text that a spreadsheet would take for a formula gets a leading apostrophe. The table may come
    in consecutive chunks, which are written as they come.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "out.csv")
    ...     write_csv(pd.DataFrame({"note": ["=1+1"], "change": [-2.5]}), path)
    ...     path.read_text().splitlines()
    ['note,change', "'=1+1,-2.5"]
    """
    names = None
    if os.path.isdir(path):
        raise InputError(f"Cannot write {os.fspath(path)!r}: it is a folder.")
    try:
        with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            for frame in [frames] if isinstance(frames, pd.DataFrame) else frames:
                if names is not None and list(frame.columns) != names:
                    raise InputError("Every chunk of a table must have the same columns.")
                header = [_inert(str(name)) for name in frame.columns] if names is None else False
                names = list(frame.columns)
                safe = frame.copy(deep=False)
                for position, dtype in enumerate(frame.dtypes):
                    if dtype.kind in "OU":
                        safe.isetitem(position, frame.iloc[:, position].astype(object).map(_inert))
                # With CRLF line ends, a cell holding either character is quoted.
                safe.to_csv(file, header=header, index=False, lineterminator="\r\n")
    except OSError as error:
        raise InputError(f"Cannot write {os.fspath(path)!r}: {error.strerror}.") from error


def _inert(value: object) -> object:
    if isinstance(value, str) and _FORMULA.match(value) and not _NEGATIVE.fullmatch(value):
        return "'" + value
    return value
