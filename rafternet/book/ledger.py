"""Which files in an output folder this package wrote, so that it replaces or removes no other."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path

from rafternet.errors import InputError
from rafternet.files import atomic

NAME = ".rafternet-files"
REMEDY = "move it, or choose another --out"
# What each file of an earlier release contains, and a user's own file of that name would not.
_PAGE_MARK = b"rafternet-banner"
_RUN_MARKS = {
    ".html": _PAGE_MARK,
    ".ipynb": b'"rafternet": {',
    ".json": b'"format": 1,\n "headlines": {',
    ".csv": b"simulated\n",
}
_SWEEP_MARKS = {
    "sweep.json": b'"command": "rafternet run ',
    "index.html": _PAGE_MARK,
    "results.csv": b",run",
    "headlines.csv": b",run",
}


class Ledger:
    """The checksum and name of every file written below `folder`, kept in a hidden file there.

    A line is added before its file appears, and none is ever removed. So neither a crash nor two
    commands at once can leave one of our files unlisted.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._path = folder / NAME
        if self._path.is_file():
            self._lines = set(self._path.read_text("utf-8", errors="replace").splitlines())
            self._unsaved = []
        else:
            earlier = set(_from_earlier_releases(folder))
            self._unsaved = [self._line(path, path) for path in earlier]
            self._lines = set(self._unsaved)

    def owns(self, path: Path) -> bool:
        """Whether `path` is a file that we wrote, and that nobody has changed since."""
        return path.is_file() and not path.is_symlink() and self._line(path, path) in self._lines

    def check(self, paths: Iterable[Path]) -> None:
        """Refuse unless each of `paths` is free, or holds a file of ours that can be replaced."""
        for path in paths:
            nearest = next(each for each in (path, *path.parents) if os.path.lexists(each))
            if self.owns(path):
                with _named_if_open(path):
                    os.replace(path, path)
            elif nearest == path or not nearest.is_dir():
                ending = f" {self._name(path)}"
                was_ours = any(line.endswith(ending) for line in self._lines)
                cause = "has changed since it was made" if was_ours else "was not made"
                raise InputError(f"{nearest} {cause} by rafternet; {REMEDY}")
            elif not os.access(nearest, os.W_OK):
                raise InputError(f"{nearest} is read-only; choose another --out")

    @contextmanager
    def writing(self, path: Path) -> Iterator[Path]:
        """Yield a scratch path, which becomes `path` once the block has finished."""
        self.check([path])
        path.parent.mkdir(parents=True, exist_ok=True)
        with _named_if_open(path), atomic(path) as scratch:
            yield scratch
            self._unsaved.append(self._line(path, scratch))
            self.save()

    def save(self) -> None:
        """Add the lines that the hidden file lacks."""
        with self._path.open("a", encoding="utf-8") as file:
            file.write("".join(f"{line}\n" for line in self._unsaved))
        self._lines.update(self._unsaved)
        self._unsaved = []

    def write(self, path: Path, content: str | bytes) -> None:
        with self.writing(path) as scratch:
            scratch.write_bytes(content.encode() if isinstance(content, str) else content)

    def remove(self, path: Path) -> None:
        """Remove `path` if it is ours."""
        if self.owns(path):
            path.unlink()

    def _line(self, path: Path, content: Path) -> str:
        with content.open("rb") as file:
            return f"{hashlib.file_digest(file, 'sha256').hexdigest()} {self._name(path)}"

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()


@contextmanager
def _named_if_open(path: Path) -> Iterator[None]:
    """Windows does not let a file be replaced while a program such as Excel has it open."""
    try:
        yield
    except PermissionError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}); if a program has it open, close it"
        ) from None


def _from_earlier_releases(folder: Path) -> Iterator[Path]:
    """Releases that kept no ledger are known by the files that they always wrote together."""
    notebooks = list(folder.glob(".rafternet/*/*.ipynb"))  # a build's
    pages = [notebook.with_suffix(".html") for notebook in folder.glob("*.ipynb")]
    descriptions = [path for path in folder.glob("*.json") if path.lstat().st_size < 2**20]
    for sign in [*pages, *descriptions]:
        if _contains(sign, _RUN_MARKS[sign.suffix]):
            notebooks.append(sign.with_suffix(".ipynb"))
            marks = {sign.with_suffix(suffix): mark for suffix, mark in _RUN_MARKS.items()}
            yield from (path for path, mark in marks.items() if _contains(path, mark))
    for notebook in filter(Path.is_file, set(notebooks)):
        numbers = range(1, notebook.read_bytes().count(b'"kind": "figure"') + 1)
        for number, suffix in product(numbers, ("pdf", "svg")):
            figure = folder / "figures" / f"{notebook.stem}-{number}.{suffix}"
            if _contains(figure, b"Matplotlib"):
                yield figure
    if _holds_a_sweep(folder):
        marks = {folder / name: mark for name, mark in _SWEEP_MARKS.items()}
        yield from (path for path, mark in marks.items() if _contains(path, mark))
    if (folder / "error.txt").is_file() and _holds_a_sweep(folder.parent):
        yield folder / "error.txt"


def _holds_a_sweep(folder: Path) -> bool:
    return _contains(folder / "sweep.json", _SWEEP_MARKS["sweep.json"])


def _contains(path: Path, mark: bytes) -> bool:
    return path.is_file() and mark in path.read_bytes().replace(b"\r\n", b"\n")
