"""Training rows, checked once for every part of a model."""

import warnings
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rafternet.errors import InputError
from rafternet.inputs import limits
from rafternet.inputs.encoder import MAX_INDICATORS, Encoder
from rafternet.inputs.frames import (
    Tabular,
    as_frame,
    has_names,
    response_frame,
    response_values,
)
from rafternet.storage import stored_as


@stored_as("TrainingData")
@dataclass
class TrainingData:
    """Checked covariates and responses, without the rows that lack a response."""

    encoder: Encoder
    codes: np.ndarray
    responses: np.ndarray
    response_names: list[str]
    n_dropped: int

    @classmethod
    def read(cls, X: Tabular, Y: Tabular) -> Self:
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
        return cls(encoder, encoder.encode(covariates), values, list(responses), dropped)

    def design(self, baseline: bool = False) -> np.ndarray:
        """The training rows' design matrix, with a warning if it pools some levels."""
        for name, count in zip(self.encoder.names, self.encoder.level_counts, strict=True):
            if count > MAX_INDICATORS:
                warnings.warn(
                    f"Only the {MAX_INDICATORS} most frequent levels of {name!r} are told apart.",
                    stacklevel=2,
                )
        return self.encoder.design(self.codes, baseline)

    def take(self, rows: np.ndarray) -> Self:
        """Some of the rows, with the same encoding."""
        responses = self.responses[rows]
        _refuse_constant(self.response_names, responses, " once calibration rows are set aside")
        return replace(self, codes=self.codes[rows], responses=responses)


def _refuse_constant(names: list[str], values: np.ndarray, when: str = "") -> None:
    for name, column in zip(names, values.T, strict=True):
        if (column == column[0]).all():
            raise InputError(f"Response {name!r} is constant{when}: it is always {column[0]:g}.")
