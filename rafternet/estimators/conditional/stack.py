"""Several regressors, weighted by how well they predict rows they did not see."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import nnls

from rafternet.estimators.conditional.linear import Linear, ridge
from rafternet.inputs.groups import Groups, random_weights
from rafternet.inputs.units import standard_units
from rafternet.inputs.weights import Weights, by_response
from rafternet.storage import stored_as

# Both take features, what to predict, a seed, groups and weights. A joint learner has a column
# of targets and of weights for each response. A weight of zero marks a missing target.
Learner = Callable[..., tuple[Any, np.ndarray]]
JointLearner = Callable[
    [np.ndarray, np.ndarray, int, Groups, np.ndarray], tuple[Sequence[Any], np.ndarray]
]
EVENNESS = 8  # rows' worth of belief that the members deserve equal weights


@stored_as("Stack")
@dataclass
class Stack:
    centre: float
    members: list[Any]
    weights: np.ndarray

    def predict(self, features: np.ndarray) -> np.ndarray:
        total = np.full(len(features), self.centre)
        for member, weight in zip(self.members, self.weights, strict=True):
            total += weight * member.predict(features)
        return total


def separately(learner: Learner) -> JointLearner:
    def each(
        features: np.ndarray, targets: np.ndarray, seed: int, groups: Groups, weights: np.ndarray
    ) -> tuple[list[Any], np.ndarray]:
        columns = zip(targets.T.copy(), weights.T.copy(), strict=True)
        fits = [learner(features, target, seed, groups, mass) for target, mass in columns]
        return [model for model, _ in fits], np.column_stack([held_out for _, held_out in fits])

    return each


def fit_stacks(
    learners: Sequence[Any],
    features: np.ndarray,
    targets: np.ndarray,
    seed: int,
    groups: Groups = None,
    weights: Weights = None,
) -> tuple[list[Stack], np.ndarray]:
    """A stack for each column of `targets`, and their held-out predictions for every row."""
    return fit_jointly(list(map(separately, learners)), features, targets, seed, groups, weights)


def fit_jointly(
    learners: Sequence[JointLearner],
    features: np.ndarray,
    targets: np.ndarray,
    seed: int,
    groups: Groups = None,
    weights: Weights = None,
) -> tuple[list[Stack], np.ndarray]:
    """The same from learners that see all the targets, some of which may be missing."""
    (centres, scales), standard, masses = standardised_targets(targets, weights)
    fits = [learner(features, standard, seed, groups, masses) for learner in learners]
    stacks, means = [], np.tile(centres, (len(targets), 1))
    for j, (centre, scale) in enumerate(zip(centres.tolist(), scales, strict=True)):
        held_out = np.reshape([predictions[:, j] for _, predictions in fits], (-1, len(means))).T
        shares, blended = _blend(held_out, standard[:, j], masses[:, j], seed, groups)
        used = np.flatnonzero(shares > 0)
        stacks.append(Stack(centre, [fits[k][0][j] for k in used], scale * shares[used]))
        means[:, j] += scale * blended
    return stacks, means


def standardised_targets(
    targets: np.ndarray, weights: Weights
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The centres and scales, and then the targets and weights as a joint learner takes them."""
    centres, scales = standard_units(targets, weights)
    scales = np.where(scales > 0, scales, 1)
    standard = np.nan_to_num((targets - centres) / scales)
    return np.array([centres, scales]), standard, by_response(weights, targets)


def predict_stacks(stacks: Sequence[Stack], features: np.ndarray) -> np.ndarray:
    return np.column_stack([stack.predict(features) for stack in stacks])


def _blend(
    held_out: np.ndarray, target: np.ndarray, mass: np.ndarray, seed: int, groups: Groups
) -> tuple[np.ndarray, np.ndarray]:
    """Non-negative weights, and the blend of the held-out predictions.

    Rows with large errors count for less, so that a few cannot choose the members. Averaging over
    reweighted tables shares the weight among members that are about equally good.
    """
    count, rng = held_out.shape[1], np.random.default_rng(seed)
    if not count:
        return np.empty(0), np.zeros(len(target))

    def solve(counts: np.ndarray, evenness: float) -> np.ndarray:
        rows = np.vstack(
            [held_out * np.sqrt(counts)[:, None], evenness * (np.eye(count) - 1 / count)]
        )
        return nnls(rows, np.r_[target * np.sqrt(counts), np.zeros(count)], maxiter=100 * count)[0]

    errors = np.abs(target - held_out @ solve(mass, 0))
    usual = 2 * np.average(errors, weights=mass) + 1e-12
    trust = mass
    if not _is_rare_event(target, mass):
        trust = mass * (usual / np.maximum(errors, usual)) ** 1.5
    evenness = np.sqrt(EVENNESS * ((mass * trust) @ errors**2) / mass.sum())
    tables = np.array([random_weights(groups, len(target), rng) for _ in range(30)])
    shares = np.array([solve(trust * table, evenness) for table in tables])
    # Weights flatter the rows that chose them, so a row leans on the tables in which it was light.
    return shares.mean(axis=0), np.average(shares @ held_out.T, axis=0, weights=np.exp(-tables))


def _is_rare_event(target: np.ndarray, mass: np.ndarray) -> bool:
    """Whether most rows share one value. The large errors are then all there is to learn from."""
    totals = np.bincount(np.unique(target, return_inverse=True)[1], mass)
    return bool(totals.max() > mass.sum() / 2)


def borrowing(
    means: np.ndarray, targets: np.ndarray, seed: int, groups: Groups, weights: Weights
) -> tuple[Linear, np.ndarray]:
    """What all the held-out means say of each one's error, and the means so corrected.

    Where responses follow the same few curves, this averages away each one's own noise.
    """
    centres, scales = standard_units(targets, weights)
    standard, masses = (means - centres) / scales, by_response(weights, targets)
    slopes, corrected = [], means.copy()
    for j, (errors, mass) in enumerate(
        zip(np.nan_to_num(targets - means).T, masses.T, strict=True)
    ):
        is_rare = _is_rare_event(targets[:, j], mass)
        reach = np.inf if is_rare else 2 * np.average(np.abs(errors), weights=mass)
        line, held_out = ridge(
            standard, np.clip(errors, -reach, reach), seed, groups, mass, least=-2.5
        )
        slopes.append(line.slopes / scales)
        corrected[:, j] += held_out - line.intercept
    return Linear(np.transpose(slopes), -np.array(slopes) @ centres), corrected
