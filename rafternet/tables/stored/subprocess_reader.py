"""Run a library's parser in a process of its own, whose memory is watched.

These libraries build a whole table before its size can be checked, and a few kilobytes can
describe a table of many gigabytes. Some also end their process on a damaged file.
"""

import os
import pickle
import re
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

from rafternet.errors import InputError, RafterNetError
from rafternet.old_paths import moved_from
from rafternet.tables import limits
from rafternet.tables.names import quote
from rafternet.tables.options import AS_ARGUMENTS

T = TypeVar("T")
_WATCH_SECONDS = 0.02
_BEYOND_THE_PARSER = re.compile(r"unsupported|not (yet )?(supported|implemented)", re.I)

__getattr__ = moved_from(__name__)


class Unreadable(InputError):
    """A parser failed on the file, which another might still read."""


def _damaged(kind: str) -> InputError:
    return Unreadable(f"The {kind} file is damaged or cut short; save it again.")


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Report a parser's failure as damage to the file, unless it owns to a limit of its own."""
    try:
        with warnings.catch_warnings():
            # Parsers warn of styles and extensions that have no bearing on the values.
            warnings.filterwarnings("ignore", module="openpyxl|rdata")
            yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # Damage surfaces as a dozen unrelated exception types.
        if isinstance(error, NotImplementedError) or _BEYOND_THE_PARSER.search(str(error)):
            feature = quote(" ".join(str(error).split()))
            raise Unreadable(
                f"The {kind} file uses a feature that cannot be read ({feature}); save it as CSV."
            ) from error
        raise _damaged(kind) from error


def in_subprocess(kind: str, parse: Callable[..., T], *arguments: Any) -> T:
    """Return ``parse(*arguments)``, or raise an `InputError` about the `kind` of file."""
    with tempfile.TemporaryDirectory(prefix="rafternet-") as folder:
        # Both pickles are written here, never taken from the user's file.
        task, result, log = (Path(folder, name) for name in ("task", "result", "log"))
        task.write_bytes(pickle.dumps((kind, parse, arguments, AS_ARGUMENTS.get())))
        command = [sys.executable, "-P", "-m", __name__, str(task), str(result)]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        with log.open("wb") as output:
            child = subprocess.Popen(command, env=environment, stdout=output, stderr=output)
            try:
                _watch(child)
            finally:
                child.kill()
                child.wait()
        if child.returncode:
            raise _failure(kind, log.read_text(errors="replace"))
        with result.open("rb") as file:
            outcome = pickle.load(file)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _watch(child: "subprocess.Popen[bytes]") -> None:
    while child.poll() is None:
        with suppress(psutil.Error, subprocess.TimeoutExpired):
            process = psutil.Process(child.pid)
            # In a virtual environment on Windows, the child is only a launcher.
            family = [process, *(process.children() if os.name == "nt" else ())]
            limits.check_size(memory=sum(each.memory_info().rss for each in family))
            child.wait(_WATCH_SECONDS)


def _failure(kind: str, log: str) -> RafterNetError:
    last = log.strip().rpartition("\n")[2]
    if "memory allocation" in log or "MemoryError" in last:
        return InputError("The file describes a table too large for memory; use a part of it.")
    if last.startswith(("ImportError", "ModuleNotFoundError")):
        return RafterNetError(f"The reader of {kind} files cannot start: {last}")
    return _damaged(kind)


def _serve(task: Path, result: Path) -> None:
    kind, parse, arguments, as_arguments = pickle.loads(task.read_bytes())
    AS_ARGUMENTS.set(as_arguments)
    try:
        with reading(kind):
            outcome = parse(*arguments)
    except InputError as error:
        outcome = error
    with result.open("wb") as file:
        pickle.dump(outcome, file, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    # Under its own name, so that the parent can unpickle the errors that it defines.
    from rafternet.tables.stored import subprocess_reader as module

    module._serve(*map(Path, sys.argv[1:]))
