"""Extremely randomised trees (Geurts, Ernst and Wehenkel, 2006), for one response or several.

A model grows thousands of small trees, and scikit-learn spends longer preparing each than growing
it. Nor can its trees split on responses of which some are missing.
"""

import numpy as np

from rafternet.files import compiled
from rafternet.inputs import groups as grouping
from rafternet.inputs.groups import Groups
from rafternet.inputs.weights import Weights, or_ones
from rafternet.margins import trees
from rafternet.margins.trees import LEAF, NODE, Trees

MAX_BAG = 8_000  # rows for one tree, so that cost grows no faster than the table
BAG_SHARE = 0.8
SPLIT_SHARE = 0.7  # of the covariates, among which a split chooses


@compiled(fastmath=True, error_model="numpy")
def _grow(
    rows: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    bag: np.ndarray,
    leaf: int,
    share: float,
    rng: np.random.Generator,
    nodes: np.ndarray,
    means: np.ndarray,
) -> int:
    """Fill `nodes` and their `means`, breadth first, and return their number.

    Inner loops run over the covariates, so that the processor tries several splits at once.
    """
    p, d, m = rows.shape[1], values.shape[1], weights.shape[1]
    firsts, lasts = np.zeros(len(nodes), np.uint32), np.full(len(nodes), len(bag), np.uint32)
    sides, totals = np.empty((d + m + 2, p), np.float32), np.empty(d + m)
    low, high = np.empty(p, np.float32), np.empty(p, np.float32)
    own = int(m > 1)  # whether each value has its own weight
    sizes, goes_left = sides[d + m], sides[d + m + 1]
    place, count = -1, 1
    while place + 1 < count:
        place += 1
        first, last, node = firsts[place], lasts[place], nodes[place]
        node.left = LEAF
        for k in range(d):
            total, weight = 0.0, 0.0
            for at in range(first, last):
                total += weights[bag[at], k * own] * values[bag[at], k]
                weight += weights[bag[at], k * own]
            totals[d + k * own] = weight
            if weight > 0:  # otherwise it keeps its parent's
                means[place, k] = total / weight
        if last - first < 2 * leaf:
            continue
        for f in range(p):
            low[f] = high[f] = rows[bag[first], f]
        for at in range(first, last):
            index = bag[at]
            for f in range(p):
                low[f], high[f] = min(low[f], rows[index, f]), max(high[f], rows[index, f])
        for f in range(p):
            low[f] += rng.random() * (high[f] - low[f])
        sides.fill(0)
        for at in range(first, last):
            index = bag[at]
            for f in range(p):
                goes_left[f] = rows[index, f] <= low[f]
                sizes[f] += goes_left[f]
            for k in range(d):
                pull = np.float32(weights[index, k * own] * (values[index, k] - means[place, k]))
                for f in range(p):
                    sides[k, f] += goes_left[f] * pull
            for k in range(m):
                pull = np.float32(weights[index, k])
                for f in range(p):
                    sides[d + k, f] += goes_left[f] * pull
        best, chosen = 0.0, -1
        for f in range(p):
            if leaf <= sizes[f] <= last - first - leaf:
                gain = 0.0
                for k in range(d):
                    left, whole = sides[d + k * own, f], totals[d + k * own]
                    gain += sides[k, f] ** 2 * whole / (left * (whole - left) + 1e-4 * whole + 1e-9)
                if gain > 1e-20 and rng.random() > share:
                    gain *= 1e-6  # a covariate that sits this split out is the last resort
                if gain > max(best, 1e-20):
                    best, chosen = gain, f
        if chosen < 0:
            continue
        middle = np.int64(first)
        for at in range(first, last):
            if rows[bag[at], chosen] <= low[chosen]:
                bag[at], bag[middle] = bag[middle], bag[at]
                middle += 1
        node.left, node.feature, node.number = count, chosen, low[chosen]
        firsts[count], lasts[count], firsts[count + 1], lasts[count + 1] = (
            first,
            middle,
            middle,
            last,
        )
        for k in range(d):
            means[count, k] = means[count + 1, k] = means[place, k]
        count += 2
    return count


def grow_tree(
    rows: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    bag: np.ndarray,
    leaf: int,
    share: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """A tree on the `bag` of float32 `rows`, and the weighted means of `values` in its nodes.

    `weights` has one column, or one for each of `values`. A split chooses among `share` of the
    covariates, and leaves at least `leaf` rows on each side.
    """
    most = 2 * len(bag) // leaf + 1
    nodes, means = np.zeros(most, NODE), np.zeros((most, values.shape[1]))
    values, weights = np.ascontiguousarray(values), np.ascontiguousarray(weights)
    count = _grow(rows, values, weights, bag.astype(np.uint32), leaf, share, rng, nodes, means)
    return nodes[:count], means[:count]


def ensemble(grown: list[np.ndarray], n_features: int) -> Trees:
    return Trees.join(grown, np.zeros(n_features + 1, int), np.empty((len(grown), 0), np.float32))


def joint_trees(
    features: np.ndarray,
    targets: np.ndarray,
    seed: int,
    groups: Groups,
    weights: np.ndarray,
    leaf: int = 2,
    count: int = 150,
) -> tuple[list[Trees], np.ndarray]:
    """Trees whose splits serve all the targets, with out-of-bag means."""
    rows, rng = np.ascontiguousarray(features, np.float32), np.random.default_rng(seed)
    n, teaches = len(rows), weights.sum(axis=1) > 0
    if (weights == weights[:, :1]).all():
        weights = weights[:, :1].copy()
    grown, all_means, totals, votes = [], [], np.zeros(targets.shape), np.zeros((n, 1))
    for _ in range(count):
        bag, rest = grouping.split(groups, n, BAG_SHARE, rng)
        bag = bag[teaches[bag]]
        if groups is None:
            rest = np.concatenate([bag[MAX_BAG:], rest])
        nodes, means = grow_tree(rows, targets, weights, bag[:MAX_BAG], leaf, SPLIT_SHARE, rng)
        totals[rest] += means[trees.descend(nodes, rows[rest])]
        votes[rest] += 1
        grown.append(nodes)
        all_means.append(means)
    forests = [ensemble(grown, rows.shape[1]) for _ in targets.T]
    is_leaf = forests[0].nodes["left"] == LEAF
    for forest, means in zip(forests, np.concatenate(all_means).T, strict=True):
        forest.nodes["number"][is_leaf] = means[is_leaf]
    return forests, totals / np.maximum(votes, 1)


def extra_trees(
    features: np.ndarray,
    target: np.ndarray,
    seed: int,
    groups: Groups = None,
    weights: Weights = None,
    leaf: int = 2,
    count: int = 150,
) -> tuple[Trees, np.ndarray]:
    """Trees for one target, with out-of-bag means."""
    column = or_ones(weights, len(target))[:, None]
    forests, held_out = joint_trees(features, target[:, None], seed, groups, column, leaf, count)
    return forests[0], held_out[:, 0]
