"""How often the 90% regions hold all of a held-out row's responses, and what one looks like."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure

from rafternet.analysis.accuracy import LEVEL
from rafternet.analysis.holdout import Holdout
from rafternet.analysis.uncertainty import error_of_claim, mean
from rafternet.errors import InputError
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.regions import Region
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.weights import resampled

FEWEST_ROWS = 5
ENOUGH_TO_HALVE = 150  # independent test rows; with fewer, the regions are calibrated by refitting


@dataclass
class Outline:
    """One row's region in the plane of two responses."""

    observed: pd.Series  # those two responses
    inside: bool
    curves: list[np.ndarray]  # each of shape (points, 2)
    marks: np.ndarray  # (points, 2), in their place if a response takes few values


@dataclass
class RegionCheck:
    """The share of so many `rows` that were `held`, and its standard error."""

    held: float
    error: float
    rows: int
    outline: Outline | None  # of the first row


def check_regions(model: JointRegressor, test: Dataset, holdout: Holdout) -> RegionCheck | str:
    """Judge on rows that neither trained nor calibrated the regions, or say why that failed."""
    judged, calibration = test.take(np.flatnonzero(test.responses.notna().all(axis=1))), None
    if len(judged) < FEWEST_ROWS:
        return f"Only {len(judged)} held-out row(s) have every response."
    if holdout.time is None and holdout.units(judged).max() + 1 >= ENOUGH_TO_HALVE:
        judged, others = holdout.halves(judged)
        if (weights := holdout.weights_of(others)) is not None:
            others = others.take(resampled(weights, len(others), np.random.default_rng(0)))
        calibration = others.covariates, holdout.declared(others)
    try:
        region = model.predict_region(judged.covariates, LEVEL, calibration=calibration)
    except InputError as error:
        return str(error)
    covered = region.contains(holdout.declared(judged))
    weights = holdout.weights_of(judged)
    doubt = error_of_claim(covered * 1.0, LEVEL * (1 - LEVEL), holdout.units(judged), weights)
    numbers, outline = test.responses.drop(columns=list(holdout.levels)), None
    if numbers.shape[1] > 1:
        ties = numbers.corr("spearman").abs().fillna(0)
        pair = list(max(combinations(numbers, 2), key=lambda two: ties.loc[two]))
        outline = Outline(judged.responses[pair].iloc[0], covered[0], *_traced(region, pair))
    return RegionCheck(mean(covered, weights), doubt, len(judged), outline)


def _traced(region: Region, pair: list[str]) -> tuple[list[np.ndarray], np.ndarray]:
    """The curves and the marks that `Region.plot` draws, as plain numbers."""
    ax = region.plot(ax=Figure().add_subplot(), responses=pair)
    if ax.collections and isinstance(outline := ax.collections[-1], ContourSet):
        curves = [curve for path in outline.get_paths() for curve in path.to_polygons()]
        return list(map(np.asarray, curves)), np.empty((0, 2))
    marks = [
        *(each.get_offsets() for each in ax.collections),
        *(bar.get_xydata() for bar in ax.lines),
    ]
    return [], np.vstack(marks)
