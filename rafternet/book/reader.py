"""A chapter as the notebook that a reader opens in Jupyter."""

import re
from collections.abc import Collection
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from rafternet.book.chapter import tags
from rafternet.book.outputs import for_papermill
from rafternet.book.plain import SOLUTION, SOLUTION_END, Plain

# JupyterLab shows a folded cell's first line.
_FOLDED = "# Click to see this cell's code.\n"
_HIDDEN_SOURCE = {"remove-input", "hide-input", "remove-cell", "hide-cell"}
_HIDDEN_OUTPUT = {"remove-output", "hide-output", "remove-cell", "hide-cell"}


def for_reader(
    notebook: NotebookNode, project: Path, neighbours: Collection[str] = ()
) -> NotebookNode:
    """Return a copy in plain Markdown, with solutions and what the book hides folded away.

    `neighbours` names the chapters whose notebooks will lie beside it.
    """
    notebook, plain = for_papermill(notebook), Plain(project, neighbours)
    cells = []
    for cell in notebook.cells:
        if cell.cell_type != "markdown":
            cells.append(_folded(cell))
            continue
        # JupyterLab folds whole cells, so a solution's heading and end get cells of their own.
        parts = re.split(f"(?m)^({SOLUTION}|{SOLUTION_END})$", plain(cell.source))
        cells += [
            new_markdown_cell(part.strip("\n"), metadata=cell.metadata)
            for part in parts
            if part.strip()
        ]
    if endnotes := plain.endnotes():
        cells.append(new_markdown_cell(endnotes))
    _fold_solutions(cells)
    notebook.cells = [cell for cell in cells if cell.source != SOLUTION_END]
    return notebook


def _folded(cell: NotebookNode) -> NotebookNode:
    if _HIDDEN_SOURCE.intersection(tags(cell)):
        cell.metadata["jupyter"] = {"source_hidden": True}
        if not cell.source.startswith("%%"):
            cell.source = _FOLDED + cell.source
    if _HIDDEN_OUTPUT.intersection(tags(cell)):
        cell.metadata["collapsed"] = True
    return cell


def _fold_solutions(cells: list[NotebookNode]) -> None:
    """A fold reaches to the next heading, so a solution that plain prose follows stays open."""
    heading = None
    for cell, following in zip(cells, [*cells[1:], new_markdown_cell("# End")], strict=False):
        if cell.source == SOLUTION:
            heading = cell
        elif heading and cell.source == SOLUTION_END and following.cell_type == "markdown":
            closed = bool(re.match("#{1,4} ", following.source))
            heading.metadata = {**heading.metadata, "jp-MarkdownHeadingCollapsed": closed}
