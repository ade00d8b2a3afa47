"""Values that stand out: wild responses, values that many rows share, covariates out of range."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import stats

from rafternet.inputs.groups import Groups
from rafternet.storage import stored_as

ATOM_SHARE, ATOM_ROWS, ATOM_GROUPS = 0.05, 5, 4
WILD_RATIO = 4  # times as far from the median as the next value
WILD_GAP = 7  # times the usual gap in that tail, on a log scale
TAIL = 10  # values that show how heavy a tail is


def atoms(values: np.ndarray, groups: Groups = None, share: float = ATOM_SHARE) -> np.ndarray:
    """The values that many rows share, and not merely because they are of one group."""
    distinct, counts = np.unique(values, return_counts=True)
    common = distinct[counts >= max(share * len(values), ATOM_ROWS)]
    if groups is None:
        return common
    return common[[len(np.unique(groups[values == value])) >= ATOM_GROUPS for value in common]]


def wild(responses: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Which responses are cut off from the rest by a gap that neither the tail before it nor a
    covariate explains; booleans of the same shape.

    >>> rng = np.random.default_rng(0)
    >>> responses = np.column_stack([[99999, *rng.normal(12, 1, 99)], rng.lognormal(0, 2, 100)])
    >>> np.argwhere(wild(responses, rng.random((100, 1))))
    array([[0, 0]])
    """
    found = np.zeros(responses.shape, bool)
    for column, marks in zip(responses.T, found.T, strict=True):
        seen = ~np.isnan(column)
        values = column[seen]
        away = values - np.median(values)
        for side in (away > 0, away < 0):
            far = side & (np.abs(away) >= _gap_end(np.abs(away), side))
            true_zeros = far.sum() > 1 and not values[far].any()
            if far.any() and not true_zeros and not _set_apart(codes[seen], far):
                marks[seen] |= far
    return found


def _gap_end(distances: np.ndarray, side: np.ndarray) -> float:
    """The least distance beyond such a gap on one side of the median, or infinity."""
    most = max(int(ATOM_SHARE * len(distances)), 1)
    far = np.unique(distances[side])[::-1][:most]
    logs = np.log(np.unique(distances[distances > 0])[::-1])
    for distance in far[::-1]:
        # The other side counts too, where it is nearer, or half a skewed tail would look wild.
        nearer = logs[logs < np.log(distance)][: TAIL + 1]
        if len(nearer) < 3 or (distances[side] >= distance).sum() > most:
            continue
        # Hill's estimate: in a Pareto tail, log gaps times their ranks are alike and exponential.
        usual = np.mean(nearer[:-1] - nearer[-1]) if len(nearer) > TAIL else 0.25
        if np.log(distance) - nearer[0] > max(np.log(WILD_RATIO), WILD_GAP * usual):
            return float(distance)
    return np.inf


def _set_apart(codes: np.ndarray, far: np.ndarray) -> bool:
    """Whether one covariate singles these rows out, as a rare kind of row with its own scale."""
    own, rest = np.nan_to_num(np.unique(codes[far], axis=0)), np.nan_to_num(codes[~far])
    low, high, span = own.min(axis=0), own.max(axis=0), np.ptp(rest, axis=0)
    if ((low > rest.max(axis=0) + span) | (high < rest.min(axis=0) - span))[span > 0].any():
        return True
    share = (((rest >= low) & (rest <= high)).sum(axis=0) + far.sum()) / len(codes)
    return bool(codes.shape[1] * len(own) * share.min() ** (len(own) - 1) < 0.01)


@stored_as("Support")
@dataclass
class Support:
    """Each covariate's training range, and how far past it a like row might fall by chance."""

    ends: np.ndarray  # (2, covariates)
    margins: np.ndarray
    distinct: np.ndarray

    @classmethod
    def learn(cls, codes: np.ndarray, is_number: np.ndarray) -> Self:
        ends = np.tile([[-np.inf], [np.inf]], codes.shape[1])
        margins, distinct = np.zeros(ends.shape), np.ones(codes.shape[1], int)
        for index in np.flatnonzero(is_number):
            column = np.sort(codes[~np.isnan(codes[:, index]), index])
            if len(column):
                ends[:, index], distinct[index] = column[[0, -1]], len(np.unique(column))
                inner = min(TAIL, len(column) // 4)
                margins[:, index] = 3 * np.abs(column[[inner, -1 - inner]] - ends[:, index])
        return cls(ends, margins, distinct)

    def beyond(self, codes: np.ndarray) -> dict[int, int]:
        """The covariates that leave the range too far or too often, each with its rows outside."""
        outside = (codes < self.ends[0]) | (codes > self.ends[1])
        found = {}
        for index in np.flatnonzero(outside.any(axis=0)):
            column, (low, high) = codes[:, index], self.ends[:, index]
            far = (column < low - self.margins[0, index]) | (column > high + self.margins[1, index])
            # Of exchangeable values, the number outside an earlier range is beta-binomial.
            new, strays = len(np.unique(column)), len(np.unique(column[outside[:, index]]))
            chance = stats.betabinom.sf(strays - 1, new, 2, max(self.distinct[index] - 1, 1))
            if far.mean() >= 0.02 or chance < 1e-3 / codes.shape[1]:
                found[int(index)] = int(outside[:, index].sum())
        return found


def blurred_columns(codes: np.ndarray) -> list[int]:
    """The covariates of which a twentieth of the values lie too close for trees to tell apart.

    Trees compare in single precision, and scikit-learn's split no gap of under 1e-7.
    """
    found = []
    for index, column in enumerate(codes.T):
        values = np.unique(column[~np.isnan(column)])
        run = max(len(values) // 20, 5)
        if (values[run:] - values[:-run] < 1e-6 * np.maximum(np.abs(values[run:]), 1)).any():
            found.append(index)
    return found
