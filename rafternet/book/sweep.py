"""`rafternet run --sweep`: one chapter over a grid of parameter values, resumably."""

import hashlib
import json
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout
from joblib import cpu_count
from nbformat import NotebookNode

from rafternet.book import cache, chapter, outputs
from rafternet.book.chapter import Chapter
from rafternet.book.execute import Report, execute_one
from rafternet.book.inputs import gather_data, pin_inputs
from rafternet.book.kernel import Job, kernel_options
from rafternet.book.parameters import checked
from rafternet.book.results import Results
from rafternet.book.run import FORMAT, write_run
from rafternet.book.terminal import to_terminal
from rafternet.datasets.fetch import switched_on
from rafternet.errors import InputError, RafterNetError
from rafternet.files import PROJECT
from rafternet.studies import workers
from rafternet.tables.writer import write_csv

RESULTS, HEADLINES, DESCRIPTION, INDEX = "results.csv", "headlines.csv", "sweep.json", "index.html"
ERROR = "error.txt"
MAX_RUNS = 10_000


@dataclass
class Run:
    """One point of a grid: its `swept` values, then its `results` or its `error`."""

    swept: dict[str, Any]
    job: Job
    key: str = ""
    results: Results | None = None
    error: str = ""

    @property
    def name(self) -> str:
        """Its folder's name, such as ``dropout=0.1,seed=2``."""
        words = ",".join(f"{name}={_table_cell(self.swept[name])}" for name in sorted(self.swept))
        safe = re.sub(r"[^A-Za-z0-9_=,.+-]|\.$", "_", words)[:100]
        # Values that differ only in what a file system ignores or forbids still get two folders.
        texts = [str(value) for value in self.swept.values() if isinstance(value, str | list)]
        if safe == words and all(text == text.lower() and text != "none" for text in texts):
            return safe
        return f"{safe}-{hashlib.sha256(repr(sorted(self.swept.items())).encode()).hexdigest()[:8]}"

    def labels(self) -> dict[str, Any]:
        """The columns that name it in a table."""
        swept = {name: _table_cell(value) for name, value in self.swept.items()}
        return {**swept, "run": self.name}


@dataclass
class Sweep:
    """A chapter's runs in `folder`, and the `command` that makes them.

    Attributes
    ----------
    grid : dict
        The values of each swept parameter.
    simulated : list of str
        The notes on any simulated data that the runs used.
    """

    chapter: Chapter
    folder: Path
    command: str
    grid: dict[str, list[Any]]
    quick: bool
    runs: list[Run]
    simulated: list[str] = field(default_factory=list)

    def results(self) -> pd.DataFrame:
        """A row for each finished run and model: the swept values, `run`, then the scores."""
        return self._stacked([(run, run.results.table()) for run in self.runs if run.results])

    def headlines(self) -> pd.DataFrame:
        """A row for each finished run: the swept values, `run`, then the headline numbers."""
        return self._stacked(
            [
                (run, pd.DataFrame([{**run.results.headlines, "simulated": run.results.simulated}]))
                for run in self.runs
                if run.results
            ]
        )

    def _stacked(self, tables: Sequence[tuple[Run, pd.DataFrame]]) -> pd.DataFrame:
        rows = [row | run.labels() for run, table in tables for row in table.to_dict("records")]
        columns = dict.fromkeys([*self.grid, "run", *(name for row in rows for name in row)])
        return pd.DataFrame(rows, columns=list(columns))


def sweep(
    name: str,
    swept: Mapping[str, Sequence[str]],
    texts: Mapping[str, str] | None = None,
    *,
    quick: bool = False,
    figures: str | None = None,
    refit: bool = False,
    out: str | os.PathLike[str] = "_build",
    scheduler: str | None = None,
    project: Path = PROJECT,
    report: Report = to_terminal,
) -> Sweep:
    """Run a chapter at every combination of values, except those that `out` already holds.

    A run that fails is recorded in the result, and the others go on.

    Parameters
    ----------
    name : str
    swept : dict
        For each parameter to sweep, its values as command-line text.
    texts : dict, optional
        Values for every run, likewise.
    scheduler : str, optional
        A Dask cluster's address. By default each core takes one run at a time.
    quick, figures, refit, out, project, report
        As for `rafternet.book.run.run`.
    """
    loaded, texts = chapter.load(name, project), texts or {}
    fixed = checked(loaded.parameters, texts, from_text=True)
    loaded.check_ranges(fixed)
    grid = _grid(loaded, swept, fixed)
    shared = (loaded.quick if quick else {}) | fixed
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    runs = [
        Run(point, Job(loaded, shared | point, kernel_options(figures, refit))) for point in points
    ]
    command = _command(loaded.name, swept, texts, quick, figures, refit, out)
    study = Sweep(loaded, Path(out), command, grid, quick, runs)

    with _lock(study.folder):
        required = set(loaded.data) if switched_on("RAFTERNET_REQUIRE_DATA") else set()
        checksums, missing = gather_data(set(loaded.data), required, report)
        fingerprint = cache.fingerprint(project) + ("refit" if refit else "")
        for run in runs:
            run.key = pin_inputs(run.job, checksums, fingerprint)
        pending = _resume(study, report)
        cores = 1 if scheduler else max(cpu_count() // max(len(pending), 1), 1)
        for run in pending:
            run.job.environment["LOKY_MAX_CPU_COUNT"] = str(cores)
            if not missing:  # a cluster's machine that lacks the data must not simulate them
                run.job.environment["RAFTERNET_REQUIRE_DATA"] = "1"
        _write_tables(study)

        tasks = [{"job": run.job} for run in pending]
        with closing(workers.as_finished(_execute, tasks, scheduler=scheduler)) as finished:
            for count, (position, (notebook, log), _) in enumerate(finished, 1):
                run = pending[position]
                folder, progress = study.folder / run.name, f"({count} of {len(pending)})"
                if notebook is None:
                    run.error = log[-1]
                    cache.write_text("\n".join(log) + "\n", folder / ERROR)
                    report(f"{run.name}: FAILED {progress}: {run.error}")
                    continue
                notebook.metadata["rafternet"]["key"] = run.key
                write_run(
                    notebook,
                    loaded,
                    fixed | run.swept,
                    folder,
                    quick=quick,
                    figures=figures,
                    project=project,
                )
                (folder / ERROR).unlink(missing_ok=True)
                _take_results(study, run, notebook)
                _write_tables(study)
                for line in log:
                    report(f"{run.name}: stderr: {line}")
                seconds = notebook.metadata["rafternet"]["seconds"]
                report(f"{run.name}: done in {seconds:.1f} s {progress}")
    for note in study.simulated:
        report(f"{loaded.name}: SIMULATED DATA. {note}")
    return study


def _grid(
    loaded: Chapter, swept: Mapping[str, Sequence[str]], fixed: Mapping[str, Any]
) -> dict[str, list[Any]]:
    """Parse and check every swept value."""
    grid: dict[str, list[Any]] = {}
    for name, texts in swept.items():
        if name in fixed:
            raise InputError(f"{name} is given both with -p and with --sweep")
        if not texts:
            raise InputError(f"--sweep {name} needs values after the parameter's name")
        grid[name] = []
        for text in texts:
            value = checked(loaded.parameters, {name: text}, from_text=True)
            loaded.check_ranges(value)
            if value[name] in grid[name]:
                raise InputError(f"--sweep {name} has the value {text} twice")
            grid[name].append(value[name])
    if (count := prod(map(len, grid.values()))) > MAX_RUNS:
        raise InputError(f"that grid has {count:,} runs, and a sweep takes at most {MAX_RUNS:,}")
    return grid


def _table_cell(value: Any) -> Any:
    """A value as a table's cell, written as the command line takes it."""
    if isinstance(value, list):
        return ",".join(map(str, value))
    return "None" if value is None else value


def _command(
    name: str,
    swept: Mapping[str, Sequence[str]],
    texts: Mapping[str, str],
    quick: bool,
    figures: str | None,
    refit: bool,
    out: str | os.PathLike[str],
) -> str:
    options = [["-p", *pair] for pair in texts.items()]
    options += [["--sweep", parameter, *values] for parameter, values in swept.items()]
    options += [[flag] for flag, given in {"--quick": quick, "--refit": refit}.items() if given]
    if figures:
        options.append(["--figures", figures])
    lines = [["rafternet", "run", name], *options, ["--out", os.fspath(out)]]
    return " \\\n  ".join(map(shlex.join, lines))


def _lock(folder: Path) -> Any:
    """Lock a folder in which a sweep would overwrite nothing but an earlier sweep's files."""
    for path in (folder / name for name in (RESULTS, HEADLINES, DESCRIPTION, INDEX)):
        if path.exists() and not _holds_a_sweep(folder):
            raise InputError(f"{path} was not made by a sweep; move it, or choose another --out")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        return FileLock(folder / ".sweep.lock").acquire(timeout=0)
    except Timeout:
        raise RafterNetError(f"another sweep is running in {folder}") from None


def _holds_a_sweep(folder: Path) -> bool:
    try:
        return {"format", "command", "grid"} <= set(json.loads((folder / DESCRIPTION).read_bytes()))
    except (OSError, ValueError, TypeError):
        return False


def _resume(study: Sweep, report: Report) -> list[Run]:
    """Take up the runs that are finished and current, and return the others."""
    pending, outdated = [], 0
    for run in study.runs:
        kept = cache.Cache(study.folder / run.name)
        if notebook := kept.get(study.chapter.name, run.key):
            _take_results(study, run, notebook)
        else:
            pending.append(run)
            if kept.path(study.chapter.name).exists():
                outdated += 1
    total = len(study.runs)
    report(f"{study.chapter.name}: {total} runs, of which {total - len(pending)} are already done")
    if outdated:
        report(
            f"this replaces {outdated} earlier runs in {study.folder}, made with other "
            "parameters, options, data or code; --out would keep both"
        )
    return pending


def _execute(job: Job) -> tuple[NotebookNode | None, list[str]]:
    """On a worker: the notebook and its stderr, or None and a log that ends in the cause."""
    log: list[str] = []
    try:
        return execute_one(job, log.append), job.stderr
    except RafterNetError as error:
        return None, [*log, " ".join(str(error).split())]


def _take_results(study: Sweep, run: Run, notebook: NotebookNode) -> None:
    run.results = Results.of(notebook)
    study.simulated = list(dict.fromkeys([*study.simulated, *outputs.simulated(notebook)]))


def _write_tables(study: Sweep) -> None:
    finished = [run.results for run in study.runs if run.results]
    made = finished[-1].provenance if finished else {}
    about = {
        "format": FORMAT,
        "chapter": study.chapter.name,
        "command": study.command,
        "grid": study.grid,
        "runs": len(study.runs),
        "finished": len(finished),
        **{name: made.get(name) for name in ("hardware", "date", "versions", "data")},
    }
    cache.write_text(json.dumps(about, indent=1) + "\n", study.folder / DESCRIPTION)
    write_csv(study.results(), study.folder / RESULTS)
    write_csv(study.headlines(), study.folder / HEADLINES)
