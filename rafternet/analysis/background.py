"""One long call in another process, which cannot outlive this one.

A pool's workers stay behind when their parent is killed. This process watches its own input,
which closes however the parent ends.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

Result = TypeVar("Result")
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@contextmanager
def started(call: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Begin `call`, which must pickle, and yield a function that waits for its result.

    Leaving the block ends the process. If it fails, the call is made here, so that an error is
    the true one.
    """
    environment = os.environ | dict.fromkeys(_THREADS, "1")
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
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
        with suppress(OSError):
            # As bytes, which the process can take in before it imports what they need.
            pickle.dump(pickle.dumps(call), tasks)
            tasks.flush()
        yield result
    finally:
        child.kill()
        child.wait()
        results.close()
        with suppress(OSError):
            tasks.close()


def _serve() -> None:
    gc.set_threshold(200_000)  # imports make a million objects, none of them garbage
    task, results = pickle.load(sys.stdin.buffer), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not mix with the result

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    with results:
        pickle.dump(pickle.loads(task)(), results, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    _serve()
