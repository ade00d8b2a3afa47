"""A chapter: a Jupytext percent script with a `parameters` cell and a short YAML header.

The header is optional, and so is each of its keys::

    # ---
    # jupyter:
    #   kernelspec: {name: python3, display_name: Python 3, language: python}
    # rafternet:
    #   data: [height_weight]
    #   quick: {epochs: 50}
    #   seconds: 40
    # ---
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jupytext
import yaml
from nbformat import NotebookNode, from_dict
from nbformat.v4 import new_code_cell, new_markdown_cell

from rafternet.book import colophon
from rafternet.book.parameters import Parameter, checked, declared
from rafternet.book.titles import title_of
from rafternet.errors import InputError
from rafternet.files import PROJECT

_FORMAT = {"extension": ".py", "format_name": "percent", "root_level_metadata_as_raw_cell": False}
# Every installation of ipykernel answers to this name, so nothing has to be registered.
_KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}
METADATA = {"kernelspec": _KERNELSPEC, "language_info": {"name": "python"}}


@dataclass(frozen=True)
class Chapter:
    """A chapter as read from its script.

    Attributes
    ----------
    name : str
        Its path below ``chapters/``, without the suffix.
    script : str
        The whole file.
    data : tuple of str
        The data sets it loads.
    quick : dict
        The parameter values of a quick build.
    seconds : float
        Its rough cost, so that the longest chapter can start first.
    """

    name: str
    script: str
    title: str
    parameters: dict[str, Parameter]
    data: tuple[str, ...]
    quick: dict[str, Any]
    seconds: float

    def notebook(self) -> NotebookNode:
        """Return a new, unexecuted notebook, with a colophon if it begins a page."""
        notebook = _read(self.script)
        if "page.begin(" in self.script:
            prose, code = colophon.sources(self.name, self.parameters)
            notebook.cells += [
                new_markdown_cell(prose, metadata={"tags": ["remove-in-report"]}),
                new_code_cell(code, metadata={"tags": ["remove-input", "remove-in-report"]}),
            ]
        notebook.metadata = from_dict(METADATA)
        return notebook

    def changed(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return those of `values` that differ from the defaults."""
        return {name: v for name, v in values.items() if v != self.parameters[name].default}

    def check_ranges(self, values: Mapping[str, Any]) -> None:
        """In a chapter that has the paper's settings, refuse values that no data would allow."""
        if values:
            from rafternet.studies import settings  # it loads the whole library

            if self.parameters.keys() >= settings.NAMES:
                settings.check(values)


def names(project: Path = PROJECT) -> list[str]:
    """List the project's chapters."""
    folder = project / "chapters"
    paths = [script.relative_to(folder).with_suffix("") for script in folder.rglob("*.py")]
    return sorted(
        path.as_posix() for path in paths if not any(part[0] in "._" for part in path.parts)
    )


def in_book(project: Path = PROJECT) -> list[Chapter]:
    """Read the chapters that ``_toc.yml`` lists, in its order."""
    toc = (project / "_toc.yml").read_text(encoding="utf-8")
    listed = re.findall(r"(?m)^[^#\n]*\b(?:root|file): *['\"]?chapters/([\w/-]+)", toc)
    known = names(project)
    return [load(name, project) for name in listed if name in known]


def load(name: str, project: Path = PROJECT) -> Chapter:
    """Read a chapter, given as ``method`` or as ``chapters/method.py``."""
    known = names(project)
    name = name.removeprefix("chapters/").removesuffix(".py")
    if name not in known:
        raise InputError(f"unknown chapter {name!r}; the chapters are {', '.join(known)}")
    script = (project / "chapters" / f"{name}.py").read_text(encoding="utf-8-sig")
    try:
        notebook = _read(script)
        header = _header(notebook)
        declarations = [cell.source for cell in notebook.cells if "parameters" in tags(cell)]
        parameters = declared(declarations[0]) if declarations else {}
        quick = checked(parameters, header.get("quick", {}))
    except InputError as error:
        raise InputError(f"chapters/{name}.py: {error}") from None
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    data, seconds = tuple(header.get("data", [])), header.get("seconds", 0)
    return Chapter(name, script, title_of(prose) or name, parameters, data, quick, seconds)


def tags(cell: NotebookNode) -> list[str]:
    """Return a cell's tags."""
    return cell.metadata.get("tags", [])


def _read(script: str) -> NotebookNode:
    try:
        return jupytext.reads(script, fmt=_FORMAT)
    except yaml.YAMLError as error:
        raise InputError(f"the header is not valid YAML: {error}") from None


def _header(notebook: NotebookNode) -> dict[str, Any]:
    whole = notebook.metadata["jupytext"].get("root_level_metadata", {})
    header = whole.get("rafternet", {}) if isinstance(whole, dict) else None
    types: dict[str, Any] = {"data": list, "quick": dict, "seconds": int | float}
    if (
        not isinstance(header, dict)
        or set(whole) - {"rafternet"}
        or not all(key in types and isinstance(value, types[key]) for key, value in header.items())
    ):
        raise InputError(
            "the header must read `rafternet: {data: [NAME], quick: {NAME: VALUE}, seconds: N}`"
        )
    return header
