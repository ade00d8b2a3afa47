"""The values that a response can take, as its type, its bounds and its training values show."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from rafternet.inputs import extremes
from rafternet.inputs.groups import Groups
from rafternet.storage import stored_as

COARSE = 0.2  # a step of this share of the usual error is more than the rounding of a measurement
TIED = 0.75  # the most distinct values, as a share of the rows, that still show a step
MOST_LEVELS, LEAST_REPEATS = 12, 3  # for uneven values to be taken as the only possible ones
SLACK = 1e-4  # of a step, for values that were stored in single precision


@stored_as("PossibleValues")
@dataclass
class PossibleValues:
    """A range that is continuous, or holds only steps, or only some levels.

    Attributes
    ----------
    low, high : float
        The ends, which may be infinite.
    step, anchor : float
        Values are `anchor` plus a multiple of `step`; a step of 0 allows any.
    levels : ndarray of shape (levels,)
        If not empty, the only values.
    atoms : ndarray of shape (atoms,)
        Values that so many rows share that each needs a chance of its own.
    hair : float
        Half an atom's width: nothing in the data, yet enough to survive a transform and back.
    """

    low: float
    high: float
    step: float = 0.0
    anchor: float = 0.0
    levels: np.ndarray = field(default_factory=lambda: np.empty(0))
    atoms: np.ndarray = field(default_factory=lambda: np.empty(0))
    hair: float = 0.0

    @classmethod
    def learn(
        cls,
        values: np.ndarray,
        bounds: np.ndarray,
        usual_error: float,
        groups: Groups = None,
        declared: Sequence[float] | None = None,
    ) -> Self:
        """From a response's values, its known (low, high), and how well it can be predicted."""
        distinct, counts = np.unique(values, return_counts=True)
        least, most, atoms = distinct[0], distinct[-1], extremes.atoms(values, groups)
        inner = atoms[(least < atoms) & (atoms < most)]
        is_whole, step = bool((distinct == distinct.round()).all()), _common_step(distinct)
        is_few = len(distinct) <= MOST_LEVELS and counts.min() >= LEAST_REPEATS
        is_pair = len(distinct) == 2 and not most < bounds[1] < np.inf
        if declared is not None or is_pair or (is_few and not step):
            levels = distinct if declared is None else np.array(declared)
            levels = levels[(bounds[0] <= levels) & (levels <= bounds[1])]
            return cls(float(levels[0]), float(levels[-1]), levels=levels, atoms=levels)
        is_coarse = step >= COARSE * usual_error or len(inner) > 1
        if not is_coarse or len(distinct) > TIED * len(values):
            step = float(is_whole)
        if not step:  # a rounded measurement has chance ties, which a true atom far outnumbers
            tie = np.average(counts, weights=counts * ~np.isin(distinct, atoms) + 1e-9)
            chance = [value for value in inner if counts[distinct == value][0] < 4 * tie]
            atoms = np.setdiff1d(atoms, chance)
        # Many rows at an extreme mark the end of the range, and a count ends at zero.
        low = least if least in atoms else 0 if step and least >= 0 else -np.inf
        high = most if most in atoms else np.inf
        low, high = np.where(np.isfinite(bounds), bounds, [low, high])
        if step:
            low = least + step * np.ceil((low - least) / step - SLACK)
            high = least + step * np.floor((high - least) / step + SLACK)
        hair = float(1e-10 * (most - least) + 8 * np.spacing(max(-least, most)))
        found = cls(float(low), float(high), step, float(least), atoms=atoms, hair=hair)
        return found._with_tidy_ends() if step else found

    def _with_tidy_ends(self) -> Self:
        low, high = self._tidy(np.array([self.low, self.high])).tolist()
        return replace(self, low=low, high=high)

    def _tidy(self, values: np.ndarray) -> np.ndarray:
        """As decimals are written, so that 3 steps of 0.1 are 0.3; and without a negative zero."""
        if self.step.is_integer() and self.anchor.is_integer():
            return values + 0.0
        return values.round(9 - int(np.log10(self.step))) + 0.0

    @property
    def is_discrete(self) -> bool:
        return bool(self.step or len(self.levels))

    def nearest(self, values: np.ndarray) -> np.ndarray:
        """The nearest possible values, in the same shape."""
        if len(self.levels):
            return self.levels[np.searchsorted(self._level_edges()[1:-1], values)]
        if self.step:
            values = self._tidy(
                self.anchor + self.step * np.rint((values - self.anchor) / self.step)
            )
        else:
            for atom in self.atoms:
                values = np.where(np.abs(values - atom) <= self.hair, atom, values)
        return np.clip(values, self.low, self.high)

    def cells(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ends of the stretch of numbers that round to each value; equal if none other does."""
        values = self.nearest(values)
        if len(self.levels):
            edges, places = self._level_edges(), np.searchsorted(self.levels, values)
            return edges[places], edges[places + 1]
        reach = self.step / 2 or np.where(np.isin(values, self.atoms), self.hair, 0)
        return values - reach, values + reach

    def holds(self, values: np.ndarray) -> np.ndarray:
        """Which values are possible, as booleans of the same shape."""
        if not self.is_discrete:
            return (self.low <= values) & (values <= self.high)
        low, high = self.cells(values)
        return np.abs(values - self.nearest(values)) <= SLACK * (high - low)

    def _level_edges(self) -> np.ndarray:
        middles = (self.levels[1:] + self.levels[:-1]) / 2
        return np.r_[2 * self.levels[0] - middles[0], middles, 2 * self.levels[-1] - middles[-1]]


def ends(possible: Sequence[PossibleValues]) -> np.ndarray:
    """The responses' lowest and highest values, of shape (2, responses)."""
    return np.array([(each.low, each.high) for each in possible]).T


def _common_step(distinct: np.ndarray) -> float:
    """The largest step on which all the values lie, or 0.

    >>> _common_step(np.array([0.25, 0.75, 1.75])), _common_step(np.sqrt([1, 2, 3]))
    (0.5, 0.0)
    """
    gaps, span = np.diff(distinct), distinct[-1] - distinct[0]
    if (distinct == distinct.round()).all() and span < 2**53:
        return float(np.gcd.reduce(gaps.astype(np.int64)))
    gaps = gaps[gaps > 1e-9 * span]  # differences of decimals repeat a value only nearly
    if span > 1e4 * gaps.min():
        return 0.0
    step = span / np.rint(span / gaps.min())
    places = (distinct - distinct[0]) / step
    return float(step) if np.abs(places - places.round()).max() < SLACK else 0.0
