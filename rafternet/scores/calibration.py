"""Whether observations fall where the draws say they should."""

import numpy as np

from rafternet.inputs import Tabular
from rafternet.scores.shapes import checked
from rafternet.seeds import Seed, generator


def interval_coverage(observed: Tabular, draws: Tabular, level: float = 0.9) -> np.ndarray:
    """For each response, the share of rows within the central interval of their draws.

    Parameters
    ----------
    observed : array of shape (rows, responses)
    draws : array of shape (rows, draws, responses)
    level : float
        The share of the draws that an interval holds.

    Returns
    -------
    ndarray of shape (responses,)

    Examples
    --------
    >>> from rafternet.scores import interval_coverage
    >>> interval_coverage([[0], [9]], [[[-1], [1]], [[-1], [1]]])
    array([0.5])
    """
    observed, draws = checked(observed, draws)
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=1)
    return ((low <= observed) & (observed <= high)).mean(axis=0)


def rank_fractions(observed: Tabular, draws: Tabular, random_state: Seed = 0) -> np.ndarray:
    """Each observation's place among its draws, which is uniform if they are calibrated.

    Ties are broken at random, so that counts are judged fairly.

    Parameters
    ----------
    observed : array of shape (rows, responses)
    draws : array of shape (rows, draws, responses)
    random_state : int or Generator

    Returns
    -------
    ndarray of shape (rows, responses)
        From 0 to 1.

    Examples
    --------
    >>> import numpy as np
    >>> from rafternet.scores import rank_fractions
    >>> rank_fractions([[89.5]], np.arange(100).reshape(1, 100, 1)).round(1)
    array([[0.9]])
    """
    observed, draws = checked(observed, draws)
    below, tied = (draws < observed[:, None]).sum(axis=1), (draws == observed[:, None]).sum(axis=1)
    return (below + generator(random_state).random(below.shape) * (tied + 1)) / (draws.shape[1] + 1)
