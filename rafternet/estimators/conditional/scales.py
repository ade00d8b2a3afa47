"""The scales on which covariates and responses are modelled."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from rafternet.estimators.conditional import learners
from rafternet.estimators.conditional.recoding import Recoding
from rafternet.inputs import extremes
from rafternet.inputs.groups import Groups
from rafternet.inputs.possible import MOST_LEVELS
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
    """A Box-Cox power of one response, which goes on as a straight line beyond its `knees`.

    The lower knee gives every value a density. The upper one keeps a tail from growing
    exponentially where no row has been seen.
    """

    origin: float
    unit: float
    power: float
    knees: tuple[float, float] = (0.0, np.inf)  # in units above the origin

    @classmethod
    def of(cls, values: np.ndarray, may_grow: bool) -> Self:
        """A straight scale, from an origin below the values. One that `may_grow` has no top."""
        least, unit = float(values.min()), float(values.std())
        # A floor, such as the lowest rating, is an origin wherever its number puts it.
        has_floor = least in extremes.atoms(values) or len(np.unique(values)) <= MOST_LEVELS
        is_positive = 0 < least < 100 * unit and not has_floor
        origin = 0.0 if is_positive else least - unit / 4
        low = (least - origin) / (100 if is_positive else 2)
        high = np.inf if may_grow else 1.5 * (float(values.max()) - origin)
        return cls(origin, unit, power=1.0, knees=(low / unit, high / unit))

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
        curved = np.clip(relative, self.knees[0], min(self.knees[1], 1e300))
        return special.boxcox(curved, self.power) + (relative - curved) * curved ** (self.power - 1)

    def log_slopes(self, values: np.ndarray) -> np.ndarray:
        relative = np.clip((values - self.origin) / self.unit, *self.knees)
        return (self.power - 1) * np.log(relative) - np.log(self.unit)

    def backward(self, values: np.ndarray) -> np.ndarray:
        """Back in the response's units, not yet rounded or kept within its range."""
        if self.power == 1:
            return self.origin + self.unit * (values + 1)
        curved = np.clip(values, *special.boxcox(self.knees, self.power))
        if self.power == 0:
            relative = slopes = np.exp(curved)
        else:
            relative = (1 + self.power * curved) ** (1 / self.power)
            slopes = relative ** (1 - self.power)
        return self.origin + self.unit * (relative + (values - curved) * slopes)
