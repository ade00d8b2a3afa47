"""Independent tasks on every core, or on a Dask cluster.

Networks this small gain little from threads, so each worker is one single-threaded process.
That also keeps results the same whatever the number of cores.
"""

import logging
import os
import sys
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, wait
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any

from joblib import effective_n_jobs
from joblib.externals.loky import ProcessPoolExecutor, process_executor
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from rafternet.analysis.background import end_with
from rafternet.errors import RafterNetError
from rafternet.studies import fits

CHECK_SECONDS = 2.0  # between questions to a cluster that returns nothing
ANSWER_SECONDS = 60.0
IDLE_SECONDS = 300
WORKER_GROWTH = 2 * 10**9  # bytes
FILES_PER_WORKER = 12
SPARE_FILES = 64
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "TF_NUM_INTRAOP_THREADS": "1",
    "TF_NUM_INTEROP_THREADS": "1",
}
_RESUME = "Finished work is kept, so the same command resumes."

Finished = tuple[int, Any, float]  # a task's position, its result and its processor seconds
Calls = list[Callable[[], Any]]
Outcomes = Generator[tuple[int, Any], None, None]  # positions, and None if the worker was lost

_idle: list[ProcessPoolExecutor] = []  # kept, since a new worker has to import TensorFlow again


class LostTasks(RafterNetError):
    """The workers of the tasks at `positions` were killed. Every other task has finished."""

    def __init__(self, positions: list[int]) -> None:
        cause = f"{len(positions)} of the tasks lost their worker, perhaps for lack of memory."
        super().__init__(f"{cause} {_RESUME}")
        self.positions = positions


def as_finished(
    function: Callable[..., Any],
    tasks: Sequence[dict[str, Any]],
    jobs: int = -1,
    scheduler: str | None = None,
) -> Generator[Finished, None, None]:
    """Call `function` with each task's keyword arguments, and yield results as they arrive.

    The tasks' warnings are issued here. If workers were killed, `LostTasks` comes at the end.
    """
    calls: Calls = [partial(_run, function, task) for task in tasks]
    lost = []
    with closing(_on_cluster(calls, scheduler) if scheduler else _here(calls, jobs)) as outcomes:
        for position, outcome in outcomes:
            if outcome is None:
                lost.append(position)
                continue
            result, seconds, heard = outcome
            for message, category in heard:
                warnings.warn(message, category, stacklevel=1)
            yield position, result, seconds
    if lost:
        raise LostTasks(lost)


def within_open_files(wanted: int, files_each: int) -> int:
    """How many of `wanted` processes this one can talk to. macOS allows only 256 open files."""
    if sys.platform == "win32":
        return max(wanted, 1)
    import resource

    needed = SPARE_FILES + wanted * files_each
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < needed:  # no limit at all may be given as -1
        with suppress(ValueError, OSError):
            allowed = hard if 0 <= hard < needed else needed
            resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
        wanted = (resource.getrlimit(resource.RLIMIT_NOFILE)[0] - SPARE_FILES) // files_each
    return max(wanted, 1)


def _run(function: Callable[..., Any], arguments: dict[str, Any]) -> tuple[Any, float, list[Any]]:
    for pool in ("INTRAOP", "INTEROP"):
        os.environ[f"TF_NUM_{pool}_THREADS"] = "1"
    # loky replaces a worker that grows by 300 MB, as one does just by importing TensorFlow.
    process_executor._MAX_MEMORY_LEAK_SIZE = WORKER_GROWTH
    started = time.process_time()
    with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        result = function(**arguments)
    heard = [(str(each.message), each.category) for each in caught]
    return result, time.process_time() - started, heard


def _here(calls: Calls, jobs: int) -> Outcomes:
    """Each worker is a pool of its own, because a pool that loses one worker fails every task."""
    count = within_open_files(effective_n_jobs(jobs), FILES_PER_WORKER)
    if count == 1:
        yield from ((position, call()) for position, call in enumerate(calls))
        return
    waiting = list(enumerate(calls))[::-1]
    running: dict[Any, tuple[int, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < count:
                position, call = waiting.pop()
                worker, future = _start(call)
                running[future] = position, worker
            # Short waits, because on Windows Ctrl-C does not break a long one.
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                position, worker = running.pop(future)
                if isinstance(future.exception(), process_executor.TerminatedWorkerError):
                    yield position, None
                else:
                    _idle.append(worker)
                    yield position, future.result()
    finally:
        for _, worker in running.values():
            worker.shutdown(kill_workers=True)


def _start(call: Callable[[], Any]) -> tuple[ProcessPoolExecutor, Any]:
    while _idle:
        worker = _idle.pop()
        with suppress(process_executor.BrokenProcessPool):  # it was killed while idle
            return worker, worker.submit(call)
    environment = ONE_THREAD | {"LOKY_MAX_CPU_COUNT": "1"}
    worker = ProcessPoolExecutor(
        1, timeout=IDLE_SECONDS, initializer=end_with, initargs=(os.getpid(),), env=environment
    )
    return worker, worker.submit(call)


def in_order(
    function: Callable[..., Any], tasks: Sequence[dict[str, Any]], title: str | None = None
) -> list[Any]:
    """The tasks' results, computed on every core, with a progress bar if it has a `title`.

    The tasks keep their fits where this process does.
    """
    store, results = fits.current(), {}
    calls = [
        {"folder": store and store.folder, "function": function, "arguments": task}
        for task in tasks
    ]
    finished = as_finished(fits.call_using, calls)
    shown = tqdm(finished, title, len(calls), unit="fit") if title else finished
    for position, (result, theirs), _ in shown:
        results[position] = result
        if store is not None:
            store.reused += theirs.reused
            store.made += theirs.made
    return [results[position] for position in range(len(tasks))]


def _on_cluster(calls: Calls, scheduler: str) -> Outcomes:
    try:
        from distributed import Client, KilledWorker, as_completed
        from distributed.comm import CommClosedError
    except ImportError:
        raise RafterNetError('A cluster needs the dask extra: pip install ".[dask]"') from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RafterNetError(f"No Dask scheduler answers at {scheduler}: {error}") from None
    with _tracebacks_unlogged(), client:  # Dask gives a lost worker's tasks to the others
        try:
            positions = {
                client.submit(call, pure=False, priority=-position): position
                for position, call in enumerate(calls)
            }
            finished = as_completed(positions, loop=client.loop)
            while positions:
                _wait(finished.has_ready, client, scheduler)
                future, outcome = next(finished), None
                with suppress(KilledWorker):
                    outcome = future.result()
                position = positions.pop(future)
                future.release()  # or Dask computes it again when the worker that holds it leaves
                yield position, outcome
        except Exception as error:
            cut_off = isinstance(error, CancelledError | CommClosedError | _SchedulerLost)
            if not cut_off and client.status == "running":
                raise  # The task's own error.
            raise RafterNetError(f"The Dask scheduler at {scheduler} was lost. {_RESUME}") from None


class _SchedulerLost(Exception):
    pass


@contextmanager
def _tracebacks_unlogged() -> Iterator[None]:
    """A client that cannot reconnect logs a long traceback, beside the error that is raised."""

    def plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(plain)
    try:
        yield
    finally:
        logger.removeFilter(plain)


def _wait(ready: Callable[[], bool], client: Any, scheduler: str) -> None:
    """Wait for a result, and say so if no worker is there. One may yet leave a batch queue."""
    checked, idle = time.monotonic(), False
    while not ready():
        time.sleep(0.02)
        if time.monotonic() - checked < CHECK_SECONDS:
            continue
        try:
            workers = client.sync(client.scheduler.ncores, callback_timeout=ANSWER_SECONDS)
        except OSError:
            raise _SchedulerLost from None
        if not workers and not idle:
            warnings.warn(
                "The Dask cluster has no workers; waiting for one. On each machine, run: "
                f"dask worker {scheduler} --nworkers -1 --nthreads 1",
                stacklevel=1,
            )
        checked, idle = time.monotonic(), not workers
