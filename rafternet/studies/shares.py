"""How much of the dependence a model captures, and the rule that compares two groups of models.

A model's *distance* is the paper's Cramér-von Mises integral from its copula to that of held-out
rows, which are ranked within their fold. Its *share* is 100 (1 - distance / independence's
distance): independence captures 0%, and the true copula 100%.

The rows are cut into `BLOCKS` blocks, which are dealt to `FOLDS` folds. A jackknife leaves out
each block in turn and ranks its fold again. That removes the held-out rows' own noise from the
distance, and gives a 95% interval. One group's lead over another, in points of share, is

- equivalent if the whole interval lies within `MARGIN` of zero; otherwise
- better or worse if the whole interval lies on one side of zero; otherwise
- inconclusive.

The main claim is the mean of the five networks against the mean of the `FLEXIBLE` copulas.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import stats

from rafternet.files import compiled
from rafternet.old_paths import moved_from

FOLDS, BLOCKS = 5, 50
# What the true copula loses if one draw in seven is replaced by an independent one. It was set
# on simulated tables of the data's sizes, where a margin of 1 seldom found equal models equal.
MARGIN = 2.0
LEVEL = 0.95
FLEXIBLE = ("normal", "t", "vine", "empirical", "empirical_beta")
BETTER, EQUIVALENT, WORSE, INCONCLUSIVE = "better", "equivalent", "worse", "inconclusive"
NODES = 2048

__getattr__ = moved_from(__name__)


def assign_folds(
    rows: int, in_time: bool, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's fold and block. A series is cut into runs of days, other rows at random."""
    blocks = np.arange(rows) * BLOCKS // rows
    blocks = blocks if in_time else rng.permutation(blocks)
    return blocks % FOLDS, blocks


@lru_cache
def nodes(d: int) -> np.ndarray:
    """Where the integral is evaluated. Unlike its closed form, this is linear in the draws."""
    return stats.qmc.Sobol(d, rng=0).random(NODES)


def independence_cdf(d: int) -> np.ndarray:
    return nodes(d).prod(axis=1)


def cdf(uniforms: np.ndarray) -> np.ndarray:
    """The empirical distribution function at the `nodes`."""
    corners = np.ascontiguousarray(nodes(uniforms.shape[1]).T, np.float32)
    return _count_below(np.ascontiguousarray(uniforms, np.float32), corners) / len(uniforms)


def copula_cdf(sample: np.ndarray) -> np.ndarray:
    """A sample's empirical copula at the `nodes`. Ties must be broken, or not matter."""
    n, d = sample.shape
    ranks = np.empty((n, d), np.float32)
    order = sample.argsort(axis=0, kind="stable")
    np.put_along_axis(ranks, order, (np.arange(n)[:, None] + 0.5) / n, axis=0)
    return cdf(ranks)


@compiled()
def _count_below(points: np.ndarray, corners: np.ndarray) -> np.ndarray:
    size = corners.shape[1]
    counts, below = np.zeros(size, np.int32), np.empty(size, np.int32)
    for point in points:
        below[:] = 1
        for axis in range(len(point)):
            at, limits = point[axis], corners[axis]
            for k in range(size):
                below[k] &= np.int32(at <= limits[k])
        for k in range(size):
            counts[k] += below[k]
    return counts


def leaving_out(held_out: np.ndarray, blocks: np.ndarray) -> list[np.ndarray]:
    """A fold's rows: all of them, and then without each of its blocks."""
    return [held_out, *(held_out[blocks != block] for block in np.unique(blocks))]


def distance(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.mean((one - other) ** 2, axis=-1)


def pseudo_values(values: np.ndarray) -> np.ndarray:
    """The jackknife's value for each block, from a last axis in the order of `leaving_out`."""
    count = values.shape[-1] - 1
    return count * values[..., :1] - (count - 1) * values[..., 1:]


def points(gains: np.ndarray, gaps: np.ndarray) -> dict[str, float]:
    """The mean gain as a percentage of the mean gap, with its interval, from `pseudo_values`."""
    effect = gains.mean() / gaps.mean()
    error = stats.sem((gains - effect * gaps) / gaps.mean(), axis=None)
    half_width = stats.t.ppf((1 + LEVEL) / 2, gains.size - 1) * error
    low, high = effect - half_width, effect + half_width
    return {"effect": 100 * effect, "low": 100 * low, "high": 100 * high}


def verdict(low: float, high: float, margin: float = MARGIN) -> str:
    """The word for a lead whose interval runs from `low` to `high`.

    >>> verdict(-1.4, 0.3), verdict(0.5, 2.5), verdict(-3, -0.1), verdict(-3, 0.1)
    ('equivalent', 'better', 'worse', 'inconclusive')
    """
    if max(-low, high) < margin:
        return EQUIVALENT
    return BETTER if low > 0 else WORSE if high < 0 else INCONCLUSIVE


def lead(own: np.ndarray, rivals: np.ndarray, gaps: np.ndarray) -> dict[str, Any]:
    """Judge one group against another, from pseudo-values of their mean distances."""
    found = points(rivals - own, gaps)
    return {**found, "verdict": verdict(found["low"], found["high"])}
