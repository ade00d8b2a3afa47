"""Whether an event happened about as often as its predicted chances say."""

import numpy as np

from rafternet.inputs.weights import Weights, effective_share, or_ones


def count_range(chances: np.ndarray, widening: float = 1, outside: float = 0.05) -> tuple[int, int]:
    """The range that the number of events leaves with the chance `outside`, if these are right.

    `widening` multiplies the count's variance. At 1 the range is exact for independent rows.

    >>> count_range(np.full(100, 0.5))
    (40, 60)
    """
    masses = np.ones(1)
    for chance in chances:
        masses = np.convolve(masses, [1 - chance, chance])
    ends = np.searchsorted(masses.cumsum(), [outside / 2, 1 - outside / 2])
    ends = ends + (np.sqrt(widening) - 1) * (ends - chances.sum())
    return max(int(np.floor(ends[0])), 0), min(int(np.ceil(ends[1])), len(chances))


def design_effect(errors: np.ndarray, units: np.ndarray, weights: Weights = None) -> float:
    """How many times more a mean varies, for its weights and for a unit's rows being alike."""
    masses = or_ones(weights, len(errors))
    centred = errors - np.average(errors, weights=masses)
    totals, alone = np.bincount(units, centred * masses / masses.mean()), centred @ centred
    return max(totals @ totals / alone if alone > 1e-20 else 1, 1 / effective_share(weights))


def check_count(
    chances: np.ndarray,
    happened: np.ndarray,
    units: np.ndarray,
    weights: Weights = None,
    widening: float = 1,
    outside: float = 0.05,
) -> dict[str, float]:
    """The `expected` count, its range from `low` to `high`, that `seen`, and if it is `off`.

    The arrays have a value for each row. Weights are scaled to count as many rows as there are.
    """
    masses = or_ones(weights, len(units))
    expected, seen = np.array([chances, happened]) @ masses / masses.mean()
    widening *= design_effect(happened - chances, units, weights)
    shifted = chances * expected / chances.sum() if weights is not None and expected else chances
    low, high = count_range(shifted.clip(max=1), widening, outside)
    off = not low <= round(seen) <= high
    return {"expected": expected, "low": low, "high": high, "seen": round(seen), "off": off}
