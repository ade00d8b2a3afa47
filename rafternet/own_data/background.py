"""`started`, whose call is now made when its result is first asked for."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any


def started(function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
    return cache(partial(function, *arguments))
