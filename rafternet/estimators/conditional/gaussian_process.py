"""A Gaussian process for the stack: nothing else does as well on a smooth, quiet response.

scikit-learn's holds a rows × rows × covariates array for its gradient, and has no
leave-one-out predictions.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from rafternet.inputs import limits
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


def _tune(rows: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The most probable settings, under a wide log-normal prior."""
    p, products = rows.shape[1], rows @ rows.T
    centre = np.log([0.5, 0.1 / p, 0.1, *[2 * np.sqrt(p)] * p])
    width = np.array([2, 2, 4, *[1.5] * p])

    def misfit(logs: np.ndarray) -> tuple[float, np.ndarray]:
        curved, linear, noise = np.exp(logs[:3])
        scaled = rows / np.exp(logs[3:])
        correlation, slope = _matern(scaled, scaled)
        inverse, half_log_determinant = _inverse(curved * correlation + linear * products, noise)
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
        away = (logs - centre) / width
        return (
            target @ weights / 2 + half_log_determinant + away @ away / 2,
            gradient + away / width,
        )

    bounds = [(-8, 8), (-12, 3), (-16, 1), *[(-3, 8)] * p]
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
    features: np.ndarray, target: np.ndarray, seed: int
) -> tuple[GaussianProcess, np.ndarray]:
    """Fit to a standardised target, with leave-one-out predictions."""
    kept, rest = np.split(np.random.default_rng(seed).permutation(len(target)), [MAX_ROWS])
    columns = np.argsort(-np.abs(target @ features), kind="stable")[:MAX_FEATURES]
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
