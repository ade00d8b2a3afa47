"""The copula of a Gaussian mixture, whose margins are uniform whatever the mixture's are."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from rafternet.dependence.gaussian_mixture import GaussianMixture, normalised
from rafternet.storage import stored_as

EDGE = 1e-12  # keeps uniforms off 0 and 1, whose normal scores are infinite
KNOTS = 301
TAIL_DEVIATIONS = 8.0  # how far the knots go beyond the outermost component


@stored_as("MixtureCopula")
@dataclass(eq=False)
class MixtureCopula:
    """A `mixture`, and for each coordinate the map from a uniform's normal score to its value.

    Each map is a broken line through `knots`, an array (2, knots) of scores and values. The density
    uses that line's own slopes, so it integrates to one exactly.
    """

    mixture: GaussianMixture
    knots: list[np.ndarray]

    @classmethod
    def of(cls, mixture: GaussianMixture) -> Self:
        """The copula of a mixture that is centred near zero, and about one wide in the middle."""
        spreads = np.sqrt(np.diagonal(mixture.covariances, axis1=1, axis2=2))
        margins = zip(mixture.means.T, spreads.T, strict=True)
        return cls(mixture, [_knots(mixture.weights, mean, spread) for mean, spread in margins])

    @classmethod
    def on_normal_scores(cls, mixture: GaussianMixture) -> Self:
        """The copula of a mixture whose margins are close to standard normal already."""
        return cls(mixture, [np.array([[0.0, 1.0], [0.0, 1.0]])] * mixture.means.shape[1])

    def log_density(self, U: np.ndarray, known: np.ndarray) -> np.ndarray:
        """The log density (rows,) of the coordinates in the mask `known`, at `U` (rows, those)."""
        values, log_slopes = self._values(U, np.flatnonzero(known))
        return self.mixture.marginal(known).log_density(values) + log_slopes.sum(axis=1)

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Uniforms of shape (n, d)."""
        return self._uniforms(self.mixture.sample(n, rng))

    def sample_within(
        self, low: np.ndarray, high: np.ndarray, n: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, float]:
        """As `GaussianMixture.sample_within`, for uniforms."""
        ends, log_slopes = self._values(np.array([low, high]), np.arange(len(low)))
        drawn, log_likelihood = self.mixture.sample_within(ends[0], ends[1], n, rng)
        return self._uniforms(drawn), log_likelihood + log_slopes[0, ends[0] == ends[1]].sum()

    def _values(self, U: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mixture's values at these uniforms, and the logarithms of their derivatives."""
        scores = special.ndtri(np.clip(U, EDGE, 1 - EDGE))
        values, slopes = np.empty((2, *scores.shape))
        for place, column in enumerate(columns):
            values[:, place], slopes[:, place] = _interpolate(scores[:, place], self.knots[column])
        return values, np.log(slopes) + (scores**2 + np.log(2 * np.pi)) / 2

    def _uniforms(self, values: np.ndarray) -> np.ndarray:
        columns = zip(values.T, self.knots, strict=True)
        scores = [_interpolate(column, knots[::-1])[0] for column, knots in columns]
        return special.ndtr(np.column_stack(scores))


@stored_as("StackedCopula")
@dataclass(eq=False)
class StackedCopula:
    """A weighted average of `MixtureCopula`s, with the same methods."""

    weights: np.ndarray
    members: list[MixtureCopula]

    def log_density(self, U: np.ndarray, known: np.ndarray) -> np.ndarray:
        terms = np.column_stack([member.log_density(U, known) for member in self.members])
        return normalised(terms + np.log(self.weights))[1]

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        counts = zip(self.members, rng.multinomial(n, self.weights), strict=True)
        return rng.permutation(np.concatenate([member.sample(k, rng) for member, k in counts]))

    def sample_within(
        self, low: np.ndarray, high: np.ndarray, n: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, float]:
        found = [member.sample_within(low, high, n, rng) for member in self.members]
        draws, log_likelihoods = map(np.array, zip(*found, strict=True))
        weights, log_likelihood = normalised(log_likelihoods + np.log(self.weights))
        return draws[rng.choice(len(weights), n, p=weights), np.arange(n)], float(log_likelihood)


def _interpolate(x: np.ndarray, knots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A broken line's heights and slopes; its first and last pieces go on for ever."""
    xs, ys = knots
    piece = np.searchsorted(xs[1:-1], x)
    slopes = (np.diff(ys) / np.diff(xs))[piece]
    return ys[piece] + slopes * (x - xs[piece]), slopes


def _knots(weights: np.ndarray, means: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    tails = TAIL_DEVIATIONS * spreads
    first, last = np.arcsinh([(means - tails).min(), (means + tails).max()])
    values = np.sinh(np.linspace(first, last, KNOTS))  # closest where most of the mass is
    standard = (values[:, None] - means) / spreads
    below, above = special.ndtr(standard) @ weights, special.ndtr(-standard) @ weights
    scores = np.where(below < above, special.ndtri(below), -special.ndtri(above))
    knots = np.array([scores, values])[:, np.abs(scores) < -special.ndtri(EDGE) + 1]
    return knots[:, np.diff(knots[0], prepend=-np.inf) > 1e-9]
