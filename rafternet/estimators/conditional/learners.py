"""The regressors that the stacks blend. Each returns itself fitted, as arrays, and held-out
predictions.
"""

from functools import partial

import numpy as np

from rafternet.estimators.conditional.boosting import boosting
from rafternet.estimators.conditional.forests import extra_trees, joint_trees
from rafternet.estimators.conditional.gaussian_process import gaussian_process, joint_process
from rafternet.estimators.conditional.linear import Linear as Linear  # pickles look for it here
from rafternet.estimators.conditional.linear import lasso, ridge
from rafternet.estimators.conditional.perceptron import perceptrons
from rafternet.estimators.conditional.recoding import Recoding
from rafternet.estimators.conditional.stack import (
    JointLearner,
    Learner,
    separately,
    standardised_targets,
)
from rafternet.inputs.groups import Groups
from rafternet.inputs.weights import Weights

PILOT_ROWS = 1_000  # from which a trial can show that the slowest members would be wasted
MANY_ROWS = 2_500  # beyond which a leaf for each would make the model too large
FEW_COVARIATES = 8  # leave the lasso nothing to choose
FEWEST_WHOLE_ROWS = 20  # for a process that needs every response of a row

FOR_LATER_ROWS: list[Learner] = [extra_trees, ridge, boosting, gaussian_process]


def for_means(
    features: np.ndarray,
    targets: np.ndarray,
    seed: int,
    groups: Groups,
    weights: Weights,
    share: bool,
) -> list[JointLearner]:
    """What suits this table. With `share`, some learn from all the responses at once."""
    recoding, (n, d) = Recoding.learn(features), targets.shape
    plain = n >= PILOT_ROWS and _is_plain(features, targets, seed, groups, weights)
    whole = (~np.isnan(targets)).all(axis=1).sum()
    one_process = share and (d > 1 or recoding.changes) and whole >= FEWEST_WHOLE_ROWS
    alone: list[Learner] = [ridge, partial(boosting, depth=3)]
    if not plain:
        alone += [partial(extra_trees, leaf=2 if n > MANY_ROWS else 1), boosting]
    if not (plain and one_process):
        alone.append(gaussian_process)
    if features.shape[1] > FEW_COVARIATES:
        alone.append(lasso)
    members = [separately(learner) for learner in alone]
    if recoding.changes:
        members.append(recoding.before(separately(ridge)))
    if share:
        members += [recoding.before(perceptrons), partial(joint_trees, leaf=8 if plain else 3)]
    if one_process:
        members.append(recoding.before(joint_process))
    return members


def _is_plain(
    features: np.ndarray, targets: np.ndarray, seed: int, groups: Groups, weights: Weights
) -> bool:
    """Whether every response is noisy, and a small forest adds under 1% to a straight line."""
    _, standard, masses = standardised_targets(targets, weights)
    line = separately(ridge)(features, standard, seed, groups, masses)[1]
    forest = joint_trees(features, standard, seed, groups, masses, leaf=8, count=50)[1]
    errors, other = (np.sqrt(masses) * each for each in (standard - line, forest - line))
    left = (errors**2).sum(axis=0)
    gained = np.maximum((errors * other).sum(axis=0), 0) ** 2 / ((other**2).sum(axis=0) + 1e-12)
    return bool(np.all((left > 0.3 * masses.sum(axis=0)) & (gained < 0.01 * left)))


def for_spreads(responses: int) -> list[JointLearner]:
    members = [separately(ridge), separately(partial(extra_trees, leaf=8, count=60))]
    return [*members, partial(joint_trees, leaf=8, count=100)] if responses > 1 else members
