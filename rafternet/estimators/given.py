"""Responses that are already observed: reading them, and judging whether they are extreme."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import special

from rafternet.dependence.mixture_copula import EDGE
from rafternet.dependence.pool import outermost, whitening
from rafternet.errors import InputError
from rafternet.inputs.frames import as_numbers, position
from rafternet.inputs.levels import Labels, as_positions

Given: TypeAlias = Mapping[Any, Any] | pd.DataFrame | pd.Series | None


def read_given(
    given: Given, names: list[str], rows: int, allowed: np.ndarray, labels: Labels | None = None
) -> np.ndarray:
    """The values as an array (rows, responses), with NaN for what is not observed."""
    values = np.full((rows, len(names)), np.nan)
    if given is None:
        return values
    if hasattr(given, "to_pandas"):  # Arrow and Polars
        given = given.to_pandas()  # type: ignore[operator]
    by_row = isinstance(given, pd.Series) and str(given.name) in names and len(given) == rows
    if by_row and not set(map(str, given.index)) <= set(names):  # type: ignore[union-attr]
        given = given.to_frame()  # type: ignore[union-attr]
    if not isinstance(given, Mapping | pd.DataFrame | pd.Series):
        raise InputError(f"given takes values by response, like {{{names[0]!r}: 1.5}}.")
    taken = set()
    for name, value in given.items():
        column = position(name, names)
        if column in taken:
            raise InputError(f"given has the response {names[column]!r} twice.")
        taken.add(column)
        values[:, column] = _numbers(names[column], value, rows, (labels or {}).get(names[column]))
        low, high = allowed[:, column]
        if outside := int(((values[:, column] < low) | (values[:, column] > high)).sum()):
            raise InputError(
                f"The given {names[column]!r} is outside its bounds ({low:g}, {high:g}) in "
                f"{outside:,} row(s)."
            )
    return values


def _numbers(name: str, value: Any, rows: int, labels: list[str] | None) -> np.ndarray:
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    cells = np.asarray(value, object if isinstance(value, list | tuple) else None)
    if cells.shape not in ((), (rows,), (rows, 1)):
        raise InputError(
            f"The given {name!r} must be one number, or one for each of the {rows:,} row(s); "
            f"its shape is {cells.shape}."
        )
    column = as_positions(pd.Series(cells.ravel(), name=name), labels)
    try:
        return as_numbers(column)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The given {name!r} must hold finite numbers, or NaN where it is not observed."
        ) from error


def beyond_training(seen: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Which rows' ranges of uniforms lie beyond all those `seen`, singly or as a combination."""
    beyond = ((high < seen.min(axis=0) - 1e-9) | (low > seen.max(axis=0) + 1e-9)).any(axis=1)
    known, new = (
        special.ndtri(np.clip(u, EDGE, 1 - EDGE)) for u in (seen, np.clip(0.5, low, high))
    )
    points = low == high
    for pattern in np.unique(points[points.sum(axis=1) > 1], axis=0):
        rows, scores = (points == pattern).all(axis=1), known[:, pattern]
        beyond[rows] |= outermost(scores, new[rows][:, pattern], whitening(np.cov(scores.T)))
    return beyond


def few_draws(values: np.ndarray, extreme: np.ndarray, names: list[str]) -> list[str]:
    if not extreme.any():
        return []
    first = zip(names, values[extreme.argmax()], strict=True)
    shown = ", ".join(f"{name!r} = {value:.6g}" for name, value in first if not np.isnan(value))
    return [
        f"In {extreme.sum():,} of {len(values):,} row(s) the given values are so extreme or "
        f"unusual for the covariates that the answer rests on few draws or training rows (first: "
        f"{shown}). It is an extrapolation, and its intervals may be far too narrow."
    ]
