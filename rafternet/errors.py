"""The errors that the commands report in one line, and the warning of false confidence."""

from collections.abc import Iterator
from contextlib import contextmanager


class RafterNetError(Exception):
    """A failure whose message tells the user all they need."""


class InputError(RafterNetError, ValueError):
    """A file, table or argument that cannot be used as given."""


class TrustWarning(UserWarning):
    """A result was computed, but is likely to be surer than the rows allow."""


@contextmanager
def all_or_nothing(model: object) -> Iterator[None]:
    """Give a model its attributes back if a fit fails or is interrupted halfway."""
    before = dict(vars(model))
    try:
        yield
    except BaseException:
        model.__dict__ = before
        raise
