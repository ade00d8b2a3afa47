"""Draws from the training rows that a forest finds similar to a new row."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rafternet.estimators.conditional import learners
from rafternet.inputs.groups import Groups, folds
from rafternet.margins.trees import Trees
from rafternet.storage import stored_as

WAVES = 8


@stored_as("Neighbours")
@dataclass
class Neighbours:
    """A forest whose leaves list their rows: `members[firsts[leaf] : firsts[leaf + 1]]`."""

    forest: Trees
    members: np.ndarray
    firsts: np.ndarray
    values: np.ndarray

    @classmethod
    def grow(
        cls,
        features: np.ndarray,
        values: np.ndarray,
        leaf: int,
        count: int,
        seed: int,
        groups: Groups = None,
    ) -> tuple[Self, np.ndarray]:
        """Also return, for each row, some leaves it reaches in trees that did not see it.

        Trees split on random sine waves of `values`, whose means determine a distribution, so
        they react to changes of spread, shape and dependence as well as of location.
        """
        rows, state = np.ascontiguousarray(features, np.float32), np.random.RandomState(seed)
        n, d = values.shape
        standard = (values - values.mean(axis=0)) / (values.std(axis=0) + 1e-12)
        grown, bags, unseen = [], [], np.ones((n, count), bool)
        for index in range(count):
            if index % 3 == 0:  # each row sits out one tree in every three
                thirds = folds(groups, n, 3, state)
            bags.append(np.flatnonzero(thirds != index % 3))
            unseen[bags[-1], index] = False
            angles = standard[bags[-1]] @ state.normal(size=(d, WAVES)) / np.sqrt(d)
            waves = np.hstack([np.sin(angles), np.cos(angles)])
            grown.append(
                learners.grow_tree(
                    rows[bags[-1]], waves, state, splitter="random", min_samples_leaf=leaf
                )
            )
        forest = learners.ensemble(grown, rows.shape[1])
        leaves = np.column_stack(list(forest.leaves(rows)))
        homes = np.concatenate([leaves[bag, index] for index, bag in enumerate(bags)])
        order = np.argsort(homes, kind="stable")
        firsts = np.searchsorted(homes[order], np.arange(len(forest.nodes) + 1))
        members = np.concatenate(bags)[order].astype(np.int32)
        return cls(forest, members, firsts, values), leaves[unseen].reshape(n, -1)

    def locate(self, features: np.ndarray) -> np.ndarray:
        """Each row's leaf in each tree."""
        return np.column_stack(list(self.forest.leaves(features)))

    def draw(
        self, leaves: np.ndarray, rows: np.ndarray, uniforms: np.ndarray, normals: np.ndarray
    ) -> np.ndarray:
        """One draw for each entry of `rows`: a tree at random, then a member of its leaf."""
        within, tree = np.modf(uniforms * leaves.shape[1])
        leaf = leaves[rows, tree.astype(int)]
        first, size = self.firsts[leaf], self.firsts[leaf + 1] - self.firsts[leaf]
        return self.values[self.members[first + (within * size).astype(int)]]
