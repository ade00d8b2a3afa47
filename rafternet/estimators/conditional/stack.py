"""Several regressors, weighted by how well they predict rows they did not see."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import nnls

from rafternet.inputs.groups import Groups, random_weights
from rafternet.storage import stored_as

Learner = Callable[[np.ndarray, np.ndarray, int, Groups], tuple[Any, np.ndarray]]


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


def fit_stacks(
    learners: Sequence[Learner],
    features: np.ndarray,
    targets: np.ndarray,
    seed: int,
    groups: Groups = None,
) -> tuple[list[Stack], np.ndarray]:
    """A stack for each column of `targets`, and their held-out predictions."""
    fits = [_fit_stack(learners, features, target, seed, groups) for target in targets.T]
    return [stack for stack, _ in fits], np.column_stack([held_out for _, held_out in fits])


def predict_stacks(stacks: Sequence[Stack], features: np.ndarray) -> np.ndarray:
    return np.column_stack([stack.predict(features) for stack in stacks])


def _fit_stack(
    learners: Sequence[Learner], features: np.ndarray, target: np.ndarray, seed: int, groups: Groups
) -> tuple[Stack, np.ndarray]:
    centre, scale = float(target.mean()), target.std() or 1.0
    if not learners:
        return Stack(centre, [], np.empty(0)), np.full(len(target), centre)
    standard = (target - centre) / scale
    fits = [learner(features, standard, seed, groups) for learner in learners]
    held_out = np.column_stack([predictions for _, predictions in fits])
    # Huber's weights stop a few wild rows from choosing the members, and averaging over
    # reweighted tables shares the weight among members that are about equally good.
    errors = np.abs(standard - held_out @ nnls(held_out, standard)[0])
    usual = 2 * errors.mean() + 1e-12
    trust = usual / np.maximum(errors, usual)
    rng = np.random.default_rng(seed)
    roots = (np.sqrt(trust * random_weights(groups, len(target), rng)) for _ in range(20))
    weights = np.mean(
        [nnls(held_out * root[:, None], standard * root)[0] for root in roots], axis=0
    )
    used = np.flatnonzero(weights > 1e-6)
    stack = Stack(centre, [fits[index][0] for index in used], scale * weights[used])
    return stack, centre + held_out[:, used] @ stack.weights
