"""Responses that take one of a few ordered levels, and the numbers that stand for their words."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rafternet.errors import InputError

Labels = Mapping[str, list[str]]  # by response, lowest first
TRUTH_WORDS = (("no", "yes"), ("false", "true"), ("n", "y"), ("f", "t"))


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
    """The only numbers that a response can take, in their order, if its type says so."""
    if labels is not None:
        return list(map(float, range(len(labels))))
    if pd.api.types.infer_dtype(column) == "boolean":
        return [0.0, 1.0]
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
        numbers = pd.to_numeric(column.cat.categories.astype(object), errors="coerce")
        return list(map(float, numbers.dropna()))
    return None


def as_positions(column: pd.Series, labels: list[str] | None) -> pd.Series:
    """Each label's position. Other numbers are positions already, unless some label is a number.

    >>> as_positions(pd.Series(["yes", 0]), ["no", "yes"]).tolist()
    [1, 0]
    >>> as_positions(pd.Series(["4+", 2]), ["1", "2", "3", "4+"]).tolist()
    [3, 1]
    """
    if labels is None:
        return column
    places = {_spelling(label): place for place, label in enumerate(labels)}
    places |= {label: place for place, label in enumerate(labels)}
    numbered = _numbered(labels)
    are_positions = all(number == place for number, place in numbered.items())
    is_category = isinstance(column.dtype, pd.CategoricalDtype)

    def position(value: Any) -> Any:
        place = places.get(str(value), places.get(_spelling(value)))
        if isinstance(value, bool | np.bool_):
            place = numbered.get(int(value), place) if len(labels) == 2 else None
        elif pd.api.types.is_number(value) and not (is_category and place is not None):
            if are_positions:
                return value
            # Predictions hold positions as floats, so a float may have come from one.
            is_label = place is not None and isinstance(value, int | np.integer)
            if value in range(len(labels)) and place != value and not is_label:
                raise InputError(
                    f"For {column.name!r}, {value} could be a label or a position. Give a label, "
                    f"as text: {_some(labels)}."
                )
        if place is None:
            raise InputError(
                f"{column.name!r} has no level {value!r}; its levels are {_some(labels)}."
            )
        return place

    return column.astype(object).map(position, na_action="ignore")


def _spelling(value: object) -> str:
    """Beside a missing value, pandas turns 2 into 2.0, and the band (0, 25] into (0.0, 25.0]."""
    return re.sub(r"(?<=\d)\.0(?!\d)", "", str(value))


def _numbered(labels: list[str]) -> dict[float, int]:
    """The positions of the labels that stand for numbers, as "2" does for 2 and "yes" for 1."""
    words = [label.casefold() for label in labels]
    if (pair := tuple(sorted(words))) in TRUTH_WORDS:
        return {pair.index(word): place for place, word in enumerate(words)}
    numbers = pd.to_numeric(pd.Series(labels), errors="coerce").dropna()
    return dict(zip(numbers, numbers.index, strict=True))


def _some(words: list[str], most: int = 8) -> str:
    shown = ", ".join(map(repr, words[:most]))
    return f"{shown}, ..." if len(words) > most else shown
