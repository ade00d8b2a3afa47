"""Ranks and selections that are the same on every processor.

NumPy's default sort, and its partition, order ties by the processor's instruction set.
"""

import numpy as np
from scipy.stats import rankdata


def pseudo_observations(values: np.ndarray, rng: np.random.Generator | None = None) -> np.ndarray:
    """Each column's ranks over n + 1. Ties share their mean rank, or `rng` breaks them.

    >>> pseudo_observations(np.array([[10.0], [30.0], [20.0]])).ravel().tolist()
    [0.25, 0.75, 0.5]
    """
    values = np.asarray(values)
    if rng is None:
        return rankdata(values, axis=0) / (len(values) + 1)
    ranks = np.empty(values.shape)
    for column, ranked in zip(values.T, ranks.T, strict=True):
        shuffled = rng.permutation(len(values))
        ranked[shuffled[np.argsort(column[shuffled], kind="stable")]] = np.arange(len(values)) + 1
    return ranks / (len(values) + 1)


def smallest(values: np.ndarray, count: int) -> np.ndarray:
    """Where the `count` smallest values along the last axis are. Of equal ones, the first count.

    >>> smallest(np.array([5, 1, 5, 5, 0]), 3).tolist()
    [0, 1, 4]
    """
    limit = np.partition(values, count - 1)[..., count - 1, None]
    below = values < limit
    tied = values == limit
    room = count - below.sum(axis=-1, keepdims=True)
    chosen = below | (tied & (tied.cumsum(axis=-1, dtype=np.int32) <= room))
    return np.nonzero(chosen)[-1].reshape(*values.shape[:-1], count)
