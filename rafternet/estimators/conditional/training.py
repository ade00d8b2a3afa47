"""Fitting mixture networks by likelihood: one for each held-out fold, all stopped together."""

from dataclasses import dataclass, replace

import numpy as np

from rafternet.estimators.conditional.network import FREEDOM, Inputs, MixtureNetwork, Weights
from rafternet.estimators.conditional.rows import Residuals
from rafternet.inputs import groups as grouping
from rafternet.inputs.units import standard_units

FOLDS, CHECKED_ROWS = 5, 400  # the latter in each fold
BATCH, STRIDE, MOST_STRIDES, PATIENCE = 48, 20, 25, 2
PROGRESS = 1e-3  # nats a row that a stride must gain on the held-out rows
TRAINING_PARTICLES, CHECKING_PARTICLES = 3, 4  # of each component, where responses are intervals
HIDDEN = 12
# For each kind of weight, the learning rate and the standard deviation of a normal prior.
RATES = {"slopes": 0.03, "sizes": 0.05, "triangles": 0.03, "in": 0.03, "out": 0.008}
PRIORS = {"slopes": 0.35, "sizes": 0.5, "triangles": 1.0, "in": 1.0, "out": 0.3}
# Training starts from a scale mixture, nearly normal or nearly Student's: the components' shares,
# and for each start their scales against the scores' mean size.
SHARES = (0.3, 0.5, 0.17, 0.03)
STARTS = ((1.0, 1.2, 1.5, 3.0), (0.75, 1.15, 1.75, 3.8))
OUTLYING = 10  # times that size; no gradient reaches so far, so such rows start with a component


@dataclass
class Fit:
    network: MixtureNetwork
    held_out: np.ndarray  # the log likelihoods of the trainer's `checked` rows


class Trainer:
    """The training rows in folds."""

    def __init__(self, rows: Residuals, rng: np.random.Generator) -> None:
        self.inputs = Inputs(rows.located.context, rows.located.terms)
        self.intervals, self.scores = rows.intervals, rows.scores
        self.weights, self.widest, self.rng = rows.weights, rows.widest, rng
        sizes = np.abs(rows.scores)
        self.outlying = sizes > OUTLYING * np.nanmean(sizes, axis=0)
        fold = grouping.folds(rows.groups, len(rows.scores), FOLDS, rng)
        self.training = [np.flatnonzero(fold != k) for k in range(fold.max() + 1)]
        # Folds of groups differ in size, so short ones repeat.
        size = min(np.bincount(fold).max(), CHECKED_ROWS)
        self.held = np.array([np.resize(np.flatnonzero(fold == k), size) for k in np.unique(fold)])
        self.checked, self.places = np.unique(self.held, return_index=True)
        self.grid = self._stratified(CHECKING_PARTICLES)

    def plain(self) -> Fit:
        """A network without hidden layers, in which the correlations are the same for every row."""
        starts = [
            self._judged(
                MixtureNetwork(_stacked([self._start(rows, scales) for rows in self.training]))
            )
            for scales in STARTS
        ]
        start = max(starts, key=self._score)
        return self._trained(start.network, start, list(start.network.weights))

    def with_layer(self, fit: Fit, name: str) -> Fit:
        """The fit with a hidden layer for "margins" or "dependence"; itself, if that is no gain."""
        weights, p = fit.network.weights, self.inputs.context.shape[1]
        members, parts, _, width = weights["slopes"].shape
        outputs = parts * width if name == "margins" else weights["triangles"].shape[2]
        first = self.rng.normal(0, 1 / np.sqrt(p), (members, p + 1, HIDDEN))
        first[:, -1] = self.rng.normal(0, 0.7, (members, HIDDEN))
        layer = {f"{name}_in": first, f"{name}_out": np.zeros((members, p + HIDDEN, outputs))}
        grown = replace(fit.network, weights=weights | layer)
        # The correlations are learnt last and alone, so that what they gain is their own.
        free = ["triangles", *layer] if name == "dependence" else list(grown.weights)
        return self._trained(grown, fit, free)

    def _trained(self, start: MixtureNetwork, best: Fit, names: list[str]) -> Fit:
        """Adam on the log posterior of the named weights; held-out rows judge each stride."""
        origin = np.concatenate([start.weights[name].ravel() for name in names])
        sizes = [start.weights[name].size for name in names]
        kinds = [name.rpartition("_")[2] for name in names]
        # Many covariates move an output together, so each must move less.
        pace = min(1, np.sqrt(10 / self.inputs.context.shape[1]))
        rates = np.repeat([RATES[k] * (pace if k in ("in", "out") else 1) for k in kinds], sizes)
        precisions = np.repeat([PRIORS[kind] ** -2 for kind in kinds], sizes) / len(self.weights)

        def network(flat: np.ndarray) -> MixtureNetwork:
            parts = zip(names, np.split(flat, np.cumsum(sizes)[:-1]), strict=True)
            own = {name: part.reshape(start.weights[name].shape) for name, part in parts}
            return replace(start, weights=start.weights | own)

        flat, first, second = origin.copy(), np.zeros(len(origin)), np.zeros(len(origin))
        current, average, previous, stale = network(flat), origin.copy(), -np.inf, 0
        for stride in range(MOST_STRIDES):
            for step, rows in enumerate(self._batches(), stride * STRIDE + 1):
                found = current.gradients(
                    self._inputs(rows),
                    self.intervals[rows],
                    self.weights[rows] / rows.shape[1],
                    self._stratified(TRAINING_PARTICLES),
                )
                gradient = np.concatenate([found[name].ravel() for name in names])
                gradient -= precisions * (flat - origin)
                first += 0.2 * (gradient - first)
                second += max(0.02, 1 / step) * (gradient * gradient + 1e-8 - second)
                flat += rates * first / np.sqrt(second)
                average += max(0.04, 3 / (step + 2)) * (flat - average)
            fit = self._judged(network(average.copy()))
            score, record = self._score(fit), self._score(best)
            stale = 0 if score > max(record, previous) + PROGRESS else stale + 1
            best, previous = fit if score > record else best, score
            if stale >= PATIENCE:
                break
        return best

    def _inputs(self, rows: np.ndarray) -> Inputs:
        return Inputs(self.inputs.context[rows], self.inputs.terms[rows])

    def _batches(self) -> np.ndarray:
        """For each step of a stride, each member's rows. No row returns before all have come."""
        size = min(BATCH, max(map(len, self.training)))
        turns = [np.resize(self.rng.permutation(rows), (STRIDE, size)) for rows in self.training]
        return np.stack(turns, axis=1)

    def _stratified(self, draws: int) -> np.ndarray:
        d = self.scores.shape[1]
        return (
            self.rng.random((draws, d)).argsort(axis=0, kind="stable") + self.rng.random(d)
        ) / draws

    def _judged(self, network: MixtureNetwork) -> Fit:
        inputs, intervals = self._inputs(self.held), self.intervals[self.held]
        found = network.log_likelihoods(inputs, intervals, self.grid)
        return Fit(network, found.ravel()[self.places])

    def _score(self, fit: Fit) -> float:
        return float(np.average(fit.held_out, weights=self.weights[self.checked]))

    def _start(self, rows: np.ndarray, scales: tuple[float, ...]) -> Weights:
        """One member's first weights, from its training `rows`."""
        scores, weights = np.nan_to_num(self.scores[rows]), self.weights[rows]
        seen = weights @ ~np.isnan(self.scores[rows])
        units = (weights @ np.abs(scores) + 1.2) / (seen + 1)  # as if with one more, usual row
        d, standard = len(units), scores / units
        parts = np.zeros((len(SHARES), 1 + 2 * d))
        parts[:, 0], sizes = np.log(SHARES), np.log(scales)
        narrowed = np.maximum(self.widest / units, scales[1])
        parts[:, 1 + d :] = np.minimum(np.log(narrowed) - sizes[:, None], 0)
        if self.outlying.any():
            mass = weights * self.outlying[rows].any(axis=1) + 1e-4 / len(rows)
            centre, spread = standard_units(standard * self.outlying[rows], mass)
            share = np.log(mass.sum() / weights.sum())
            parts = np.vstack([parts, np.r_[share, centre * units, np.log(spread + 1.5)]])
            sizes = np.r_[sizes, 0]
        slopes = np.zeros((1 + len(parts), 3, 1 + 2 * d))
        slopes[0, 0, 1 + d :], slopes[1:, 0] = np.log(units), parts / FREEDOM
        triangle = _triangle(standard.clip(-4.5, 4.5) * np.sqrt(weights[:, None]))
        return {"slopes": slopes, "sizes": sizes[:, None], "triangles": triangle[None]}


def _triangle(values: np.ndarray) -> np.ndarray:
    """The weights for the columns' correlations, shrunk by their noise (Schäfer and Strimmer)."""
    values, (n, d) = values / (np.linalg.norm(values, axis=0) + 1e-12), values.shape
    others = (values.T @ values) * (1 - np.eye(d))
    noise = ((1 - others**2) ** 2 - np.eye(d)).sum() / n
    kept = 1 - np.clip(noise / (np.square(others).sum() + 1e-12), 1e-4, 1)
    root = np.linalg.cholesky(np.eye(d) + kept * others)
    return (root / root.diagonal()[:, None] - np.eye(d))[np.tril_indices(d)]


def _stacked(members: list[Weights]) -> Weights:
    return {name: np.array([member[name] for member in members]) for name in members[0]}
