"""The variational autoencoder of the paper's second appendix."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from rafternet.dependence.network import Network, batches, check_finite, check_positive
from rafternet.inputs.limits import check_count
from rafternet.seeds import Seed
from rafternet.storage import stored_as

ACTIVE_VARIANCE = 0.01  # of a latent unit's mean over the data; the usual test of being in use
ACTIVITY_ROWS = 5000  # over which that variance is taken
NOISE_OFFSETS = 2**21


@stored_as("VAE")
@dataclass(repr=False, eq=False)  # scikit-learn prints and compares estimators
class VAE(Network):
    """An encoder and a decoder, trained together; the decoder then turns noise into draws.

    A row's loss is `reconstruction_weight` times its summed squared error, plus the *mean*
    Kullback-Leibler divergence of its latent units from N(0, 1). With weight 1 that is the loss
    in the authors' R package, so a larger latent size also weakens the divergence term.

    Parameters
    ----------
    hidden : tuple of int
        The widths of the dense ReLU layers, in the encoder and in the decoder.
    epochs : int
    latent_size : int, optional
        By default the data's dimension.
    reconstruction_weight, learning_rate : float
    batch_size, progress, random_state
        As in `GMMN`.

    Attributes
    ----------
    loss_history_ : ndarray of shape (epochs,)
    active_units_ : int
        The latent units that carry information about the data.

    Examples
    --------
    >>> import numpy as np
    >>> from rafternet.dependence import VAE
    >>> U = np.random.default_rng(0).uniform(size=(200, 3))
    >>> VAE(hidden=(20,), epochs=5, latent_size=8, random_state=0).fit(U).sample(10).shape
    (10, 3)
    """

    hidden: Sequence[int] = (100,)
    epochs: int = 300
    _: KW_ONLY
    latent_size: int | None = None
    reconstruction_weight: float = 1.0
    batch_size: int | str | None = 1000
    learning_rate: float = 1e-3
    progress: bool | None = None
    random_state: Seed = None

    def check_settings(self) -> None:
        super().check_settings()
        if self.latent_size is not None:
            check_count("latent_size", self.latent_size, most=10_000)
        check_positive("reconstruction_weight", self.reconstruction_weight)

    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None:
        self.check_settings()
        size, d = self._batch_rows(len(U)), U.shape[1]
        latent = d if self.latent_size is None else int(self.latent_size)
        from rafternet.dependence.engine import adam_step, dense, keras, refuse_if_forked, tf

        refuse_if_forked()

        def stack(inputs: int, outputs: int) -> Any:
            hidden = [dense(width, rng, activation="relu") for width in self.hidden]
            return keras.Sequential([keras.Input((inputs,)), *hidden, dense(outputs, rng)])

        encoder, decoder = stack(d, 2 * latent), stack(latent, d)

        def loss_of(batch: Any, noise: Any) -> Any:
            mean, log_variance = tf.split(encoder(batch), 2, axis=1)
            spread = tf.exp(log_variance / 2)
            error = tf.sigmoid(decoder(mean + spread * noise)) - batch
            divergence = tf.reduce_mean(tf.square(mean) + tf.square(spread) - log_variance) - 1
            return (
                self.reconstruction_weight * d * tf.reduce_mean(tf.square(error)) + divergence / 2
            )

        step = adam_step(loss_of, encoder.weights + decoder.weights, self.learning_rate)
        data, history = np.ascontiguousarray(U, np.float32), np.empty(self.epochs)
        # A batch's noise is a random stretch of one long draw: drawing afresh for a large
        # latent size would cost a narrow network as much as its training.
        pool = rng.standard_normal(size * latent + NOISE_OFFSETS, np.float32)

        def batch_noise() -> np.ndarray:
            start = rng.integers(NOISE_OFFSETS)
            return pool[start : start + size * latent].reshape(size, latent)

        for epoch in self._epochs():
            losses = [step(data[rows], batch_noise()) for rows in batches(len(data), size, rng)]
            history[epoch] = check_finite(float(np.mean(losses)))
        self.loss_history_ = history
        self.layers_ = [tuple(layer.get_weights()) for layer in decoder.layers]
        means = encoder(data[:ACTIVITY_ROWS]).numpy()[:, :latent]
        self.active_units_ = int((means.var(axis=0) > ACTIVE_VARIANCE).sum())
