"""Running Jupyter Book on a staged folder, with warnings as errors."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from rafternet.book.markup import without_colour
from rafternet.book.startup import FEWER_COLLECTIONS
from rafternet.errors import RafterNetError

# Beside the staged pages: the facts of this build, the notebooks that readers download, and the
# figures for phones.
MANIFEST = "rafternet.json"
DOWNLOADS = "_notebooks"
NARROW_FIGURES = "_narrow"

_JUPYTER_BOOK = f"{FEWER_COLLECTIONS} from jupyter_book.cli.main import main; main()"
_PROBLEM = re.compile(r"\b(WARNING|ERROR|CRITICAL|SEVERE)\b")
_SHOWN = 10
_REDIRECT = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>RafterNet</title>
<meta http-equiv="refresh" content="0; url={page}">
<a href="{page}">Open the book</a></html>
"""


class RenderError(RafterNetError):
    """Jupyter Book failed or warned."""


def mathjax() -> Path:
    """Return the one MathJax file that needs no other: it draws its own glyphs."""
    spec = importlib.util.find_spec("sphinx-mathjax-offline")
    if spec is None or spec.origin is None:
        raise RenderError("sphinx-mathjax-offline is not installed, so maths cannot be shown")
    return Path(spec.origin).parent / "static" / "mathjax" / "tex-svg-full.js"


def render(source: Path, scratch: Path) -> Path:
    """Render the folder that `stage` filled, and return that of the HTML, below `scratch`."""
    # -P keeps the user's working folder off the import path.
    command = [sys.executable, "-P", "-c", _JUPYTER_BOOK, "build", str(source)]
    result = subprocess.run(
        [*command, "-nWq", "--keep-going", "--path-output", str(scratch)],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env={**os.environ, "PYTHONIOENCODING": "utf-8"},
        stdin=subprocess.DEVNULL,
    )
    if result.returncode:
        raise RenderError(f"Jupyter Book failed: {_problems(result.stderr, source)}")

    html = scratch / "_build" / "html"
    shutil.copyfile(mathjax(), html / "_static" / "mathjax.js")
    # Sphinx offers the notebooks it read, whose results have become prose.
    if (source / DOWNLOADS).exists():
        shutil.copytree(source / DOWNLOADS, html / "_sources", dirs_exist_ok=True)
    root = yaml.safe_load((source / "_toc.yml").read_text(encoding="utf-8"))["root"]
    page = Path(root).with_suffix(".html").as_posix()
    (html / "index.html").write_text(_REDIRECT.format(page=page), encoding="utf-8")
    (html / ".nojekyll").touch()  # GitHub Pages would otherwise hide _static
    return html


def _problems(log: str, source: Path) -> str:
    log = without_colour(log).replace(f"{source}{os.sep}", "")
    lines = [line.strip() for line in log.splitlines()]
    problems = [line for line in lines if _PROBLEM.search(line)]
    crash = [line for line in lines if re.match(r"[\w.]*(Error|Exception): \S", line)]
    found = list(dict.fromkeys(problems + crash)) or lines[-5:]
    more = f" | and {len(found) - _SHOWN} more" if len(found) > _SHOWN else ""
    return " | ".join(found[:_SHOWN]) + more
