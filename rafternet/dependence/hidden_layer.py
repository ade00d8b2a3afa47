"""ReLU, batch normalisation and dropout in two passes over memory, forwards and backwards.

As separate TensorFlow operations they take a dozen passes, and on a CPU they then cost a
shallow network more than its matrix products.
"""

import numba
import numpy as np
from numpy import float32 as f32
from numpy import uint32 as u32

from rafternet.files import compiled

EPSILON = 1e-3  # Keras's default for batch normalisation

_compiled = compiled(fastmath=True, error_model="numpy")


@numba.njit(inline="always")
def _is_kept(place: int, cutoff: u32) -> np.bool_:
    """Dropout by a hash of the unit's place, so the backward pass needs no stored mask."""
    bits = u32(u32(place) * u32(0x9E3779B1))
    bits = u32(u32(bits ^ (bits >> u32(16))) * u32(0x85EBCA6B))
    bits = u32(u32(bits ^ (bits >> u32(13))) * u32(0xC2B2AE35))
    return bits >= cutoff


@_compiled
def forward(
    products: np.ndarray,
    bias: np.ndarray,
    gamma: np.ndarray,
    beta: np.ndarray,
    rate: float,
    seed: int,
    out: np.ndarray,
) -> np.ndarray:
    """Fill `out` with the layer's output; return each unit's mean and 1 / standard deviation."""
    n, width = products.shape
    origin = np.maximum(products[0] + bias, f32(0))  # sums about it lose no precision
    sums, squares = np.zeros(width, f32), np.zeros(width, f32)
    for row in range(n):
        line = products[row]
        for unit in range(width):
            active = max(line[unit] + bias[unit], f32(0)) - origin[unit]
            sums[unit] += active
            squares[unit] += active * active
    rescale, cutoff = f32(1 / (1 - rate)), u32(rate * 2**32)
    moments, slope, shift = np.empty((2, width), f32), np.empty(width, f32), np.empty(width, f32)
    for unit in range(width):  # array expressions would take seconds longer to compile
        mean = sums[unit] / n
        moments[0, unit] = origin[unit] + mean
        moments[1, unit] = 1 / np.sqrt(max(squares[unit] / n - mean * mean, 0.0) + EPSILON)
        slope[unit] = gamma[unit] * moments[1, unit] * rescale
        shift[unit] = beta[unit] * rescale - moments[0, unit] * slope[unit]
    for row in range(n):
        line, result, start = products[row], out[row], seed + row * width
        for unit in range(width):
            value = max(line[unit] + bias[unit], f32(0)) * slope[unit] + shift[unit]
            result[unit] = value if _is_kept(start + unit, cutoff) else f32(0)
    return moments


@_compiled
def backward(
    upstream: np.ndarray,
    products: np.ndarray,
    bias: np.ndarray,
    gamma: np.ndarray,
    moments: np.ndarray,
    rate: float,
    seed: int,
    out: np.ndarray,
) -> np.ndarray:
    """Fill `out` with the gradient by `products`; return those by bias, gamma and beta."""
    n, width = products.shape
    mean, precision = moments[0], moments[1]
    rescale, cutoff = f32(1 / (1 - rate)), u32(rate * 2**32)
    by_weights = np.zeros((3, width), f32)
    by_bias, by_gamma, by_beta = by_weights[0], by_weights[1], by_weights[2]
    for row in range(n):
        line, above, result, start = products[row], upstream[row], out[row], seed + row * width
        for unit in range(width):
            result[unit] = above[unit] * (rescale if _is_kept(start + unit, cutoff) else f32(0))
        for unit in range(width):
            passed = result[unit]
            by_beta[unit] += passed
            by_gamma[unit] += passed * (max(line[unit] + bias[unit], f32(0)) - mean[unit])
    slope, tilt, shift = np.empty(width, f32), np.empty(width, f32), np.empty(width, f32)
    for unit in range(width):
        by_gamma[unit] *= precision[unit]
        slope[unit] = gamma[unit] * precision[unit]
        tilt[unit] = slope[unit] * precision[unit] * by_gamma[unit] / n
        shift[unit] = slope[unit] * by_beta[unit] / n - tilt[unit] * mean[unit]
    for row in range(n):
        line, result = products[row], out[row]
        for unit in range(width):
            active = line[unit] + bias[unit]
            value = result[unit] * slope[unit] - active * tilt[unit] - shift[unit]
            result[unit] = value if active > 0 else f32(0)
        for unit in range(width):
            by_bias[unit] += result[unit]
    return by_weights
