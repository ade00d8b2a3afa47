"""Draws from the training rows that a forest finds similar to a new row."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from rafternet.estimators.conditional import forests
from rafternet.inputs.groups import Groups, folds
from rafternet.inputs.weights import Weights, or_ones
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
    weights: Weights = None

    @classmethod
    def grow(
        cls,
        features: np.ndarray,
        values: np.ndarray,
        leaf: int,
        count: int,
        seed: int,
        groups: Groups = None,
        weights: Weights = None,
    ) -> tuple[Self, np.ndarray]:
        """Also return, for each row, some leaves it reaches in trees that did not see it.

        Trees split on random sine waves of `values`, whose means determine a distribution, so
        they react to changes of spread, shape and dependence as well as of location.
        """
        rows, rng = np.ascontiguousarray(features, np.float32), np.random.default_rng(seed)
        (n, d), mass = values.shape, or_ones(weights, len(values))[:, None]
        standard = (values - values.mean(axis=0)) / (values.std(axis=0) + 1e-12)
        grown, bags, unseen = [], [], np.ones((n, count), bool)
        for index in range(count):
            if index % 3 == 0:  # each row sits out one tree in every three
                thirds = folds(groups, n, 3, rng)
            bags.append(np.flatnonzero(thirds != index % 3))
            unseen[bags[-1], index] = False
            angles = (standard @ rng.normal(size=(d, WAVES)) / np.sqrt(d)).astype(np.float32)
            waves = np.hstack([np.sin(angles), np.cos(angles)], dtype=float)
            grown.append(forests.grow_tree(rows, waves, mass, bags[-1], leaf, 1.0, rng)[0])
        forest = forests.ensemble(grown, rows.shape[1])
        leaves = np.column_stack(list(forest.leaves(rows)))
        homes = np.concatenate([leaves[bag, index] for index, bag in enumerate(bags)])
        order = np.argsort(homes, kind="stable")
        firsts = np.searchsorted(homes[order], np.arange(len(forest.nodes) + 1))
        members = np.concatenate(bags)[order].astype(np.int32)
        return cls(forest, members, firsts, values, weights), leaves[unseen].reshape(n, -1)

    def locate(self, features: np.ndarray) -> np.ndarray:
        """Each row's leaf in each tree."""
        return np.column_stack(list(self.forest.leaves(features)))

    def draw(
        self, leaves: np.ndarray, rows: np.ndarray, uniforms: np.ndarray, normals: np.ndarray
    ) -> np.ndarray:
        """One draw for each entry of `rows`: a tree at random, then a member by its weight."""
        within, tree = np.modf(uniforms * leaves.shape[1])
        leaf = leaves[rows, tree.astype(int)]
        first, size = self.firsts[leaf], self.firsts[leaf + 1] - self.firsts[leaf]
        if self.weights is None:
            return self.values[self.members[first + (within * size).astype(int)]]
        starts = self._starts
        wanted = starts[first] + within * (starts[first + size] - starts[first])
        places = np.clip(np.searchsorted(starts, wanted, "right") - 1, first, first + size - 1)
        return self.values[self.members[places]]

    @cached_property
    def _starts(self) -> np.ndarray:
        """The weight of all the members before each."""
        return np.r_[0, np.cumsum(or_ones(self.weights, len(self.values))[self.members])]
