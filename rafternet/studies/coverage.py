"""Joint regions against boxes of one interval for each response."""

import numpy as np
import pandas as pd

from rafternet.estimators.base import JointRegressor
from rafternet.inputs import Tabular


def box_volumes(observed: np.ndarray, draws: np.ndarray, covered: int) -> np.ndarray:
    """The volumes of the smallest boxes of central intervals that hold `covered` of the rows.

    Every interval has the same level, found on these very rows. Past the outermost draws the
    intervals grow in proportion, so any coverage can be met.
    """
    ordered, m = np.sort(draws, axis=1), draws.shape[1]

    def ends(size: float) -> tuple[np.ndarray, np.ndarray]:
        step = round(max(1 - size, 0) * (m - 1) / 2)
        low, high = ordered[:, step], ordered[:, m - 1 - step]
        return low - max(size - 1, 0) * (high - low), high + max(size - 1, 0) * (high - low)

    small, large = 0.0, 64.0
    for _ in range(25):
        low, high = ends(size := (small + large) / 2)
        enough = ((low <= observed) & (observed <= high)).all(axis=1).sum() >= covered
        small, large = (small, size) if enough else (size, large)
    low, high = ends(large)
    return (high - low).prod(axis=1)


def regions_and_boxes(
    model: JointRegressor, X: Tabular, Y: Tabular, coverage: float = 0.9
) -> pd.DataFrame:
    """For each test row: whether its region covers it, its volume, and that of a box.

    The boxes cover exactly as many of the rows as the regions do.
    """
    region = model.predict_region(X, coverage)
    covered = region.contains(Y)
    boxes = box_volumes(
        np.asarray(Y, float), model.sample(X, 2000, model.seed_), int(covered.sum())
    )
    return pd.DataFrame({"covered": covered, "volume": region.volume, "box_volume": boxes})
