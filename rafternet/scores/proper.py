"""Proper scores: the true joint distribution has the lowest expected value."""

from itertools import combinations

import numpy as np

from rafternet.files import compiled
from rafternet.inputs import Tabular
from rafternet.scores.shapes import checked


def energy_score(observed: Tabular, draws: Tabular) -> np.ndarray:
    r"""Each row's energy score (Gneiting and Raftery, 2007), in its unbiased form.

    .. math:: \frac{1}{m} \sum_i \|\hat x^{(i)} - x\|
        - \frac{1}{2m(m-1)} \sum_{i \ne j} \|\hat x^{(i)} - \hat x^{(j)}\|

    With a single draw it is that draw's distance. Standardise the responses first if their
    units differ.

    Parameters
    ----------
    observed : array of shape (rows, responses)
    draws : array of shape (rows, draws, responses)

    Returns
    -------
    ndarray of shape (rows,)

    Examples
    --------
    >>> from rafternet.scores import energy_score
    >>> energy_score([[0, 0]], [[[3, 4], [6, 8]]])
    array([5.])
    """
    observed, draws = checked(observed, draws)
    errors = draws - observed[:, None]
    return np.linalg.norm(errors, axis=2).mean(axis=1) - _mean_pair_distances(errors) / 2


@compiled(fastmath=True)
def _mean_pair_distances(draws: np.ndarray) -> np.ndarray:
    rows, m, d = draws.shape
    totals, squares = np.zeros(rows), np.zeros(m)
    columns = np.zeros((d + -d % 3, m))  # three axes a pass spare most trips to memory
    for row in range(rows):
        for i in range(m):
            for axis in range(d):
                columns[axis, i] = draws[row, i, axis]
        for i in range(1, m):
            total = 0.0
            for axis in range(0, d, 3):
                # Reading the point once, and the rows by their index, lets the loops vectorise.
                xs, ys, zs = columns[axis], columns[axis + 1], columns[axis + 2]
                x, y, z = xs[i], ys[i], zs[i]
                if axis + 3 < d:
                    for j in range(i):
                        squares[j] += (xs[j] - x) ** 2 + (ys[j] - y) ** 2 + (zs[j] - z) ** 2
                    continue
                for j in range(i):
                    last = (xs[j] - x) ** 2 + (ys[j] - y) ** 2 + (zs[j] - z) ** 2
                    total += np.sqrt(squares[j] + last)
                    squares[j] = 0
            totals[row] += total
    return totals / max(m * (m - 1) // 2, 1)


def variogram_score(observed: Tabular, draws: Tabular, p: float = 0.5) -> np.ndarray:
    r"""Each row's variogram score (Scheuerer and Hamill, 2015), with unit weights.

    .. math:: \sum_{j \ne l} \Bigl(|x_j - x_l|^p
        - \frac{1}{m} \sum_i |\hat x_j^{(i)} - \hat x_l^{(i)}|^p\Bigr)^2

    It reacts to wrong correlations more than the energy score does.

    Parameters
    ----------
    observed : array of shape (rows, responses)
    draws : array of shape (rows, draws, responses)
    p : float
        The order of the variogram.

    Returns
    -------
    ndarray of shape (rows,)

    Examples
    --------
    >>> from rafternet.scores import variogram_score
    >>> variogram_score([[0, 4]], [[[0, 1], [1, 0]]])
    array([2.])
    """
    observed, draws = checked(observed, draws)
    columns, total = np.ascontiguousarray(draws.transpose(2, 0, 1)), np.zeros(len(observed))
    for j, k in combinations(range(observed.shape[1]), 2):
        expected = (np.abs(columns[j] - columns[k]) ** p).mean(axis=1)
        total += 2 * (np.abs(observed[:, j] - observed[:, k]) ** p - expected) ** 2
    return total
