"""Yes/no and ordered responses and small counts, which are held as numbers and judged by level."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rafternet.inputs.possible import are_few_steps, find_levels
from rafternet.tables.categories import BOOLEAN_LEVELS
from rafternet.tables.options import option


@dataclass(frozen=True, eq=False)
class Levels:
    """The numbers that a response can take, lowest first, and what a reader calls them."""

    values: np.ndarray
    labels: list[str]
    categories: list[Any] | None = None  # what a model is told, so that every fit has the same
    is_count: bool = False  # which may go beyond its values

    @property
    def kind(self) -> str:
        if self.is_count:
            return "count"
        return "yes/no" if len(self.values) == 2 else "ordered"

    @property
    def described(self) -> str:
        if not self.is_count:
            return f"{self.kind}: {' < '.join(map(repr, self.labels))}."
        return (
            f"a count, which may go beyond its values of {self.labels[0]} to {self.labels[-1]}. "
            f"If it cannot, name it with {option('categorical')}."
        )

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


def as_levels(
    column: pd.Series, bounds: Sequence[float] = (-np.inf, np.inf)
) -> tuple[pd.Series, Levels | None]:
    """A response as floats, and its levels if it has few.

    >>> numbers, levels = as_levels(pd.Series(["yes", None, "no"], dtype="category"))
    >>> numbers.tolist(), levels.labels
    ([1.0, nan, 0.0], ['no', 'yes'])
    """
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return column, _of_numbers(column.dropna().to_numpy(float), np.array(bounds))
    labels, codes = list(column.cat.categories), column.cat.codes.to_numpy()
    numbers = pd.to_numeric(column.cat.categories, errors="coerce").to_numpy(float)
    if np.isfinite(numbers).all():
        levels = Levels(np.unique(numbers), _spelt(np.unique(numbers)), list(np.unique(numbers)))
    else:
        numbers = np.arange(len(labels), dtype=float)
        levels = Levels(numbers, labels, None if labels == BOOLEAN_LEVELS else labels)
    return pd.Series(np.where(codes < 0, np.nan, numbers[codes]), column.index), levels


def _of_numbers(values: np.ndarray, bounds: np.ndarray) -> Levels | None:
    distinct = np.unique(values)
    if find_levels(values, bounds) is not None:
        return Levels(distinct, _spelt(distinct), list(distinct))
    return Levels(distinct, _spelt(distinct), is_count=True) if are_few_steps(distinct) else None


def _spelt(values: np.ndarray) -> list[str]:
    return [f"{value:z.10g}" for value in values]
