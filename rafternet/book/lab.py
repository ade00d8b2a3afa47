"""`rafternet lab`: the chapters as notebooks of the reader's own, in JupyterLab."""

import hashlib
import json
import os
from collections.abc import Sequence
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from rafternet.book import chapter
from rafternet.book.cache import write_notebook
from rafternet.book.execute import Report
from rafternet.book.reader import for_reader
from rafternet.book.terminal import to_terminal
from rafternet.errors import RafterNetError
from rafternet.files import PROJECT

_CONTENTS = """\
# The book, as notebooks

Open a chapter and choose **Run → Run All Cells**, or step through it with Shift+Enter. Its first
cell of code holds the settings: fewer `epochs` make it faster. Captions and solutions are folded,
and open at a click.

{links}

These notebooks are yours, and `rafternet lab` never overwrites one. For a fresh copy, rename or
delete yours and run the command again."""


def lab(out: str | os.PathLike[str] = "notebooks", options: Sequence[str] = ()) -> None:
    """Write the notebooks that `out` lacks, and serve it. `options` are JupyterLab's own."""
    try:
        from jupyterlab.labapp import LabApp
    except ImportError:
        raise RafterNetError(
            "JupyterLab is not installed. In the project's folder, run `make lab` or "
            "`pip install -r requirements-lab.lock`."
        ) from None
    folder = Path(out).resolve()
    write_notebooks(folder)
    # A folder's name must not be read as part of an option.
    os.chdir(folder)
    LabApp.launch_instance(
        ["--ServerApp.root_dir=.", "--LabApp.default_url=/lab/tree/contents.ipynb", *options]
    )


def write_notebooks(folder: Path, project: Path = PROJECT, report: Report = to_terminal) -> None:
    """Write each chapter's notebook and a table of contents, but over no file that exists."""
    book = chapter.in_book(project)
    names = [each.name for each in book]
    notebooks = {each.name: for_reader(each.notebook(), project, names) for each in book}
    links = "\n".join(f"1. [{each.title}]({each.name}.ipynb)" for each in book)
    notebooks["contents"] = new_notebook(
        cells=[new_markdown_cell(_CONTENTS.format(links=links))], metadata=chapter.METADATA
    )
    for name, notebook in notebooks.items():
        path, digest = folder / f"{name}.ipynb", _digest(notebook)
        if not os.path.lexists(path):
            notebook.metadata["rafternet"] = {"written": digest}
            write_notebook(notebook, path)
        elif digest.encode() not in path.read_bytes():
            report(f"{path.name}: kept, though the book's has changed; rename yours to get that")
    report(f"the notebooks are in {folder}")


def _digest(notebook: NotebookNode) -> str:
    sources = [cell.source for cell in notebook.cells]
    return hashlib.sha256(json.dumps(sources).encode()).hexdigest()
