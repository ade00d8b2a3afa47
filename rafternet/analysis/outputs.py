"""The files that the commands write, and when they may."""

import os
import re
from pathlib import Path

from rafternet.errors import InputError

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
        raise InputError(f"{target} is one of the inputs; choose another --out.")
    if not overwrite:
        raise InputError(f"{target} exists already; give --overwrite, or another --out.")


def check_csv_name(target: Path) -> None:
    if _OTHER_FORMATS.fullmatch(target.suffix):
        raise InputError(
            f"Predictions are written as CSV, so {target} would mislead; end it in .csv."
        )
