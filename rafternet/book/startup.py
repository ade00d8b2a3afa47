"""What the build and its kernels agree on. It imports little, since every kernel waits for it."""

import os
import re
import warnings
from collections.abc import Iterable
from typing import Any

from rafternet.analysis.background import end_with

WARNING = "warning: "
FOR_BOOK = (
    "RAFTERNET_FOR_BOOK"  # set in a build's kernels, which also draw what only the book shows
)
NARROW_KEY = "image/narrow"  # in a figure's metadata: its PNG for phones
_NAME_OR_NUMBER = re.compile(r"(?<!\w)('[^']*')|(?<![\w.])-?\d[\d,.]*\b")
# Importing the scientific stack makes a million objects that live until the process ends. The
# garbage collector would search them again and again on the way in, and on the way out.
FEWER_COLLECTIONS = (
    "__import__('gc').set_threshold(200_000); "
    "__import__('atexit').register(__import__('gc').freeze);"
)


def kernel_line() -> str:
    """The line of Python with which a kernel of this process starts. It defines no name."""
    module = f"__import__('importlib').import_module('{__name__}')"
    return f"{FEWER_COLLECTIONS} {module}.begin_kernel({os.getpid()});"


def begin_kernel(parent: int) -> None:
    end_with(parent)
    word_warnings_plainly()


def word_warnings_plainly() -> None:
    """Show a warning as one line. A cell's file is a temporary one, so its name helps nobody."""

    def plain(message: Warning | str, *_place: Any, **_options: Any) -> str:
        return f"{WARNING}{' '.join(str(message).split())}\n"

    warnings.formatwarning = plain


def once_each(lines: Iterable[str], said: set[str]) -> list[str]:
    """The lines that were not yet `said`. Warnings that differ only in their numbers count as one.

    >>> once_each(["warning: 'x 1' holds 68%.", "warning: 'x 1' holds 70%."], set())
    ["warning: 'x 1' holds 68%."]
    """
    new = []
    for line in lines:
        gist = _NAME_OR_NUMBER.sub(r"\1", line) if line.startswith(WARNING) else line
        if gist not in said:
            said.add(gist)
            new.append(line)
    return new
