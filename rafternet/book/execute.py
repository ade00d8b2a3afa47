"""Running chapters side by side, one to a core, and telling the user how they are doing."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from joblib import cpu_count
from nbformat import NotebookNode

from rafternet.book import outputs
from rafternet.book.kernel import ChapterError, Job
from rafternet.book.startup import WARNING
from rafternet.book.terminal import to_terminal
from rafternet.errors import RafterNetError
from rafternet.studies.workers import within_open_files

Report = Callable[[str], None]

_HEARTBEAT_SECONDS = 30
_STDERR_LINES = 10
_FILES_PER_KERNEL = 40  # about 30 stay open, and more while it starts


def execute_all(
    jobs: Sequence[Job],
    finished: Callable[[Job, NotebookNode], None],
    report: Report = to_terminal,
    name_the_cell: bool = False,
) -> None:
    """Execute `jobs`, longest first, and pass each notebook to `finished` as it completes.

    What a chapter wrote to stderr is reported and taken out of its notebook. The first failure,
    or Ctrl-C, stops every kernel and is raised. With `name_the_cell`, a `RafterNetError` from a
    cell is raised with its chapter and cell in front, as other errors always are.
    """
    cores = cpu_count()
    waiting = sorted(jobs, key=lambda job: job.chapter.seconds)
    workers = within_open_files(min(cores, len(jobs)), _FILES_PER_KERNEL)
    running: dict[Future[NotebookNode], Job] = {}
    # papermill runs one notebook at a time, and joblib's threads run on after one has failed:
    # test_a_dead_kernel_is_named_and_stops_the_others.
    with ThreadPoolExecutor(workers) as pool:
        try:
            while waiting or running:
                while waiting and len(running) < workers:
                    job = waiting.pop()
                    report(f"{job.chapter.name}: started")
                    running[pool.submit(job.execute, cores // workers)] = job
                done = _wait_for_any(running, report)
                # Successes go first, so that a failure at the same moment does not lose them.
                for future in sorted(done, key=lambda f: bool(f.exception())):
                    job = running.pop(future)
                    notebook = _collect(job, future, report, name_the_cell)
                    finished(job, notebook)
                    count = f"{len(jobs) - len(waiting) - len(running)} of {len(jobs)}"
                    seconds = notebook.metadata["rafternet"]["seconds"]
                    report(f"{job.chapter.name}: done in {seconds:.1f} s ({count})")
        finally:
            _stop(running)
            for job in running.values():
                report(f"{job.chapter.name}: stopped {job.place}")


def execute_one(job: Job, report: Report = to_terminal) -> NotebookNode:
    """Execute one job as `execute_all` does, and return its notebook."""
    notebooks: list[NotebookNode] = []
    execute_all([job], lambda _, notebook: notebooks.append(notebook), report)
    return notebooks[0]


def _wait_for_any(
    running: dict[Future[NotebookNode], Job], report: Report
) -> set[Future[NotebookNode]]:
    last_heard = time.monotonic()
    # Short waits, because on Windows Ctrl-C does not break a long one.
    while not (done := wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done):
        if time.monotonic() - last_heard > _HEARTBEAT_SECONDS:
            last_heard = time.monotonic()
            for job in running.values():
                report(f"{job.chapter.name}: still {job.place}")
    return done


def _collect(
    job: Job, future: Future[NotebookNode], report: Report, name_the_cell: bool
) -> NotebookNode:
    name = job.chapter.name
    try:
        notebook = future.result()
    except ChapterError as error:
        if error.traceback:
            report(error.traceback)
        raise
    except RafterNetError as error:
        if name_the_cell:
            raise ChapterError(f"{name} failed {job.place}: {error}") from None
        raise
    lines = outputs.take_stderr(notebook)
    lines = [line if line.startswith(WARNING) else f"stderr: {line}" for line in lines]
    job.stderr = lines[:_STDERR_LINES]
    if len(lines) > _STDERR_LINES:
        job.stderr.append(f"stderr: and {len(lines) - _STDERR_LINES} more lines")
    for line in job.stderr:
        report(f"{name}: {line}")
    return notebook


def _stop(running: dict[Future[NotebookNode], Job]) -> None:
    # Repeated, because a job may not have launched its kernel yet.
    while unfinished := [future for future in running if not future.done()]:
        for future in unfinished:
            running[future].kill()
        wait(unfinished, timeout=0.1)
