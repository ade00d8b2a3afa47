"""The short names by which chapters and commands ask for a dependence model."""

import re
from collections.abc import Callable

from rafternet.dependence.base import Dependence
from rafternet.errors import InputError
from rafternet.inputs import unknown_name
from rafternet.storage import Class, enter

ARCHITECTURES = ("1x100", "1x300", "1x600", "2x600", "3x300")
COPULAS = ("normal", "t", "vine", "frank", "gumbel", "empirical", "empirical_beta")

_FAMILIES: dict[str, type[Dependence]] = {}


def named(name: str) -> Callable[[Class], Class]:
    """Give a dependence model a name that `RafterNet`, `compare` and the chapters take.

    This decorates a class. The name is one word, is no other model's, and starts with no digit.
    """
    if not name.isidentifier():  # one that starts with a digit is an architecture
        raise InputError(f"A copula's name is one word, such as empirical_beta; got {name!r}.")

    def register(kind: Class) -> Class:
        enter(_FAMILIES, name, kind)
        return kind

    return register


def copula(name: str) -> Dependence:
    """The unfitted copula that is `named` so, with its default settings.

    Examples
    --------
    >>> copula("t")
    StudentT()
    """
    if name not in _FAMILIES:
        raise unknown_name(name, list(_FAMILIES), "copula")
    return _FAMILIES[name]()


def is_architecture(name: str) -> bool:
    """Whether a model's name is a network's, such as "2x600". No copula's starts with a digit."""
    return name[:1].isdigit()


def hidden_layers(architecture: str) -> tuple[int, ...]:
    """The layer widths that a network's name stands for.

    Examples
    --------
    >>> hidden_layers("3x300")
    (300, 300, 300)
    """
    match = re.fullmatch(r"([1-9]\d?)x([1-9]\d{0,3})", str(architecture))
    if not match:
        raise InputError(f"An architecture is LAYERSxWIDTH, such as 2x600; got {architecture!r}.")
    return (int(match[2]),) * int(match[1])
