"""Training rows, checked once for every part of a model."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from rafternet.errors import InputError, TrustWarning, warn
from rafternet.inputs import groups as grouping
from rafternet.inputs import levels, limits
from rafternet.inputs import weights as weighting
from rafternet.inputs.encoder import MAX_INDICATORS, Encoder
from rafternet.inputs.frames import (
    Tabular,
    as_frame,
    has_names,
    reordered,
    response_frame,
    response_values,
    unknown_name,
)
from rafternet.inputs.groups import Groups
from rafternet.inputs.weights import Weights
from rafternet.storage import stored_as

HORIZON = 0.5  # how far ahead predictions are tested, as a share of the training times' span
MIN_TIMES = 3
LARGEST = 1e140  # of a response, and of its inverse, whose squares must not overflow


@stored_as("TrainingData")
@dataclass
class TrainingData:
    """Checked covariates and responses. A response is NaN only if read with `partial`."""

    encoder: Encoder
    codes: np.ndarray
    responses: np.ndarray
    response_names: list[str]
    n_dropped: int
    groups: Groups = None
    time: int | None = None  # the covariate along which predictions look ahead
    weights: Weights = None  # positive, with a mean of one
    labels: dict[str, list[str]] | None = None  # of the responses of words, lowest first
    declared: dict[str, list[float]] | None = None  # the values that a response's type allows

    @classmethod
    def read(
        cls,
        X: Tabular,
        Y: Tabular,
        groups: Tabular = None,
        weights: Tabular = None,
        partial: bool = False,
    ) -> Self:
        """Leave out rows of no weight, and those that lack a response (with `partial`, all)."""
        covariates, responses = as_frame(X, "x"), response_frame(Y)
        if len(covariates) != len(responses):
            raise InputError(f"X has {len(covariates)} rows, but Y has {len(responses)}.")
        for message in reordered(X, y=Y, groups=groups, sample_weight=weights):
            warn(message, TrustWarning, stacklevel=3)
        limits.check_count("The number of rows", len(responses), limits.MAX_ROWS)
        limits.check_count("The number of covariates", covariates.shape[1], limits.MAX_COVARIATES)
        limits.check_count("The number of responses", responses.shape[1], limits.MAX_RESPONSES)
        labels, declared = _read_levels(responses)
        values = response_values(responses, labels)
        used = ~(np.all if partial else np.any)(np.isnan(values), axis=1)
        dropped, needs = int((~used).sum()), "a response" if partial else "every response"
        if weights is not None:
            weights = weighting.read_weights(weights, len(values))
            used, needs = used & (weights > 0), f"{needs} and a weight above zero"
        values, covariates = values[used], covariates[used]
        if len(values) < limits.MIN_ROWS:
            raise InputError(
                f"Too few rows: {len(values)} sample(s) with {needs}, "
                f"and at least {limits.MIN_ROWS} are needed."
            )
        _refuse_scarce(list(responses), values, np.arange(len(values)), limits.MIN_ROWS, "row")
        _refuse_constant(list(responses), values)
        _refuse_extreme_units(list(responses), values)
        weights = weighting.among(weights, used)
        _refuse_lopsided(weights)
        if dropped:
            lack = "no response" if partial else "a missing response"
            warn(f"Dropped {dropped} row(s) with {lack}.", stacklevel=3)
        encoder = Encoder.learn(covariates, has_names(X))
        codes = encoder.encode(covariates)
        data = cls(encoder, codes, values, list(responses), dropped, weights=weights)
        data = replace(data, labels=labels, declared=declared)
        if groups is None:
            return data
        numbered = grouping.read_groups(groups, used)
        data = replace(data, groups=numbered).with_copies_together()
        _refuse_scarce(data.response_names, values, numbered, grouping.MIN_GROUPS, "group")
        return data

    @property
    def n_groups(self) -> int:
        return grouping.count(self.groups, len(self.codes))

    def worth(self, seen: np.ndarray) -> np.ndarray:
        """For each column of marks, how many groups of equal weight those rows amount to."""
        units = np.arange(len(seen)) if self.groups is None else self.groups
        mass = weighting.or_ones(self.weights, len(seen))
        usual = [
            np.bincount(units[s], mass[s]) / np.maximum(np.bincount(units[s]), 1) for s in seen.T
        ]
        return np.array([len(each) * weighting.effective_share(each) for each in usual])

    def effective_rows(self, values: np.ndarray) -> np.ndarray:
        """For each column, how many independent rows of equal weight would say as much."""
        counts = []
        for column in values.T:
            seen = np.flatnonzero(~np.isnan(column))
            (count,) = grouping.effective_rows(
                grouping.among(self.groups, seen), column[seen, None]
            )
            counts.append(count * weighting.effective_share(weighting.among(self.weights, seen)))
        return np.array(counts)

    def with_copies_together(self) -> Self:
        """The same rows, with exact copies in one group."""
        copies = grouping.copies(self.codes, self.responses)
        data = replace(self, groups=grouping.joined(self.groups, copies))
        if data.n_groups < grouping.MIN_GROUPS:
            fewer = data.n_groups < self.n_groups
            joined = ", once those that share a copied row are joined" if fewer else ""
            raise InputError(
                f"Too few groups: {data.n_groups}{joined}. Judging predictions for new groups "
                f"needs at least {grouping.MIN_GROUPS}."
            )
        return data

    def in_time(self, name: object) -> Self:
        """The same rows, ordered by the covariate with this name or position."""
        names = self.encoder.names
        if not np.isscalar(name):
            raise InputError("time must be the name or position of a column of X, not its values.")
        if str(name) in names:
            index = names.index(str(name))
        elif isinstance(name, int | np.integer) and 0 <= name < len(names):
            index = int(name)
        else:
            raise unknown_name(name, names, "covariate")
        times, label = self.codes[:, index], f"The time {names[index]!r}"
        if self.encoder.kinds[index] == "text":
            raise InputError(f"{label} must hold numbers or dates, not text or categories.")
        if missing := int(np.isnan(times).sum()):
            raise InputError(f"{label} is missing in {missing} row(s).")
        if len(np.unique(times)) < MIN_TIMES:
            raise InputError(f"{label} must take at least {MIN_TIMES} different values.")
        return replace(self, time=index)

    def design(self, baseline: bool = False) -> np.ndarray:
        """The training rows' design matrix, with a warning if it pools some levels."""
        for name, count in zip(self.encoder.names, self.encoder.level_counts, strict=True):
            if count > MAX_INDICATORS:
                warn(
                    f"Only the {MAX_INDICATORS} most frequent levels of {name!r} are told apart.",
                    stacklevel=2,
                )
        return self.encoder.design(self.codes, baseline)

    def calibration_splits(self, rng: np.random.Generator) -> list[grouping.Pair]:
        """Rows to refit on, each with other rows that are new to them as a user's will be.

        The latter have every response, and appear in proportion to their weights.
        """
        n = len(self.codes)
        if self.time is not None:
            times = self.codes[:, self.time]
            origins = np.unique(np.quantile(times, [0.6, 0.8], method="lower"))
            pairs = [grouping.before_and_after(times, at, self.groups, rng) for at in origins]
            splits = [(past, rng.permutation(later)) for past, later in pairs if len(later)]
        else:
            order = rng.permutation(n)
            parts = np.array_split(order, 4)
            if self.groups is not None:
                fold = grouping.folds(self.groups, n, most=4, random=rng)[order]
                parts = [order[fold == k] for k in range(4)]
            splits = [(np.setdiff1d(order, part), part) for part in parts]
        if not splits:
            raise InputError("There are too few different times to hold any out.")
        # A rare count may vary in one part alone. Then the others must do.
        varied = [pair for pair in splits if _varies(self.responses[pair[0]]).all()]
        pairs = [(rest, self._judges(part, rng)) for rest, part in varied or splits]
        if not any(len(part) for _, part in pairs):
            raise InputError("A region is calibrated on rows that have every response; none has.")
        return [(rest, part) for rest, part in pairs if len(part)]

    def _judges(self, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        rows = rows[~np.isnan(self.responses[rows]).any(axis=1)]
        if self.weights is None or not len(rows):
            return rows
        own = self.weights[rows]
        return rng.permutation(rows[weighting.resampled(own, int(np.ceil(own.sum())), rng)])

    def take(self, rows: np.ndarray) -> Self:
        """Some of the rows, with the same encoding."""
        responses = self.responses[rows]
        _refuse_constant(self.response_names, responses, " once calibration rows are set aside")
        groups, weights = grouping.among(self.groups, rows), weighting.among(self.weights, rows)
        codes = self.codes[rows]
        return replace(self, codes=codes, responses=responses, groups=groups, weights=weights)


def _read_levels(responses: pd.DataFrame) -> tuple[dict[str, list[str]], dict[str, list[float]]]:
    labels, declared = {}, {}
    for name in responses.columns:
        if words := levels.read_labels(responses[name]):
            labels[name] = words
        if values := levels.declared_values(responses[name], words):
            declared[name] = values
    return labels, declared


def _varies(values: np.ndarray) -> np.ndarray:
    return np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)


def _refuse_scarce(
    names: list[str], values: np.ndarray, units: np.ndarray, least: int, what: str
) -> None:
    for name, seen in zip(names, ~np.isnan(values.T), strict=True):
        if (count := len(np.unique(units[seen]))) < least:
            raise InputError(
                f"Response {name!r} is present in {count} {what}(s); at least {least} are needed."
            )


def _refuse_lopsided(weights: Weights) -> None:
    if weights is not None and (worth := weighting.effective_share(weights) * len(weights)) < 2:
        raise InputError(
            f"sample_weight is so uneven that the rows count for only {worth:.1f}: one has "
            f"{weights.max() / weights.sum():.0%} of all the weight. Check it, or trim it."
        )


def _refuse_extreme_units(names: list[str], values: np.ndarray) -> None:
    for name, size in zip(names, np.nanmax(np.abs(values), axis=0), strict=True):
        if not 1 / LARGEST < size < LARGEST:
            raise InputError(
                f"Response {name!r} reaches a size of {size:.2g}, which is beyond the arithmetic. "
                "Give it in other units, or check it for a code for missing."
            )


def _refuse_constant(names: list[str], values: np.ndarray, when: str = "") -> None:
    for name, column in zip(names, values.T, strict=True):
        seen = column[~np.isnan(column)]
        if not len(seen):
            raise InputError(f"Response {name!r} has no values{when}.")
        if (seen == seen[0]).all():
            raise InputError(f"Response {name!r} is constant{when}: it is always {seen[0]:zg}.")
