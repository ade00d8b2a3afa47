"""Simulated responses whose correlation is a known function of one covariate."""

from collections.abc import Callable

import numpy as np

from rafternet import scores
from rafternet.estimators.base import JointRegressor

Correlation = Callable[[np.ndarray], np.ndarray]


def draw(
    x: np.ndarray, correlation: Correlation, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """Draws (rows, draws, 2) with means sin(2x) and x, unit variances and this correlation."""
    first, second = rng.standard_normal((2, len(x), draws))
    rho = correlation(x)
    return np.stack([np.sin(2 * x) + first, x + rho * first + np.sqrt(1 - rho**2) * second], axis=2)


def table(rows: int, correlation: Correlation, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """One covariate, uniform from -1 to 1, and two responses."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(-1, 1, (rows, 1))
    return x, draw(x, correlation, 1, rng)[:, 0]


def fitted_correlation(model: JointRegressor, x: np.ndarray) -> np.ndarray:
    """The correlation of the model's draws at each row of `x`."""
    return np.array([np.corrcoef(draws.T)[0, 1] for draws in model.sample(x, 4000)])


def excess_energy(model: JointRegressor, correlation: Correlation, seed: int) -> float:
    """How far the model's energy score on 3,000 new rows is above the truth's, as a share."""
    x, observed = table(3000, correlation, seed)
    true = draw(x, correlation, 300, np.random.default_rng(seed + 1))
    ours, best = (scores.energy_score(observed, d).mean() for d in (model.sample(x, 300), true))
    return float(ours / best - 1)
