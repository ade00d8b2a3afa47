"""Settings of the whole process, which analyses in several threads must restore only once."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from threadpoolctl import threadpool_limits

_LOCK, _SETTINGS, _RUNNING = threading.Lock(), ExitStack(), list[int]()


@contextmanager
def process_settings() -> Iterator[None]:
    """The first analysis to begin makes them, and the last to end undoes them."""
    with _LOCK:
        if not _RUNNING:
            # Its threads spin, and would fight the refit for the cores.
            _SETTINGS.enter_context(threadpool_limits(1, "blas"))
            # Libraries hide warnings for a moment, and two at once can leave them hidden.
            _SETTINGS.enter_context(warnings.catch_warnings())
        _RUNNING.append(threading.get_ident())
    try:
        yield
    finally:
        with _LOCK:
            _RUNNING.remove(threading.get_ident())
            if not _RUNNING:
                _SETTINGS.close()
