"""Small networks that turn covariates and noise into standardised residuals.

A network reads the covariates once, and from them sets a matrix that mixes the noise and the
bias of a layer that bends it. Both start at the residuals' overall normal fit, so early stopping
leaves a network there when nothing depends on the covariates.

The loss is the energy score, which is slow to notice a wrong correlation, plus the squared error
in predicting products of two squashed residuals. The true distribution minimises both.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from rafternet.inputs.groups import Groups, folds
from rafternet.inputs.weights import Weights, resampled
from rafternet.storage import stored_as

NETWORKS = 4  # each is stopped early on its own quarter of the rows
READING, BENDING = 48, 32  # hidden widths
BATCH, DRAWS = 128, 6
LEARNING_RATE, MAX_STEPS, CHECK_EVERY, PATIENCE = 3e-3, 1000, 20, 6


def _read(weights: Sequence[Any], features: Any, relu: Callable[[Any], Any]) -> tuple[Any, Any]:
    hidden = relu(features @ weights[0] + weights[1])
    return hidden @ weights[2] + weights[3], hidden @ weights[4] + weights[5]


def _relu(values: np.ndarray) -> np.ndarray:
    return np.maximum(values, 0)


def _initial_weights(p: int, residuals: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    d = residuals.shape[1]
    values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(residuals.T)))
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T

    def normal(rows: int, columns: int, size: float) -> np.ndarray:
        return rng.normal(0, size / np.sqrt(rows), (NETWORKS, rows, columns))

    weights = [
        normal(p, READING, 0.7),
        normal(1, READING, 0.3),
        normal(READING, d * d, 0),
        np.tile(root.ravel(), (NETWORKS, 1, 1)),
        normal(READING, BENDING, 0.3),
        normal(1, BENDING, 0.5),
        normal(d, BENDING, 1),
        normal(BENDING, d, 0),
        np.tile(residuals.mean(axis=0), (NETWORKS, 1, 1)),
    ]
    return [weight.astype(np.float32) for weight in weights]


@stored_as("Generator")
@dataclass
class Generator:
    """The trained networks; each array's first axis runs over them."""

    weights: list[np.ndarray]

    @classmethod
    def train(
        cls,
        features: np.ndarray,
        residuals: np.ndarray,
        seed: int,
        groups: Groups = None,
        row_weights: Weights = None,
    ) -> tuple[Self, tuple[np.ndarray, np.ndarray]]:
        """Train; also return each row with the network that held it out."""
        from rafternet.dependence.engine import adam_step, keras, refuse_if_forked, tf

        refuse_if_forked()

        rng, (n, d) = np.random.default_rng(seed), residuals.shape
        fold = folds(groups, n, NETWORKS, rng)
        # Rows in proportion to their weights, and one of each fold, so that none is empty.
        pool = (
            np.arange(n)
            if row_weights is None
            else rng.permutation(
                np.r_[resampled(row_weights, 8 * n, rng), np.unique(fold, return_index=True)[1]]
            )
        )
        best = _initial_weights(features.shape[1], residuals[pool], rng)
        weights = [keras.Variable(weight) for weight in best]
        inputs, targets = features.astype(np.float32), residuals.astype(np.float32)

        unit = np.abs(targets).mean(axis=0) + 1e-6
        size = float(np.linalg.norm(targets, axis=1).mean())

        def score(x: Any, observed: Any, noise: Any) -> Any:
            """Each network's score; `noise` is (networks, rows, draws, responses)."""
            values, shape = [w.value for w in weights], (*noise.shape[:3], -1)
            mixing, bias = _read(values, x, tf.nn.relu)
            mixing = tf.reshape(mixing, (*x.shape[:2], 1, d, d))
            hidden = tf.reshape(tf.reshape(noise, (NETWORKS, -1, d)) @ values[6], shape)
            hidden = tf.reshape(tf.nn.relu(hidden + bias[:, :, None]), (NETWORKS, -1, BENDING))
            bent = tf.reshape(hidden @ values[7] + values[8], shape)
            drawn = tf.reduce_sum(noise[..., None, :] * mixing, 4) + bent

            def distance(differences: Any) -> Any:
                return tf.reduce_mean(tf.sqrt(tf.reduce_sum(differences**2, 3) + 1e-8), (1, 2))

            def agreement(left: Any, right: Any) -> Any:
                """The mean over pairs j != k of left_j left_k right_j right_k."""
                both = left * right
                pairs = tf.reduce_sum(both, 3) ** 2 - tf.reduce_sum(both**2, 3)
                return tf.reduce_mean(pairs, (1, 2)) / max(d * (d - 1), 1)

            observed, other = observed[:, :, None], tf.roll(drawn, 1, 2)
            energy = distance(drawn - observed) - distance(drawn - other) / 2
            ours, true = tf.tanh(drawn / unit), tf.tanh(observed / unit)
            products = agreement(ours, tf.roll(ours, 1, 2)) - 2 * agreement(ours, true)
            return energy + size * (products + agreement(true, true))

        training = [pool[fold[pool] != k % (fold.max() + 1)] for k in range(NETWORKS)]
        # Folds of groups differ in size, so short ones repeat. With three groups, one is reused.
        own_rows = [pool[fold[pool] == k % (fold.max() + 1)] for k in range(NETWORKS)]
        held_out = np.array([np.resize(own, min(len(pool) // NETWORKS, 500)) for own in own_rows])
        checking = (
            inputs[held_out],
            targets[held_out],
            rng.standard_normal(
                (*held_out.shape, max(6000 // held_out.shape[1], 16), d), np.float32
            ),
        )
        step = adam_step(lambda *batch: tf.reduce_sum(score(*batch)), weights, LEARNING_RATE)
        check = tf.function(score, autograph=False).get_concrete_function(*checking)
        lowest, stale = np.full(NETWORKS, np.inf), 0
        for _ in range(MAX_STEPS // CHECK_EVERY):
            scores = check(*map(tf.constant, checking)).numpy()
            improved = scores < lowest
            stale = 0 if (lowest - scores)[improved].sum() > 1e-3 * scores.mean() else stale + 1
            lowest[improved] = scores[improved]
            for kept, weight in zip(best, weights, strict=True):
                kept[improved] = weight.numpy()[improved]
            if stale >= PATIENCE:
                break
            for _ in range(CHECK_EVERY):
                rows = np.array([rng.choice(own, BATCH) for own in training])
                step(
                    inputs[rows],
                    targets[rows],
                    rng.standard_normal((*rows.shape, DRAWS, d), np.float32),
                )
        return cls(best), (features, fold[:, None])

    def locate(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows, each with the networks that may draw for it: all of them."""
        count = len(self.weights[0])
        return features, np.broadcast_to(np.arange(count), (len(features), count))

    def draw(
        self,
        located: tuple[np.ndarray, np.ndarray],
        rows: np.ndarray,
        uniforms: np.ndarray,
        normals: np.ndarray,
    ) -> np.ndarray:
        """One draw for each entry of `rows`, from one of that row's networks."""
        features, allowed = located
        chosen = allowed[rows, (uniforms * allowed.shape[1]).astype(int)]
        drawn, d = np.empty(normals.shape), normals.shape[1]
        for index in range(len(self.weights[0])):
            weights, own = [weight[index] for weight in self.weights], chosen == index
            mixing, bias = _read(weights, features, _relu)
            mixed = np.einsum("kj,kij->ki", normals[own], mixing.reshape(-1, d, d)[rows[own]])
            hidden = _relu(normals[own] @ weights[6] + bias[rows[own]])
            drawn[own] = mixed + hidden @ weights[7] + weights[8]
        return drawn
