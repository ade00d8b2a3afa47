"""A regression forest with the defaults of R's randomForest, grown from scikit-learn's trees."""

import numpy as np
import sklearn
from scipy.special import comb
from sklearn.tree import DecisionTreeRegressor

from rafternet.files import compiled
from rafternet.inputs.groups import Groups, bootstrap
from rafternet.margins import trees
from rafternet.margins.trees import LEAF, Trees
from rafternet.seeds import next_seed

MAX_BAG = 20_000  # rows for one tree; beyond it, a tree's cost and size stop growing


def grow(
    codes: np.ndarray,
    level_counts: np.ndarray,
    response: np.ndarray,
    *,
    n_trees: int,
    mtry: int,
    node_size: int,
    r_stopping: bool,
    seed: int,
    groups: Groups = None,
) -> tuple[Trees, np.ndarray]:
    """Grow a forest for one standardised response; return it and its out-of-bag predictions.

    Each tree gets its bootstrap sample as repeated rows, because R counts repeats towards the
    size of a node and scikit-learn's forest does not. With `groups`, it draws whole groups.
    """
    rng = np.random.default_rng(seed)
    codes = np.ascontiguousarray(codes, np.float32)
    n, p = codes.shape
    starts = trees.level_starts(level_counts)
    _, slots = trees.level_slots(codes, starts)
    with_scores = trees.level_scorer(codes, starts)
    has_missing = bool(np.isnan(codes[:, level_counts == 0]).any())
    # R gives up on a node when the covariates it drew are all constant there, where
    # scikit-learn draws again. Cutting nodes with that chance gives R's trees.
    chance_to_stop = np.array(
        [comb(k, mtry, exact=True) / comb(p, mtry, exact=True) for k in range(p + 1)]
    )
    grown, scores = [], np.empty((n_trees, starts[-1]), np.float32)
    totals, votes = np.zeros(n), np.zeros(n)
    for index in range(n_trees):
        bag, left_out = bootstrap(groups, n, MAX_BAG, rng)
        scores[index] = _level_means(slots[bag], response[bag], starts[-1])
        scored = with_scores(scores[index])
        in_bag = scored[bag]
        tree = DecisionTreeRegressor(
            max_features=mtry, min_samples_split=node_size + 1, random_state=next_seed(rng)
        )
        with sklearn.config_context(skip_parameter_validation=True):
            tree.fit(in_bag, response[bag], check_input=has_missing)
        fitted, stop = tree.tree_, None
        uniforms = np.random.default_rng(next_seed(rng)).random(fitted.node_count)
        if r_stopping:
            leaves = fitted.apply(in_bag)
            constant = _count_constant(fitted.children_left, fitted.children_right, leaves, in_bag)
            stop = uniforms < chance_to_stop[constant]
        grown.append(trees.from_sklearn(fitted, stop))
        totals[left_out] += grown[-1]["number"][trees.descend(grown[-1], scored[left_out])]
        votes += left_out
    # A row that was in every bag, possible only with few trees, gets the overall mean.
    return Trees.join(grown, starts, scores), totals / np.maximum(votes, 1)


def _level_means(slots: np.ndarray, response: np.ndarray, size: int) -> np.ndarray:
    """Order levels by their mean in one bag, so that no out-of-bag response leaks in."""
    repeated = np.repeat(response, slots.shape[1])
    counts = np.bincount(slots.ravel(), minlength=size)
    return np.bincount(slots.ravel(), repeated, minlength=size) / np.maximum(counts, 1)


def _count_constant(
    left: np.ndarray, right: np.ndarray, leaves: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """How many covariates take a single value in each node."""
    low = np.full((len(left), rows.shape[1]), np.inf, np.float32)
    high = -low
    _fill_ranges(left, right, leaves, rows, low, high)
    return (low == high).sum(axis=1)


@compiled()
def _fill_ranges(
    left: np.ndarray,
    right: np.ndarray,
    leaves: np.ndarray,
    rows: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
) -> None:
    for index, leaf in enumerate(leaves):
        for column in range(rows.shape[1]):
            value = np.inf if np.isnan(rows[index, column]) else rows[index, column]
            low[leaf, column] = min(low[leaf, column], value)
            high[leaf, column] = max(high[leaf, column], value)
    for node in range(len(left) - 1, -1, -1):  # children come after their parent
        if left[node] != LEAF:
            for column in range(rows.shape[1]):
                low[node, column] = min(low[left[node], column], low[right[node], column])
                high[node, column] = max(high[left[node], column], high[right[node], column])
