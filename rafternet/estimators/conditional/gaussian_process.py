"""A Gaussian process for the stack: nothing else does as well on a smooth, quiet response.

scikit-learn's holds a rows × rows × covariates array for its gradient, and has no
leave-one-out predictions.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from rafternet.inputs import groups as grouping
from rafternet.inputs import limits
from rafternet.inputs.groups import Groups
from rafternet.inputs.weights import Weights, or_ones
from rafternet.storage import stored_as

MAX_ROWS = 2_000
TUNING_ROWS = 400
MAX_FEATURES = 60
ROWS_FOR_A_SETTING = 30


def _matern(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Matérn 5/2 correlations, and minus twice their derivative by squared distance."""
    # In place, since new arrays of this size cost more than the arithmetic.
    squares = (-10 * left) @ right.T
    squares += 5 * (left**2).sum(axis=1)[:, None]
    squares += 5 * (right**2).sum(axis=1)
    slope = np.sqrt(np.maximum(squares, 0, out=squares))
    decay = np.negative(slope)
    np.exp(decay, out=decay)
    slope += 1
    slope *= decay
    squares *= decay
    squares /= 3
    squares += slope
    slope *= 5 / 3
    return squares, slope


def _covariance(left: np.ndarray, right: np.ndarray, settings: np.ndarray) -> np.ndarray:
    """`settings` are the variances of the curved part, linear part and noise, then lengths."""
    curved = _matern(left / settings[3:], right / settings[3:])[0]
    return settings[0] * curved + settings[1] * (left @ right.T)


def _inverse(covariance: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, float]:
    """The inverse of the covariance with noise added, and half its log-determinant."""
    covariance.flat[:: len(covariance) + 1] += noise + 1e-10 * covariance.diagonal().max()
    factor = linalg.cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
    half_log_determinant = float(np.log(factor.diagonal()).sum())
    lower = linalg.lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    inverse = np.add(lower, lower.T, order="C")
    inverse.flat[:: len(inverse) + 1] /= 2
    return inverse, half_log_determinant


class _Prior(NamedTuple):
    """A log-normal prior; its width and bounds are on the logarithm."""

    median: float
    width: float
    bounds: tuple[float, float]


def _tune(rows: np.ndarray, targets: np.ndarray, groups: Groups = None) -> np.ndarray:
    """The most probable settings for all the `targets`, under a wide log-normal prior.

    With `groups` there is one more at the end: the variance of an effect that a group shares.
    """
    grouped = groups is not None
    together = 0 if groups is None else groups[:, None] == groups
    p, d, products = rows.shape[1], targets.shape[1], rows @ rows.T
    priors = [
        _Prior(median=0.5, width=2, bounds=(-8, 8)),  # the curved part's variance
        _Prior(median=0.1 / p, width=2, bounds=(-12, 3)),  # the linear part's
        _Prior(median=0.1, width=4, bounds=(-16, 1)),  # the noise's
        *[_Prior(median=2 * np.sqrt(p), width=1.5, bounds=(-3, 8))] * p,  # the lengths
    ]
    if grouped:
        priors.append(_Prior(median=0.2, width=2, bounds=(-16, 2)))
    medians, widths, bounds = zip(*priors, strict=True)
    centre, width = np.log(medians), np.array(widths)

    def misfit(logs: np.ndarray) -> tuple[float, np.ndarray]:
        curved, linear, noise = np.exp(logs[:3])
        scaled = rows / np.exp(logs[3 : 3 + p])
        correlation, slope = _matern(scaled, scaled)
        covariance = curved * correlation + linear * products
        if grouped:
            covariance += np.exp(logs[-1]) * together
        inverse, half_log_determinant = _inverse(covariance, noise)
        weights = inverse @ targets
        pull = inverse  # becomes the derivative by the covariance
        pull *= d / 2
        pull -= (weights / 2) @ weights.T
        slope *= pull
        by_length = (
            2 * curved * (slope.sum(axis=1) @ scaled**2 - np.sum(scaled * (slope @ scaled), axis=0))
        )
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
            np.vdot(targets, weights) / 2 + d * half_log_determinant + away @ away / 2,
            gradient + away / width,
        )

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
        pairs, own = zip(self.settings, self.weights, strict=True), features[:, self.columns]
        return np.mean([_means(own, self.rows, *pair) for pair in pairs], axis=0)


def _means(
    new: np.ndarray, rows: np.ndarray, settings: np.ndarray, pulls: np.ndarray
) -> np.ndarray:
    means = np.empty((len(new), *pulls.shape[1:]))
    for part in limits.chunks(len(new), 4 * len(rows)):
        means[part] = _covariance(new[part], rows, settings) @ pulls
    return means


def gaussian_process(
    features: np.ndarray,
    target: np.ndarray,
    seed: int,
    groups: Groups = None,
    weights: Weights = None,
) -> tuple[GaussianProcess, np.ndarray]:
    """Fit to a standardised target, with predictions that leave out one row or group."""
    column = or_ones(weights, len(target))[:, None]
    models, held_out = joint_process(features, target[:, None], seed, groups, column)
    return models[0], held_out[:, 0]


def joint_process(
    features: np.ndarray, targets: np.ndarray, seed: int, groups: Groups, weights: np.ndarray
) -> tuple[list[GaussianProcess], np.ndarray]:
    """Processes with the same settings, from the rows that have every target.

    A row's weight divides its noise. With `groups`, each has an effect of its own, which
    predictions leave out, as for a new group.
    """
    rng, n, mass = np.random.default_rng(seed), len(targets), weights.min(axis=1)
    ties = (((weights * targets).T @ features) ** 2).sum(axis=0)
    columns = np.argsort(-ties, kind="stable")[:MAX_FEATURES]
    features = features[:, columns]
    order = rng.permutation(n) if groups is None else grouping.spread_over(groups, TUNING_ROWS, rng)
    order = order[mass[order] > 0]
    kept = order[:MAX_ROWS]
    # Settings tuned on a row flatter its prediction. In a small table that would mislead the
    # stack, so there each third of the rows is predicted with settings from the others.
    ample = min(2 * TUNING_ROWS, ROWS_FOR_A_SETTING * (3 + len(columns)))
    small = min(grouping.count(groups, n), len(order)) < ample
    fold = grouping.folds(groups, n, 3 if small else 1, rng)
    rows, held_out, all_settings, all_pulls = features[kept], np.empty(targets.shape), [], []
    for part in range(fold.max() + 1):
        tuning = order[fold[order] != part]
        tuning = (tuning if len(tuning) else order)[:TUNING_ROWS]
        settings = _tune(features[tuning], targets[tuning], grouping.among(groups, tuning))
        shared = 0 if groups is None else settings[-1] * (groups[kept, None] == groups[kept])
        settings = settings[: 3 + len(columns)]
        noise = settings[2] * mass[kept].mean() / mass[kept]
        inverse, _ = _inverse(_covariance(rows, rows, settings) + shared, noise)
        pulls = inverse @ targets[kept]
        if groups is None:
            own = fold[kept] == part
            held_out[kept[own]] = (targets[kept] - pulls / inverse.diagonal()[:, None])[own]
            unseen = np.setdiff1d(np.flatnonzero(fold == part), kept)
        else:
            for label in np.unique(groups[kept][fold[kept] == part]):
                own, members = np.flatnonzero(groups[kept] == label), groups == label
                # The weights of a fit without this group, from the inverse for all of them.
                errors = np.linalg.solve(inverse[np.ix_(own, own)], pulls[own])
                without = pulls - inverse[own].T @ errors
                held_out[members] = _means(features[members], rows, settings, without)
            unseen = np.flatnonzero((fold == part) & ~np.isin(groups, groups[kept]))
        held_out[unseen] = _means(features[unseen], rows, settings, pulls)
        all_settings.append(settings)
        all_pulls.append(pulls)
    by_target = np.moveaxis(np.array(all_pulls), 2, 0)
    return [
        GaussianProcess(columns, rows, np.array(all_settings), p.copy()) for p in by_target
    ], held_out
