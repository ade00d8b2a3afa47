"""A table of covariates and responses, with what a page must say about it."""

from dataclasses import dataclass, field, replace
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rafternet.errors import InputError


@dataclass(frozen=True, eq=False)
class Dataset:
    """Covariates and responses that share an index.

    Attributes
    ----------
    name : str
        What `load` takes.
    title : str
        A name for readers.
    covariates : DataFrame of shape (rows, covariates)
        Nominal columns have the category dtype. Missing values are NaN.
    responses : DataFrame of shape (rows, responses)
        Floats, none missing.
    units : dict
        The unit of each column that has one.
    n_test : int
        The size of the test set that `split` makes by default.
    simulated : bool
        The files could not be had, and the rows are made up.
    stand_in : bool
        The rows are real, but not the ones the paper used.
    checksum : str
        A SHA-256 digest that identifies the source files; empty if simulated.
    note : str
        Why the rows are simulated, or which columns and days an EPA area lacks; otherwise empty.

    Examples
    --------
    >>> from rafternet.datasets import load_penguins
    >>> data = load_penguins()
    >>> [len(part) for part in data.split(n_test=42)]
    [300, 42]
    >>> data.label("body_mass")
    'Body mass (g)'
    """

    name: str
    title: str
    covariates: pd.DataFrame = field(repr=False)
    responses: pd.DataFrame = field(repr=False)
    units: dict[str, str] = field(default_factory=dict, repr=False)
    n_test: int = 100
    simulated: bool = False
    stand_in: bool = False
    checksum: str = field(default="", repr=False)
    note: str = ""

    def __len__(self) -> int:
        return len(self.responses)

    def label(self, column: str) -> str:
        """An axis label, with the unit.

        Parameters
        ----------
        column : str
            A covariate or a response.

        Returns
        -------
        str
        """
        columns = [*self.responses.columns, *self.covariates.columns]
        if column not in columns:
            known = ", ".join(map(str, columns))
            raise InputError(f"{self.name} has no column {column!r}; it has {known}")
        words = str(column).replace("_", " ")
        words = words[:1].upper() + words[1:]
        unit = self.units.get(column)
        return f"{words} ({unit})" if unit else words

    def take(self, rows: ArrayLike) -> "Dataset":
        """Some of the rows, which keep their index.

        Parameters
        ----------
        rows : array of shape (rows taken,)
            Their positions.

        Returns
        -------
        Dataset
        """
        positions = np.asarray(rows)
        return replace(
            self,
            covariates=self.covariates.take(positions),
            responses=self.responses.take(positions),
        )

    def split(
        self, n_test: int | None = None, seed: int = 0, n_train: int | None = None
    ) -> tuple["Dataset", "Dataset"]:
        """Shuffle the rows into a training set and a test set.

        Parameters
        ----------
        n_test : int, optional
            By default, the data set's own.
        seed : int
        n_train : int, optional
            By default, all the other rows. The test set does not depend on it, and a smaller
            training set is part of a larger one.

        Returns
        -------
        train, test : Dataset
        """
        size = self.n_test if n_test is None else n_test
        if not _is_whole(size) or not 0 < size < len(self):
            raise InputError(
                f"n_test must be a whole number from 1 to {len(self) - 1}, "
                f"as {self.name} has {len(self)} rows; got {size!r}"
            )
        if not _is_whole(seed) or seed < 0:
            raise InputError(f"seed must be a whole number, 0 or more; got {seed!r}")
        rest = len(self) - size
        if n_train is not None and not (_is_whole(n_train) and 1 < n_train <= rest):
            raise InputError(
                f"n_train must be a whole number from 2 to {rest}, as {self.name} has "
                f"{len(self)} rows and {size} are held out; got {n_train!r}"
            )
        order = np.random.default_rng(seed).permutation(len(self))
        return self.take(order[size:][:n_train]), self.take(order[:size])


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)
