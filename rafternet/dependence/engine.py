"""TensorFlow, imported quietly, and the training step that every network here uses.

Only training imports this module.
"""

import os
import random
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from rafternet.errors import RafterNetError
from rafternet.seeds import next_seed

Tensor = Any


@contextmanager
def _native_log_hidden() -> Iterator[None]:
    """TensorFlow greets on file descriptor 2 before it reads its log level."""
    with tempfile.TemporaryFile() as log:
        original = os.dup(2)
        os.dup2(log.fileno(), 2)
        try:
            yield
        except BaseException:
            log.seek(0)
            print(log.read().decode(errors="replace"), file=sys.stdout)
            raise
        finally:
            os.dup2(original, 2)
            os.close(original)


@contextmanager
def _tensorflow_backend() -> Iterator[None]:
    """Keras takes its backend once, on import. The user's choice stays for other processes."""
    if "keras" in sys.modules and (other := sys.modules["keras"].backend.backend()) != "tensorflow":
        raise RafterNetError(
            f"Keras is already running on {other}, and training a network needs it on TensorFlow. "
            "Fit the model in a process that has not imported Keras; a saved one loads anywhere."
        )
    chosen = os.environ.get("KERAS_BACKEND")
    os.environ["KERAS_BACKEND"] = "tensorflow"
    try:
        yield
    finally:
        if chosen is None:
            del os.environ["KERAS_BACKEND"]
        else:
            os.environ["KERAS_BACKEND"] = chosen


os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
_random_state = random.getstate()  # Importing TensorFlow 2.19 and its Keras draws from it.
with _tensorflow_backend(), _native_log_hidden():
    import keras
    import tensorflow as tf

    HAS_GPU = bool(tf.config.list_physical_devices("GPU"))
    tf.zeros(1) + 1  # starts the runtime, which greets again
random.setstate(_random_state)

__all__ = ["HAS_GPU", "Tensor", "adam_step", "dense", "keras", "refuse_if_forked", "tf"]

_STARTED_IN = os.getpid()


def refuse_if_forked() -> None:
    """TensorFlow's threads do not survive a fork, so its next operation would wait for ever."""
    if os.getpid() != _STARTED_IN:
        raise RafterNetError(
            "A network cannot be trained in a process that was forked after its parent trained "
            'one. Start workers with multiprocessing.get_context("spawn"), or use joblib.'
        )


def dense(units: int, rng: np.random.Generator, **options: Any) -> Any:
    """A dense layer with Keras's defaults, seeded so that it leaves global state alone."""
    initializer = keras.initializers.GlorotUniform(next_seed(rng))
    return keras.layers.Dense(units, kernel_initializer=initializer, **options)


def adam_step(
    loss_of: Callable[..., Tensor],
    weights: Sequence[Any],
    learning_rate: float,
    fixed: Sequence[Any] = (),
) -> Callable[..., float]:
    """A function that takes a step of Adam on ``loss_of(*fixed, *arrays)`` and returns that loss.

    It has Keras's constants, but TensorFlow's single-pass update in place of Keras's ten passes.
    The arrays must keep their shapes from call to call.
    """
    variables = [weight.value for weight in weights]
    moments = [[tf.Variable(tf.zeros_like(v)) for _ in range(2)] for v in variables]
    steps, constants = tf.Variable(0.0), [tf.convert_to_tensor(array) for array in fixed]

    def step(*arrays: Tensor) -> Tensor:
        with tf.GradientTape() as tape:
            loss = loss_of(*constants, *arrays)
        count = steps.assign_add(1.0)
        gradients = tape.gradient(loss, variables)
        for variable, (mean, square), gradient in zip(variables, moments, gradients, strict=True):
            tf.raw_ops.ResourceApplyAdam(
                var=variable.handle,
                m=mean.handle,
                v=square.handle,
                grad=gradient,
                beta1_power=0.9**count,
                beta2_power=0.999**count,
                lr=learning_rate,
                beta1=0.9,
                beta2=0.999,
                epsilon=1e-7,
            )
        return loss

    graph = None

    def run(*arrays: np.ndarray) -> float:
        nonlocal graph
        tensors = [tf.convert_to_tensor(array) for array in arrays]
        if graph is None:
            graph = tf.function(step, autograph=False).get_concrete_function(*tensors)
        # Handing each small operation to another thread costs more than the operation.
        with tf.experimental.function_executor_type("" if HAS_GPU else "SINGLE_THREADED_EXECUTOR"):
            return float(graph(*tensors).numpy())

    return run
