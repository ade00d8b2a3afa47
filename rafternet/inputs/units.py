"""Standard units, in which every response counts alike."""

import numpy as np

from rafternet.inputs.frames import Tabular
from rafternet.inputs.weights import Weights, or_ones


def standard_units(train: Tabular, weights: Weights = None) -> tuple[np.ndarray, np.ndarray]:
    """Each response's mean and standard deviation in the training rows that have it."""
    train = np.asarray(train, float)
    if weights is None and not np.isnan(train).any():
        return train.mean(axis=0), train.std(axis=0)
    masses, values = (or_ones(weights, len(train)) * ~np.isnan(train.T)).T, np.nan_to_num(train)
    centres = np.average(values, axis=0, weights=masses)
    return centres, np.sqrt(np.average((values - centres) ** 2, axis=0, weights=masses))


def standardised(values: Tabular, train: Tabular) -> np.ndarray:
    """Responses or draws in the training rows' standard units.

    >>> standardised([[4, 40]], train=[[1, 0], [3, 20]])
    array([[2., 3.]])
    """
    centres, scales = standard_units(train)
    return (np.asarray(values, float) - centres) / scales
