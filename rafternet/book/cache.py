"""Executed notebooks, kept until something that could change them does."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from rafternet.book.chapter import Chapter
from rafternet.files import PACKAGE, atomic
from rafternet.studies import machine


# jupyter-cache keys a notebook by its code cells, and so misses a change to the package, the data
# or a file that a parameter names: test_every_input_changes_the_key.
def fingerprint(project: Path, package: Path = PACKAGE) -> str:
    """Digest what every chapter depends on: the package, its libraries and the data folder."""
    # In a wheel the chapters lie inside the package, and each has a key of its own.
    files = [*package.rglob("*.py"), *package.rglob("*.html")]
    source = [path for path in files if package / "_project" not in path.parents]
    data = [path for path in (project / "data").rglob("*") if path.suffix != ".md"]
    return _digest([_contents(source, package), _contents(data, project), machine.versions()])


def key(
    chapter: Chapter, values: Mapping[str, Any], checksums: Mapping[str, str | None], shared: str
) -> str:
    """Digest a chapter's inputs. A checksum of None stands for simulated data."""
    settings = {name: each.default for name, each in chapter.parameters.items()} | dict(values)
    items = [
        item
        for value in settings.values()
        for item in (value if isinstance(value, list) else [value])
    ]
    texts = [item for item in items if isinstance(item, str)]
    texts += [text.rpartition(":")[0] for text in texts]  # the file of "mine.py:MyCopula"
    files = {text: _file_digest(text) for text in texts}
    return _digest([chapter.script, settings, files, checksums, shared])


class Cache:
    """One notebook for each chapter, in a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, name: str) -> Path:
        """Return where a chapter's notebook is kept."""
        return self.folder / f"{name}.ipynb"

    def get(self, name: str, key: str) -> NotebookNode | None:
        """Return the chapter's notebook if it is intact and was stored under `key`."""
        try:
            notebook = nbformat.reads(self.path(name).read_text(encoding="utf-8"), as_version=4)
        except (OSError, ValueError, nbformat.ValidationError):
            return None
        return notebook if notebook.metadata.get("rafternet", {}).get("key") == key else None

    def put(self, name: str, key: str, notebook: NotebookNode) -> None:
        """Store the chapter's notebook in place of any earlier one."""
        notebook.metadata["rafternet"]["key"] = key
        write_notebook(notebook, self.path(name))


def write_notebook(notebook: NotebookNode, path: Path) -> None:
    """Write a notebook atomically, making its folder if need be."""
    write_text(nbformat.writes(notebook) + "\n", path)


def write_text(text: str, path: Path) -> None:
    """Write UTF-8 atomically, making the file's folder if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _contents(paths: Iterable[Path], root: Path) -> dict[str, str | None]:
    visible = (path for path in paths if not path.name.startswith("."))
    return {path.relative_to(root).as_posix(): _file_digest(path) for path in visible}


def _file_digest(name: str | Path) -> str | None:
    try:
        path = Path(name).expanduser()
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError, RuntimeError):  # most text is no file's name
        return None


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
