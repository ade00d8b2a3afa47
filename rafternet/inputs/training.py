"""Training rows, checked once for every part of a model."""

import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rafternet.errors import InputError
from rafternet.inputs import groups as grouping
from rafternet.inputs import limits
from rafternet.inputs.encoder import MAX_INDICATORS, Encoder
from rafternet.inputs.frames import (
    Tabular,
    as_frame,
    has_names,
    response_frame,
    response_values,
    unknown_name,
)
from rafternet.inputs.groups import Groups
from rafternet.storage import stored_as

HORIZON = 0.5  # how far ahead predictions are tested, as a share of the training times' span
MIN_TIMES = 3


@stored_as("TrainingData")
@dataclass
class TrainingData:
    """Checked covariates and responses, without the rows that lack a response."""

    encoder: Encoder
    codes: np.ndarray
    responses: np.ndarray
    response_names: list[str]
    n_dropped: int
    groups: Groups = None
    time: int | None = None  # the covariate along which predictions look ahead

    @classmethod
    def read(cls, X: Tabular, Y: Tabular, groups: Tabular = None) -> Self:
        covariates, responses = as_frame(X, "x"), response_frame(Y)
        if len(covariates) != len(responses):
            raise InputError(f"X has {len(covariates)} rows, but Y has {len(responses)}.")
        limits.check_count("The number of rows", len(responses), limits.MAX_ROWS)
        limits.check_count("The number of covariates", covariates.shape[1], limits.MAX_COVARIATES)
        limits.check_count("The number of responses", responses.shape[1], limits.MAX_RESPONSES)
        values = response_values(responses)
        complete = ~np.isnan(values).any(axis=1)
        values, covariates, dropped = values[complete], covariates[complete], int((~complete).sum())
        if len(values) < limits.MIN_ROWS:
            raise InputError(
                f"Too few rows: {len(values)} sample(s) with every response, "
                f"and at least {limits.MIN_ROWS} are needed."
            )
        _refuse_constant(list(responses), values)
        if dropped:
            warnings.warn(f"Dropped {dropped} row(s) with a missing response.", stacklevel=3)
        encoder = Encoder.learn(covariates, has_names(X))
        data = cls(encoder, encoder.encode(covariates), values, list(responses), dropped)
        if groups is None:
            return data
        numbered = grouping.read_groups(groups, complete)
        return replace(data, groups=numbered).with_copies_together()

    @property
    def n_groups(self) -> int:
        return grouping.count(self.groups, len(self.codes))

    def with_copies_together(self) -> Self:
        """The same rows, with exact copies in one group."""
        copies = grouping.copies(self.codes, self.responses)
        data = replace(self, groups=grouping.joined(self.groups, copies))
        if data.n_groups < grouping.MIN_GROUPS:
            joined = ", once those that share a copied row are joined" * (
                data.n_groups < self.n_groups
            )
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
                warnings.warn(
                    f"Only the {MAX_INDICATORS} most frequent levels of {name!r} are told apart.",
                    stacklevel=2,
                )
        return self.encoder.design(self.codes, baseline)

    def calibration_splits(self, rng: np.random.Generator) -> list[grouping.Pair]:
        """Rows to refit on, each with other rows that are new to them as a user's will be."""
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
                fold = grouping.folds(self.groups, n, 4, rng)[order]
                parts = [order[fold == k] for k in range(4)]
            splits = [(np.setdiff1d(order, part), part) for part in parts]
        if not splits:
            raise InputError("There are too few different times to hold any out.")
        # A rare count may vary in one part alone. Then the others must do.
        varied = [pair for pair in splits if np.ptp(self.responses[pair[0]], axis=0).all()]
        return varied or splits

    def take(self, rows: np.ndarray) -> Self:
        """Some of the rows, with the same encoding."""
        responses = self.responses[rows]
        _refuse_constant(self.response_names, responses, " once calibration rows are set aside")
        groups = grouping.among(self.groups, rows)
        return replace(self, codes=self.codes[rows], responses=responses, groups=groups)


def _refuse_constant(names: list[str], values: np.ndarray, when: str = "") -> None:
    for name, column in zip(names, values.T, strict=True):
        if (column == column[0]).all():
            raise InputError(f"Response {name!r} is constant{when}: it is always {column[0]:g}.")
