"""Responses that take one of a few ordered levels, and the numbers that stand for their words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from rafternet.errors import InputError

Labels = Mapping[str, list[str]]  # by response, lowest first


def read_labels(column: pd.Series) -> list[str] | None:
    """A response's words, lowest first; None if it is not one of words.

    >>> read_labels(pd.Series(["yes", None, "no"]))
    ['no', 'yes']
    """
    is_category = isinstance(column.dtype, pd.CategoricalDtype)
    if not is_category and pd.api.types.infer_dtype(column) != "string":
        return None
    present = column.dropna()
    is_word = pd.to_numeric(present.astype(object), errors="coerce").isna()
    if not is_word.any():
        return None
    if is_category and column.cat.ordered:
        return list(map(str, column.cat.categories))
    if not is_word.all():  # a slip among numbers, which reading them will name
        return None
    if is_category:
        words = list(map(str, present.cat.remove_unused_categories().cat.categories))
    else:
        words = sorted(present.unique(), key=lambda word: (word.casefold(), word))
    if len(words) == 1:
        raise InputError(f"Response {column.name!r} is constant: it is always {words[0]!r}.")
    if len(words) > 2:
        raise InputError(
            f"Response {column.name!r} has {len(words)} unordered levels ({_some(words)}). If "
            "they have an order, give it: pd.Categorical(values, categories=[...], ordered=True). "
            "Otherwise make a yes/no response for the level that matters."
        )
    return words


def declared_values(column: pd.Series, labels: list[str] | None) -> list[float] | None:
    """The only numbers that a response can take, if its type says so."""
    if labels is not None:
        return list(map(float, range(len(labels))))
    if pd.api.types.infer_dtype(column) == "boolean":
        return [0.0, 1.0]
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
        numbers = pd.to_numeric(column.cat.categories.astype(object), errors="coerce")
        return sorted(map(float, numbers.dropna()))
    return None


def as_positions(column: pd.Series, labels: list[str] | None) -> pd.Series:
    """Each label's position. Numbers are taken to be positions already.

    >>> as_positions(pd.Series(["yes", 0]), ["no", "yes"]).tolist()
    [1, 0]
    """
    if labels is None:
        return column
    positions = {label: position for position, label in enumerate(labels)}
    is_category = isinstance(column.dtype, pd.CategoricalDtype)

    def position(value: Any) -> Any:
        is_number = pd.api.types.is_number(value)
        if str(value) in positions and (is_category or not is_number):
            return positions[str(value)]
        if is_number or pd.api.types.is_bool(value):
            return value
        raise InputError(f"{column.name!r} has no level {value!r}; its levels are {_some(labels)}.")

    return column.astype(object).map(position, na_action="ignore")


def _some(words: list[str], most: int = 8) -> str:
    shown = ", ".join(map(repr, words[:most]))
    return f"{shown}, ..." if len(words) > most else shown
