"""Regressors for the stack. Each returns itself fitted, as arrays, and held-out predictions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sklearn
from sklearn.linear_model import Ridge, RidgeCV
from sklearn.tree import DecisionTreeRegressor

from rafternet.inputs import groups as grouping
from rafternet.inputs.groups import Groups
from rafternet.margins import trees
from rafternet.margins.trees import Trees
from rafternet.storage import stored_as

MAX_BAG = 5_000  # rows for one tree, so that cost grows no faster than the table


@stored_as("Linear")
@dataclass
class Linear:
    slopes: np.ndarray
    intercept: float

    def predict(self, features: np.ndarray) -> np.ndarray:
        return features @ self.slopes + self.intercept


def ridge(
    features: np.ndarray, target: np.ndarray, seed: int, groups: Groups = None
) -> tuple[Linear, np.ndarray]:
    """Ridge regression, with leave-one-out predictions, or those of ten folds of groups."""
    penalties = len(target) * np.logspace(-7, 2, 19)
    if groups is not None:
        fold = grouping.folds(groups, len(target), 10, np.random.default_rng(seed))
        paths = _ridge_paths(features, target, penalties, fold)
        best = np.argmin(((paths - target[:, None]) ** 2).sum(axis=0))
        fitted = Ridge(penalties[best]).fit(features, target)
        return Linear(fitted.coef_, float(fitted.intercept_)), paths[:, best]
    fitted = RidgeCV(penalties, store_cv_results=True).fit(features, target)
    model = Linear(fitted.coef_, float(fitted.intercept_))
    # scikit-learn keeps squared leave-one-out errors; they have the sign of the ordinary ones.
    sizes = np.sqrt(fitted.cv_results_[:, np.argmin(np.abs(penalties - fitted.alpha_))])
    return model, target - np.sign(target - model.predict(features)) * sizes


def _ridge_paths(
    features: np.ndarray, target: np.ndarray, penalties: np.ndarray, fold: np.ndarray
) -> np.ndarray:
    """Held-out predictions for every penalty. RidgeCV would refit for each, and keep none."""
    rows = features - features.mean(axis=0)
    if rows.shape[1] > len(rows):  # a rotation changes no prediction, and drops the spare columns
        rows = np.linalg.qr(rows.T).R.T
    products, paths = rows.T @ rows, np.empty((len(rows), len(penalties)))
    for out in fold == np.unique(fold)[:, None]:
        centre, level = rows[~out].mean(axis=0), target[~out].mean()
        gram = products - rows[out].T @ rows[out] - (~out).sum() * np.outer(centre, centre)
        values, vectors = np.linalg.eigh(gram)
        pull = vectors.T @ (rows.T @ np.where(out, 0, target - level))
        slopes = vectors @ (pull[:, None] / (np.maximum(values, 0)[:, None] + penalties))
        paths[out] = level + (rows[out] - centre) @ slopes
    return paths


def grow_tree(
    rows: np.ndarray,
    target: np.ndarray,
    state: np.random.RandomState,
    weight: float = 1.0,
    **options: Any,
) -> np.ndarray:
    """One of scikit-learn's trees on float32 rows, without checks that cost more than the tree."""
    with sklearn.config_context(skip_parameter_validation=True):
        tree = DecisionTreeRegressor(random_state=state, **options)
        return trees.from_sklearn(tree.fit(rows, target, check_input=False).tree_, weight=weight)


def ensemble(grown: list[np.ndarray], n_features: int) -> Trees:
    return Trees.join(grown, np.zeros(n_features + 1, int), np.empty((len(grown), 0), np.float32))


def _tree_values(nodes: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return nodes["number"][trees.descend(nodes, rows)]


def extra_trees(
    features: np.ndarray,
    target: np.ndarray,
    seed: int,
    groups: Groups = None,
    leaf: int = 2,
    count: int = 150,
) -> tuple[Trees, np.ndarray]:
    """Extremely randomised trees on three quarters of the groups each, with out-of-bag means."""
    rows, state, n = (
        np.ascontiguousarray(features, np.float32),
        np.random.RandomState(seed),
        len(target),
    )
    grown, totals, votes = [], np.zeros(n), np.zeros(n)
    for _ in range(count):
        bag, rest = grouping.split(groups, n, 0.75, state)
        if groups is None:
            rest = np.concatenate([bag[MAX_BAG:], rest])
        bag = bag[:MAX_BAG]
        grown.append(
            grow_tree(
                rows[bag],
                target[bag],
                state,
                splitter="random",
                max_features=0.7,
                min_samples_leaf=leaf,
            )
        )
        totals[rest] += _tree_values(grown[-1], rows[rest])
        votes[rest] += 1
    return ensemble(grown, rows.shape[1]), totals / np.maximum(votes, 1)


def boosting(
    features: np.ndarray,
    target: np.ndarray,
    seed: int,
    groups: Groups = None,
    folds: int = 5,
    rate: float = 0.1,
    most: int = 800,
    patience: int = 20,
) -> tuple[Trees, np.ndarray]:
    """Gradient boosting for a centred target: the mean of one run for each held-out fold.

    The runs advance together, so all held-out rows decide when to stop, and none is refitted.
    """
    rows, state, n = (
        np.ascontiguousarray(features, np.float32),
        np.random.RandomState(seed),
        len(target),
    )
    fold = grouping.folds(groups, n, folds, state)
    folds = fold.max() + 1
    training = [np.flatnonzero(fold != k) for k in range(folds)]
    fitted = np.zeros((folds, n))
    grown: list[np.ndarray] = []
    best_error, best_round, best_held_out = np.inf, 0, fitted[0]
    for round_ in range(1, most + 1):
        for own, predictions in zip(training, fitted, strict=True):
            bag = state.permutation(own)[: min(7 * len(own) // 10, MAX_BAG)]
            # Exact splits find steps, and random ones smooth what lies between them.
            shape = (
                {"splitter": "best", "max_depth": 4, "max_features": 0.5}
                if round_ % 2
                else {"splitter": "random", "max_depth": 7}
            )
            errors = target[bag] - predictions[bag]
            grown.append(grow_tree(rows[bag], errors, state, rate, min_samples_leaf=3, **shape))
            predictions += _tree_values(grown[-1], rows)
        held_out = fitted[fold, np.arange(n)]
        if (error := np.abs(target - held_out).mean()) < 0.999 * best_error:
            best_error, best_round, best_held_out = error, round_, held_out
        elif round_ - best_round >= patience:
            break
    model = ensemble(grown[: best_round * folds], rows.shape[1])
    model.nodes["number"][model.nodes["left"] == trees.LEAF] *= best_round  # Trees takes the mean
    return model, best_held_out
