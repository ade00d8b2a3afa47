"""Covariates of any kind as a matrix of numbers."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from pandas.api import types

from rafternet.errors import InputError, warn
from rafternet.inputs.frames import (
    Tabular,
    as_numbers,
    select,
)
from rafternet.storage import stored_as

MAX_LEVELS = 1_000  # of one covariate; rarer levels count as missing
MAX_INDICATORS = 200  # one-hot columns for one covariate; rarer levels share the baseline
_TRUTHS = {"false": False, "0": False, "0.0": False, "true": True, "1": True, "1.0": True}
_NUMBER_KINDS = {"integer", "floating", "mixed-integer-float", "decimal", "complex", "empty"}


def _kind(column: pd.Series) -> str:
    inferred = types.infer_dtype(column)
    if inferred.startswith(("date", "timedelta")):
        return "date" if inferred.startswith("date") else "duration"
    if inferred in ("categorical", "boolean"):
        return "text"
    if inferred in _NUMBER_KINDS:
        return "number"
    # Numbers with stray words are a damaged measurement, not a category.
    numbers = pd.to_numeric(column.dropna().astype(str), errors="coerce")
    share = numbers.notna().mean()
    damaged = share > 0.5 and (numbers.nunique() > 10 or (inferred != "string" and share < 1))
    return "number" if damaged else "text"


def _level_name(value: object) -> str:
    # pandas turns whole numbers into floats as soon as one is missing.
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value)) if whole else str(value)  # type: ignore[call-overload]


def _as_trained(text: pd.Series, levels: list[str]) -> pd.Series:
    """Spell false and true as the training rows did, if those held nothing else."""
    spelling = {_TRUTHS.get(level.lower()): level for level in levels[:3]}
    if None in spelling or len(spelling) < len(levels):
        return text
    return text.map(lambda name: spelling.get(_TRUTHS.get(name.lower()), name), na_action="ignore")


def _level_names(column: pd.Series) -> pd.Series:
    return column.astype(object).map(_level_name, na_action="ignore")


@stored_as("Encoder")
@dataclass
class Encoder:
    """Turns covariates into a matrix: standardised numbers, level numbers, NaN for missing."""

    names: list[str]
    named: bool
    kinds: list[str]  # "number", "date", "duration" or "text"
    levels: list[list[str] | None]  # most frequent first; None for a numeric covariate
    centres: list[float]
    scales: list[float]
    incomplete: list[bool]

    @classmethod
    def learn(cls, frame: pd.DataFrame, named: bool) -> Self:
        kinds = [_kind(column) for _, column in frame.items()]
        encoder = cls(list(frame), named, kinds, [], [], [], frame.isna().any().tolist())
        for kind, (_, column) in zip(kinds, frame.items(), strict=True):
            levels, centre, scale = None, 0.0, 1.0
            if kind == "text":
                counts = _level_names(column).value_counts().sort_index()
                levels = list(counts.sort_values(ascending=False, kind="stable").index)
                if len(levels) > max(len(column) / 2, 20):
                    warn(
                        f"Column {column.name!r} is taken as categories, but has {len(levels)} in "
                        f"{len(column)} rows. Convert it if it holds numbers or dates.",
                        stacklevel=2,
                    )
            elif column.notna().any():
                # Trees compare in float32, which a large offset would blur; the median and
                # percentiles keep one wild value from doing the same.
                numbers = as_numbers(column)
                least, low, centre, high, most = np.nanpercentile(numbers, [5, 25, 50, 75, 95])
                scale = max(high - low, (most - least) / 10) or np.nanstd(numbers) or 1.0
            encoder.levels.append(levels)
            encoder.centres.append(float(centre))
            encoder.scales.append(float(scale))
        return encoder

    @property
    def level_counts(self) -> np.ndarray:
        """The number of levels of each covariate, 0 for a numeric one."""
        return np.array([min(len(levels or ()), MAX_LEVELS) for levels in self.levels])

    def encode(self, X: Tabular) -> np.ndarray:
        frame = select(X, self.names, self.named, "covariate")
        codes = np.empty(frame.shape)
        for index, (name, column) in enumerate(frame.items()):
            levels = self.levels[index]
            if column.isna().any() and not self.incomplete[index]:
                warn(
                    f"Column {name!r} has missing values, but had none in training; predictions "
                    "for those rows may be too confident.",
                    stacklevel=2,
                )
            if levels is None:
                needs_dates = self.kinds[index] == "date"
                if needs_dates and isinstance(column.dtype, pd.PeriodDtype):
                    column = column.dt.start_time
                if column.notna().any() and needs_dates != (_kind(column) == "date"):
                    wanted = "dates (see pandas.to_datetime)" if needs_dates else "numbers"
                    raise InputError(f"Column {name!r} must hold {wanted}, as in training.")
                standard = (as_numbers(column) - self.centres[index]) / self.scales[index]
                codes[:, index] = np.clip(standard, -1e30, 1e30)
                continue
            text = _as_trained(_level_names(column), levels)
            places = pd.Index(levels, dtype=object).get_indexer(text)
            unseen = text[(places < 0) & text.notna().to_numpy()].unique()
            if len(unseen):
                shown = ", ".join(map(repr, unseen[:5])) + (", ..." if len(unseen) > 5 else "")
                message = f"Column {name!r} has levels not seen in training ({shown})"
                warn(f"{message}; they are treated as missing.", stacklevel=2)
            codes[:, index] = np.where((places < 0) | (places >= MAX_LEVELS), np.nan, places)
        return codes

    def describe(self, name: str, codes: np.ndarray) -> str:
        """The level or the range of one covariate that these codes stand for, as a phrase."""
        index, present = self.names.index(name), codes[~np.isnan(codes)]
        if not len(present):
            return "missing"
        if levels := self.levels[index]:
            return repr(levels[int(present[0])])
        ends = self.centres[index] + self.scales[index] * np.array([present.min(), present.max()])
        if self.kinds[index] == "date":
            low, high = pd.to_datetime(ends.round(6), unit="D").strftime("%Y-%m-%d")
        else:
            low, high = (f"{end:z.6g}" for end in ends.round(12))
        return low if low == high else f"{low} to {high}"

    def design_widths(self, baseline: bool = False) -> list[int]:
        """How many columns of `design` each covariate has."""
        return [
            (1 if levels is None else len(range(baseline, min(len(levels), MAX_INDICATORS)))) + flag
            for levels, flag in zip(self.levels, self.incomplete, strict=True)
        ]

    def design(self, codes: np.ndarray, baseline: bool = False) -> np.ndarray:
        """A complete numeric matrix: one-hot levels, and medians with a flag for missing values.

        With `baseline`, the most frequent level gets no column, as a linear model needs.
        """
        columns = [np.empty((len(codes), 0))]
        for code, levels, incomplete in zip(codes.T, self.levels, self.incomplete, strict=True):
            if levels is None:
                columns.append(np.nan_to_num(code)[:, None])
            else:
                shown = np.arange(int(baseline), min(len(levels), MAX_INDICATORS))
                columns.append(code[:, None] == shown)
            if incomplete:
                columns.append(np.isnan(code)[:, None])
        return np.hstack(columns)
