"""The GMMN's generator and loss in TensorFlow: plain, and through the fused CPU kernels."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rafternet.dependence import hidden_layer, mmd
from rafternet.dependence.engine import Tensor, dense, keras, tf
from rafternet.seeds import next_seed


def plain_loss(
    data: Tensor,
    generated: Tensor,
    scale: float = 0.5,
    bandwidths: Sequence[float] = mmd.BANDWIDTHS,
) -> Tensor:
    """The root of the biased squared MMD by broadcasting: the reference, and the GPU's loss."""

    def similarity(left: Tensor, right: Tensor) -> Tensor:
        squares = tf.reduce_sum(tf.square(left[:, None] - right[None]), axis=-1)
        rates = tf.constant([-scale / h for h in bandwidths], squares.dtype)
        return tf.reduce_mean(tf.exp(rates[:, None, None] * squares))

    square = similarity(data, data) + similarity(generated, generated)
    return tf.sqrt(tf.maximum(square - 2 * similarity(data, generated), mmd.SMALLEST_SQUARE))


def fused_loss(
    data: Tensor,
    generated: Tensor,
    data_term: Tensor,
    scale: float,
    bandwidths: np.ndarray | None = None,
) -> Tensor:
    """The same loss through `mmd.loss_and_gradient`."""
    loss, gradient = tf.numpy_function(
        lambda u, g, term: mmd.loss_and_gradient(u, g, float(term), scale, bandwidths),
        [data, tf.stop_gradient(generated), data_term],
        [tf.float64, tf.float32],
    )
    # Worth exactly `loss`, with exactly `gradient` as its derivative.
    change = generated - tf.stop_gradient(generated)
    slope = tf.reduce_sum(change * tf.ensure_shape(gradient, generated.shape))
    return tf.cast(tf.reshape(loss, []), tf.float32) + slope


def _aligned(shape: Sequence[int]) -> np.ndarray:
    """A float32 array that TensorFlow can take over without copying."""
    raw = np.empty(4 * int(np.prod(shape)) + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][: len(raw) - 64].view(np.float32).reshape(shape)


class FusedHidden(keras.layers.Layer):
    """Bias, ReLU, batch normalisation and dropout on one batch's matrix products."""

    def __init__(self, width: int, rate: float, rng: np.random.Generator) -> None:
        super().__init__()
        self.rate, self.rng = float(rate), rng
        self.bias, self.gamma, self.beta = (
            self.add_weight((width,), initializer) for initializer in ("zeros", "ones", "zeros")
        )

    def compute_output_shape(self, input_shape: Any) -> Any:
        return input_shape

    def call(self, products: Tensor) -> Tensor:
        # Buffers are reused, and the backward pass finds its inputs here without a second copy.
        outputs, gradients = _aligned(products.shape), _aligned(products.shape)
        saved: dict[str, Any] = {}

        def forward(values: Any, bias: Any, gamma: Any, beta: Any) -> np.ndarray:
            seed = next_seed(self.rng)
            moments = hidden_layer.forward(values, bias, gamma, beta, self.rate, seed, outputs)
            saved.update(products=values, bias=bias, gamma=gamma, moments=moments, seed=seed)
            return outputs

        def backward(upstream: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            by_weights = hidden_layer.backward(upstream, rate=self.rate, out=gradients, **saved)
            return gradients, by_weights

        @tf.custom_gradient
        def layer(*inputs: Tensor) -> tuple[Tensor, Callable[..., list[Tensor]]]:
            def gradient(upstream: Tensor) -> list[Tensor]:
                by_products, by_weights = tf.numpy_function(backward, [upstream], [tf.float32] * 2)
                by_products.set_shape(products.shape)
                by_weights.set_shape((3, products.shape[1]))
                return [by_products, *tf.unstack(by_weights)]

            result = tf.numpy_function(forward, list(inputs), tf.float32)
            result.set_shape(products.shape)
            return result, gradient

        return layer(products, *map(tf.convert_to_tensor, (self.bias, self.gamma, self.beta)))


def build_generator(
    d: int, hidden: Sequence[int], dropout: float, fused: bool, rng: np.random.Generator
) -> Any:
    """The paper's network. Either way its weights are kernel, bias, gamma and beta for each
    hidden layer, then the output's kernel and bias."""
    layers = [keras.Input((d,))]
    for width in hidden:
        if fused:
            layers += [
                dense(width, rng, use_bias=False),
                FusedHidden(width, dropout, np.random.default_rng(next_seed(rng))),
            ]
        else:
            layers += [
                dense(width, rng, activation="relu"),
                keras.layers.BatchNormalization(epsilon=hidden_layer.EPSILON),
                keras.layers.Dropout(dropout, seed=next_seed(rng)),
            ]
    return keras.Sequential([*layers, dense(d, rng, activation="sigmoid")])
