"""The book's data sets: finding their files, checking them and preparing the tables."""

from collections.abc import Callable

from rafternet.datasets.air_pollution import load_air_pollution
from rafternet.datasets.education import load_education, load_education_large
from rafternet.datasets.fetch import (
    ChecksumError,
    DataUnavailable,
    Report,
    fetch_files,
    sha256,
    unreported,
)
from rafternet.datasets.height_weight import load_height_weight, paper_split
from rafternet.datasets.ironman import load_ironman
from rafternet.datasets.own_table import from_table
from rafternet.datasets.penguins import load_penguins, penguins_file
from rafternet.datasets.simulated import SimulatedDataWarning
from rafternet.errors import InputError
from rafternet.inputs.dataset import Dataset

__all__ = [
    "DOWNLOADED",
    "NAMES",
    "ChecksumError",
    "DataUnavailable",
    "Dataset",
    "SimulatedDataWarning",
    "ensure_files",
    "from_table",
    "load",
    "load_air_pollution",
    "load_education",
    "load_education_large",
    "load_height_weight",
    "load_ironman",
    "load_penguins",
    "paper_split",
    "penguins_file",
]

NAMES = ("height_weight", "ironman", "education", "air_pollution")  # a chapter each
DOWNLOADED = (*NAMES, "education_large")

_LOADERS: dict[str, Callable[[], Dataset]] = {
    "height_weight": load_height_weight,
    "ironman": load_ironman,
    "education": load_education,
    "air_pollution": load_air_pollution,
    "education_large": load_education_large,
    "penguins": load_penguins,
}


def load(name: str) -> Dataset:
    """Load a data set from its default source.

    Parameters
    ----------
    name : str
        "height_weight", "ironman", "education", "education_large", "air_pollution" or "penguins".

    Returns
    -------
    Dataset
        If its files cannot be had, the rows are simulated, with a `SimulatedDataWarning`.

    Examples
    --------
    >>> from rafternet.datasets import load
    >>> load("penguins").responses.shape
    (342, 4)
    """
    return _LOADERS[_known(name)]()


def ensure_files(name: str, report: Report = unreported) -> str:
    """Fetch and verify a data set's files without parsing them, and return its `checksum`.

    Raises `DataUnavailable` if a file cannot be had, and `ChecksumError` if it is not the pinned
    one. `report` takes a line for each download and each pause.
    """
    if _known(name) == "penguins":
        return sha256(penguins_file())
    return fetch_files(name, report).checksum


def _known(name: str) -> str:
    if not isinstance(name, str) or name not in _LOADERS:
        raise InputError(
            f"there is no data set {name!r}; choose from {', '.join(_LOADERS)}. "
            "For a file of your own, name its responses too, as with -p responses wing,mass."
        )
    return name
