"""Responses that are yes/no or ordered, which are held as numbers and judged by their own rules."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rafternet.estimators.linear_model import few_values
from rafternet.tables.categories import BOOLEAN_LEVELS


@dataclass(frozen=True, eq=False)
class Levels:
    """The numbers that a response can take, lowest first, and what a reader calls them."""

    values: np.ndarray
    labels: list[str]
    categories: list[Any] | None = None  # what a model is told, if the column's type lists them

    @property
    def kind(self) -> str:
        return "yes/no" if len(self.values) == 2 else "ordered"

    @property
    def are_words(self) -> bool:
        return self.categories == self.labels

    def positions(self, numbers: np.ndarray) -> np.ndarray:
        """The nearest level's place in the list; NaN stays so."""
        places = np.searchsorted((self.values[1:] + self.values[:-1]) / 2, numbers)
        return np.where(np.isnan(numbers), np.nan, places)

    def declared(self, numbers: pd.Series) -> pd.Series:
        """The column as a model takes it."""
        if self.categories is None:
            return numbers
        codes = np.nan_to_num(self.positions(numbers.to_numpy()), nan=-1).astype(int)
        values = pd.Categorical.from_codes(codes, self.categories, ordered=True)
        return pd.Series(values, numbers.index)


def as_levels(column: pd.Series) -> tuple[pd.Series, Levels | None]:
    """A response as floats, and its levels if it has few.

    >>> numbers, levels = as_levels(pd.Series(["yes", None, "no"], dtype="category"))
    >>> numbers.tolist(), levels.labels
    ([1.0, nan, 0.0], ['no', 'yes'])
    """
    if not isinstance(column.dtype, pd.CategoricalDtype):
        values = few_values(column.to_numpy())
        return column, None if values is None else Levels(values, _spelt(values))
    labels, codes = list(column.cat.categories), column.cat.codes.to_numpy()
    numbers = pd.to_numeric(column.cat.categories, errors="coerce").to_numpy(float)
    if np.isfinite(numbers).all():
        levels = Levels(np.unique(numbers), _spelt(np.unique(numbers)), list(np.unique(numbers)))
    else:
        numbers = np.arange(len(labels), dtype=float)
        levels = Levels(numbers, labels, None if labels == BOOLEAN_LEVELS else labels)
    return pd.Series(np.where(codes < 0, np.nan, numbers[codes]), column.index), levels


def _spelt(values: np.ndarray) -> list[str]:
    return [f"{value:z.10g}" for value in values]
