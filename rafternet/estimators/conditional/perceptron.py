"""Small networks for the means. All responses read one hidden layer, and so share strength.

They are trained side by side in NumPy: TensorFlow would take longer to trace them.
"""

from dataclasses import dataclass

import numpy as np

from rafternet.estimators.conditional.adam import Adam, Schedule
from rafternet.inputs import groups as grouping
from rafternet.inputs import limits
from rafternet.inputs.groups import Groups
from rafternet.storage import stored_as

FOLDS = 8
SIZE, MANY_ROWS = 48, 2_500  # of a layer and of a batch; twice that for many rows
RATE, PENALTY = 0.01, 20  # the penalty is in rows
STRIDE, MOST_STEPS, PATIENCE = 20, 600, 10  # the held-out rows are checked at each stride
CHECKED_ROWS = 250  # of each fold
SCHEDULE = Schedule(gradient=0.1, square=0.01, average=0.02, warm_up=6, floor=1e-12)


def _squashed(features: np.ndarray) -> np.ndarray:
    return (3 * np.arcsinh(features / 3)).astype(np.float32)


def _layers(weights: list[np.ndarray], rows: np.ndarray) -> list[np.ndarray]:
    """The input, both hidden layers and the output, of every network."""
    layers = [rows]
    for depth in range(3):
        total = layers[-1] @ weights[2 * depth] + weights[2 * depth + 1]
        layers.append(np.maximum(total, 0) if depth < 2 else total)
    return layers


def _gradients(
    weights: list[np.ndarray], rows: np.ndarray, targets: np.ndarray, shares: np.ndarray
) -> list[np.ndarray]:
    """Of Huber's loss, summed with `shares`."""
    layers, gradients = _layers(weights, rows), []
    pull = np.clip(layers[3] - targets, -1, 1) * shares
    for depth in (2, 1, 0):
        gradients += [pull.sum(axis=1, keepdims=True), layers[depth].swapaxes(1, 2) @ pull]
        if depth:
            pull = (pull @ weights[2 * depth].swapaxes(1, 2).copy()) * (layers[depth] > 0)
    return gradients[::-1]


@stored_as("Perceptrons")
@dataclass
class Perceptrons:
    """The mean of a few networks for one response; each array's first axis runs over them."""

    weights: list[np.ndarray]

    def each(self, features: np.ndarray) -> np.ndarray:
        # Double precision, or a row's answer would depend on how many are asked with it.
        parts = limits.chunks(len(features), 8 * FOLDS * SIZE)
        rows = (_squashed(features[part]).astype(float) for part in parts)
        return np.hstack([_layers(self.weights, part)[3][..., 0] for part in rows])

    def predict(self, features: np.ndarray) -> np.ndarray:
        return self.each(features).mean(axis=0)


def perceptrons(
    features: np.ndarray, targets: np.ndarray, seed: int, groups: Groups, weights: np.ndarray
) -> tuple[list[Perceptrons], np.ndarray]:
    """A network for each held-out fold. Each response takes them from the step that suits it."""
    rng, (n, d), p = np.random.default_rng(seed), targets.shape, features.shape[1]
    fold = grouping.folds(groups, n, FOLDS, rng)
    count, width = fold.max() + 1, 2 * SIZE if n > MANY_ROWS else SIZE
    rows, values, shares = _squashed(features), targets.astype("f4"), weights.astype("f4")
    shapes = [(p, width), (1, width), (width, width), (1, width), (width, d), (1, d)]
    ends = np.cumsum([count * a * b for a, b in shapes])

    def unpacked(flat: np.ndarray) -> list[np.ndarray]:
        return [
            v.reshape(count, *s) for v, s in zip(np.split(flat, ends[:-1]), shapes, strict=True)
        ]

    flat = rng.standard_normal(ends[-1], np.float32)
    current, rates = unpacked(flat), np.full_like(flat, RATE)
    for array, size in zip(current, [p**-0.5 / 2, 0.3, width**-0.5, 0.1, 0.03, 0], strict=True):
        array *= size
    unpacked(rates)[0][:] *= min(1, (10 / p) ** 0.5)
    adam = Adam(flat, rates, SCHEDULE)
    training = [np.flatnonzero(fold != k) for k in range(count)]
    size = min(np.bincount(fold).max(), CHECKED_ROWS)
    checked = np.array(
        [np.resize(rng.permutation(np.flatnonzero(fold == k)), size) for k in range(count)]
    )
    decay = min(max(PENALTY / n, 0.03), 0.2)
    lowest, kept, stale = np.full(d, np.inf), [adam.average] * d, 0
    for _ in range(int(MOST_STEPS * max(1, min(n / 500, d) ** 0.8)) // STRIDE):
        batches = np.stack([rng.choice(own, (STRIDE, width)) for own in training], axis=1)
        for batch in batches:
            parts = _gradients(current, rows[batch], values[batch], shares[batch])
            adam.descend(np.concatenate([part.ravel() for part in parts]), decay)
        errors = _layers(unpacked(adam.average), rows[checked])[3] - values[checked]
        losses = (shares[checked] * np.abs(errors) ** 1.5).sum(axis=(0, 1))
        stale = 0 if np.mean(losses / (lowest + 1e-9)) < 0.998 else stale + 1
        kept = [
            adam.average.copy() if new < old else was
            for new, old, was in zip(losses, lowest, kept, strict=True)
        ]
        lowest = np.minimum(lowest, losses)
        if stale >= PATIENCE:
            break
    models = [
        Perceptrons([*arrays[:4], arrays[4][..., [j]], arrays[5][..., [j]]])
        for j, arrays in enumerate(map(unpacked, kept))
    ]
    return models, np.column_stack([m.each(features)[fold, np.arange(n)] for m in models])
