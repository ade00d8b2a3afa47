"""Ridge regression and the lasso, each with held-out predictions."""

import warnings
from dataclasses import dataclass

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lasso_path

from rafternet.inputs import groups as grouping
from rafternet.inputs.groups import Groups
from rafternet.inputs.weights import Weights, or_ones
from rafternet.storage import stored_as


@stored_as("Linear")
@dataclass
class Linear:
    slopes: np.ndarray
    intercept: float | np.ndarray

    def predict(self, features: np.ndarray) -> np.ndarray:
        return features @ self.slopes + self.intercept


def _centred(
    features: np.ndarray, target: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, float, np.ndarray, np.ndarray]:
    """The weighted means of both, then the rows and values of the plain least-squares problem."""
    shares, roots, own = weights / (weights.sum() or 1), np.sqrt(weights), weights > 0
    centre, level = shares @ features, float(shares @ target)
    return (
        centre,
        level,
        (features[own] - centre) * roots[own, None],
        ((target - level) * roots)[own],
    )


def ridge(
    features: np.ndarray,
    target: np.ndarray,
    seed: int,
    groups: Groups = None,
    weights: Weights = None,
    least: float = -7,
) -> tuple[Linear, np.ndarray]:
    """Ridge regression, with leave-one-out predictions, or those of ten folds of groups.

    scikit-learn's RidgeCV keeps no held-out predictions of groups, nor signed ones of rows.
    """
    weights = or_ones(weights, len(target))
    penalties = weights.sum() * 10 ** np.arange(least, 2.1, 0.5)
    centre, level, rows, values = _centred(features, target, weights)
    _, singular, directions = np.linalg.svd(rows, full_matrices=False)
    # A rotation changes no prediction, and drops the spare columns of a wide table.
    rotated, shrinking = (
        (features - centre) @ directions.T,
        1 / (singular[:, None] ** 2 + penalties),
    )
    slopes = (directions @ (rows.T @ values))[:, None] * shrinking
    if groups is None:
        leverage = weights[:, None] * (rotated**2 @ shrinking + 1 / weights.sum())
        errors = target[:, None] - level - rotated @ slopes
        paths = target[:, None] - errors / np.maximum(1 - leverage, 1e-12)
    else:
        fold = grouping.folds(groups, len(target), most=10, random=np.random.default_rng(seed))
        paths = _ridge_paths(rotated, target, penalties, fold, weights)
    best = np.argmin(weights @ (paths - target[:, None]) ** 2)
    chosen = directions.T @ slopes[:, best]
    return Linear(chosen, level - float(centre @ chosen)), paths[:, best]


def _ridge_paths(
    features: np.ndarray,
    target: np.ndarray,
    penalties: np.ndarray,
    fold: np.ndarray,
    weights: Weights = None,
) -> np.ndarray:
    """Held-out predictions for every penalty."""
    paths = np.empty((len(target), len(penalties)))
    for out in fold == np.unique(fold)[:, None]:
        centre, level, rows, values = _centred(features, target, or_ones(weights, len(out)) * ~out)
        sizes, vectors = np.linalg.eigh(rows.T @ rows)
        pull = vectors.T @ (rows.T @ values)
        slopes = vectors @ (pull[:, None] / (np.maximum(sizes, 0)[:, None] + penalties))
        paths[out] = level + (features[out] - centre) @ slopes
    return paths


def lasso(
    features: np.ndarray,
    target: np.ndarray,
    seed: int,
    groups: Groups = None,
    weights: Weights = None,
) -> tuple[Linear, np.ndarray]:
    """For a standardised target that few of the covariates drive: the mean of five folds' fits."""
    weights, penalties = or_ones(weights, len(target)), np.geomspace(0.5, 0.005, 12)
    fold = grouping.folds(groups, len(target), most=5, random=np.random.default_rng(seed))
    paths, fits = np.zeros((len(target), len(penalties))), []
    for out in fold == np.unique(fold)[:, None]:
        centre, level, rows, values = _centred(features, target, weights * ~out)
        slopes = np.zeros((len(centre), len(penalties)))
        if values.any():
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                slopes = lasso_path(rows, values, alphas=penalties, max_iter=60, tol=1e-3)[1]
        fits.append(np.vstack([slopes, level - centre @ slopes]))
        paths[out] = features[out] @ slopes + fits[-1][-1]
    best = np.argmin(weights @ (paths - target[:, None]) ** 2)
    mean = np.mean(fits, axis=0)[:, best]
    return Linear(mean[:-1], float(mean[-1])), paths[:, best]
