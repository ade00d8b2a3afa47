"""A chapter's figures as vector files, which travel from its kernel inside the notebook."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rafternet.book import scraps
from rafternet.book.ledger import Ledger

FORMATS = ("pdf", "svg")
VARIABLE = "RAFTERNET_FIGURES"  # tells a kernel which of them to draw
METADATA_KEY = "image/vector"
MOST = 99  # figures that a chapter is expected to draw


def take(notebook: Mapping[str, Any]) -> list[bytes]:
    """Remove the vector figures from a notebook, and return them in order."""
    described = [output.get("metadata", {}) for output in scraps.outputs(notebook)]
    return [base64.b64decode(each.pop(METADATA_KEY)) for each in described if METADATA_KEY in each]


def possible_files(folder: Path, chapter: str, suffix: str | None) -> list[Path]:
    """Where a chapter's figures may go. How many it draws is not known until it has run."""
    numbers = range(1, MOST + 1) if suffix else ()
    return [_path(folder, chapter, number, suffix) for number in numbers]


def write(figures: list[bytes], ledger: Ledger, chapter: str, suffix: str) -> None:
    """Write ``figures/CHAPTER-1.SUFFIX`` and so on, in place of that chapter's earlier ones."""
    for number, figure in enumerate(figures, start=1):
        ledger.write(_path(ledger.folder, chapter, number, suffix), figure)
    for number in range(len(figures) + 1, MOST + 1):
        ledger.remove(_path(ledger.folder, chapter, number, suffix))


def _path(folder: Path, chapter: str, number: int, suffix: str | None) -> Path:
    return folder / "figures" / f"{chapter.replace('/', '-')}-{number}.{suffix}"
