"""The maximum mean discrepancy and its gradient, fused into one pass over pairs of points.

No matrix of pairs is stored, so memory grows with the rows and not with their square.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy import float32 as f32

from rafternet.files import compiled

BANDWIDTHS = (0.001, 0.01, 0.15, 0.25, 0.5, 0.75)
# The kernel is the mean of exp(-scale * distance² / h) over the bandwidths h. The paper writes
# scale 1; the authors' R package gnn, which made its results, uses 1/2.
KERNEL_SCALES = {"gnn": 0.5, "paper": 1.0}
SMALLEST_BANDWIDTH = 1e-8  # single precision cannot resolve a narrower kernel
SMALLEST_SQUARE = 1e-12  # rounding can push a perfect match below zero, where the root fails

_inline = numba.njit(inline="always", fastmath=True, error_model="numpy")
# Free to regroup, the compiler would add each term to the running total in turn, and wait for it.
_as_bracketed = numba.njit(fastmath={"contract", "nnan", "ninf", "nsz"}, error_model="numpy")
_compiled = compiled(fastmath=True, error_model="numpy")


@intrinsic
def _float_from_bits(_context, bits):  # type: ignore[no-untyped-def]
    def generate(_context, builder, _signature, arguments):  # type: ignore[no-untyped-def]
        return builder.bitcast(arguments[0], ir.FloatType())

    return numba.float32(numba.int32), generate


@_as_bracketed
def _power_of_two(x: f32) -> f32:
    """2 ** x for -126 < x <= 0. The library's would stop the loop from vectorising."""
    whole = np.rint(x)
    r = x - whole
    series = f32(0.055507337) + r * (f32(0.009671513) + r * f32(0.001326473))
    series = f32(1) + r * (f32(0.693146978) + r * (f32(0.240222421) + r * series))
    exponent = np.int32((np.int32(whole) + np.int32(127)) << np.int32(23))
    return series * _float_from_bits(exponent)  # type: ignore[call-arg]


@_as_bracketed
def _six_kernels(wide: f32, narrow: f32) -> tuple[f32, f32]:
    """Their sum, and minus its derivative by the scaled squared distance.

    The rates 1/h are 2, 3, 6 and 10 times 2/3, and 1 and 10 times 100, so the decays at the
    rates 2/3 and 100 give all six.
    """
    wide2 = wide * wide
    wide3 = wide2 * wide
    wide6 = wide3 * wide3
    wide10 = wide6 * (wide2 * wide2)
    capped = max(narrow, f32(0.01))
    capped5 = (capped * capped) * (capped * capped) * capped
    narrow10 = capped5 * capped5
    slope = f32(4 / 3) * wide2 + f32(2) * wide3 + f32(4) * wide6 + f32(20 / 3) * wide10
    slope += f32(100) * narrow + f32(1000) * narrow10
    return (wide2 + wide3) + (wide6 + wide10) + (narrow + narrow10), slope


@_inline
def _any_kernels(
    count: int, scale: float, bandwidths: np.ndarray, slopes: np.ndarray, squares: np.ndarray
) -> Any:
    """`_six_kernels` for other bandwidths, at the squared distances that `slopes` holds."""
    for k in range(count):
        squares[k], slopes[k] = slopes[k], f32(0)
    total = f32(0)
    for bandwidth in bandwidths:
        rate, inverse = f32(-scale / bandwidth / np.log(2)), f32(1 / bandwidth)
        for k in range(count):
            kernel = _power_of_two(max(squares[k] * rate, f32(-57)))
            total += kernel
            slopes[k] += inverse * kernel
    return total


@_inline
def _kernel_row(
    point: np.ndarray,
    others: np.ndarray,
    count: int,
    scale: float,
    bandwidths: np.ndarray | None,
    slopes: np.ndarray,
    spare: np.ndarray,
) -> Any:
    """Sum the kernels from `point` to the first `count` columns of `others`, and fill `slopes`.

    Several short loops keep a processor busier than one long one.
    """
    at, coordinates = point[0], others[0]
    for k in range(count):
        slopes[k] = (at - coordinates[k]) * (at - coordinates[k])
    for axis in range(1, len(point)):
        at, coordinates = point[axis], others[axis]
        for k in range(count):
            slopes[k] += (at - coordinates[k]) * (at - coordinates[k])
    if bandwidths is not None:
        return _any_kernels(count, scale, bandwidths, slopes, spare)
    wide_rate, narrow_rate = f32(-scale * 2 / 3 / np.log(2)), f32(-scale * 100 / np.log(2))
    for k in range(count):
        # The caps keep the powers clear of slow subnormal numbers.
        spare[k] = _power_of_two(max(slopes[k] * narrow_rate, f32(-57)))
        slopes[k] = _power_of_two(max(slopes[k] * wide_rate, f32(-11.5)))
    total = f32(0)
    for k in range(count):
        kernels, slopes[k] = _six_kernels(slopes[k], spare[k])
        total += kernels
    return total


@_compiled
def self_similarity(
    points: np.ndarray, scale: float, bandwidths: np.ndarray | None = None
) -> float:
    """The mean kernel over all pairs of rows of a float32 array.

    None stands for the published `BANDWIDTHS`, which have a faster kernel of their own.
    """
    n = len(points)
    columns, slopes, spare = np.ascontiguousarray(points.T), np.empty(n, f32), np.empty(n, f32)
    total = 0.0
    for row in range(n):
        total += _kernel_row(points[row], columns, row, scale, bandwidths, slopes, spare)
    kernels = len(BANDWIDTHS) if bandwidths is None else len(bandwidths)
    return (2 * total / kernels + n) / n**2


@_compiled
def loss_and_gradient(
    data: np.ndarray,
    generated: np.ndarray,
    data_term: float,
    scale: float,
    bandwidths: np.ndarray | None = None,
) -> tuple[float, np.ndarray]:
    """The root of the biased squared MMD, and its gradient with respect to `generated`.

    `data_term` is ``self_similarity(data, scale, bandwidths)``, which training computes only once.
    """
    n, (m, d) = len(data), generated.shape
    data_columns, columns = np.ascontiguousarray(data.T), np.ascontiguousarray(generated.T)
    attraction, repulsion = np.zeros((d, m), f32), np.zeros((d, m), f32)
    slopes, spare = np.empty(max(n, m), f32), np.empty(max(n, m), f32)
    across = within = 0.0
    for row in range(m):
        point = generated[row]
        across += _kernel_row(point, data_columns, n, scale, bandwidths, slopes, spare)
        for axis in range(d):
            at, coordinates, pull = point[axis], data_columns[axis], f32(0)
            for k in range(n):
                pull += slopes[k] * (at - coordinates[k])
            attraction[axis, row] = pull
        # Each pair of generated points is visited once, and pushes both of its ends.
        within += _kernel_row(point, columns, row, scale, bandwidths, slopes, spare)
        for axis in range(d):
            at, coordinates, pushed, push = point[axis], columns[axis], repulsion[axis], f32(0)
            for k in range(row):
                force = slopes[k] * (at - coordinates[k])
                push += force
                pushed[k] -= force
            pushed[row] += push
    kernels = len(BANDWIDTHS) if bandwidths is None else len(bandwidths)
    square = data_term - 2 * across / (kernels * n * m) + (2 * within / kernels + m) / m**2
    loss = np.sqrt(max(square, SMALLEST_SQUARE))
    factor = 2 * scale / (kernels * m * loss)
    gradient = attraction * f32(factor / n) - repulsion * f32(factor / m)
    return loss, np.ascontiguousarray(gradient.T)
