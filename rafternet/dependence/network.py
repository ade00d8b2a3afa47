"""What the generative networks share. Once trained they are arrays, and need no TensorFlow."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Self

import numpy as np
from tqdm import trange

from rafternet.dependence import smoothing
from rafternet.dependence.base import Dependence
from rafternet.dependence.mixture_copula import MixtureCopula
from rafternet.errors import InputError
from rafternet.inputs import Tabular, limits
from rafternet.ranks import pseudo_observations

Layers = list[tuple[np.ndarray, np.ndarray]]  # weights and biases, with ReLU between layers
RANKING_POOL = 10_000
FULL_BATCH_ROWS = 2_500
MINI_BATCH_ROWS = 1_000


def forward(layers: Layers, inputs: np.ndarray) -> np.ndarray:
    """A network's output, before any final activation."""
    outputs = np.empty((len(inputs), len(layers[-1][1])), np.float32)
    for rows in limits.chunks(len(inputs), 8 * max(len(bias) for _, bias in layers)):
        values = inputs[rows]
        for weights, bias in layers[:-1]:
            values = values @ weights
            values += bias
            np.maximum(values, 0, out=values)
        outputs[rows] = values @ layers[-1][0] + layers[-1][1]
    return outputs


def batches(n: int, size: int, rng: np.random.Generator) -> np.ndarray:
    """One epoch's row numbers, (batches, size). The few rows left over differ each epoch."""
    return (np.arange(n) if size == n else rng.permutation(n)[: n - n % size]).reshape(-1, size)


class Network(Dependence):
    """A network that maps independent normal noise to the unit cube."""

    hidden: Sequence[int]
    epochs: int
    batch_size: int | str | None
    learning_rate: float
    progress: bool | None
    layers_: Layers
    uniforms_: np.ndarray | None = None  # a network may have been saved without them

    def keep_uniforms(self, U: Tabular) -> Self:
        # Their ranks say how far to smooth the draws.
        rows = smoothing.evenly_spaced(self._without_copies(np.asarray(U, float)), smoothing.DRAWS)
        self.uniforms_ = pseudo_observations(rows, np.random.default_rng(0))
        return self

    def _as_mixture(self) -> MixtureCopula:
        return smoothing.smoothed(self._distinct_draws(), self.uniforms_)

    def check_settings(self) -> None:
        """Raise `InputError` for a setting that no data would allow. `fit` does so too."""
        if not isinstance(self.hidden, tuple | list) or not self.hidden:
            raise InputError(f"hidden must list layer widths, such as (300,); got {self.hidden!r}.")
        for width in self.hidden:
            limits.check_count("A hidden layer's width", width, most=10_000)
        limits.check_count("epochs", self.epochs)
        check_positive("learning_rate", self.learning_rate)
        if self.batch_size not in (None, "auto"):
            limits.check_count("batch_size", self.batch_size, least=2)

    def _batch_rows(self, n: int) -> int:
        """The size at which batches share `n` rows most evenly."""
        if self.batch_size is None or (self.batch_size == "auto" and n <= FULL_BATCH_ROWS):
            return n
        most = MINI_BATCH_ROWS if self.batch_size == "auto" else int(self.batch_size)
        return max(n // math.ceil(n / most), 2)

    def _epochs(self) -> Iterable[int]:
        disable = None if self.progress is None else not self.progress
        return trange(
            self.epochs, desc=type(self).__name__, unit="epoch", disable=disable, leave=False
        )

    def _sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        # The paper ranks what it generates. Ranking few draws would destroy them (a single draw
        # is always the median), so they are ranked among many. The final sigmoid keeps ranks.
        pool = max(n, RANKING_POOL)
        noise = rng.standard_normal((pool, len(self.layers_[0][0])), np.float32)
        ranked = pseudo_observations(forward(self.layers_, noise), rng)[:n]
        return (ranked * (pool + 1) - rng.random(ranked.shape)) / pool


def check_positive(name: str, value: object) -> None:
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} must be a positive number; got {value!r}.")


def check_finite(loss: float) -> float:
    if not np.isfinite(loss):
        raise InputError("Training diverged: the loss is not finite. Lower learning_rate.")
    return loss
