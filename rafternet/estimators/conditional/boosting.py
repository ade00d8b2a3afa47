"""Gradient boosting of symmetric trees, which ask one question at each depth, as CatBoost's do.

`benchmarks/boosters.py` sets it against scikit-learn's boosting.
"""

from dataclasses import dataclass

import numpy as np

from rafternet.files import compiled
from rafternet.inputs import groups as grouping
from rafternet.inputs.groups import Groups
from rafternet.inputs.weights import Weights, or_ones
from rafternet.storage import stored_as

FOLDS = 6
RATE, PENALTY = 0.08, 2.0  # the penalty is in rows, added to each leaf
STRIDE, MOST_ROUNDS, PATIENCE = 10, 1500, 4  # the held-out rows are checked at each stride
MOST_ROWS, MOST_COVARIATES = 4_000, 16  # that choose one tree's questions

_compiled = compiled(fastmath=True, error_model="numpy")


@stored_as("SymmetricTrees")
@dataclass
class SymmetricTrees:
    """A row's answers to a tree's questions are the binary digits of its leaf."""

    columns: np.ndarray  # (trees, depth)
    thresholds: np.ndarray
    leaves: np.ndarray  # (trees, 2 ** depth)

    def predict(self, features: np.ndarray) -> np.ndarray:
        if self.columns.max() >= features.shape[1]:
            raise ValueError(f"The trees take more than {features.shape[1]} covariates.")
        by_column = np.ascontiguousarray(features.T, np.float32)
        return _sum_leaves(by_column, self.columns, self.thresholds, self.leaves)

    def is_sound(self) -> bool:
        """Whether every leaf lies within the arrays; compiled code does not check."""
        count, depth = self.columns.shape
        fits = self.thresholds.shape == (count, depth) and self.leaves.shape == (count, 2**depth)
        return bool(fits and self.columns.min() >= 0)


@_compiled
def _sum_leaves(
    by_column: np.ndarray, columns: np.ndarray, thresholds: np.ndarray, leaves: np.ndarray
) -> np.ndarray:
    n = by_column.shape[1]
    total, leaf = np.zeros(n), np.empty(n, np.uint32)
    for tree in range(len(columns)):
        leaf.fill(0)
        for level in range(columns.shape[1]):
            values, threshold = by_column[columns[tree, level]], thresholds[tree, level]
            for i in range(n):
                leaf[i] = 2 * leaf[i] + (values[i] > threshold)
        for i in range(n):
            total[i] += leaves[tree, leaf[i]]
    return total


@_compiled
def _advance(
    bins: np.ndarray,
    sizes: np.ndarray,
    errors: np.ndarray,
    weights: np.ndarray,
    bags: np.ndarray,
    offered: np.ndarray,
    questions: np.ndarray,
    leaves: np.ndarray,
    gains: np.ndarray,
) -> None:
    """Grow a tree for each of `bags`, from its `offered` covariates, and update `errors`."""
    n, width, m = len(errors), leaves.shape[1], bags.shape[1]
    sums = np.empty((256, 2 * width), np.float32)
    flat = sums.reshape(-1)
    leaf, slot = np.empty(n, np.uint32), np.empty(m, np.uint32)
    pulls, masses = np.empty(m, np.float32), np.empty(m, np.float32)
    penalty = np.float32(PENALTY)
    for tree in range(len(bags)):
        bag, before = bags[tree], 0.0
        leaf.fill(0)
        for at in range(m):
            pulls[at], masses[at] = weights[bag[at]] * errors[bag[at]], weights[bag[at]]
        for level in range(questions.shape[1]):
            count, best, column, cut = 1 << level, -1.0, 0, 255
            stride = np.uint32(2 * count)
            for at in range(m):
                slot[at] = leaf[bag[at]]
            for f in offered[tree]:
                own, end = bins[f], sizes[f] * 2 * count
                for at in range(end):
                    flat[at] = 0
                for at in range(m):
                    cell = own[bag[at]] * stride + slot[at]
                    flat[cell] += pulls[at]
                    flat[cell + np.uint32(count)] += masses[at]
                whole = flat[end - 2 * count : end]
                for at in range(2 * count, end):
                    flat[np.uint32(at)] += flat[np.uint32(at - 2 * count)]
                for b in range(sizes[f] - 1):
                    left, score = flat[2 * count * b :], np.float32(0)
                    for k in range(count):
                        score += left[k] ** 2 / (left[count + k] + penalty)
                        score += (whole[k] - left[k]) ** 2 / (
                            whole[count + k] - left[count + k] + penalty
                        )
                    if score > best:
                        best, column, cut = float(score), f, b
            questions[tree, level, 0], questions[tree, level, 1] = column, cut
            gains[column] += max(best - before, 0) ** 0.5
            before = best
            for i in range(n):
                leaf[i] = 2 * leaf[i] + (bins[column, i] > cut)
        sums[:2].fill(0)
        for i in range(n):
            sums[0, leaf[i]] += weights[i] * errors[i]
            sums[1, leaf[i]] += weights[i]
        for k in range(width):
            leaves[tree, k] = RATE * sums[0, k] / (sums[1, k] + penalty)
        for i in range(n):
            errors[i] -= leaves[tree, leaf[i]]


class _Run:
    """The boosting of one fold. Each has its own thresholds, so that their mean is smoother."""

    def __init__(
        self, rows: np.ndarray, errors: np.ndarray, weights: np.ndarray, rng: np.random.Generator
    ) -> None:
        self.errors, self.weights, self.rng = errors.copy(), weights, rng
        self.own = np.flatnonzero(weights).astype(np.uint32)
        self.edges = np.full((rows.shape[1], 256), np.inf, np.float32)
        self.bins, self.sizes = np.empty(rows.T.shape, np.uint8), np.empty(rows.shape[1], np.int64)
        most = int(np.clip(1.5 * np.sqrt(len(self.own)), 16, 128))
        for f, ordered in enumerate(np.sort(rows, axis=0).T):
            steps = np.flatnonzero(ordered[1:] > ordered[:-1])
            if len(steps) > most:
                wanted = (np.arange(most) + rng.random()) * steps[-1] / most
                steps = np.unique(steps[np.searchsorted(steps, wanted)])
            edges = ordered[steps] / 2 + ordered[steps + 1] / 2
            self.edges[f, : len(edges)], self.sizes[f] = edges, len(edges) + 1
            self.bins[f] = np.searchsorted(edges, rows[:, f])
        self.gains = np.full(rows.shape[1], 1e-9)
        self.questions: list[np.ndarray] = []
        self.leaves: list[np.ndarray] = []

    def advance(self, depth: int) -> None:
        rng, p = self.rng, len(self.gains)
        size = min(-(-6 * len(self.own) // 10), MOST_ROWS)
        starts = rng.integers(max(len(self.own), 1), size=(STRIDE, 1))
        bags = rng.permutation(self.own).take(starts + np.arange(size), mode="wrap")
        # Of many covariates, those that have served are offered more often.
        keys = rng.standard_exponential((STRIDE, p)) / (self.gains + self.gains.mean())
        offered = keys.argsort(axis=1, kind="stable")[:, : min(p - p // 5, MOST_COVARIATES)].copy()
        self.questions.append(np.empty((STRIDE, depth, 2), np.int16))
        self.leaves.append(np.empty((STRIDE, 2**depth), np.float32))
        _advance(
            self.bins,
            self.sizes,
            self.errors,
            self.weights,
            bags,
            offered,
            questions=self.questions[-1],
            leaves=self.leaves[-1],
            gains=self.gains,
        )

    def trees(self, strides: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        columns, cuts = np.moveaxis(np.concatenate(self.questions[:strides]), 2, 0)
        return columns.copy(), self.edges[columns, cuts], np.concatenate(self.leaves[:strides])


def boosting(
    features: np.ndarray,
    target: np.ndarray,
    seed: int,
    groups: Groups = None,
    weights: Weights = None,
    depth: int = 6,
) -> tuple[SymmetricTrees, np.ndarray]:
    """Boosting for a centred target: the mean of one run for each held-out fold.

    The runs advance together, so all held-out rows decide when to stop, and none is refitted.
    """
    rows, rng, n = features.astype(np.float32), np.random.default_rng(seed), len(target)
    weights, fold = or_ones(weights, n), grouping.folds(groups, n, FOLDS, rng)
    runs = [_Run(rows, target, weights * (fold != k), rng) for k in range(fold.max() + 1)]
    lowest, strides, best_errors = np.inf, 0, target
    for stride in range(1, MOST_ROUNDS // STRIDE + 1):
        for run in runs:
            run.advance(depth)
        errors = np.choose(fold, [run.errors for run in runs])
        if (loss := weights @ np.abs(errors) ** 1.5) < 0.998 * lowest:
            lowest, strides, best_errors = loss, stride, errors
        elif stride - strides >= PATIENCE:
            break
    columns, thresholds, leaves = map(
        np.concatenate, zip(*(run.trees(strides) for run in runs), strict=True)
    )
    return SymmetricTrees(columns, thresholds, leaves / len(runs)), target - best_errors
