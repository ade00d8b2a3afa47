"""`rafternet run --sweep`: one chapter over a grid of parameter values, resumably."""

import hashlib
import json
import os
import re
import shlex
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout
from joblib import cpu_count
from nbformat import NotebookNode

from rafternet.book import cache, chapter, outputs, vectors
from rafternet.book.chapter import Chapter
from rafternet.book.execute import Report, execute_one
from rafternet.book.inputs import gather_data, pin_inputs
from rafternet.book.kernel import Job, kernel_options
from rafternet.book.ledger import Ledger
from rafternet.book.parameters import checked
from rafternet.book.results import Results
from rafternet.book.run import FORMAT, check_run, write_run
from rafternet.book.startup import once_each
from rafternet.book.terminal import to_terminal
from rafternet.datasets.fetch import switched_on
from rafternet.errors import InputError, RafterNetError
from rafternet.files import PROJECT
from rafternet.studies import workers
from rafternet.tables.writer import write_csv

RESULTS, HEADLINES, DESCRIPTION, INDEX = "results.csv", "headlines.csv", "sweep.json", "index.html"
ERROR = "error.txt"
PLOTS = "sweep"  # the name of its own figures, in place of a chapter's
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


# A run's notebook and what it wrote to stderr, or None and a log that ends in the cause.
Outcome = tuple[Run, NotebookNode | None, list[str]]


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
    figures: str | None = None

    @property
    def overlap(self) -> float:
        """The runs' test rows over their training rows, or 0 if the chapter has no such split."""
        return max(run.results.provenance.get("overlap", 0) for run in self.runs if run.results)

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.folder)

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

    A run that fails is recorded in the result, and the others go on. `swept` holds each swept
    parameter's values as command-line text, and `texts` the values for every run. `scheduler` is a
    Dask cluster's address; without one, each core takes one run at a time. The other arguments are
    as for `rafternet.book.run.run`.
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
    study = Sweep(loaded, Path(out), command, grid, quick, runs, figures=figures)
    _check_outputs(study, report)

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

        def keep(run: Run, notebook: NotebookNode) -> None:
            notebook.metadata["rafternet"]["key"] = run.key
            folder = study.folder / run.name
            options: dict[str, Any] = {"quick": quick, "figures": figures, "project": project}
            write_run(notebook, loaded, fixed, folder, swept=run.swept, **options)
            Ledger(folder).remove(folder / ERROR)
            _take_results(study, run, notebook)

        with closing(_executed(pending, scheduler)) as finished:
            _collect(study, finished, len(pending), keep, report)
        _write_tables(study)
    for note in study.simulated:
        report(f"{loaded.name}: SIMULATED DATA. {note}")
    return study


def _executed(pending: Sequence[Run], scheduler: str | None) -> Generator[Outcome, None, None]:
    tasks = [{"job": run.job} for run in pending]
    try:
        with closing(workers.as_finished(_execute, tasks, scheduler=scheduler)) as finished:
            for position, (notebook, log), _ in finished:
                yield pending[position], notebook, log
    except workers.LostTasks as lost:
        for position in lost.positions:
            yield pending[position], None, ["its worker was killed, perhaps for lack of memory"]


def _collect(
    study: Sweep,
    finished: Iterable[Outcome],
    total: int,
    keep: Callable[[Run, NotebookNode], None],
    report: Report,
) -> None:
    """Keep and report each run as it ends. What several runs say is reported for the first."""
    said: set[str] = set()
    for count, (run, notebook, log) in enumerate(finished, 1):
        folder = study.folder / run.name
        if notebook is None:
            run.error = log[-1]
            Ledger(folder).write(folder / ERROR, "\n".join(log) + "\n")
            report(f"{run.name}: FAILED ({count} of {total}): {run.error}")
            continue
        keep(run, notebook)
        try:
            _write_tables(study)
        except InputError as error:  # they are written again after the last run
            log = [*log, f"warning: {error}"]
        for line in once_each(log, said):
            report(f"{run.name}: {line}")
        seconds = notebook.metadata["rafternet"]["seconds"]
        report(f"{run.name}: done in {seconds:.1f} s ({count} of {total})")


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


def _check_outputs(study: Sweep, report: Report) -> None:
    """Refuse to write over the user's files, and say so before replacing another sweep's."""
    study.ledger.check(study.folder / name for name in (RESULTS, HEADLINES, DESCRIPTION, INDEX))
    study.ledger.check(vectors.possible_files(study.folder, PLOTS, study.figures))
    # A chapter's own parameter `out` names a folder that each run would fill.
    outs = [run.job.values["out"] for run in study.runs if run.job.values.get("out")]
    if len(set(outs)) < len(outs):
        raise InputError(
            "several runs would write to the folder in the parameter out; leave that parameter "
            "out of the sweep, then give it to the one run that you want to keep"
        )
    if (study.folder / DESCRIPTION).exists():
        earlier = json.loads((study.folder / DESCRIPTION).read_bytes())
        is_extended = earlier["grid"].keys() == study.grid.keys() and all(
            value in study.grid[name] for name in study.grid for value in earlier["grid"][name]
        )
        if earlier["chapter"] != study.chapter.name or not is_extended:
            report(
                f"this replaces {RESULTS} and {INDEX} of another sweep of {earlier['chapter']} in "
                f"{study.folder}. Its runs stay, so its own command would bring them back"
            )


def _lock(folder: Path) -> Any:
    folder.mkdir(parents=True, exist_ok=True)
    try:
        return FileLock(folder / ".sweep.lock").acquire(timeout=0)
    except Timeout:
        raise RafterNetError(f"another sweep is running in {folder}") from None


def _resume(study: Sweep, report: Report) -> list[Run]:
    """Take up the runs that are finished and current, and return the others."""
    pending, outdated = [], 0
    for run in study.runs:
        kept = cache.Cache(study.folder / run.name)
        if notebook := kept.get(study.chapter.name, run.key):
            _take_results(study, run, notebook)
        else:
            check_run(kept.folder, study.chapter.name, study.figures)
            Ledger(kept.folder).check([kept.folder / ERROR])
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
    """On a worker: the rest of a run's `Outcome`."""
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
    study.ledger.write(study.folder / DESCRIPTION, json.dumps(about, indent=1) + "\n")
    for name, table in {RESULTS: study.results(), HEADLINES: study.headlines()}.items():
        with study.ledger.writing(study.folder / name) as scratch:
            write_csv(table, scratch)
