"""Processes that cannot outlive their parent, and one long call in such a process."""

import gc
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import psutil

Result = TypeVar("Result")
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_WATCH_SECONDS = 0.5


def end_with(parent: int) -> None:
    """End this process, and those that it starts, once the process `parent` has ended in any way.

    Waiting for a pipe to close would be quicker, but on Windows that holds up NumPy's import.
    """

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            watched = psutil.Process(parent)
            while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_SECONDS)
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def started(call: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Begin `call`, which must pickle, and yield a function that waits for its result.

    Leaving the block ends the process. If it fails, the call is made here, so that an error is
    the true one.
    """
    environment = os.environ | dict.fromkeys(_THREADS, "1")
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(os.getpid())],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
    )
    tasks, results = child.stdin, child.stdout
    assert tasks and results

    def result() -> Result:
        with suppress(EOFError, pickle.UnpicklingError):
            return pickle.load(results)
        return call()

    try:
        with suppress(OSError), tasks:
            # As bytes, which the process can take in before it imports what they need.
            pickle.dump(pickle.dumps(call), tasks)
        yield result
    finally:
        child.kill()
        child.wait()
        results.close()


def _serve(parent: int) -> None:
    end_with(parent)
    gc.set_threshold(200_000)  # imports make a million objects, none of them garbage
    task = pickle.load(sys.stdin.buffer)
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not mix with the result
    with results:
        pickle.dump(pickle.loads(task)(), results, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
