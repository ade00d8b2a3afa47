"""A Gaussian mixture for each row, given points and intervals: likelihood, gradient and draws.

Points come first, and give a density in closed form. Intervals follow one after another, each
drawn given those before (the GHK simulator), which makes weighted *particles* of each component.
A missing response is left out, or drawn last. The gradient is that of the complete row, averaged
over the particles (Fisher's identity). A particle's first intervals were drawn without regard to
its last, which with few particles hides the dependence. For the gradient, each is therefore drawn
again given all the others (Gibbs sampling).

`dependence.GaussianMixture` does the same for one mixture of thousands of components. Here every
row has a small mixture of its own, and training asks a million times, so the loops are compiled.

The functions take:

intervals : (rows, 2, d)
    Low and high ends: equal for a point, and the whole line for a missing value.
margins : (rows, components, 1 + 2 d)
    Each component's log weight, up to a constant, then its means and log standard deviations.
correlations : (rows, components, d, d), or (rows, 1, d, d) if the components share one
grid : (particles, d)
    Evenly spread uniforms.
"""

import math
from typing import NamedTuple

import numpy as np

from rafternet.files import compiled

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
FAR_TAIL = -30.0  # standard deviations, beyond which the normal distribution function underflows
SWEEPS = 2
GOLDEN = (math.sqrt(5) - 1) / 2  # shifts the grid, so that no two components share their particles

_compiled = compiled(error_model="numpy")


class _Row(NamedTuple):
    """Room for one row's particles, with the responses in `order`."""

    order: np.ndarray  # (d,): points, intervals, then the missing
    factors: np.ndarray  # (1 or components, d, d): of the correlations, by Cholesky
    scales: np.ndarray  # (components, d)
    noise: np.ndarray  # (components, particles, d): the standard normals that give each particle
    shares: np.ndarray  # (components, particles): their posterior weights


@_compiled
def log_likelihoods(
    intervals: np.ndarray, margins: np.ndarray, correlations: np.ndarray, grid: np.ndarray
) -> np.ndarray:
    """Each row's log likelihood, of shape (rows,). It is exact with one interval or none."""
    row, found = _room(margins, correlations, grid), np.empty(len(margins))
    for r in range(len(margins)):
        points, known = _arrange(intervals[r], correlations[r], row)
        used = grid if known - points > 1 else grid[:1]
        found[r] = _weigh(intervals[r], margins[r], used, points, known, row)
    return found


@_compiled
def gradients(
    intervals: np.ndarray,
    margins: np.ndarray,
    correlations: np.ndarray,
    grid: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The derivatives of `log_likelihoods` by `margins` and by `correlations`, in their shapes."""
    row, d = _room(margins, correlations, grid), intervals.shape[2]
    by_margins, by_correlations = np.zeros(margins.shape), np.zeros(correlations.shape)
    order, factors, scales, noise, shares = row
    values, pull, ends = np.empty(d), np.empty(d), np.empty((2, d))
    precision, work = np.empty((d, d)), np.empty((d, d))
    for r in range(len(margins)):
        points, known = _arrange(intervals[r], correlations[r], row)
        used = grid if known > points else grid[:1]
        _weigh(intervals[r], margins[r], used, points, known, row)
        total = np.exp(margins[r, :, 0]).sum()
        for k in range(margins.shape[1]):
            own = k % len(factors)
            if own == k:
                _invert(factors[own], known, precision, work)
            for i in range(points, known):
                for side in range(2):
                    gap = intervals[r, side, order[i]] - margins[r, k, 1 + order[i]]
                    ends[side, i] = gap / scales[k, i]
            by_margins[r, k, 0] = -math.exp(margins[r, k, 0]) / total
            for p in range(len(used)):
                share = shares[k, p]
                by_margins[r, k, 0] += share
                for i in range(known):
                    values[i] = _dot(factors[own, i], noise[k, p], i + 1)
                for _ in range(SWEEPS if known - points > 1 else 0):
                    _sweep(values, ends, precision, points, known, rng)
                for i in range(known):
                    pull[i] = _dot(precision[i], values, known)
                    by_margins[r, k, 1 + order[i]] += share * pull[i] / scales[k, i]
                    by_margins[r, k, 1 + d + order[i]] += share * (pull[i] * values[i] - 1)
                for i in range(known):
                    for c in range(known):
                        excess = pull[i] * pull[c] - precision[i, c]
                        by_correlations[r, own, order[i], order[c]] += share * excess / 2
    return by_margins, by_correlations


@_compiled
def redraw(
    values: np.ndarray, intervals: np.ndarray, precision: np.ndarray, rng: np.random.Generator
) -> None:
    """Draw `values` (rows, d) again, in place, from one normal distribution with a mean of zero."""
    for r in range(len(values)):
        _sweep(values[r], intervals[r], precision, 0, values.shape[1], rng)


@_compiled
def draws(
    intervals: np.ndarray,
    margins: np.ndarray,
    correlations: np.ndarray,
    grid: np.ndarray,
    uniforms: np.ndarray,
    normals: np.ndarray,
) -> np.ndarray:
    """Draws of the missing responses given the others, of shape (rows, n, d); those others are 0.

    `uniforms` (rows, n) choose particles. They and `normals` (rows, n, d) may have one row for all.
    """
    row, (_, n, d) = _room(margins, correlations, grid), normals.shape
    order, factors, scales, noise, shares = row
    found = np.zeros((len(margins), n, d))
    for r in range(len(margins)):
        points, known = _arrange(intervals[r], correlations[r], row)
        used, numbers = grid if known > points else grid[:1], r % len(normals)
        _weigh(intervals[r], margins[r], used, points, known, row)
        ends = shares[:, : len(used)].copy().cumsum()[:-1]
        for at, particle in enumerate(np.searchsorted(ends, uniforms[numbers])):
            k, p = particle // len(used), particle % len(used)
            own = k % len(factors)
            for i in range(known, d):
                value = _dot(factors[own, i], noise[k, p], known)
                for c in range(known, i + 1):
                    value += factors[own, i, c] * normals[numbers, at, c - known]
                found[r, at, order[i]] = margins[r, k, 1 + order[i]] + scales[k, i] * value
    return found


@_compiled
def _room(margins: np.ndarray, correlations: np.ndarray, grid: np.ndarray) -> _Row:
    count, (particles, d) = margins.shape[1], grid.shape
    return _Row(
        np.empty(d, np.int64),
        np.zeros((correlations.shape[1], d, d)),
        np.empty((count, d)),
        np.empty((count, particles, d)),
        np.empty((count, particles)),
    )


@_compiled
def _arrange(interval: np.ndarray, correlations: np.ndarray, row: _Row) -> tuple[int, int]:
    """Fill the order and the factors. Return the number of points, and of all that are known."""
    order, factors, d = row.order, row.factors, len(row.order)
    points, known = 0, d
    for j in range(d):
        if interval[0, j] == interval[1, j]:
            order[points], points = j, points + 1
        elif interval[0, j] == -np.inf and interval[1, j] == np.inf:
            order[known - 1], known = j, known - 1
    place = points
    for j in range(d):
        low, high = interval[0, j], interval[1, j]
        if low != high and (low != -np.inf or high != np.inf):
            order[place], place = j, place + 1
    for k in range(len(factors)):
        for i in range(d):
            for j in range(i + 1):
                rest = correlations[k, order[i], order[j]] - _dot(factors[k, i], factors[k, j], j)
                factors[k, i, j] = (
                    math.sqrt(max(rest, 1e-12)) if i == j else rest / factors[k, j, j]
                )
    return points, known


@_compiled
def _weigh(
    interval: np.ndarray, margins: np.ndarray, grid: np.ndarray, points: int, known: int, row: _Row
) -> float:
    """Fill the scales, the noise and the shares, and return the log likelihood."""
    order, factors, scales, noise, shares = row
    d, largest, priors = len(order), -np.inf, 0.0
    for k in range(len(margins)):
        own, common, volume = k % len(factors), margins[k, 0], 1.0
        priors += math.exp(common)
        for i in range(d):
            scales[k, i] = math.exp(margins[k, 1 + d + order[i]])
        for p in range(len(grid)):
            shares[k, p] = 0
            for i in range(known):
                if p and i < points:
                    noise[k, p, i] = noise[k, 0, i]
                    continue
                j, size = order[i], factors[own, i, i]
                expected = _dot(factors[own, i], noise[k, p], i)
                low = ((interval[0, j] - margins[k, 1 + j]) / scales[k, i] - expected) / size
                if i < points:
                    noise[k, p, i] = low
                    common -= low * low / 2 + LOG_ROOT_TWO_PI + margins[k, 1 + d + j]
                    volume *= size
                else:
                    high = ((interval[1, j] - margins[k, 1 + j]) / scales[k, i] - expected) / size
                    uniform = grid[p, j] + k * GOLDEN
                    noise[k, p, i], log_mass = _truncated_normal(low, high, uniform - int(uniform))
                    shares[k, p] += log_mass
        common -= math.log(volume)
        for p in range(len(grid)):
            shares[k, p] += common
            largest = max(largest, shares[k, p])
    total = 0.0
    for k in range(len(margins)):
        for p in range(len(grid)):
            shares[k, p] = math.exp(shares[k, p] - largest)
            total += shares[k, p]
    for k in range(len(margins)):
        for p in range(len(grid)):
            shares[k, p] /= total
    return largest + math.log(total / (len(grid) * priors))


@_compiled
def _truncated_normal(low: float, high: float, uniform: float) -> tuple[float, float]:
    """A standard normal draw within an interval, and the interval's log probability."""
    sign = 1.0
    if low + high > 0:  # the lower tail keeps its digits
        low, high, sign = -high, -low, -1.0
    if high < FAR_TAIL:
        return sign * high, -high * high / 2 - math.log(-high) - LOG_ROOT_TWO_PI
    below = math.erfc(-low / math.sqrt(2)) / 2
    mass = max(math.erfc(-high / math.sqrt(2)) / 2 - below, 1e-300)
    level = below + uniform * mass
    # Hastings's quantile function, good to 0.0005; compiled code that calls SciPy's is not cached.
    t = math.sqrt(-2 * math.log(max(min(level, 1 - level), 1e-300)))
    size = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (
        1 + t * (1.432788 + t * (0.189269 + t * 0.001308))
    )
    return sign * min(max(math.copysign(size, level - 0.5), low), high), math.log(mass)


@_compiled
def _sweep(
    values: np.ndarray,
    ends: np.ndarray,
    precision: np.ndarray,
    first: int,
    count: int,
    rng: np.random.Generator,
) -> None:
    """Of the leading `count` values, draw each from `first` on within its ends, given the rest."""
    for i in range(first, count):
        if ends[0, i] < ends[1, i]:
            size = 1 / math.sqrt(precision[i, i])
            mean = values[i] - _dot(precision[i], values, count) / precision[i, i]
            low, high = (ends[0, i] - mean) / size, (ends[1, i] - mean) / size
            values[i] = mean + size * _truncated_normal(low, high, rng.random())[0]


@_compiled
def _invert(factor: np.ndarray, count: int, inverse: np.ndarray, work: np.ndarray) -> None:
    """Fill the inverse of the factored matrix's leading `count` rows and columns."""
    for j in range(count):
        work[j, :j] = 0
        for i in range(j, count):
            work[j, i] = ((i == j) - _dot(factor[i], work[j], i)) / factor[i, i]
    for i in range(count):
        for j in range(i + 1):
            inverse[i, j] = inverse[j, i] = _dot(work[i], work[j], count)


@compiled(inline="always")
def _dot(first: np.ndarray, second: np.ndarray, count: int) -> float:
    total = 0.0
    for c in range(count):
        total += first[c] * second[c]
    return total
