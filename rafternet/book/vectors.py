"""A chapter's figures as vector files, which travel from its kernel inside the notebook."""

import base64
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rafternet.files import atomic

FORMATS = ("pdf", "svg")
VARIABLE = "RAFTERNET_FIGURES"  # tells a kernel which of them to draw
METADATA_KEY = "image/vector"


def take(notebook: Mapping[str, Any]) -> list[bytes]:
    """Remove the vector figures from a notebook, and return them in order."""
    described = [
        output.get("metadata", {})
        for cell in notebook["cells"]
        for output in cell.get("outputs", [])
    ]
    return [base64.b64decode(each.pop(METADATA_KEY)) for each in described if METADATA_KEY in each]


def write(figures: list[bytes], folder: Path, chapter: str, suffix: str) -> None:
    """Write ``folder/CHAPTER-1.SUFFIX`` and so on, in place of that chapter's earlier ones.

    Parameters
    ----------
    figures : list of bytes
        From `take`.
    folder : Path
    chapter : str
    suffix : {"pdf", "svg"}
    """
    stem = chapter.replace("/", "-")
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.iterdir():
        if re.fullmatch(rf"{re.escape(stem)}-\d+\.{suffix}", path.name):
            path.unlink()
    for number, figure in enumerate(figures, start=1):
        with atomic(folder / f"{stem}-{number}.{suffix}") as scratch:
            scratch.write_bytes(figure)
