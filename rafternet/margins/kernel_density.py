"""A smooth distribution for one response's residuals, which may be skewed or have long tails."""

import numpy as np
from scipy import special, stats

from rafternet.inputs import limits

MOST_KERNELS = 1_000
WIDTH = 0.18  # of the stretch that holds the √n residuals on either side of a kernel


def estimate(sample: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The log density and the distribution function at `points` (rows,), of shape (2, rows).

    Logistic kernels are wider where the `sample` is sparse. A Cauchy distribution has the weight
    of one more residual, so that a point beyond all of them is unlikely but not absurd.
    """
    n, count = len(sample), min(len(sample), MOST_KERNELS)
    levels, half_window = (np.arange(count) + 0.5) / count, 1 / np.sqrt(n)
    below, centres, above = np.quantile(
        sample, np.clip([levels - half_window, levels, levels + half_window], 0, 1), method="hazen"
    )
    spread = sample.std() or 1.0
    widths = np.maximum(WIDTH * (above - below), 1e-3 * spread)
    wide = stats.cauchy(np.median(sample), spread)
    found = np.empty((2, len(points)))
    for rows in limits.chunks(len(points), 4 * count):
        standard = (points[rows, None] - centres) / widths
        shares = special.expit(-np.abs(standard))
        density = (shares * (1 - shares) / widths).mean(axis=1)
        level = special.expit(standard).mean(axis=1)
        found[0, rows] = np.log((n * density + wide.pdf(points[rows])) / (n + 1))
        found[1, rows] = (n * level + wide.cdf(points[rows])) / (n + 1)
    return found
