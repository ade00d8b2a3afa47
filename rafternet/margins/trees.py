"""Fitted trees as plain arrays, which can be pruned, saved as data and evaluated quickly."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from rafternet.files import compiled
from rafternet.storage import stored_as

_compiled = compiled()
LEAF = -1
# A node's two children are neighbours, so only the left one's place in its tree is kept.
NODE = np.dtype([("left", "i4"), ("feature", "i2"), ("missing_left", "i2"), ("number", "f4")])


@stored_as("Trees")
@dataclass
class Trees:
    """An ensemble. A node's `number` is its threshold, or at a leaf its prediction."""

    nodes: np.ndarray
    roots: np.ndarray
    level_starts: np.ndarray  # where each covariate's levels begin in a row of `level_scores`
    level_scores: np.ndarray  # (trees, levels): the number that stands for a level in a tree

    @classmethod
    def join(
        cls, trees: Sequence[np.ndarray], level_starts: np.ndarray, level_scores: np.ndarray
    ) -> Self:
        roots = np.cumsum([0, *map(len, trees[:-1])])
        return cls(np.concatenate(trees), roots, level_starts, level_scores)

    def predict(self, codes: np.ndarray) -> np.ndarray:
        """The mean over the trees for each row."""
        total = np.zeros(len(codes))
        for leaves in self.leaves(codes):
            total += self.nodes["number"][leaves]
        return total / len(self.roots)

    def leaves(self, codes: np.ndarray) -> Iterator[np.ndarray]:
        """Yield, for each tree, the place in `nodes` where each row ends."""
        codes = np.ascontiguousarray(codes, np.float32)
        scored = level_scorer(codes, self.level_starts)
        for root, scores in zip(self.roots, self.level_scores, strict=True):
            yield root + descend(self.nodes[root:], scored(scores))

    def is_sound(self) -> bool:
        """Whether every path stays within the arrays; compiled code does not check."""
        sizes = np.diff(self.roots, append=len(self.nodes))
        if self.nodes.dtype != NODE or self.roots[0] != 0 or (sizes < 1).any():
            return False
        place = np.arange(len(self.nodes)) - np.repeat(self.roots, sizes)
        left, feature = self.nodes["left"], self.nodes["feature"]
        onwards = (left > place) & (left < np.repeat(sizes, sizes) - 1)
        known = (feature >= 0) & (feature < len(self.level_starts) - 1)
        return bool(((left == LEAF) | (onwards & known)).all())


def level_starts(level_counts: np.ndarray) -> np.ndarray:
    """Offsets into a row of level scores, with one more slot in each covariate for missing."""
    return np.cumsum([0, *np.where(level_counts > 0, level_counts + 1, 0)])


def level_slots(codes: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The categorical columns, and each row's slots among the level scores."""
    columns = np.flatnonzero(np.diff(starts))
    slots = np.nan_to_num(codes[:, columns], nan=-1).astype(np.intp) + 1
    return columns, starts[columns] + slots


def level_scorer(codes: np.ndarray, starts: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A function from one tree's level scores to `codes` with each level replaced by its score.

    Each result overwrites the one before.
    """
    if codes.shape[1] != len(starts) - 1:
        raise ValueError(f"The trees take {len(starts) - 1} covariates, not {codes.shape[1]}.")
    columns, slots = level_slots(codes, starts)
    scored = codes.copy()

    def with_scores(scores: np.ndarray) -> np.ndarray:
        scored[:, columns] = scores[slots]
        return scored

    return with_scores


@_compiled
def _goes_left(node: Any, value: float) -> bool:
    return node.missing_left == 1 if np.isnan(value) else value <= node.number


@_compiled
def descend(nodes: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The leaf of one tree that each row reaches."""
    leaves = np.empty(len(rows), np.int64)
    for index in range(len(rows)):
        place = 0
        while nodes[place].left != LEAF:
            node = nodes[place]
            place = node.left + (0 if _goes_left(node, rows[index, node.feature]) else 1)
        leaves[index] = place
    return leaves


def from_sklearn(tree: Any, stop: np.ndarray | None = None, weight: float = 1.0) -> np.ndarray:
    """The nodes of a scikit-learn `tree_`, cut back so that those marked `stop` are leaves."""
    # Rounding a threshold up to float32 could move a training value across it.
    nearest = tree.threshold.astype(np.float32)
    thresholds = np.where(nearest > tree.threshold, np.nextafter(nearest, -np.inf), nearest)
    is_leaf = tree.children_left == LEAF if stop is None else (tree.children_left == LEAF) | stop
    kept, left = _breadth_first(tree.children_left, tree.children_right, is_leaf)
    nodes = np.empty(len(kept), NODE)
    nodes["left"], nodes["feature"] = left, tree.feature[kept]
    nodes["missing_left"] = tree.missing_go_to_left[kept]
    nodes["number"] = np.where(is_leaf, weight * tree.value[:, 0, 0], thresholds)[kept]
    return nodes


@_compiled
def _breadth_first(
    left: np.ndarray, right: np.ndarray, is_leaf: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    kept, new_left = np.zeros(len(left), np.int64), np.full(len(left), LEAF)
    place, count = 0, 1
    while place < count:
        node = kept[place]
        if not is_leaf[node]:
            new_left[place], kept[count], kept[count + 1] = count, left[node], right[node]
            count += 2
        place += 1
    return kept[:count], new_left[:count]
