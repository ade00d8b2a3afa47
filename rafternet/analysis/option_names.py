"""Messages are written for the command line. For a caller in Python, flags become arguments."""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields

from rafternet.errors import InputError
from rafternet.tables import ReadOptions

_NAMES = [field.name.replace("_", "-") for field in fields(ReadOptions)]
_NAMES += ["covariates", "group", "time", "weights", "overwrite", "out"]
_PARTS = re.compile(
    r"""(?<!\w)'[^']*'|"[^"]*"|"""  # the user's own text, which stays as it is
    r"(?<=again with )--(?P<option>group|time)[ =](?P<value>.+)|"
    rf"--(?P<name>{'|'.join(_NAMES)})\b"
)


def flag(kind: str, name: str) -> str:
    """The option to type, as a shell and the command's parser need it.

    >>> flag("group", "subject #"), flag("time", "-t")
    ("--group 'subject #'", '--time=-t')
    """
    return f"--{kind}{'=' if name.startswith('-') else ' '}{shlex.quote(name)}"


def as_arguments(message: str) -> str:
    """The same message, naming the arguments of `analyse`.

    >>> as_arguments("In '--time', give --date-order, or run again with --group 'k #'")
    "In '--time', give `date_order`, or run again with group='k #'"
    """

    def renamed(found: re.Match[str]) -> str:
        if found["option"]:
            return f"{found['option']}={shlex.split(found['value'])[0]!r}"
        return f"`{found['name'].replace('-', '_')}`" if found["name"] else found[0]

    return _PARTS.sub(renamed, message)


@contextmanager
def naming_arguments() -> Iterator[None]:
    """Let an `InputError` name arguments."""
    try:
        yield
    except InputError as error:
        error.args = (as_arguments(str(error)),)
        raise
