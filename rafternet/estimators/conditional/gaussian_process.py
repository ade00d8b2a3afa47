"""A Gaussian process for the stack: nothing else does as well on a smooth, quiet response.

scikit-learn's holds a rows × rows × covariates array for its gradient, and has no
leave-one-out predictions.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from rafternet.inputs import groups as grouping
from rafternet.inputs import limits
from rafternet.inputs.groups import Groups
from rafternet.storage import stored_as

MAX_ROWS = 2_000
TUNING_ROWS = 400
MAX_FEATURES = 60


def _matern(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Matérn 5/2 correlations, and minus twice their derivative by squared distance."""
    distance = cdist(left, right) * np.sqrt(5)
    decay = np.exp(-distance)
    slope = (1 + distance) * decay
    return slope + distance * distance * decay / 3, slope * (5 / 3)


def _covariance(left: np.ndarray, right: np.ndarray, settings: np.ndarray) -> np.ndarray:
    """`settings` are the variances of the curved part, linear part and noise, then lengths."""
    curved = _matern(left / settings[3:], right / settings[3:])[0]
    return settings[0] * curved + settings[1] * (left @ right.T)


def _inverse(covariance: np.ndarray, noise: float) -> tuple[np.ndarray, float]:
    """The inverse of the covariance with noise added, and half its log-determinant."""
    covariance.flat[:: len(covariance) + 1] += noise + 1e-10 * covariance.diagonal().max()
    factor = linalg.cholesky(covariance, lower=True, check_finite=False)
    lower = linalg.lapack.dpotri(factor, lower=True)[0]
    return lower + np.tril(lower, -1).T, float(np.log(factor.diagonal()).sum())


def _tune(rows: np.ndarray, target: np.ndarray, groups: Groups = None) -> np.ndarray:
    """The most probable settings, under a wide log-normal prior.

    With `groups` there is one more at the end: the variance of an effect that a group shares.
    """
    grouped = groups is not None
    together = 0 if groups is None else groups[:, None] == groups
    p, products = rows.shape[1], rows @ rows.T
    centre = np.log([0.5, 0.1 / p, 0.1, *[2 * np.sqrt(p)] * p, *[0.2] * grouped])
    width = np.array([2, 2, 4, *[1.5] * p, *[2] * grouped])

    def misfit(logs: np.ndarray) -> tuple[float, np.ndarray]:
        curved, linear, noise = np.exp(logs[:3])
        scaled = rows / np.exp(logs[3 : 3 + p])
        correlation, slope = _matern(scaled, scaled)
        covariance = curved * correlation + linear * products
        if grouped:
            covariance += np.exp(logs[-1]) * together
        inverse, half_log_determinant = _inverse(covariance, noise)
        weights = inverse @ target
        pull = (inverse - np.outer(weights, weights)) / 2  # the derivative by the covariance
        slope *= curved * pull
        by_length = 2 * (slope.sum(axis=1) @ scaled**2 - np.sum(scaled * (slope @ scaled), axis=0))
        gradient = [
            curved * np.vdot(pull, correlation),
            linear * np.vdot(pull, products),
            noise * pull.trace(),
            *by_length,
        ]
        if grouped:
            gradient.append(np.exp(logs[-1]) * pull[together].sum())
        away = (logs - centre) / width
        return (
            target @ weights / 2 + half_log_determinant + away @ away / 2,
            gradient + away / width,
        )

    bounds = [(-8, 8), (-12, 3), (-16, 1), *[(-3, 8)] * p, *[(-16, 2)] * grouped]
    options = {"maxiter": 30, "maxfun": 40, "ftol": 1e-4}
    return np.exp(
        optimize.minimize(
            misfit, centre, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        ).x
    )


@stored_as("GaussianProcess")
@dataclass
class GaussianProcess:
    """The mean of a few processes on the same rows, with different settings."""

    columns: np.ndarray
    rows: np.ndarray
    settings: np.ndarray
    weights: np.ndarray

    def predict(self, features: np.ndarray) -> np.ndarray:
        total = np.zeros(len(features))
        for part in limits.chunks(len(features), 4 * len(self.rows)):
            for settings, weights in zip(self.settings, self.weights, strict=True):
                total[part] += (
                    _covariance(features[part][:, self.columns], self.rows, settings) @ weights
                )
        return total / len(self.weights)


def gaussian_process(
    features: np.ndarray, target: np.ndarray, seed: int, groups: Groups = None
) -> tuple[GaussianProcess, np.ndarray]:
    """Fit to a standardised target, with predictions that leave out one row or group."""
    rng = np.random.default_rng(seed)
    columns = np.argsort(-np.abs(target @ features), kind="stable")[:MAX_FEATURES]
    if groups is not None:
        return _with_group_effects(features[:, columns], columns, target, groups, rng)
    kept, rest = np.split(rng.permutation(len(target)), [MAX_ROWS])
    rows, values = features[kept][:, columns], target[kept]
    # Settings tuned on a row flatter its prediction. In a small table that would mislead the
    # stack, so there each third of the rows is predicted with settings from the others.
    places = np.arange(len(kept))
    folds = np.array_split(places, 3 if len(kept) < 2 * TUNING_ROWS else 1)
    held_out, all_settings, all_weights = np.empty(len(target)), [], []
    for fold in folds:
        tuning = (np.setdiff1d(places, fold) if len(folds) > 1 else places)[:TUNING_ROWS]
        settings = _tune(rows[tuning], values[tuning])
        inverse, _ = _inverse(_covariance(rows, rows, settings), settings[2])
        weights = inverse @ values
        held_out[kept[fold]] = (values - weights / inverse.diagonal())[fold]
        all_settings.append(settings)
        all_weights.append(weights)
    model = GaussianProcess(columns, rows, np.array(all_settings), np.array(all_weights))
    held_out[rest] = model.predict(features[rest])
    return model, held_out


def _with_group_effects(
    features: np.ndarray,
    columns: np.ndarray,
    target: np.ndarray,
    groups: np.ndarray,
    rng: np.random.Generator,
) -> tuple[GaussianProcess, np.ndarray]:
    """Each group has an effect of its own, which predictions leave out, as for a new group."""
    order = grouping.spread_over(groups, TUNING_ROWS, rng)
    kept, count = order[:MAX_ROWS], grouping.count(groups, len(groups))
    rows, values, labels = features[kept], target[kept], groups[kept]
    fold = grouping.folds(groups, len(groups), 3 if count < 2 * TUNING_ROWS else 1, rng)
    members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    held_out, all_settings, all_weights = np.empty(len(target)), [], []
    for part in range(fold.max() + 1):
        tuning = order[(fold[order] != part) | (fold.max() == 0)][:TUNING_ROWS]
        *others, shared = _tune(features[tuning], target[tuning], groups[tuning])
        settings = np.array(others)
        covariance = _covariance(rows, rows, settings) + shared * (labels[:, None] == labels)
        inverse, _ = _inverse(covariance, settings[2])
        weights = inverse @ values
        fitted = GaussianProcess(np.arange(rows.shape[1]), rows, settings[None], weights[None])
        unseen = (fold == part) & ~np.isin(groups, labels)
        held_out[unseen] = fitted.predict(features[unseen])
        for label in np.unique(labels[fold[kept] == part]):
            own = np.flatnonzero(labels == label)
            # The weights of a fit without this group, from the inverse for all of them.
            errors = np.linalg.solve(inverse[np.ix_(own, own)], weights[own])
            fitted.weights = (weights - errors @ inverse[own])[None]
            held_out[members[label]] = fitted.predict(features[members[label]])
        all_settings.append(settings)
        all_weights.append(weights)
    return GaussianProcess(columns, rows, np.array(all_settings), np.array(all_weights)), held_out
