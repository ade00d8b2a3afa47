"""Standard units, in which every response counts alike."""

import numpy as np

from rafternet.inputs.frames import Tabular


def standard_units(train: Tabular) -> tuple[np.ndarray, np.ndarray]:
    """Each response's mean and standard deviation in the training rows."""
    train = np.asarray(train, float)
    return train.mean(axis=0), train.std(axis=0)


def standardised(values: Tabular, train: Tabular) -> np.ndarray:
    """Responses or draws in the training rows' standard units.

    >>> standardised([[4, 40]], train=[[1, 0], [3, 20]])
    array([[2., 3.]])
    """
    centres, scales = standard_units(train)
    return (np.asarray(values, float) - centres) / scales
