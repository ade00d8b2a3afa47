"""The scales on which covariates and responses are modelled, and the values that can occur."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from rafternet.estimators.conditional import learners
from rafternet.estimators.conditional.recoding import Recoding
from rafternet.inputs import extremes
from rafternet.inputs.groups import Groups
from rafternet.inputs.weights import Weights
from rafternet.storage import stored_as

POWERS = (0.5, 0.0)
EVIDENCE = 0.02  # log-likelihood a row that a root or logarithm must gain


@stored_as("FeatureScale")
@dataclass
class FeatureScale:
    """Standardises a design matrix."""

    centres: np.ndarray
    units: np.ndarray

    @classmethod
    def learn(cls, design: np.ndarray) -> Self:
        # Indicators keep their size, or a rare level would look like a far outlier.
        is_indicator = np.isin(design, (0, 1)).all(axis=0)
        return cls(design.mean(axis=0), np.where(is_indicator, 0.5, design.std(axis=0) + 1e-12))

    def forward(self, design: np.ndarray) -> np.ndarray:
        return (design - self.centres) / self.units


@stored_as("ResponseScale")
@dataclass
class ResponseScale:
    """A Box-Cox power of one response, and what its training values say about its support."""

    origin: float
    unit: float
    power: float
    low: float
    high: float
    whole: bool

    @classmethod
    def learn(
        cls,
        values: np.ndarray,
        features: np.ndarray,
        allowed: np.ndarray,
        transform: bool,
        seed: int,
        groups: Groups = None,
        weights: Weights = None,
    ) -> Self:
        least, most, unit = float(values.min()), float(values.max()), float(values.std())
        whole = bool((values == values.round()).all())
        # Many rows at an extreme mark the end of the range, and a count ends at zero.
        piles = extremes.atoms(values, groups)
        low = least if least in piles else 0 if whole and least >= 0 else -np.inf
        high = most if most in piles else np.inf
        low, high = np.where(np.isfinite(allowed), allowed, [low, high])
        origin = 0.0 if 0 < least < 100 * unit else least - unit / 4
        best = cls(origin, unit, 1.0, float(low), float(high), whole)
        if transform:
            others = [cls(origin, unit, power, best.low, best.high, whole) for power in POWERS]
            views = (
                [features, recoding.forward(features)]
                if (recoding := Recoding.learn(features)).changes
                else [features]
            )
            fits = [
                scale._log_likelihood(values, views, seed, groups, weights)
                for scale in (best, *others)
            ]
            best = (best, *others)[np.argmax(np.add(fits, [EVIDENCE, 0, 0]))]
        return best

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
        logs = np.average(np.log((values - self.origin) / self.unit), weights=weights)
        return float((self.power - 1) * logs - np.log(error + 1e-12))

    def forward(self, values: np.ndarray) -> np.ndarray:
        return special.boxcox((values - self.origin) / self.unit, self.power)

    def backward(self, values: np.ndarray) -> np.ndarray:
        """Back in the response's units, not yet rounded or kept within its range."""
        if self.power == 1:
            relative = values + 1
        elif self.power == 0:
            relative = np.exp(values)
        else:
            relative = np.maximum(1 + self.power * values, 0) ** (1 / self.power)
        return self.origin + self.unit * relative

    def possible(self, responses: np.ndarray) -> np.ndarray:
        """The nearest values that can occur."""
        # Adding zero turns a rounded -0.0 into 0.0.
        return np.clip(responses.round() + 0.0 if self.whole else responses, self.low, self.high)
