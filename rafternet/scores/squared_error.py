"""The paper's score for predictions."""

import numpy as np

from rafternet.inputs import Tabular
from rafternet.scores.shapes import checked


def amse(observed: Tabular, draws: Tabular) -> float:
    r"""The average mean squared error of Hofert, Prasad and Zhu.

    .. math:: \frac{1}{n m} \sum_{k=1}^n \sum_{i=1}^m \|\hat x_k^{(i)} - x_k\|^2

    It is a sum over the responses, so it cannot see how they depend on each other.

    Parameters
    ----------
    observed : array of shape (rows, responses)
    draws : array of shape (rows, draws, responses)

    Returns
    -------
    float

    Examples
    --------
    >>> from rafternet.scores import amse
    >>> amse([[0, 0]], [[[3, 4], [0, 0]]])
    12.5
    """
    observed, draws = checked(observed, draws)
    return float(np.mean(np.sum((draws - observed[:, None]) ** 2, axis=2)))
