"""Lines that say what a long task is doing, so that it is never silent for long."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 10.0

Report = Callable[[str], object]


def unreported(line: str) -> None:
    """A `Report` that says nothing."""


@contextmanager
def reminding(report: Report, *, announce: bool = True) -> Iterator[Report]:
    """Yield a function that names the step under way, of which `report` is reminded at intervals.

    Without `announce`, a step is reported only by those reminders.
    """
    started = spoken = time.monotonic()
    doing, finished = "starting", threading.Event()

    def step(name: str) -> None:
        nonlocal doing, spoken
        doing = name
        if announce:
            spoken = time.monotonic()
            report(name)

    def remind() -> None:
        nonlocal spoken
        while not finished.wait(QUIET_SECONDS / 10):
            if (now := time.monotonic()) - spoken >= QUIET_SECONDS:
                spoken = now
                report(f"still {doing} ({now - started:.0f} s)")

    thread = threading.Thread(target=remind, daemon=True)
    thread.start()
    try:
        yield step
    finally:
        finished.set()
        thread.join()
