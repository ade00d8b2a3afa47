"""The scales on which covariates and responses are modelled."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from rafternet.estimators.conditional import learners
from rafternet.estimators.conditional.recoding import Recoding
from rafternet.inputs import extremes
from rafternet.inputs.groups import Groups
from rafternet.inputs.weights import Weights
from rafternet.storage import stored_as

RANKS = 1000
POWERS = (0.5, 0.0)
EVIDENCE = 0.02  # log-likelihood a row that a root or logarithm must gain


@stored_as("FeatureScale")
@dataclass
class FeatureScale:
    """Standardises a design matrix, and adds the ranks of any column that trees would blur."""

    centres: np.ndarray
    units: np.ndarray
    quantiles: dict[int, np.ndarray] | None = None  # of those columns

    @classmethod
    def learn(cls, design: np.ndarray) -> Self:
        # Indicators keep their size, or a rare level would look like a far outlier.
        is_indicator = np.isin(design, (0, 1)).all(axis=0)
        units = np.where(is_indicator, 0.5, design.std(axis=0) + 1e-12)
        levels = np.linspace(0, 1, RANKS)
        blurred = extremes.blurred_columns(design)
        return cls(
            design.mean(axis=0), units, {j: np.quantile(design[:, j], levels) for j in blurred}
        )

    def forward(self, design: np.ndarray) -> np.ndarray:
        scores = np.linspace(-1, 1, RANKS) * np.sqrt(3)  # with a variance of one
        ranks = [np.interp(design[:, j], at, scores) for j, at in (self.quantiles or {}).items()]
        return np.column_stack([(design - self.centres) / self.units, *ranks])


@stored_as("ResponseScale")
@dataclass
class ResponseScale:
    """A Box-Cox power of one response, which goes on as a straight line below its `knee`."""

    origin: float
    unit: float
    power: float
    knee: float = 0.0  # in units above the origin, and below every training value

    @classmethod
    def of(cls, values: np.ndarray) -> Self:
        """A straight scale, from an origin that lies below the values."""
        least, unit = float(values.min()), float(values.std())
        if 0 < least < 100 * unit:
            return cls(0.0, unit, power=1.0, knee=least / unit / 100)
        return cls(least - unit / 4, unit, power=1.0, knee=1 / 8)

    def with_best_power(
        self, values: np.ndarray, features: np.ndarray, seed: int, groups: Groups, weights: Weights
    ) -> Self:
        recoding = Recoding.learn(features)
        views = [features, recoding.forward(features)] if recoding.changes else [features]
        scales = [self, *(replace(self, power=power) for power in POWERS)]
        fits = [scale._log_likelihood(values, views, seed, groups, weights) for scale in scales]
        return scales[np.argmax(np.add(fits, [EVIDENCE, 0, 0]))]

    @property
    def is_positive(self) -> bool:
        """Whether it is the root or the logarithm of the response itself."""
        return self.origin == 0 and self.power < 1

    def _log_likelihood(
        self,
        values: np.ndarray,
        views: list[np.ndarray],
        seed: int,
        groups: Groups,
        weights: Weights,
    ) -> float:
        """For Laplace errors around the best of a few quick regressions."""
        target = self.forward(values) - self.forward(values).mean()
        quick = (
            *(learners.ridge(view, target, seed, groups, weights) for view in views),
            learners.extra_trees(views[0], target, seed, groups, weights, leaf=3, count=40),
        )
        error = min(np.average(np.abs(target - held_out), weights=weights) for _, held_out in quick)
        return float(np.average(self.log_slopes(values), weights=weights) - np.log(error + 1e-12))

    def forward(self, values: np.ndarray) -> np.ndarray:
        relative = (values - self.origin) / self.unit
        curved = special.boxcox(np.maximum(relative, self.knee), self.power)
        return curved + np.minimum(relative - self.knee, 0) / self.knee ** (1 - self.power)

    def log_slopes(self, values: np.ndarray) -> np.ndarray:
        relative = np.maximum((values - self.origin) / self.unit, self.knee)
        return (self.power - 1) * np.log(relative) - np.log(self.unit)

    def backward(self, values: np.ndarray) -> np.ndarray:
        """Back in the response's units, not yet rounded or kept within its range."""
        if self.power == 1:
            return self.origin + self.unit * (values + 1)
        bend = special.boxcox(self.knee, self.power)
        curved = np.maximum(values, bend)
        relative = (
            np.exp(curved) if self.power == 0 else (1 + self.power * curved) ** (1 / self.power)
        )
        return self.origin + self.unit * (
            relative + (values - curved) * self.knee ** (1 - self.power)
        )
