"""Draws given some coordinates, from the nearest of many joint draws, which are not smoothed.

The studies judge the published networks so, and a `ConditionalRafterNet` that was saved without a
density answers `given` this way.

Keeping the draws that land near the given values is not enough: they are spread by the width of
the window, and lean towards the crowded side of it. So each is moved along a local regression to
where it would lie at the values themselves (the regression adjustment of approximate Bayesian
computation). That is done on normal scores, and undone through the pool's own quantiles, so only
values that the model draws come back: counts stay whole, and bounds hold.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from rafternet.ranks import smallest

PILE = 0.02  # a value with this share of the draws is tied, not merely repeated
MATCHES = 25  # independent draws that equal a given value, for them alone to be used
MOST_CURVED = 4  # given coordinates; beyond, a quadratic has too many terms
IMPUTATIONS = 6


class Pool:
    """Joint draws of shape (draws, dimensions), of which `evidence` are in effect independent.

    A model that resamples its training rows says no more in a million draws than those rows do,
    and the window must be wide enough to hold many of them.
    """

    def __init__(self, draws: np.ndarray, evidence: float) -> None:
        self.columns = np.ascontiguousarray(draws.T)
        self.worth = min(evidence / len(draws), 1.0)  # of one draw
        self.ordered = np.empty_like(self.columns)
        # Each draw's ties take the places from `first` up to `last` in its ordered column.
        self.first, self.last = np.empty((2, *self.columns.shape), np.intp)
        for j, column in enumerate(self.columns):
            order = np.argsort(column, kind="stable")
            self.ordered[j] = ordered = column[order]
            edges = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
            self.first[j, order] = edges[:-1].repeat(np.diff(edges))
            self.last[j, order] = edges[1:].repeat(np.diff(edges))
        self.scale = _half_step_scores(len(draws))
        self.scores = self.scale[self.first + self.last]
        self.covariance = np.atleast_2d(np.cov(self.scores))

    def given(
        self, low: np.ndarray, high: np.ndarray, n: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, bool]:
        """`n` draws whose coordinates lie from `low` to `high`, and whether few lay near there.

        Both are NaN for a free coordinate, and equal for a known one. Only the free coordinates
        of the result mean anything.
        """
        free, known = np.flatnonzero(np.isnan(low)), np.flatnonzero(~np.isnan(low))
        kept, loose = self._matching(known, low, high)
        few = bool(((high < self.ordered[:, 0]) | (low > self.ordered[:, -1])).any())
        if not loose:
            return self.columns[:, _evenly(kept, n, rng)].T, few
        ends = np.array([[self._score(j, low[j]), self._score(j, high[j])] for j in loose])
        scores = self.scores[loose]
        scores = scores if len(kept) == scores.shape[1] else scores[:, kept]
        offsets = scores - np.clip(scores, ends[:, :1], ends[:, 1:])
        whiten = whitening(self.covariance[np.ix_(loose, loose)])
        distances = np.square(whiten @ offsets).sum(axis=0)
        wanted = max(3 * (len(kept) * self.worth) ** 0.6, 15 * len(loose)) / self.worth
        size = min(int(wanted), len(kept))
        nearest = smallest(distances, size)
        window, evidence = kept[nearest], size * self.worth
        # Evenly spread draws would put many within half the window's radius.
        few |= evidence > 10 * 2 ** len(loose) and 4 * distances.min() > distances[nearest].max()
        if len(loose) > 1:
            few |= bool(outermost(scores.T, np.clip(0, *ends.T)[None], whiten)[0])
        drawn = self.columns[:, window]
        free = free[np.ptp(drawn[free], axis=1) > 0]
        if len(free):
            fit = _LocalFit(offsets[:, nearest].T, evidence)
            moved = fit.moved(self._untied(free, window, fit, rng))
            places = (special.ndtr(moved.T) * self.ordered.shape[1]).astype(np.intp)
            drawn[free] = self.ordered[free[:, None], places.clip(max=self.ordered.shape[1] - 1)]
        return drawn[:, _evenly(np.arange(size), n, rng)].T, few

    def _matching(
        self, known: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> tuple[np.ndarray, list[int]]:
        """The draws that equal the common given values, and the coordinates left to approach."""
        count = self.columns.shape[1]
        kept, loose = np.ones(count, bool), []
        enough = (MATCHES + 5 * (len(known) - 1)) / self.worth
        for j in known:
            column = self.columns[j]
            inside = (low[j] <= column) & (column <= high[j])
            if (low[j] < high[j] or inside.mean() >= PILE) and (kept & inside).sum() >= enough:
                kept &= inside
            else:
                loose.append(int(j))
        for j in loose:  # no claim at all says little of a small claim
            for end in self.ordered[j, [0, -1]]:
                others = self.columns[j] != end
                apart = not low[j] <= end <= high[j] and others.mean() <= 1 - PILE
                inward = self.ordered[j, 0] <= high[j] and low[j] <= self.ordered[j, -1]
                if apart and inward and (kept & others).sum() >= enough:
                    kept &= others
        return np.flatnonzero(kept), loose

    def _score(self, j: int, value: float) -> float:
        """A value's normal score, between those of the draws on either side of it."""
        ordered = self.ordered[j]
        place = np.searchsorted(ordered, value)
        around = ordered[np.clip([place - 1, place], 0, len(ordered) - 1)]
        halves = np.searchsorted(ordered, around) + np.searchsorted(ordered, around, "right")
        return float(np.interp(value, around, self.scale[halves]))

    def _untied(
        self, free: np.ndarray, window: np.ndarray, fit: "_LocalFit", rng: np.random.Generator
    ) -> np.ndarray:
        """The window's scores, each tied one drawn from its range as the regression suggests.

        Ties broken blindly would flatten the regression, and leave too much spread.
        """
        cells = np.ix_(free, window)
        scores, first, last = self.scores[cells].T, self.first[cells].T, self.last[cells].T
        tied = last - first >= PILE * self.columns.shape[1]
        if not tied.any():
            return scores
        low, high = self.scale[2 * first[tied]], self.scale[2 * last[tied]]
        centre, spread = np.zeros(scores.shape), np.ones(scores.shape)
        for _ in range(IMPUTATIONS):
            start, stop = special.ndtr((np.array([low, high]) - centre[tied]) / spread[tied])
            standard = special.ndtri(start + (stop - start) * rng.random(len(low)))
            scores[tied] = np.clip(centre[tied] + spread[tied] * standard, low, high)
            centre = fit.linear(scores)
            spread[:] = (scores - centre).std(axis=0) + 1e-9
        return scores


class _LocalFit:
    """Regressions on a window's offsets (draws, coordinates) from the given values."""

    def __init__(self, offsets: np.ndarray, evidence: float) -> None:
        self.evidence = evidence
        self.slopes, self.target = _orthonormal(offsets, np.zeros(offsets.shape[1]))

    def linear(self, values: np.ndarray) -> np.ndarray:
        return values.mean(axis=0) + self.slopes @ self._effects(self.slopes, values)

    def moved(self, values: np.ndarray) -> np.ndarray:
        """The values as they would be at no offset: in mean, to second order, and in spread."""
        slopes, target = self.slopes, self.target
        centre = values.mean(axis=0) + target @ self._effects(slopes, values)
        residuals = values - self.linear(values)
        # Only the straight line is followed beyond the window.
        reach = np.sqrt(np.square(slopes).sum(axis=1).max())
        within = target * min(1, reach / (np.linalg.norm(target) + 1e-12))
        if len(target) <= MOST_CURVED:
            i, j = np.triu_indices(len(target))
            products = slopes[:, i] * slopes[:, j]
            straight = self._effects(slopes, products)
            curves, at_target = _orthonormal(
                products - slopes @ straight, within[i] * within[j] - within @ straight
            )
            bends = self._clear_effects(curves, residuals)
            centre, residuals = centre + at_target @ bends, residuals - curves @ bends
        sizes = np.abs(residuals)
        growth = self._clear_effects(slopes, sizes / (sizes.mean(axis=0) + 1e-12) - 1)
        residuals *= np.maximum(1 + within @ growth, 0.3) / np.maximum(1 + slopes @ growth, 0.3)
        # A line lies nearer to the points that it was fitted to than to a new one.
        spare = max(self.evidence - len(target) - 1, self.evidence / 4)
        widening = np.sqrt((self.evidence + 1 + within @ within) / spare)
        return centre + widening * (residuals - residuals.mean(axis=0))

    @staticmethod
    def _effects(terms: np.ndarray, values: np.ndarray) -> np.ndarray:
        return terms.T @ values / len(terms)

    def _clear_effects(self, terms: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Effects on centred values, shrunk to nothing unless they stand out from the noise."""
        effects = self._effects(terms, values)
        explained = np.square(effects).sum(axis=0) + 1e-300
        chance = np.maximum(values.var(axis=0) - explained, 0) * terms.shape[1] / self.evidence
        return effects * (1 - np.minimum(3 * chance, explained) / explained)


def whitening(covariance: np.ndarray) -> np.ndarray:
    """The matrix that makes normal scores uncorrelated; copies of a coordinate are allowed."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors / np.sqrt(np.maximum(values, 0) + 1e-4)).T


def outermost(known: np.ndarray, new: np.ndarray, whiten: np.ndarray) -> np.ndarray:
    """Which `new` rows of normal scores lie further from the centre than every `known` one."""
    centre = known.mean(axis=0)
    reach, distances = (np.square(whiten @ (rows - centre).T).sum(axis=0) for rows in (known, new))
    return distances > reach.max()


def _orthonormal(terms: np.ndarray, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Centred, uncorrelated terms of variance one, and a point in the same coordinates."""
    centre = terms.mean(axis=0)
    terms = terms - centre
    values, vectors = np.linalg.eigh(terms.T @ terms / len(terms))
    varied = values > max(1e-8 * values[-1], 1e-14)
    rotation = vectors * np.where(varied, 1 / np.sqrt(np.where(varied, values, 1)), 0)
    return terms @ rotation, (point - centre) @ rotation


def _evenly(items: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """`n` of the items in random order, each as often as any other, so that no noise is added."""
    return rng.permutation(np.resize(rng.permutation(items), n))


@lru_cache(maxsize=2)
def _half_step_scores(count: int) -> np.ndarray:
    """The normal quantiles at 0, ½, 1, ... out of `count`, kept finite."""
    return special.ndtri(np.clip(np.arange(2 * count + 1), 0.5, 2 * count - 0.5) / (2 * count))
