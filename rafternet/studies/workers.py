"""Independent tasks on every core, or on a Dask cluster.

Networks this small gain little from threads, so each worker is one single-threaded process.
That also keeps results the same whatever the number of cores.
"""

import logging
import os
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from joblib import Parallel, delayed, parallel_config
from joblib.externals.loky import process_executor
from threadpoolctl import threadpool_limits

from rafternet.errors import RafterNetError
from rafternet.studies import fits

CHECK_SECONDS = 2.0  # between questions to a cluster that returns nothing
ANSWER_SECONDS = 60.0
WORKER_GROWTH = 2 * 10**9  # bytes
_RESUME = "Finished work is kept, so the same command resumes."

Finished = tuple[int, Any, float]  # a task's position, its result and its processor seconds


def _run(position: int, function: Callable[..., Any], arguments: dict[str, Any]) -> Finished:
    for pool in ("INTRAOP", "INTEROP"):
        os.environ[f"TF_NUM_{pool}_THREADS"] = "1"
    # loky replaces a worker that grows by 300 MB, as one does just by importing TensorFlow.
    process_executor._MAX_MEMORY_LEAK_SIZE = WORKER_GROWTH
    started = time.process_time()
    with threadpool_limits(1):
        return position, function(**arguments), time.process_time() - started


def as_finished(
    function: Callable[..., Any],
    tasks: Sequence[dict[str, Any]],
    jobs: int = -1,
    scheduler: str | None = None,
) -> Generator[Finished, None, None]:
    """Call `function` with each task's keyword arguments, and yield results as they arrive."""
    if scheduler is not None:
        yield from _on_cluster(function, tasks, scheduler)
        return
    with parallel_config("loky", inner_max_num_threads=1):
        pool = Parallel(jobs, return_as="generator_unordered", batch_size=1)
    yield from pool(delayed(_run)(i, function, task) for i, task in enumerate(tasks))


def in_order(function: Callable[..., Any], tasks: Sequence[dict[str, Any]]) -> list[Any]:
    """The tasks' results, computed on every core. They keep their fits where this process does."""
    store, results = fits.current(), {}
    calls = [
        {"folder": store and store.folder, "function": function, "arguments": task}
        for task in tasks
    ]
    for position, (result, theirs), _ in as_finished(fits.call_using, calls):
        results[position] = result
        if store is not None:
            store.reused += theirs.reused
            store.made += theirs.made
    return [results[position] for position in range(len(tasks))]


def _on_cluster(
    function: Callable[..., Any], tasks: Sequence[dict[str, Any]], scheduler: str
) -> Iterator[Finished]:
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
            futures = [
                client.submit(_run, i, function, task, pure=False, priority=-i)
                for i, task in enumerate(tasks)
            ]
            finished = as_completed(futures, loop=client.loop)
            for _ in futures:
                _wait(finished.has_ready, client, scheduler)
                yield next(finished).result()
        except KilledWorker:
            raise RafterNetError(
                f"One task ended several workers, perhaps for lack of memory. {_RESUME}"
            ) from None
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
