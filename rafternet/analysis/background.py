"""One long task in another process, while this one goes on."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from joblib import Parallel, cpu_count, delayed, parallel_config

Result = TypeVar("Result")


def started(function: Callable[..., Result], *arguments: Any) -> Callable[[], Result]:
    """Start a call, and return a function that waits for its result.

    With one core, the call is made only when its result is asked for. Only long fits are worth
    it, since a process takes seconds to import the library.
    """
    with parallel_config("loky", inner_max_num_threads=1):
        pool = Parallel(min(cpu_count(), 2), return_as="generator", max_nbytes=None)
    results = pool([delayed(function)(*arguments)])
    return cache(lambda: list(results).pop())
