"""Reading and tidying the outputs of an executed notebook."""

import base64
import copy
import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode

from rafternet.book.chapter import tags
from rafternet.book.markup import escape
from rafternet.book.startup import NARROW_KEY, once_each
from rafternet.files import PACKAGE


@dataclass(frozen=True)
class Shown:
    """Something a chapter showed through `rafternet.page`; `kind` says what."""

    kind: str
    text: str = ""
    caption: str = ""
    alt: str = ""
    name: str | None = None
    png: bytes = b""
    narrow_png: bytes = b""
    width: int = 0
    live: str = ""


def shown(output: NotebookNode) -> Shown | None:
    """Return what `rafternet.page` meant by an output, or None if it is an ordinary one."""
    details = output.get("metadata", {}).get("rafternet")
    if details is None:
        return None
    if details["kind"] != "figure":
        return Shown(**details)
    png = base64.b64decode(output.data["image/png"])
    narrow_png = base64.b64decode(output.metadata.get(NARROW_KEY, ""))
    width = output.metadata["image/png"]["width"]
    return Shown(**details, png=png, narrow_png=narrow_png, width=width)


def all_shown(notebook: NotebookNode) -> Iterator[Shown]:
    """Yield, in order, everything shown through `rafternet.page`."""
    for cell in notebook.cells:
        yield from filter(None, map(shown, cell.get("outputs", [])))


def simulated(notebook: NotebookNode) -> list[str]:
    """Return the notes on the simulated data sets that the chapter used."""
    return list(
        dict.fromkeys(item.text for item in all_shown(notebook) if item.kind == "simulated")
    )


def take_stderr(notebook: NotebookNode) -> list[str]:
    """Remove what cells wrote to stderr, and return its distinct lines, progress bars aside."""
    written = ""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            written += "".join(out.text for out in cell.outputs if out.get("name") == "stderr")
            cell.outputs = [out for out in cell.outputs if out.get("name") != "stderr"]
    lines = written.replace("\r\n", "\n").split("\n")
    return once_each((line for line in lines if line.strip() and "\r" not in line), set())


def hide_paths(notebook: NotebookNode, project: Path) -> None:
    """Shorten the paths of this machine in the outputs, so that the book does not publish them."""
    folders = {
        str(Path.home()): "~",
        str(Path.cwd()): ".",
        str(PACKAGE.parent): ".",
        str(project): ".",
        sys.base_prefix: "PYTHON",
        sys.prefix: "PYTHON",
        os.environ.get("RAFTERNET_DATA", ""): "RAFTERNET_DATA",
    }
    short = {
        spelling: label
        for folder, label in folders.items()
        if os.path.isabs(folder) and Path(folder).name
        for spelling in (folder, escape(folder))
    }
    choices = "|".join(map(re.escape, sorted(short, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w/.])({choices})(?![\w-])")

    def shorten(node: dict) -> None:
        for key, value in node.items():
            if isinstance(value, dict):
                shorten(value)
            elif isinstance(value, str) and not key.startswith("image/"):
                node[key] = pattern.sub(lambda found: short[found[0]], value)

    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            shorten(output)


def drop_narrow_figures(notebook: NotebookNode) -> None:
    """Remove the figures for phones, which only the book shows."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("metadata", {}).pop(NARROW_KEY, None)


def for_papermill(notebook: NotebookNode) -> NotebookNode:
    """Return a copy whose optional parameters are spelled the way papermill can read."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if "parameters" in tags(cell):
            cell.source = re.sub(
                r"(?m)^(\w+): ([\w\[\]]+) \| None =", r'\1: "Optional[\2]" =', cell.source
            )
    return notebook
