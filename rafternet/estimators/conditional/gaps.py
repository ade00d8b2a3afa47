"""Rows that lack some responses: the bias that they leave, and what cannot be known."""

from functools import partial

import numpy as np

from rafternet.estimators.conditional import learners
from rafternet.estimators.conditional.stack import Stack, fit_stacks
from rafternet.inputs.groups import Groups
from rafternet.inputs.limits import MIN_ROWS
from rafternet.inputs.training import TrainingData
from rafternet.inputs.weights import Weights, by_response

FEW_MISSING = 0.03  # of the rows; so few leave no bias worth a regression


def selection_biases(
    features: np.ndarray, errors: np.ndarray, seed: int, groups: Groups, weights: Weights
) -> tuple[dict[int, Stack], np.ndarray]:
    """The bias of each mean, as a regression and as held-out values in the shape of `errors`.

    Where a response goes missing according to the others, the rows that have it are not typical of
    their covariates. The others' errors show by how much, since over all rows they average zero.
    """
    missing, masses = np.isnan(errors), by_response(weights, errors)
    standard = np.nan_to_num(errors / (np.nanstd(errors, axis=0) + 1e-12))
    members = [learners.ridge, partial(learners.extra_trees, leaf=10, count=40)]
    stacks, biases = {}, np.zeros(errors.shape)
    for j in np.flatnonzero(missing.mean(axis=0) > FEW_MISSING).tolist():
        others, mass = np.delete(standard, j, axis=1), masses[:, j]
        line, _ = learners.ridge(others, np.nan_to_num(errors[:, j]), seed, groups, mass)
        lean = np.where(missing[:, j], np.nan, others @ line.slopes)
        (stack,), expected = fit_stacks(members, features, lean[:, None], seed, groups, weights)
        # The mean took up the expected lean, which flattened the line; the rest has its true slope.
        rest = np.nan_to_num(lean - expected[:, 0])
        slope = (mass * rest) @ np.nan_to_num(errors[:, j]) / ((mass * rest) @ rest + 1e-300)
        slope = float(np.clip(slope, 0, 2))
        stacks[j], biases[:, j] = Stack(0.0, [stack], np.array([slope])), slope * expected[:, 0]
    return stacks, biases


def sample_of_rows(responses: np.ndarray, most: int, rng: np.random.Generator) -> np.ndarray:
    """At most `most` rows in random order, among them some that have each response."""
    order = rng.permutation(len(responses))
    seen = ~np.isnan(responses[order])
    if seen.all():
        return order[:most]
    turns = np.where(seen, seen.cumsum(axis=0), len(order)).min(axis=1)
    return order[np.argsort(turns, kind="stable")[:most]]


def apart(data: TrainingData) -> list[str]:
    """A warning if some responses are hardly ever present together."""
    seen, names = (~np.isnan(data.responses)).astype(float), data.response_names
    together = seen.T @ seen
    pairs = np.argwhere(np.triu(together < MIN_ROWS, 1))
    if not len(pairs):
        return []
    j, k = pairs[0]
    more = f", and {len(pairs) - 1} more pair(s) as seldom" if len(pairs) > 1 else ""
    return [
        f"{names[j]!r} and {names[k]!r} are present together in only {together[j, k]:.0f} "
        f"row(s){more}. How they move together is then a guess, so do not trust joint "
        "probabilities or regions."
    ]
