"""Warnings of a shape in the responses that a model's draws will not have."""

import numpy as np
from scipy import stats

from rafternet.inputs.training import TrainingData

CIRCLES = ((0, 360), (-180, 180), (0, 2 * np.pi), (-np.pi, np.pi), (0, 24))
MOST_LEVELS, BINS = 12, 7  # into which a covariate divides the rows
POOR_COVERAGE, FALSE_ALARM = 0.7, 1e-3  # of 90% intervals


def angles(data: TrainingData) -> list[str]:
    messages = []
    for name, column in zip(data.response_names, data.responses.T, strict=True):
        for start, stop in CIRCLES:
            turns = (column[~np.isnan(column)] - start) / (stop - start)
            spans = 0 <= turns.min() < 0.03 and 0.95 < turns.max() <= 1
            is_score = turns.max() == 1 if stop == 24 else stop < 24 and not np.nansum(column % 1)
            if spans and not is_score and min((turns < 0.1).mean(), (turns > 0.9).mean()) > 0.05:
                messages.append(
                    f"{name!r} looks like an angle or a time of day, with many rows on each side "
                    f"of where it would wrap from {stop:.4g} to {start:.4g}. The model takes those "
                    "ends to be far apart. If it is circular, turn it so that it wraps where rows "
                    "are rare, or model its sine and cosine."
                )
    return messages


def uneven_spread(data: TrainingData, uniforms: np.ndarray) -> list[str]:
    """Whether a covariate marks rows that one residual distribution, `uniforms`, covers badly."""
    missed, worst = (np.abs(uniforms - 0.5) > 0.45).astype(float), (POOR_COVERAGE, "")
    alike = len(uniforms) / data.n_groups  # the rows of a group may count only once
    for name, codes, levels in zip(
        data.encoder.names, data.codes.T, data.encoder.level_counts, strict=True
    ):
        distinct, bins = np.unique(codes, return_inverse=True)
        if not levels and len(distinct) > MOST_LEVELS:
            bins = stats.rankdata(bins, "min").astype(int) * BINS // (len(bins) + 1)
        sizes = np.bincount(bins)[:, None]
        misses = np.column_stack([np.bincount(bins, column) for column in missed.T])
        chances = stats.binom.sf(np.ceil(misses / alike) - 1, np.ceil(sizes / alike), 0.1)
        chances *= misses.size * data.codes.shape[1]  # so many are tried
        coverages = np.where(chances < FALSE_ALARM, 1 - misses / np.maximum(sizes, 1), 1)
        place, j = np.unravel_index(coverages.argmin(), coverages.shape)
        values = data.encoder.describe(name, codes[bins == place])
        sentence = (
            f"The spread of {data.response_names[j]!r} changes with {name!r}: in the "
            f"{sizes[place, 0]:,} rows where {name!r} is {values}, 90% intervals hold only "
            f"{coverages[place, j]:.0%}. RafterNet, as published, gives every row the same "
            "residuals; ConditionalRafterNet does not."
        )
        if coverages[place, j] < worst[0]:
            worst = coverages[place, j], sentence
    return [worst[1]] if worst[1] else []
