"""The correlations of normal scores, some of which are known only to lie in an interval."""

import numpy as np

from rafternet.estimators.conditional import likelihood

ITERATIONS = 40  # of which the later half are averaged
FACTOR_ITERATIONS = 5


def fit_correlations(
    scores: np.ndarray, intervals: np.ndarray, weights: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The correlations (d, d), and scores (rows, d) that are drawn together under them.

    The given `scores` are one value from each of the `intervals` (rows, 2, d), or NaN. They were
    drawn one response at a time, so they correlate too little. Stochastic EM mends that: it draws
    each again given the row's others, estimates the correlations anew, and repeats.
    """
    roots = np.sqrt(weights[:, None])
    units = np.sqrt(weights @ np.nan_to_num(scores) ** 2 / (weights @ ~np.isnan(scores) + 1e-12))
    units += 1e-100
    values = np.ascontiguousarray(np.nan_to_num(scores) / units)
    ends = np.ascontiguousarray(intervals / units)
    found = [_shrunk(values * roots)]
    for _ in range(ITERATIONS if (ends[:, 0] < ends[:, 1]).any() else 0):
        likelihood.redraw(values, ends, np.linalg.inv(found[-1]), rng)
        found.append(_shrunk(values * roots))
    return np.mean(found[len(found) // 2 :], axis=0), values * units


def _shrunk(values: np.ndarray) -> np.ndarray:
    """The columns' correlations, shrunk by their share of noise (Schäfer and Strimmer).

    What many columns have in common is known far better than any one pair, and decides how often
    all are high together. It is therefore shrunk apart from the rest.
    """
    n, d = values.shape
    values = values / (np.linalg.norm(values, axis=0) + 1e-12)
    pairs = (values.T @ values) * (1 - np.eye(d))
    noise = ((1 - pairs**2) ** 2 - np.eye(d)).sum() / n
    # The leading direction of pure noise holds about 4 / (d - 1) of it.
    common, share = (pairs, 1.0) if d <= 5 else (_one_factor(pairs), 4 / (d - 1))
    kept = _signal(common, share * noise)
    rest = min(kept, _signal(pairs - common, (1 - share) * noise))
    return np.eye(d) + kept * common + rest * (pairs - common)


def _signal(pairs: np.ndarray, noise: float) -> float:
    return 1 - float(np.clip(noise / (np.square(pairs).sum() + 1e-12), 1e-4, 1))


def _one_factor(pairs: np.ndarray) -> np.ndarray:
    """The nearest correlations that one common factor would give, by principal axes."""
    loadings = np.zeros(len(pairs))
    for _ in range(FACTOR_ITERATIONS):
        variances, axes = np.linalg.eigh(pairs + np.diag(loadings**2))
        loadings = (np.sqrt(max(variances[-1], 0)) * axes[:, -1]).clip(-1, 1)
    return np.outer(loadings, loadings) * (1 - np.eye(len(pairs)))
