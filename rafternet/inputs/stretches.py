"""Stretches of time, and how the level of a response moves from one to the next."""

import numpy as np
from scipy import stats

from rafternet.inputs import groups as grouping

STRETCHES = 8


def stretches(times: np.ndarray) -> np.ndarray:
    """Number the rows by their stretch, in order. Stretches hold about equally many rows.

    >>> stretches(np.array([30, 10, 10, 20]))
    array([2, 0, 0, 1])
    """
    earlier = stats.rankdata(times, "min") - 1
    return np.unique(earlier * STRETCHES // len(times), return_inverse=True)[1]


def means(stretch: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Of each column in each stretch."""
    return (
        np.column_stack([np.bincount(stretch, v) for v in values.T]) / np.bincount(stretch)[:, None]
    )


def levels(stretch: np.ndarray, features: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The targets, less the linear effects that the features show within stretches."""
    features = (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-9)
    within = features - means(stretch, features)[stretch]
    varies = within.var(axis=0) > 0.1  # the others are time itself, by some name
    within = within[:, varies]
    gram = within.T @ within + (1 + varies.sum()) * np.eye(varies.sum())
    return targets - features[:, varies] @ np.linalg.solve(gram, within.T @ targets)


def wandering(times: np.ndarray, features: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The variance that each target would gain over the times' span, were it a random walk."""
    stretch = stretches(times)
    if stretch.max() < 2:
        return np.zeros(targets.shape[1])
    values, sizes = levels(stretch, features, targets), np.bincount(stretch)
    gaps = np.diff(means(stretch, times[:, None]), axis=0) / np.ptp(times)
    steps = np.diff(means(stretch, values), axis=0)
    steps -= gaps * steps.sum(axis=0) / gaps.sum()
    order = np.argsort(times, kind="stable")
    noise = np.mean(np.diff(values[order], axis=0) ** 2, axis=0) / 2
    excess = (steps**2).sum(axis=0) * len(steps) / (len(steps) - 1)
    excess -= noise * (1 / sizes[1:] + 1 / sizes[:-1]).sum()
    # The means of neighbouring stretches differ by two thirds of the variance that their ends do.
    return 1.5 * np.maximum(excess, 0) / gaps.sum()


def shifting(
    times: np.ndarray, features: np.ndarray, targets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The share of each target's unexplained variance that lies between stretches, and the
    chance of so much by accident.
    """
    stretch = stretches(times)
    share = grouping.likeness(stretch, levels(stretch, features, targets))
    return share, grouping.by_chance(stretch, share)
