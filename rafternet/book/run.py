"""`rafternet run`: one chapter with other parameters, as a notebook, a page and a table."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from rafternet.book import chapter, outputs, vectors
from rafternet.book.chapter import Chapter
from rafternet.book.execute import Report, execute_one
from rafternet.book.kernel import Job, kernel_options
from rafternet.book.ledger import Ledger
from rafternet.book.parameters import checked
from rafternet.book.reader import for_reader
from rafternet.book.results import Results
from rafternet.book.standalone import standalone
from rafternet.book.terminal import to_terminal
from rafternet.files import PROJECT
from rafternet.tables.writer import write_csv

FORMAT = 1  # of the JSON files that describe a run and a sweep


def execute_chapter(
    name: str,
    values: Mapping[str, Any] | None = None,
    *,
    quick: bool = False,
    figures: str | None = None,
    refit: bool = False,
    project: Path = PROJECT,
    report: Report = to_terminal,
) -> NotebookNode:
    """Execute one chapter in the working folder, and return its notebook.

    `values` are parameter values of the declared types, and override the `quick` ones. With
    `refit`, the cache of fits is neither read nor written. A `RafterNetError` that a cell raised
    keeps just its message, and an `InputError` stays one. Any other failure is a `ChapterError`
    that names the cell.
    """
    loaded = chapter.load(name, project)
    settings = (loaded.quick if quick else {}) | checked(loaded.parameters, values or {})
    notebook = execute_one(Job(loaded, settings, kernel_options(figures, refit)), report)
    for note in outputs.simulated(notebook):
        report(f"{loaded.name}: SIMULATED DATA. {note}")
    return notebook


def run(
    name: str,
    texts: Mapping[str, str] | None = None,
    *,
    quick: bool = False,
    figures: str | None = None,
    refit: bool = False,
    out: str | os.PathLike[str] = "_build",
    project: Path = PROJECT,
    report: Report = to_terminal,
) -> Path:
    """Execute one chapter, leave the files of `write_run` in `out`, and return the page.

    `texts` holds parameter values as command-line text. The rest is as for `execute_chapter`.
    """
    loaded = chapter.load(name, project)
    values = checked(loaded.parameters, texts or {}, from_text=True)
    page = Path(out) / f"{loaded.name}.html"
    check_run(Path(out), loaded.name, figures)
    if page.exists() or page.with_suffix(".ipynb").exists():
        report(f"this replaces the earlier run of {loaded.name} in {out}; --out would keep both")
    page.parent.mkdir(parents=True, exist_ok=True)
    notebook = execute_chapter(
        name, values, quick=quick, figures=figures, refit=refit, project=project, report=report
    )
    write_run(notebook, loaded, values, Path(out), quick=quick, figures=figures, project=project)
    table = page.with_suffix(".csv")
    beside = f"its notebook and {table.name}" if table.exists() else "its notebook"
    report(f"the page is at {page}, beside {beside}")
    if figures:
        report(f"the figures are in {Path(out) / 'figures'}")
    return page


def write_run(
    notebook: NotebookNode,
    loaded: Chapter,
    values: Mapping[str, Any],
    folder: Path,
    *,
    quick: bool,
    figures: str | None,
    project: Path,
    swept: Mapping[str, Any] | None = None,
) -> None:
    """Write ``NAME.json``, ``NAME.csv``, ``NAME.html``, any vector figures, and ``NAME.ipynb``.

    The notebook comes last, so a sweep can take it as the sign of a finished run.
    """
    ledger = Ledger(folder)
    page = folder / f"{loaded.name}.html"
    results = Results.of(notebook)
    drawn = vectors.take(notebook)
    changed = loaded.changed(values)
    html = standalone(notebook, quick=quick, project=project, changed=changed, swept=swept)
    about = {"format": FORMAT, "headlines": results.headlines, "provenance": results.provenance}
    if results.headlines or not results.scores.empty:
        with ledger.writing(page.with_suffix(".csv")) as scratch:
            write_csv(results.table(), scratch)
    else:
        ledger.remove(page.with_suffix(".csv"))
    ledger.write(page.with_suffix(".json"), json.dumps(about, indent=1) + "\n")
    ledger.write(page, html)
    if figures:
        vectors.write(drawn, ledger, loaded.name, figures)
    ledger.write(page.with_suffix(".ipynb"), nbformat.writes(for_reader(notebook, project)) + "\n")


def check_run(folder: Path, name: str, figures: str | None) -> None:
    """Refuse a folder in which `write_run` would meet a file of the user's own."""
    own = [folder / f"{name}.{suffix}" for suffix in ("ipynb", "html", "csv", "json")]
    Ledger(folder).check([*own, *vectors.possible_files(folder, name, figures)])
