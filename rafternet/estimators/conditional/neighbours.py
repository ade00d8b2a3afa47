"""Components on the responses of the training rows that a forest finds most like a new row.

They suit responses that keep returning to a few places, such as the fares of a few routes, where a
mean and a spread describe no row.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import constants, sparse

from rafternet.estimators.conditional import forests, likelihood
from rafternet.estimators.conditional.rows import Components, Located, Residuals
from rafternet.inputs import groups as grouping
from rafternet.inputs import limits
from rafternet.inputs.units import standard_units
from rafternet.margins.trees import Trees
from rafternet.old_paths import moved_from
from rafternet.ranks import smallest
from rafternet.storage import stored_as

TREES, LEAF, WAVES = 60, 3, 8
NEAREST, TUNING_ROWS = 24, 400
FIRST_WIDTH = 0.7
EVIDENCE = 2.0  # nats that one response's own kernel must gain: unequal ones weaken the dependence
# Whether a kernel is moved, and its width.
KERNELS = ((True, 1.0), (True, 0.7), (True, 0.35), (False, 0.5), (False, 0.25), (False, 0.1))

__getattr__ = moved_from(__name__)


@stored_as("NearbyResponses")
@dataclass
class NearbyResponses:
    """A kernel on each of a row's nearest training rows, weighted by the leaves that they share.

    Attributes
    ----------
    homes : ndarray of shape (training rows, trees)
        Each row's leaf in each tree, or -1 if the tree did not learn from it.
    latent, scores : ndarray of shape (training rows, d)
        Their responses, and the scores of their residuals.
    moved : ndarray of shape (d,)
        For which responses a neighbour lends its residual, and not its value.
    widths : ndarray of shape (d,)
        Of the kernels, against the standard deviation of the scores.
    """

    forest: Trees
    homes: np.ndarray
    weights: np.ndarray
    latent: np.ndarray
    scores: np.ndarray
    correlation: np.ndarray
    moved: np.ndarray
    widths: np.ndarray

    @classmethod
    def learn(
        cls,
        rows: Residuals,
        correlation: np.ndarray,
        checked: np.ndarray,
        rival: np.ndarray,
        grid: np.ndarray,
        rng: np.random.Generator,
    ) -> tuple[Self, np.ndarray]:
        """Also return the log likelihoods of the `checked` rows, from trees that did not see them.

        All responses together, then each in turn, get the kernel that adds most to the `rival`
        log likelihoods. With a response that is mostly intervals, all keep the same kernel: such
        rows say too little for the likelihood to defend the dependence.
        """
        located, d = rows.located, rows.scores.shape[1]
        latent = located.latent(rows.scores[:, None])[:, 0]
        forest, bags = _grow(located.context, latent, rows, rng)
        leaves = _leaves(forest, located.context)
        found = cls(
            forest,
            homes=np.where(bags, leaves, -1),
            weights=rows.weights,
            latent=np.nan_to_num(latent),
            scores=np.nan_to_num(rows.scores),
            correlation=correlation,
            moved=np.ones(d, bool),
            widths=np.full(d, FIRST_WIDTH),
        )
        nearest, shares = found._nearest(np.where(bags, -1, leaves)[checked])
        places = located[checked].scores(found.latent[nearest])

        def judge(candidate: Self, some: slice, grid: np.ndarray) -> np.ndarray:
            mixture = candidate._components(nearest[some], shares[some], places[some])
            shared = mixture.correlations[:, :1].copy()
            return likelihood.log_likelihoods(
                rows.intervals[checked[some]], mixture.margins, shared, grid
            )

        def gain(candidate: Self) -> float:
            some = slice(TUNING_ROWS)
            return rows.weights[checked[some]] @ np.logaddexp(
                judge(candidate, some, grid[:2]), rival[some]
            )

        is_point = rows.intervals[rows.complete, 0] == rows.intervals[rows.complete, 1]
        are_points = (is_point.mean(axis=0) > 0.5).all()
        record = -np.inf
        for own in [np.ones(d, bool), *(np.eye(d, dtype=bool) if are_points else ())]:
            candidates = [
                replace(
                    found,
                    moved=np.where(own, moved, found.moved),
                    widths=np.where(own, width, found.widths),
                )
                for moved, width in KERNELS
            ]
            gains = list(map(gain, candidates))
            if max(gains) > record + EVIDENCE:
                found, record = candidates[np.argmax(gains)], max(gains)
        return found, judge(found, slice(None), grid)

    def components(self, rows: Located) -> Components:
        nearest, shares = self._nearest(_leaves(self.forest, rows.context))
        return self._components(nearest, shares, rows.scores(self.latent[nearest]))

    @property
    def size(self) -> int:
        return min(NEAREST, len(self.latent))

    def _components(
        self, nearest: np.ndarray, shares: np.ndarray, places: np.ndarray
    ) -> Components:
        """`places` are the scores that the nearest rows' responses would have in the new rows."""
        pulled_in = np.sqrt(1 - self.widths**2) * self.scores[nearest]  # so that the variance stays
        means = np.where(self.moved, pulled_in, places)
        log_scales = np.broadcast_to(np.log(self.widths * self._units), means.shape)
        correlations = np.broadcast_to(self.correlation, (*means.shape, means.shape[2]))
        return Components(np.log(shares), means, log_scales, correlations)

    @cached_property
    def _units(self) -> np.ndarray:
        complete = (self.homes >= 0).any(axis=1)
        return standard_units(self.scores[complete], self.weights[complete])[1] + 1e-9

    def _nearest(self, leaves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For rows with these leaves, the nearest training rows, and their shares."""
        nearest, shares = (
            np.empty((len(leaves), self.size), int),
            np.empty((len(leaves), self.size)),
        )
        # Equally near rows are taken from all over the table, which may be sorted by a response.
        scattered = np.argsort(np.arange(len(self.latent)) * constants.golden % 1, kind="stable")
        for rows in limits.chunks(len(leaves), 2 * len(self.latent)):
            closeness = (self._indicators(leaves[rows]) @ self._members).toarray()
            nearest[rows] = scattered[smallest(-closeness[:, scattered], self.size)]
            shares[rows] = np.take_along_axis(closeness, nearest[rows], axis=1) + 1e-12
        shares *= self.weights[nearest]
        return nearest, shares / shares.sum(axis=1, keepdims=True)

    def _indicators(self, leaves: np.ndarray) -> sparse.csr_array:
        rows, _ = np.nonzero(leaves >= 0)
        shape = len(leaves), len(self.forest.nodes)
        return sparse.csr_array((np.ones(len(rows)), (rows, leaves[leaves >= 0])), shape)

    @cached_property
    def _members(self) -> sparse.csr_array:
        """Each training row's share of each leaf, of shape (leaves, rows)."""
        masses = self._indicators(self.homes).T
        return sparse.csr_array(masses / np.maximum(masses.sum(axis=1), 1)[:, None])


def _leaves(forest: Trees, context: np.ndarray) -> np.ndarray:
    return np.column_stack(list(forest.leaves(context))).astype(np.int32)


def _grow(
    context: np.ndarray, latent: np.ndarray, rows: Residuals, rng: np.random.Generator
) -> tuple[Trees, np.ndarray]:
    """A forest on the complete rows, and which rows each tree learnt from (rows, trees).

    Trees split on random sine waves of the responses, whose means determine a distribution, so they
    react to changes of spread, shape and dependence as well as of location.
    """
    features, (n, d) = np.ascontiguousarray(context, np.float32), latent.shape
    standard = np.nan_to_num(
        (latent - np.nanmean(latent, axis=0)) / (np.nanstd(latent, axis=0) + 1e-12)
    )
    grown, bags = [], np.empty((n, TREES), bool)
    for index in range(TREES):
        if index % 3 == 0:  # each row sits out one tree in every three
            thirds = grouping.folds(rows.groups, n, most=3, random=rng)
        bags[:, index] = (thirds != index % 3) & rows.complete
        angles = (standard @ rng.normal(size=(d, WAVES)) / np.sqrt(d)).astype(np.float32)
        waves = np.hstack([np.sin(angles), np.cos(angles)], dtype=float)
        bag = np.flatnonzero(bags[:, index])
        grown.append(
            forests.grow_tree(
                features, waves, rows.weights[:, None], bag, leaf=LEAF, share=1.0, rng=rng
            )[0]
        )
    return forests.ensemble(grown, features.shape[1]), bags
