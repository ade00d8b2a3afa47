"""Laying out the folder that Jupyter Book renders."""

import copy
import hashlib
import json
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from rafternet.book import colophon, generated, outputs
from rafternet.book.cache import write_notebook
from rafternet.book.chapter import Chapter, tags
from rafternet.book.markup import escape, fenced
from rafternet.book.outputs import Shown
from rafternet.book.reader import for_reader
from rafternet.book.render import DOWNLOADS, MANIFEST, NARROW_FIGURES


def stage(
    project: Path,
    source: Path,
    book: Sequence[Chapter],
    notebooks: Mapping[str, NotebookNode],
    quick: bool,
    changed: Mapping[str, Any] | None = None,
) -> None:
    """Fill the folder `source` with all that Jupyter Book renders.

    A chapter that is not among the executed `notebooks` appears without its results. `changed`
    holds the parameter values that differ from the defaults.
    """
    copy_pages(project, source)
    for name in ("_config.yml", "_toc.yml"):
        shutil.copyfile(project / name, source / name)
    fragments = {
        "parameters": generated.parameters(book),
        "timings": generated.timings(book, notebooks, quick),
    }
    pages = {}
    for chapter in book:
        notebook = notebooks.get(chapter.name) or chapter.notebook()
        path = f"chapters/{chapter.name}.ipynb"
        write_notebook(for_sphinx(notebook, chapter.name, source), source / path)
        download = for_reader(notebook, project)
        outputs.drop_narrow_figures(download)
        write_notebook(download, source / DOWNLOADS / path)
        simulated = outputs.simulated(notebook)
        pages[chapter.name] = {"executed": chapter.name in notebooks, "simulated": simulated}
        for item in outputs.all_shown(notebook):
            if item.name:
                key = f"{chapter.name}/{item.name}"
                myst = _myst(item, None, source)
                if item.live:
                    myst = f"{fenced('{raw} html', item.live)}\n\n{myst}"
                fragments[key] = f"{fragments.get(key, '')}\n\n{myst}"
    manifest = {
        "quick": quick,
        "changed": changed,
        "address": colophon.address(),
        "chapters": pages,
        "fragments": fragments,
    }
    (source / MANIFEST).write_text(json.dumps(manifest), encoding="utf-8")


def copy_pages(project: Path, source: Path) -> None:
    """Copy the written pages, their images and the bibliography."""
    (source / "chapters").mkdir(parents=True)
    # File by file, because an installed project's folders may be read-only, and copies must not be.
    for path in (project / "chapters").rglob("*"):
        hidden = any(part.startswith(".") for part in path.relative_to(project).parts)
        if path.is_file() and path.suffix not in {".py", ".pyc", ".ipynb"} and not hidden:
            target = source / path.relative_to(project)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)


def for_sphinx(notebook: NotebookNode, chapter: str, source: Path) -> NotebookNode:
    """Make what `rafternet.page` showed into Markdown cells, so it is set like the prose.

    Returns a copy, whose labels start with `chapter` and whose images are written to `source`.
    """
    notebook = copy.deepcopy(notebook)
    cells = []
    labels = set()
    for cell in notebook.cells:
        cells.append(cell)
        if cell.cell_type != "code" or {"remove-cell", "remove-output"} & set(tags(cell)):
            continue
        produced, cell.outputs = cell.outputs, []
        for output in produced:
            item = outputs.shown(output)
            if item is None:
                if cells[-1].cell_type != "code":
                    # MyST-NB skips a cell that has no source, outputs and all.
                    cells.append(new_code_cell("...", metadata={"tags": ["remove-input"]}))
                cells[-1].outputs.append(output)
            elif item.kind not in ("caption", "scrap"):
                label = None
                # Outputs may share a name; the first figure or table then carries the label.
                if item.name and item.caption and item.name not in labels:
                    labels.add(item.name)
                    label = f"{chapter}-{item.name}"
                cells.append(new_markdown_cell(_myst(item, label, source)))
    notebook.cells = cells
    return notebook


def _myst(item: Shown, label: str | None, source: Path) -> str:
    name = f":name: {label}\n" if label else ""
    match item.kind:
        case "figure":
            image = _write_images(item, source)
            alt = json.dumps(item.alt, ensure_ascii=False)
            options = f"{name}:alt: {alt}\n:width: {item.width}px\n"
            return fenced(f"{{figure}} /{image}", f"{options}\n{item.caption}")
        case "table":
            return fenced(f"{{table}} {item.caption}", f"{name}\n{item.text}")
        case "note":
            return fenced("{note}", f"\n{item.text}")
        case "simulated":
            return fenced("{admonition} Simulated data", f":class: warning\n\n{escape(item.text)}")
    return item.text


def _write_images(figure: Shown, source: Path) -> str:
    """Write a figure and any version for phones under one name, and return the former's path."""
    name = f"{hashlib.sha256(figure.png).hexdigest()[:16]}.png"
    for folder, png in {"_figures": figure.png, NARROW_FIGURES: figure.narrow_png}.items():
        if png:
            (source / folder).mkdir(exist_ok=True)
            (source / folder / name).write_bytes(png)
    return f"_figures/{name}"
