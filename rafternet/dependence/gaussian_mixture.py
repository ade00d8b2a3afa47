"""A mixture of Gaussians: its density, its draws, and both when some coordinates are known."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from rafternet.inputs import limits
from rafternet.storage import stored_as

PROPOSALS = 4  # for each draw, when several coordinates are known only to lie in a range


@stored_as("GaussianMixture")
@dataclass(eq=False)
class GaussianMixture:
    """Weighted Gaussian components in d dimensions.

    Attributes
    ----------
    weights : ndarray of shape (components,)
        They sum to one.
    means : ndarray of shape (components, d)
    covariances : ndarray of shape (components, d, d), or (1, d, d) if all share one
    """

    weights: np.ndarray
    means: np.ndarray
    covariances: np.ndarray

    def marginal(self, columns: np.ndarray) -> "GaussianMixture":
        """The mixture of these coordinates alone; `columns` is a mask or positions."""
        covariances = self.covariances[:, columns][:, :, columns]
        return GaussianMixture(self.weights, self.means[:, columns], covariances)

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """The log density at points (rows, d), of shape (rows,)."""
        found = np.empty(len(points))
        for rows in limits.chunks(len(points), 4 * self.means.size):
            found[rows] = normalised(self._log_terms(points[rows]))[1]
        return found

    def _log_terms(self, points: np.ndarray) -> np.ndarray:
        """Each component's weighted log density at each point, of shape (rows, components)."""
        precisions = np.linalg.inv(self.covariances)
        pulls = _times(precisions, self.means)
        log_volumes = np.linalg.slogdet(2 * np.pi * self.covariances)[1]
        with np.errstate(divide="ignore"):
            constants = np.log(self.weights)
        constants -= (log_volumes + np.einsum("ki,ki->k", pulls, self.means)) / 2
        squares = np.einsum("cri,ri->rc", points @ precisions, points)
        return points @ pulls.T + constants - squares / 2

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Independent draws, of shape (n, d)."""
        chosen = rng.choice(len(self.weights), n, p=self.weights)
        return self._from_noise(chosen, rng.standard_normal((n, self.means.shape[1])))

    def _from_noise(self, chosen: np.ndarray, noise: np.ndarray) -> np.ndarray:
        factors = np.linalg.cholesky(self.covariances)
        drawn = self.means[chosen]
        for rows in limits.chunks(len(chosen), factors[0].size):
            drawn[rows] += _times(_of(factors, chosen[rows]), noise[rows])
        return drawn

    def given(self, values: np.ndarray) -> tuple["GaussianMixture", float]:
        """The mixture of the coordinates that are NaN in `values`, and the others' log density."""
        free = np.isnan(values)
        if free.all():
            return self, 0.0
        known = self.marginal(~free)
        weights, log_density = normalised(known._log_terms(values[None, ~free])[0])
        across = self.covariances[:, free][:, :, ~free]
        slopes = across @ np.linalg.inv(known.covariances)
        rest = self.marginal(free)
        means = rest.means + _times(slopes, values[~free] - known.means)
        covariances = rest.covariances - slopes @ across.swapaxes(1, 2)
        return GaussianMixture(weights, means, covariances), float(log_density)

    def sample_within(
        self, low: np.ndarray, high: np.ndarray, n: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, float]:
        """Draws given that each coordinate lies from `low` to `high`, and the likelihood of that.

        The two are NaN for a free coordinate, and equal for one that is known exactly. The log
        likelihood is a density in the known coordinates, and a probability in the ranges. With two
        ranges or more it is estimated, and the draws (n, d) come from importance sampling.
        """
        exact = low == high
        drawn = np.full((n, len(low)), low, float)
        if exact.all():
            return drawn, float(self.log_density(low[None])[0])
        rest, log_likelihood = self.given(np.where(exact, low, np.nan))
        columns = np.flatnonzero(~exact)
        if not (ranged := columns[low[columns] < high[columns]]).size:
            drawn[:, columns] = rest.sample(n, rng)
            return drawn, log_likelihood
        order = np.argsort(np.isnan(low[columns]), kind="stable")
        drawn[:, columns[order]], log_chance = rest.marginal(order)._truncated(
            low[ranged], high[ranged], n, rng
        )
        return drawn, log_likelihood + log_chance

    def _truncated(
        self, low: np.ndarray, high: np.ndarray, n: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, float]:
        """Draws whose first coordinates lie in a box, one after another (the GHK simulator)."""
        factors = np.linalg.cholesky(self.covariances)
        ends = (np.array([low[:1], high[:1]]) - self.means[:, 0]) / factors[:, 0, 0]
        with np.errstate(divide="ignore"):
            weights, log_chance = normalised(np.log(self.weights) + log_normal_mass(*ends))
        count = n if len(low) == 1 else PROPOSALS * n
        chosen = rng.choice(len(weights), count, p=weights)
        noise, log_weights = rng.standard_normal((count, self.means.shape[1])), np.zeros(count)
        for j in range(len(low)):
            row = _of(factors[:, j], chosen)
            centres = self.means[chosen, j] + (row[:, :j] * noise[:, :j]).sum(axis=1)
            start, stop = (low[j] - centres) / row[:, j], (high[j] - centres) / row[:, j]
            noise[:, j] = truncated_normal(start, stop, rng)
            if j:  # the first range has already weighted the components
                log_weights += log_normal_mass(start, stop)
        drawn = self._from_noise(chosen, noise)
        if count == n:
            return drawn, float(log_chance)
        weights, log_total = normalised(log_weights)
        return drawn[rng.choice(count, n, p=weights)], float(log_chance + log_total - np.log(count))


def normalised(log_terms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Terms as shares of their total along the last axis, and that total's logarithm."""
    largest = log_terms.max(axis=-1, keepdims=True)
    terms = np.exp(log_terms - largest)
    totals = terms.sum(axis=-1, keepdims=True)
    return terms / totals, (largest + np.log(totals))[..., 0]


def _of(by_component: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return by_component if len(by_component) == 1 else by_component[chosen]


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Each vector times its own matrix, or all of them times the only one."""
    if len(matrices) == 1:
        return vectors @ matrices[0].T
    return np.einsum("kij,kj->ki", matrices, vectors)


def _in_lower_tail(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A range, mirrored if need be to where the normal distribution function keeps its digits."""
    mirrored = low + high > 0
    return np.where(mirrored, -high, low), np.where(mirrored, -low, high), mirrored


def log_normal_mass(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The log probability that a standard normal lies from `low` to `high`, elementwise."""
    below, above = special.log_ndtr(_in_lower_tail(low, high)[:2])
    return above + np.log(np.maximum(-np.expm1(below - above), 1e-300))


def truncated_normal(low: np.ndarray, high: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One standard normal draw from each `low` to its `high`, all of shape (n,)."""
    start, stop, mirrored = _in_lower_tail(low, high)
    log_steps = log_normal_mass(start, stop) - rng.standard_exponential(len(start))
    drawn = special.ndtri_exp(np.logaddexp(special.log_ndtr(start), log_steps)).clip(start, stop)
    return np.where(mirrored, -drawn, drawn)
