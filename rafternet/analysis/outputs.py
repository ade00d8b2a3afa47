"""The files that the commands write, and when they may."""

import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path

import pandas as pd

from rafternet.errors import InputError
from rafternet.estimators.base import JointRegressor
from rafternet.files import atomic
from rafternet.tables import write_csv
from rafternet.tables.options import option

REPORT, SCORES, MODEL = "report.html", "scores.csv", "model.rafternet"
# Endings by which programs would expect something other than plain CSV.
_OTHER_FORMATS = re.compile(
    r"\.(xls[xmb]?|f?ods|numbers|rds|rda|rdata|dta|z?sav|por|sas7bdat|xpt|parquet|pq|feather|arrow"
    r"|ipc|orc|avro|(nd)?json|jsonl|xml|html?|pdf|docx?|tsv|tab|pkl|pickle|np[yz]|mat|h5|hdf5?|nc"
    r"|db|sqlite3?|rafternet|zip|t?gz|bz2|xz|zst|7z|tar)",
    re.IGNORECASE,
)


def check_target(target: Path, overwrite: bool, *sources: str) -> None:
    """Refuse to write over an input, a folder, or any file unless that was asked for."""
    if not os.path.lexists(target):
        return
    if target.is_dir():
        raise InputError(f"{target} is a folder, so no file can be written there.")
    if target.exists() and any(Path(s).exists() and target.samefile(s) for s in sources):
        raise InputError(f"{target} is one of the inputs; choose another {option('out')}.")
    if not overwrite:
        raise InputError(
            f"{target} exists already; give {option('overwrite')}, or another {option('out')}."
        )


def check_folder(out: str | os.PathLike[str], overwrite: bool, *sources: str) -> None:
    """Refuse, before any long work, a folder that could not take an analysis's files."""
    for name in (SCORES, MODEL, REPORT):
        check_target(Path(out, name), overwrite, *sources)
    nearest = next(path for path in (Path(out), *Path(out).absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"Cannot write in {out}: {nearest} is not a folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write in {out}: {nearest} is read-only.")


def write_analysis(
    out: str | os.PathLike[str],
    page: str,
    scores: pd.DataFrame,
    model: JointRegressor,
    overwrite: bool,
) -> None:
    """Write the three files. If that fails or is interrupted, `out` is left as it was."""
    check_folder(out, overwrite)
    folder, is_new = Path(out), not Path(out).exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".analyse-", dir=folder) as scratch:
            model.save(Path(scratch, MODEL))
            write_csv(scores, Path(scratch, SCORES))
            with atomic(Path(scratch, REPORT)) as part:
                part.write_text(page, encoding="utf-8")
            for name in (SCORES, MODEL, REPORT):
                Path(scratch, name).replace(folder / name)
    except (OSError, InputError) as error:
        cause = error.__cause__ if isinstance(error, InputError) else error
        if not isinstance(cause, OSError):
            raise
        raise InputError(f"Cannot write in {out}: {cause.strerror or cause}.") from None
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # which fails if the files are there


def check_csv_name(target: Path) -> None:
    if _OTHER_FORMATS.fullmatch(target.suffix):
        raise InputError(
            f"Predictions are written as CSV, so {target} would mislead; end it in .csv."
        )
