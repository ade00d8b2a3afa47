"""The mean of each response, on the power scale that suits it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np

from rafternet.estimators.conditional import drift, gaps, learners
from rafternet.estimators.conditional.scales import FeatureScale, ResponseScale
from rafternet.estimators.conditional.stack import (
    Learner,
    Stack,
    borrowing,
    fit_jointly,
    fit_stacks,
    predict_stacks,
)
from rafternet.inputs import groups as grouping
from rafternet.inputs import weights as weighting
from rafternet.inputs.training import TrainingData
from rafternet.inputs.units import standard_units
from rafternet.storage import stored_as

# How far past the training responses predictions may go, as a share of their range. Without a
# limit, one wild covariate or residual becomes astronomical when a logarithm is undone.
MEAN_REACH, DRAW_REACH = 0.25, 0.5


@stored_as("Mean")
@dataclass
class Mean:
    """A stack of regressors for each response."""

    features: FeatureScale
    scales: list[ResponseScale]
    stacks: list[Stack]
    borrowing: learners.Linear | None
    drift: drift.Drift | None
    seen: np.ndarray  # (2, responses): the least and the largest training value, on its scale
    standard: np.ndarray  # (2, responses): their mean and standard deviation
    selection: dict[int, Stack] | None = None  # by response, the bias of the rows that have it

    @classmethod
    def learn(
        cls, data: TrainingData, without: Collection[str], seed: int
    ) -> tuple[Self, np.ndarray, np.ndarray]:
        """Also return the rows' features, and their held-out means."""
        design, groups, weights = data.design(), data.groups, data.weights
        feature_scale = FeatureScale.learn(design)
        features, scales = feature_scale.forward(design), []
        for values in data.responses.T:
            seen = np.flatnonzero(~np.isnan(values))
            scale = ResponseScale.of(values[seen], may_grow=data.time is not None)
            if "transform" not in without:
                own_groups, own_weights = (
                    grouping.among(groups, seen),
                    weighting.among(weights, seen),
                )
                scale = scale.with_best_power(
                    values[seen], features[seen], seed, own_groups, own_weights
                )
            scales.append(scale)
        targets, borrowed, moving = _transformed(scales, data.responses), None, None
        if data.time is not None:
            members: list[Learner] = [*learners.FOR_LATER_ROWS, drift.trend_and_trees]
            members = [learners.extra_trees] if "stack" in without else members
            stacks, means, moving = drift.fit_ahead(
                members, features, targets, data.codes[:, data.time], seed, groups, weights
            )
        elif "stack" in without:
            stacks, means = fit_stacks(
                [learners.extra_trees], features, targets, seed, groups, weights
            )
        else:
            share = "sharing" not in without
            joint = learners.for_means(features, targets, seed, groups, weights, share)
            stacks, means = fit_jointly(joint, features, targets, seed, groups, weights)
            if share and targets.shape[1] > 1:
                borrowed, means = borrowing(means, targets, seed, groups, weights)
        selection, biases = gaps.selection_biases(features, targets - means, seed, groups, weights)
        seen = np.array([np.nanmin(targets, axis=0), np.nanmax(targets, axis=0)])
        standard = np.array(standard_units(targets))
        mean = cls(feature_scale, scales, stacks, borrowed, moving, seen, standard, selection)
        return mean, features, mean.within(means - biases, MEAN_REACH)

    def predict(self, features: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        reach = MEAN_REACH + drift.REACH * horizons[:, None]
        means = predict_stacks(self.stacks, features)
        if self.borrowing is not None:
            means += self.borrowing.predict(self.within(means, reach))
        for j, bias in (self.selection or {}).items():
            means[:, j] -= bias.predict(features)
        return self.within(means, reach)

    def horizons(self, codes: np.ndarray, time: int | None) -> np.ndarray:
        """How far ahead each row lies, as a share of the training times' span; 0 without `time`."""
        return np.zeros(len(codes)) if self.drift is None else self.drift.horizons(codes[:, time])

    def within(self, values: np.ndarray, reach: float | np.ndarray) -> np.ndarray:
        margin = reach * (self.seen[1] - self.seen[0])
        return np.clip(values, self.seen[0] - margin, self.seen[1] + margin)

    def reach(self, horizons: np.ndarray) -> np.ndarray:
        """The lowest and the highest draw for each row, of shape (2, rows, responses)."""
        margins = (DRAW_REACH + 2 * drift.REACH * horizons[:, None]) * (self.seen[1] - self.seen[0])
        return np.array([self.seen[0] - margins, self.seen[1] + margins])

    def transformed(self, responses: np.ndarray) -> np.ndarray:
        return _transformed(self.scales, responses)

    def context(self, features: np.ndarray, means: np.ndarray) -> np.ndarray:
        """What the spread and the shape follow: the covariates, and the means too."""
        return np.clip(np.hstack([features, (means - self.standard[0]) / self.standard[1]]), -4, 4)


def _transformed(scales: list[ResponseScale], responses: np.ndarray) -> np.ndarray:
    return np.column_stack([s.forward(v) for s, v in zip(scales, responses.T, strict=True)])
