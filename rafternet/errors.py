"""The errors that the commands report in one line, and the warning of false confidence."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_QUIET = ContextVar("quiet", default=False)


class RafterNetError(Exception):
    """A failure whose message tells the user all they need."""


class InputError(RafterNetError, ValueError):
    """A file, table or argument that cannot be used as given."""


class TrustWarning(UserWarning):
    """A result was computed, but is likely to be surer than the rows allow."""


def warn(message: str, category: type[Warning] = UserWarning, stacklevel: int = 1) -> None:
    """As `warnings.warn`, unless this thread is working `quietly`."""
    if not _QUIET.get():
        warnings.warn(message, category, stacklevel + 1)


@contextmanager
def quietly() -> Iterator[None]:
    """Hide this thread's warnings about its rows. A filter would hide those of every thread."""
    before = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(before)


@contextmanager
def all_or_nothing(model: object) -> Iterator[None]:
    """Give a model its attributes back if a fit fails or is interrupted halfway."""
    before = dict(vars(model))
    try:
        yield
    except BaseException:
        model.__dict__ = before
        raise
