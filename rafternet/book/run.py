"""`rafternet run`: one chapter with other parameters, as a notebook and a standalone page."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from rafternet.book import chapter, outputs
from rafternet.book.cache import write_notebook
from rafternet.book.execute import Report, execute_all
from rafternet.book.kernel import Job
from rafternet.book.parameters import checked
from rafternet.book.reader import for_reader
from rafternet.book.standalone import standalone
from rafternet.book.terminal import to_terminal
from rafternet.files import PROJECT, atomic


def execute_chapter(
    name: str,
    values: Mapping[str, Any] | None = None,
    *,
    quick: bool = False,
    project: Path = PROJECT,
    report: Report = to_terminal,
) -> NotebookNode:
    """Execute one chapter in the working folder, and return its notebook. Nothing is cached.

    Parameters
    ----------
    name : str
    values : dict, optional
        Parameter values, as Python objects of the declared types. They override quick ones.
    quick : bool
        Use the chapter's quick parameter values.
    project : Path
    report : callable
        Takes each line of progress.

    Raises
    ------
    RafterNetError
        One that a cell raised keeps just its message, and an `InputError` stays one. Any other
        failure is a `ChapterError` that names the cell.
    """
    loaded = chapter.load(name, project)
    settings = (loaded.quick if quick else {}) | checked(loaded.parameters, values or {})
    notebooks = []
    execute_all([Job(loaded, settings)], lambda _, notebook: notebooks.append(notebook), report)
    for note in outputs.simulated(notebooks[0]):
        report(f"{loaded.name}: SIMULATED DATA. {note}")
    return notebooks[0]


def run(
    name: str,
    texts: Mapping[str, str] | None = None,
    *,
    quick: bool = False,
    out: str | os.PathLike[str] = "_build",
    project: Path = PROJECT,
    report: Report = to_terminal,
) -> Path:
    """Write ``out/NAME.ipynb`` and ``out/NAME.html``, and return the page.

    `texts` holds parameter values as command-line text. The rest is as for `execute_chapter`.
    """
    loaded = chapter.load(name, project)
    values = checked(loaded.parameters, texts or {}, from_text=True)
    page = Path(out) / f"{loaded.name}.html"
    page.parent.mkdir(parents=True, exist_ok=True)
    notebook = execute_chapter(name, values, quick=quick, project=project, report=report)
    write_notebook(for_reader(notebook, project), page.with_suffix(".ipynb"))
    with atomic(page) as scratch:
        scratch.write_text(standalone(notebook, quick=quick, project=project), encoding="utf-8")
    report(f"the page is at {page}, beside its notebook")
    return page
