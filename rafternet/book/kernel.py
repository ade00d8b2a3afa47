"""One chapter's execution by papermill, in a kernel that can be stopped from another thread."""

import logging
import os
import subprocess
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import papermill
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_core.utils import run_sync
from nbformat import NotebookNode
from papermill.exceptions import PapermillExecutionError

from rafternet.book import startup, vectors
from rafternet.book.chapter import Chapter, tags
from rafternet.book.markup import without_colour
from rafternet.errors import InputError, RafterNetError
from rafternet.studies.workers import ONE_THREAD

# Chapters share the machine one to a core, which is faster than threads within each.
_KERNEL_ENVIRONMENT = ONE_THREAD | {
    # Otherwise glibc hands a training step's arrays back to the system, and faults them in again.
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "MALLOC_TRIM_THRESHOLD_": str(512 * 2**20),
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "TF_CPP_MIN_LOG_LEVEL": "3",
    "TQDM_DISABLE": "1",
}
_LAST_ERROR_CLASSES = "type(__import__('sys').last_value).__mro__"

# papermill cannot read `int | None`, and would call such a parameter unknown.
logging.getLogger("papermill").addHandler(logging.NullHandler())


def kernel_options(figures: str | None, refit: bool) -> dict[str, str]:
    """The environment in which a chapter draws vector `figures`, or ignores the cache of fits."""
    if figures not in (None, *vectors.FORMATS):
        raise InputError(f"figures must be {' or '.join(vectors.FORMATS)}, not {figures!r}")
    environment = {vectors.VARIABLE: figures or ""}
    if refit:
        environment["RAFTERNET_REFIT"] = "1"
    return environment


class ChapterError(RafterNetError):
    """A cell raised something unforeseen, or its kernel died."""

    def __init__(self, message: str, traceback: str = "") -> None:
        super().__init__(message)
        self.traceback = traceback


class _Manager(AsyncKernelManager):
    """Starts this very Python, whatever kernels the user has registered."""

    # papermill's own manager prefers a registered kernel and takes no environment, which fails
    # test_the_kernel_is_ours_and_single_threaded.

    def __init__(self, environment: Mapping[str, str]) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        self.environment = environment
        self.clients: list[Any] = []

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        quiet = subprocess.DEVNULL  # what cells write arrives as their output
        await super().start_kernel(**options, env=self.environment, stdout=quiet, stderr=quiet)

    def client(self, **options: Any) -> Any:
        self.clients.append(super().client(**options))
        return self.clients[-1]

    async def last_error_classes(self) -> str:
        # papermill names only the error's own class: test_a_foreseen_error_keeps_just_its_message.
        reply = await self.clients[-1].execute(
            "", user_expressions={"classes": _LAST_ERROR_CLASSES}, reply=True, timeout=30
        )
        return str(reply["content"].get("user_expressions"))

    async def close(self) -> None:
        for client in self.clients:
            client.stop_channels()
        if self.has_kernel:
            await self.shutdown_kernel(now=not await self.is_alive())


@dataclass
class Job:
    """A chapter to execute, in the user's working folder, with checked parameter values.

    Attributes
    ----------
    environment : dict
        Variables set in its kernel, on top of the usual ones.
    place : str
        The cell being run, in words.
    stderr : list of str
        The first lines that the finished chapter wrote there.
    """

    chapter: Chapter
    values: dict[str, Any]
    environment: dict[str, str] = field(default_factory=dict)
    place: str = field(default="while starting", init=False)
    stderr: list[str] = field(default_factory=list, init=False)
    _injected: bool = field(default=False, init=False, repr=False)
    _manager: _Manager | None = field(default=None, init=False, repr=False)

    def execute(self, cores: int) -> NotebookNode:
        """Run every cell and return the notebook, with its seconds in ``metadata.rafternet``.

        Raises
        ------
        RafterNetError
            With the same message as a `RafterNetError` that a cell raised (an `InputError`
            stays one), or a `ChapterError` for any other failure.
        """
        started = time.monotonic()
        notebook = self.chapter.notebook()
        with tempfile.TemporaryDirectory(prefix="rafternet-") as profile:
            # An empty IPython profile keeps the user's start-up files out of the book.
            own = {"IPYTHONDIR": profile, "LOKY_MAX_CPU_COUNT": str(cores)}
            manager = _Manager({**os.environ, **_KERNEL_ENVIRONMENT, **own, **self.environment})
            self._manager = manager
            try:
                notebook = papermill.execute_notebook(
                    notebook,
                    None,
                    self.values,
                    progress_bar=False,
                    request_save_on_cell_execute=False,
                    start_timeout=300,
                    record_timing=False,
                    extra_arguments=[
                        # A stray numpy.py in the user's folder must not be imported.
                        "--InteractiveShellApp.ignore_cwd=True",
                        f"--InteractiveShellApp.exec_lines={startup.kernel_line()}",
                    ],
                    km=manager,
                    on_cell_execute=self._note_place,
                )
            except PapermillExecutionError as error:
                raise self._explained(error, run_sync(manager.last_error_classes)()) from None
            except RuntimeError as error:
                raise ChapterError(f"{self.chapter.name} failed {self.place}: {error}") from None
            finally:
                run_sync(manager.close)()
                self._manager = None
        del notebook.metadata["papermill"]
        for cell in notebook.cells:
            cell.metadata.pop("papermill", None)
        notebook.metadata["rafternet"] = {"seconds": time.monotonic() - started}
        return notebook

    def kill(self) -> None:
        """End the kernel and its process group, if it is running."""
        if provisioner := self._manager and self._manager.provisioner:
            run_sync(provisioner.kill)()

    def _note_place(self, cell: NotebookNode, cell_index: int) -> None:
        # Cells are counted as in the script, which has no injected cell.
        self._injected |= "injected-parameters" in tags(cell)
        number = cell_index if self._injected else cell_index + 1
        self.place = f"in cell {number} (`{cell.source.strip().splitlines()[0][:60]}`)"

    def _explained(self, error: PapermillExecutionError, classes: str) -> RafterNetError:
        for foreseen in (InputError, RafterNetError):
            if f"{foreseen.__module__}.{foreseen.__name__}" in classes:
                return foreseen(error.evalue)
        return ChapterError(
            f"{self.chapter.name} failed {self.place}: {error.ename}: {error.evalue}",
            without_colour("\n".join(error.traceback)),
        )
