"""One measurement, printed as JSON. The command line has its name, then its arguments as JSON."""

import json
import resource
import sys
import time
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

import rafternet
from rafternet.dependence import GMMN, VAE, gmmn_graph, hidden_layers, mmd
from rafternet.dependence.engine import keras, tf
from rafternet.studies import truths

EPOCHS = 1000
TIMED_SECONDS = 4.0
WARM_UP_EPOCHS, FEWEST_EPOCHS = 2, 6
SCALE = mmd.KERNEL_SCALES["gnn"]
rng = np.random.default_rng(0)


def uniforms(rows: int, d: int) -> np.ndarray:
    return truths.sample("t4", rows, d, rng).astype(np.float32)


class PaceKnown(Exception):
    """Stops a fit whose pace is known."""


class Pace:
    """Times a fit's set-up and first epochs in full, and the rest at their measured pace."""

    def __init__(self) -> None:
        self.marks = [time.perf_counter()]

    def tick(self) -> None:
        self.marks.append(time.perf_counter())
        if len(self.marks) > FEWEST_EPOCHS and self._since_warm_up() > TIMED_SECONDS:
            raise PaceKnown

    def _since_warm_up(self) -> float:
        return self.marks[-1] - self.marks[WARM_UP_EPOCHS]

    def seconds(self) -> float:
        timed = len(self.marks) - 1
        pace = self._since_warm_up() / (timed - WARM_UP_EPOCHS)
        return self.marks[-1] - self.marks[0] + (EPOCHS - timed) * pace


def after_each_epoch(model: Any, action: Callable[[], None]) -> Any:
    def epochs() -> Iterator[int]:
        for epoch in range(model.epochs):
            yield epoch
            action()

    model._epochs = epochs
    return model


def timed(fit: Callable[[Pace], Any]) -> dict[str, float]:
    pace = Pace()
    try:
        fit(pace)
    except PaceKnown:
        return {"seconds": pace.seconds()}
    return {"seconds": time.perf_counter() - pace.marks[0]}


def fused_fit(architecture: str, rows: int, d: int, batch_size: Any = "auto") -> dict[str, float]:
    model = GMMN(hidden_layers(architecture), EPOCHS, batch_size=batch_size)
    data = uniforms(rows, d)
    return timed(lambda pace: after_each_epoch(model, pace.tick).fit(data))


def keras_fit(architecture: str, rows: int, d: int) -> dict[str, float]:
    def fit(pace: Pace) -> None:
        network = gmmn_graph.build_generator(
            d, hidden_layers(architecture), dropout=0.1, fused=False, rng=rng
        )
        network.compile("adam", gmmn_graph.plain_loss)
        callback = keras.callbacks.LambdaCallback(on_epoch_end=lambda *_: pace.tick())
        noise, data = rng.normal(size=(rows, d)), uniforms(rows, d)
        network.fit(noise, data, batch_size=rows, epochs=EPOCHS, verbose=0, callbacks=[callback])

    return timed(fit)


def milliseconds(action: Callable[[], Any], repeats: int = 8) -> float:
    action()
    started = time.perf_counter()
    for _ in range(repeats):
        action()
    return 1000 * (time.perf_counter() - started) / repeats


def losses(rows: int, d: int) -> dict[str, float]:
    data, generated = uniforms(rows, d), uniforms(rows, d)

    def plain(data: Any, generated: Any) -> Any:
        with tf.GradientTape() as tape:
            tape.watch(generated)
            loss = gmmn_graph.plain_loss(data, generated)
        return loss, tape.gradient(loss, generated)

    broadcast, compiled = tf.function(plain), tf.function(plain, jit_compile=True)
    term = mmd.self_similarity(data, SCALE)

    def fused() -> tuple[float, np.ndarray]:
        return mmd.loss_and_gradient(data, generated, term, SCALE)

    loss, gradient = fused()
    true_loss, true_gradient = plain(
        tf.constant(data, tf.float64), tf.constant(generated, tf.float64)
    )
    return {
        "broadcast_ms": milliseconds(lambda: broadcast(data, generated)),
        "xla_ms": milliseconds(lambda: compiled(data, generated)),
        "fused_ms": milliseconds(fused, repeats=50),
        "loss_error": abs(loss / float(true_loss) - 1),
        "gradient_error": float(
            np.abs(gradient - true_gradient).max() / np.abs(true_gradient).max()
        ),
    }


def products(rows: int, d: int, latent_size: int | None = None) -> dict[str, float]:
    """A step of the 2 × 600 network, alternated with its matrix products on their own.

    It is a VAE if it has a `latent_size`, and otherwise a GMMN.
    """
    hidden = (600, 600)
    if latent_size is None:
        chains = [[d, *hidden, d]]
        model: Any = GMMN(hidden, epochs=40)
    else:
        chains = [[d, *hidden, 2 * latent_size], [latent_size, *hidden, d]]
        model = VAE(hidden, epochs=40, latent_size=latent_size)
    shapes = [pair for chain in chains for pair in pairwise(chain)]
    operands = [[tf.random.normal(s) for s in ((rows, m), (m, n), (rows, n))] for m, n in shapes]

    @tf.function
    def multiply(operands: list[list[Any]]) -> list[Any]:
        results = [x @ w for x, w, _ in operands]
        results += [tf.matmul(x, g, transpose_a=True) for x, _, g in operands]
        return results + [tf.matmul(g, w, transpose_b=True) for _, w, g in operands[1:]]

    marks = []

    def between_steps() -> None:
        marks.append(time.perf_counter())
        multiply(operands)
        marks.append(time.perf_counter())

    after_each_epoch(model, between_steps).fit(uniforms(rows, d))
    spans = 1000 * np.diff(marks)[2 * WARM_UP_EPOCHS :]
    return {"products_ms": float(np.median(spans[::2])), "step_ms": float(np.median(spans[1::2]))}


def estimator(model: str, rows: int) -> dict[str, float]:
    """Fit the default model to 5 covariates and 3 responses; give every row a probability."""
    X = rng.normal(size=(rows, 5))
    Y = np.sin(X[:, :3]) + X[:, 3:4] + uniforms(rows, 3)
    started = time.perf_counter()
    fitted = getattr(rafternet, model)(random_state=0).fit(X, Y)
    fitted.predict_probability(X, above={0: 0.5}, below={1: 0.5}, n_samples=1000)
    return {"seconds": time.perf_counter() - started}


if __name__ == "__main__":
    name, arguments = sys.argv[1:]
    result = globals()[name](**json.loads(arguments))
    unit = 1 if sys.platform == "darwin" else 1024  # bytes
    peak = unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps({**result, "peak_gb": peak / 1e9}))
