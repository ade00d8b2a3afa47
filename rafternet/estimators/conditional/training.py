"""Fitting mixture networks by likelihood: one for each held-out fold, all stopped together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rafternet.estimators.conditional.adam import Adam, Schedule
from rafternet.estimators.conditional.network import Inputs, MixtureNetwork, Weights
from rafternet.estimators.conditional.rows import Residuals
from rafternet.estimators.conditional.starts import Starts
from rafternet.inputs import groups as grouping

FOLDS, CHECKED_ROWS = 5, 400  # the latter in each fold
BATCH, STRIDE, MOST_STRIDES, PATIENCE = 48, 20, 25, 2
PROGRESS = 1e-3  # nats a row that a stride must gain on the held-out rows
TRAINING_PARTICLES, CHECKING_PARTICLES = 3, 16  # of each component, where responses are intervals
HIDDEN = 12
# For each kind of weight, the learning rate and the standard deviation of a normal prior.
RATES = {"slopes": 0.03, "sizes": 0.05, "triangles": 0.03, "in": 0.03, "out": 0.008}
PRIORS = {"slopes": 0.35, "sizes": 0.5, "triangles": 1.0, "in": 1.0, "out": 0.3}
SCHEDULE = Schedule(gradient=0.2, square=0.02, average=0.04, warm_up=3, floor=1e-8)


@dataclass
class Fit:
    network: MixtureNetwork
    held_out: np.ndarray  # the log likelihoods of the trainer's `checked` rows


class Trainer:
    """The training rows in folds."""

    def __init__(self, rows: Residuals, rng: np.random.Generator) -> None:
        self.inputs = Inputs(rows.located.context, rows.located.terms)
        self.intervals, self.scores = rows.intervals, rows.scores
        self.weights = rows.weights
        self.rng = rng
        self.redraws = np.random.default_rng(0)  # apart, so that measurements do not depend on it
        self.starts = Starts(rows, self.redraws)
        fold = grouping.folds(rows.groups, len(rows.scores), FOLDS, rng)
        self.training = [np.flatnonzero(fold != k) for k in range(fold.max() + 1)]
        # Folds of groups differ in size, so short ones repeat.
        size = min(np.bincount(fold).max(), CHECKED_ROWS)
        self.held = np.array([np.resize(np.flatnonzero(fold == k), size) for k in np.unique(fold)])
        self.checked, self.places = np.unique(self.held, return_index=True)
        self.grid = self._stratified(CHECKING_PARTICLES)

    def plain(self) -> Fit:
        """A network without hidden layers, in which the correlations are the same for every row."""
        members = [self.starts.of_member(rows) for rows in self.training]
        starts = [
            self._judged(MixtureNetwork(_stacked(each))) for each in zip(*members, strict=True)
        ]
        doubts = np.array([shape.doubt for shape in self.starts.shapes]) / len(self.checked)
        start = starts[np.argmax([self._score(fit) for fit in starts] - doubts)]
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

        adam = Adam(origin.copy(), rates, SCHEDULE)
        current = network(adam.weights)
        previous, stale = -np.inf, 0
        for _ in range(MOST_STRIDES):
            for rows in self._batches():
                found = current.gradients(
                    self._inputs(rows),
                    self.intervals[rows],
                    self.weights[rows] / rows.shape[1],
                    self._stratified(TRAINING_PARTICLES),
                    self.redraws,
                )
                gradient = np.concatenate([found[name].ravel() for name in names])
                adam.descend(precisions * (adam.weights - origin) - gradient)
            fit = self._judged(network(adam.average.copy()))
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
        strata = self.rng.random((draws, d)).argsort(axis=0, kind="stable")
        return (strata + self.rng.random(d)) / draws

    def _judged(self, network: MixtureNetwork) -> Fit:
        inputs, intervals = self._inputs(self.held), self.intervals[self.held]
        found = network.log_likelihoods(inputs, intervals, self.grid)
        return Fit(network, found.ravel()[self.places])

    def _score(self, fit: Fit) -> float:
        return float(np.average(fit.held_out, weights=self.weights[self.checked]))


def _stacked(members: Sequence[Weights]) -> Weights:
    return {name: np.array([member[name] for member in members]) for name in members[0]}
