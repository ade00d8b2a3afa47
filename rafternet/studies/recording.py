"""Long studies, computed cell by cell into a table that survives any interruption.

A recording is NAME.csv, with some rows for each finished cell, and NAME.json, which says how
the table was made. Each is replaced atomically, the description first.
"""

import hashlib
import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout
from tqdm import tqdm

from rafternet import datasets
from rafternet.errors import InputError, RafterNetError
from rafternet.files import PROJECT, atomic
from rafternet.old_paths import moved_from
from rafternet.studies import workers
from rafternet.studies.machine import hardware, versions

FORMAT = 1
RESULTS = PROJECT / "data" / "results"

__getattr__ = moved_from(__name__)


@dataclass(frozen=True)
class Study:
    """``compute(**cell, **settings)`` gives one cell's rows, whichever other cells have run."""

    name: str
    compute: Callable[..., pd.DataFrame]
    cells: Sequence[dict[str, Any]]
    settings: dict[str, Any]
    data: Sequence[str] = ()


@dataclass
class Recording:
    """A recorded table, and its description."""

    table: pd.DataFrame
    about: dict[str, Any]

    @property
    def finished(self) -> int:
        return self.table["cell"].nunique()

    @property
    def complete(self) -> bool:
        return self.finished == self.about["cells"]

    @property
    def seconds(self) -> float:
        """Processor time, summed over the cells."""
        return float(self.table.groupby("cell")["seconds"].first().sum())


def read(name: str, folder: Path = RESULTS) -> Recording:
    """Open a recorded study, whole or not."""
    description, rows = folder / f"{name}.json", folder / f"{name}.csv"
    try:
        about = json.loads(description.read_text(encoding="utf-8"))
        if about["format"] > FORMAT:
            raise RafterNetError(f"{description} was written by a newer rafternet; upgrade it.")
        if not rows.exists():
            return Recording(pd.DataFrame({"cell": [], "seconds": []}), about)
        return Recording(pd.read_csv(rows, float_precision="round_trip"), about)
    except FileNotFoundError:
        raise RafterNetError(f"No study {name!r} is recorded in {folder}.") from None
    except (ValueError, KeyError, TypeError) as error:
        raise RafterNetError(f"The recording {name!r} in {folder} is damaged: {error}") from None


def record(
    study: Study,
    folder: Path = RESULTS,
    *,
    restart: bool = False,
    jobs: int = -1,
    scheduler: str | None = None,
) -> Recording:
    """Compute the cells that `folder` lacks. With `restart`, discard what it has."""
    identity = _identity(study)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / f".{study.name}.lock").acquire(timeout=0)
    except Timeout:
        raise RafterNetError(f"Another process is recording {study.name!r} in {folder}.") from None
    with lock:
        recording = _resume(study.name, identity, folder, restart)
        parts = {int(cell): rows for cell, rows in recording.table.groupby("cell")}
        missing = [index for index in range(len(study.cells)) if index not in parts]
        tasks = [
            {"compute": study.compute, "cell": study.cells[index], "settings": study.settings}
            for index in missing
        ]
        with tqdm(
            desc=study.name, total=len(study.cells), initial=len(parts), unit="cell", smoothing=0.02
        ) as progress:
            finished = workers.as_finished(_compute_cell, tasks, jobs, scheduler)
            for position, (rows, machine, libraries), seconds in finished:
                _note_machine(recording.about, study.name, machine, libraries)
                _write_description(recording.about, folder / f"{study.name}.json")
                index = missing[position]
                parts[index] = rows.assign(cell=index, seconds=round(seconds, 2))
                with atomic(folder / f"{study.name}.csv") as scratch:
                    table = pd.concat(parts[cell] for cell in sorted(parts))
                    table.to_csv(scratch, index=False, float_format="%.7g", lineterminator="\n")
                progress.update()
    return read(study.name, folder)


def _identity(study: Study) -> dict[str, Any]:
    """What must stay the same for cells to belong in one table."""
    plan = json.dumps(list(study.cells), sort_keys=True)
    identity = {
        "format": FORMAT,
        "settings": study.settings,
        "cells": len(study.cells),
        "grid": {key: list(dict.fromkeys(c[key] for c in study.cells)) for key in study.cells[0]},
        "plan": hashlib.sha256(plan.encode()).hexdigest(),
        "data": {name: datasets.ensure_files(name) for name in study.data},
    }
    return json.loads(json.dumps(identity))  # as it will be read back, with lists for tuples


def _resume(name: str, identity: dict[str, Any], folder: Path, restart: bool) -> Recording:
    description, rows = folder / f"{name}.json", folder / f"{name}.csv"
    is_ours = description.is_file() and b'"plan": "' in description.read_bytes()
    for path in () if is_ours else (description, rows):
        if os.path.lexists(path):
            raise InputError(f"{path} was not made by rafternet; move it, or choose another --out")
    if restart:
        rows.unlink(missing_ok=True)
    if not rows.exists():
        _write_description({**identity, "versions": None, "hardware": []}, description)
    recording = read(name, folder)
    if changed := [key for key, value in identity.items() if recording.about.get(key) != value]:
        raise _mixing_error(name, f"other {' and '.join(changed)}")
    if not recording.complete and recording.about["versions"] not in (None, versions()):
        raise _mixing_error(name, "other library versions")
    return recording


def _note_machine(
    about: dict[str, Any], name: str, machine: str, libraries: dict[str, str]
) -> None:
    if about["versions"] not in (None, libraries):
        raise _mixing_error(name, "other library versions than a worker has")
    machines = sorted({*about["hardware"], machine})
    about.update(versions=libraries, hardware=machines, date=date.today().isoformat())


def _mixing_error(name: str, what: str) -> RafterNetError:
    return RafterNetError(
        f"The table {name!r} was recorded with {what}, and cells are never mixed. "
        "Give --out for another folder, or --restart to discard it."
    )


def _write_description(about: dict[str, Any], path: Path) -> None:
    with atomic(path) as scratch:
        scratch.write_text(json.dumps(about, indent=1) + "\n", encoding="utf-8")


def _compute_cell(
    compute: Callable[..., pd.DataFrame], cell: dict[str, Any], settings: dict[str, Any]
) -> tuple[pd.DataFrame, str, dict[str, str]]:
    rows = compute(**cell, **settings)
    return rows.assign(**cell)[[*cell, *rows]], hardware(), versions()
