"""The one rule for the values that a response can take, by its type, its bounds and its rows."""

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
MOST_STEPS = 7  # in a row, for a rating scale
SLACK = 1e-4  # of a step, for values that were stored in single precision
ROUNDING = 0.01  # of a step, for values that were written with few decimals
LARGEST_WHOLE = 1e12  # beyond it, a step of one is lost in the arithmetic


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
        How far a number may lie from an atom or a step, and still be that value.
    seen : ndarray of shape (steps,), optional
        The steps that the training rows have, to their last digit.
    """

    low: float
    high: float
    step: float = 0.0
    anchor: float = 0.0
    levels: np.ndarray = field(default_factory=lambda: np.empty(0))
    atoms: np.ndarray = field(default_factory=lambda: np.empty(0))
    hair: float = 0.0
    seen: np.ndarray | None = None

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
        if (levels := find_levels(values, bounds, declared)) is not None:
            return cls(float(levels[0]), float(levels[-1]), levels=levels, atoms=levels)
        distinct, counts = np.unique(values, return_counts=True)
        least, most = distinct[0], distinct[-1]
        atoms = extremes.atoms(values, groups)
        inner = atoms[(least < atoms) & (atoms < most)]
        step = _common_step(distinct)
        is_coarse = step >= COARSE * usual_error or len(inner) > 1 or are_few_steps(distinct)
        if not is_coarse or len(distinct) > TIED * len(values):
            step = float(_are_whole(distinct))
        if not step:  # a rounded measurement has chance ties, which a true atom far outnumbers
            tie = np.average(counts, weights=counts * ~np.isin(distinct, atoms) + 1e-9)
            chance = [value for value in inner if counts[distinct == value][0] < 4 * tie]
            atoms = np.setdiff1d(atoms, chance)
        # Many rows at an extreme mark the end of the range, and a count ends at zero. One that
        # was standardised has lost its zero, and there fewer rows must do.
        is_shifted = step and _distances(least / step) > ROUNDING
        has_floor = least in atoms or (is_shifted and counts[0] >= LEAST_REPEATS)
        low = least if has_floor else 0 if step and least >= 0 else -np.inf
        high = most if most in atoms else np.inf
        low, high = np.where(np.isfinite(bounds), bounds, [low, high]).tolist()
        hair = float(1e-10 * (most - least) + 8 * np.spacing(max(-least, most)))
        return cls(low, high, step, float(least), atoms=atoms, hair=hair).spelt_as(distinct)

    def spelt_as(self, distinct: np.ndarray) -> Self:
        """The same, with its ends on steps, and with these sorted values for their own steps."""
        if not self.step:
            return self
        error = self.step * _distances((distinct - self.anchor) / self.step).max()
        found = replace(self, seen=distinct, hair=max(self.hair, 3 * float(error)))
        low, high = (np.array([self.low, self.high]) - self.anchor) / self.step
        low, high = found._at(np.array([np.ceil(low - ROUNDING), np.floor(high + ROUNDING)]))
        return replace(found, low=float(low), high=float(high))

    def _at(self, places: np.ndarray) -> np.ndarray:
        """The values that lie so many steps from the anchor."""
        values = self.anchor + self.step * places
        if self.step.is_integer() and self.anchor.is_integer():
            return values
        # As decimals are written, so that 3 steps of 0.1 are 0.3; and without a negative zero.
        values = values.round(9 - int(np.log10(self.step))) + 0.0
        if self.seen is None:
            return values
        own = self.seen[np.searchsorted(self.seen[:-1], values - self.step / 2)]
        return np.where(np.abs(own - values) < self.step / 2, own, values)

    @property
    def is_discrete(self) -> bool:
        return bool(self.step or len(self.levels))

    def nearest(self, values: np.ndarray) -> np.ndarray:
        """The nearest possible values, in the same shape."""
        if len(self.levels):
            return self.levels[np.searchsorted(self._level_edges()[1:-1], values)]
        if self.step:
            values = self._at(np.rint((values - self.anchor) / self.step))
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
        return np.abs(values - self.nearest(values)) <= SLACK * (high - low) + self.hair

    def exact(self, values: np.ndarray) -> np.ndarray:
        """The values, with those that miss a possible one only by rounding moved onto it."""
        with np.errstate(invalid="ignore"):  # of infinite values, which stay
            return np.where(self.holds(values), self.nearest(values), values)

    def _level_edges(self) -> np.ndarray:
        middles = (self.levels[1:] + self.levels[:-1]) / 2
        return np.r_[2 * self.levels[0] - middles[0], middles, 2 * self.levels[-1] - middles[-1]]


def ends(possible: Sequence[PossibleValues]) -> np.ndarray:
    """The responses' lowest and highest values, of shape (2, responses)."""
    return np.array([(each.low, each.high) for each in possible]).T


def find_levels(
    values: np.ndarray, bounds: np.ndarray, declared: Sequence[float] | None = None
) -> np.ndarray | None:
    """All that a yes/no or ordered response can be, lowest first; None for any other response.

    >>> stars, visits = np.repeat([1, 2, 3], [20, 170, 9]), np.repeat([1, 2, 3], [170, 20, 9])
    >>> find_levels(stars, [-np.inf, np.inf]), find_levels(visits, [-np.inf, np.inf])
    (array([1, 2, 3]), None)
    """
    if declared is not None:
        levels = np.sort(declared)
        return levels[(bounds[0] <= levels) & (levels <= bounds[1])]
    distinct, counts = np.unique(values, return_counts=True)
    least, most = distinct[0], distinct[-1]
    if most < bounds[1] < np.inf:  # the user expects more
        return None
    if len(distinct) <= 2:
        return distinct
    if are_few_steps(distinct):
        # A small count lies mostly at its low end, and thins out towards values not yet seen.
        thins_out = values.mean() < least + (most - least) / 3
        needed = max(extremes.ATOM_ROWS, thins_out * extremes.ATOM_SHARE * len(values))
        return distinct if counts[-1] >= needed and not -np.inf < bounds[0] < least else None
    is_few = len(distinct) <= MOST_LEVELS and counts.min() >= LEAST_REPEATS
    is_uneven = 1.5 * len(distinct) * _common_step(distinct) <= most - least
    return distinct if is_few and is_uneven else None


def are_few_steps(distinct: np.ndarray) -> bool:
    """Whether sorted values are a few even steps in a row, as a rating's or a small count's are."""
    return len(distinct) <= MOST_STEPS and bool(
        (np.diff(distinct) < 1.5 * _common_step(distinct)).all()
    )


def _are_whole(distinct: np.ndarray) -> bool:
    return bool(((distinct == distinct.round()) & (np.abs(distinct) < LARGEST_WHOLE)).all())


def _distances(places: np.ndarray) -> np.ndarray:
    """From the nearest whole numbers."""
    return np.abs(places - np.rint(places))


def _common_step(distinct: np.ndarray) -> float:
    """The largest step on which all the values lie, or 0.

    >>> _common_step(np.array([0.25, 0.75, 1.75])), _common_step(np.sqrt([1, 2, 3]))
    (0.5, 0.0)
    """
    gaps, span = np.diff(distinct), distinct[-1] - distinct[0]
    if _are_whole(distinct):
        return float(np.gcd.reduce(gaps.astype(np.int64)))
    gaps = gaps[gaps > 1e-9 * span]  # differences of decimals repeat a value only nearly
    if span > 1e4 * gaps.min():
        return 0.0
    step = span / np.rint(gaps / gaps[gaps < 1.5 * gaps.min()].mean()).sum()
    return float(step) if _distances((distinct - distinct[0]) / step).max() < ROUNDING else 0.0
