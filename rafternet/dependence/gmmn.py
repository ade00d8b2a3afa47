"""The generative moment matching network."""

import copy
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from rafternet.dependence import hidden_layer, mmd
from rafternet.dependence.network import RANKING_POOL, Layers, Network, batches, check_finite
from rafternet.errors import InputError
from rafternet.seeds import Seed, next_seed
from rafternet.storage import stored_as

WEIGHTS_PER_LAYER = 4  # kernel, bias, gamma and beta


@stored_as("GMMN")
@dataclass(repr=False, eq=False)  # scikit-learn prints and compares estimators
class GMMN(Network):
    """A network trained until its draws and the data have a small maximum mean discrepancy.

    Each hidden layer is dense with ReLU, then batch normalisation, then dropout. The noise for
    training is drawn once, Adam minimises the root of the biased squared MMD, and the epoch
    with the lowest loss gives the weights.

    Parameters
    ----------
    hidden : tuple of int
        The hidden layers' widths. The paper's are (100,), (300,), (600,), (600, 600) and
        (300, 300, 300).
    epochs : int
    batch_size : int, None or "auto"
        The most rows in a batch. None is full batch, whose cost grows with the square of the
        rows. "auto" is full batch up to 2,500 rows, and batches of 1,000 beyond.
    dropout, learning_rate : float
    kernel : {"gnn", "paper"}
        exp(-distance² / 2h) as in the authors' R package, or exp(-distance² / h) as printed.
    bandwidths : tuple of float
        The values of h over which the kernel is averaged. The default is the paper's six, which
        train fastest.
    backend : {"auto", "fused", "tensorflow"}
        Fused numba kernels, or plain TensorFlow. "auto" is plain only where there is a GPU.
    snapshots : tuple of int
        Epochs after which to keep the network, for `at_epoch`.
    progress : bool, optional
        Whether to show a progress bar; by default, only in a terminal.
    random_state : int, optional

    Attributes
    ----------
    loss_history_ : ndarray of shape (epochs,)
    best_epoch_ : int
        Counted from 1.

    Examples
    --------
    >>> import numpy as np
    >>> from rafternet.dependence import GMMN
    >>> U = np.random.default_rng(0).uniform(size=(200, 1)) * [0.9, 0.9]
    >>> U += np.random.default_rng(1).uniform(0, 0.1, size=(200, 2))
    >>> draws = GMMN(hidden=(50,), epochs=200, random_state=0).fit(U).sample(1000)
    >>> draws.shape, bool(np.corrcoef(draws.T)[0, 1] > 0.9)
    ((1000, 2), True)
    """

    hidden: Sequence[int] = (100,)
    epochs: int = 1000
    _: KW_ONLY
    batch_size: int | str | None = "auto"
    dropout: float = 0.1
    learning_rate: float = 1e-3
    kernel: str = "gnn"
    bandwidths: Sequence[float] = mmd.BANDWIDTHS
    backend: str = "auto"
    snapshots: Sequence[int] = ()
    progress: bool | None = None
    random_state: Seed = None

    def check_settings(self) -> None:
        if self.kernel not in mmd.KERNEL_SCALES:
            raise InputError(f"kernel must be 'gnn' or 'paper'; got {self.kernel!r}.")
        if self.backend not in ("auto", "fused", "tensorflow"):
            raise InputError(f"backend must be auto, fused or tensorflow; got {self.backend!r}.")
        if not 0 <= self.dropout < 1:
            raise InputError(f"dropout must be at least 0 and below 1; got {self.dropout!r}.")
        if not _are_bandwidths(self.bandwidths):
            raise InputError(
                f"bandwidths must list numbers of at least {mmd.SMALLEST_BANDWIDTH:g}, such as "
                f"(0.01, 0.5); got {self.bandwidths!r}."
            )
        super().check_settings()

    def _fit(self, U: np.ndarray, rng: np.random.Generator) -> None:
        self.check_settings()
        from rafternet.dependence import engine, gmmn_graph

        engine.refuse_if_forked()
        fused = self.backend == "fused" or (self.backend == "auto" and not engine.HAS_GPU)
        scale = mmd.KERNEL_SCALES[self.kernel]
        published = tuple(self.bandwidths) == mmd.BANDWIDTHS
        widths = None if published else np.array(self.bandwidths, float)
        data = np.ascontiguousarray(U, np.float32)
        prior = rng.standard_normal(data.shape, np.float32)
        network = gmmn_graph.build_generator(U.shape[1], self.hidden, self.dropout, fused, rng)

        def loss_of(batch: Any, noise: Any, data_term: Any) -> Any:
            generated = network(noise, training=True)
            if fused:
                return gmmn_graph.fused_loss(batch, generated, data_term, scale, widths)
            return gmmn_graph.plain_loss(batch, generated, scale, self.bandwidths)

        def arrays(rows: Any) -> tuple[np.ndarray, np.ndarray, np.float64]:
            data_term = mmd.self_similarity(data[rows], scale, widths) if fused else 0
            return data[rows], prior[rows], np.float64(data_term)

        size = self._batch_rows(len(data))
        # A full batch is built into the step: passing it in would cost a millisecond each time.
        fixed = arrays(slice(None)) if size == len(data) else ()
        variables = network.trainable_weights
        step = engine.adam_step(loss_of, variables, self.learning_rate, fixed)
        export_seed, lowest = next_seed(rng), np.inf
        history, snapshots = np.empty(self.epochs), {}
        for epoch in self._epochs():
            if fixed:
                loss = step()
            else:
                loss = float(np.mean([step(*arrays(r)) for r in batches(len(data), size, rng)]))
            history[epoch] = check_finite(loss)
            if history[epoch] < lowest:
                lowest, best = history[epoch], [v.numpy() for v in variables]
            if epoch + 1 in self.snapshots:
                weights = [v.numpy() for v in variables]
                snapshots[str(epoch + 1)] = self._export(weights, prior, export_seed)
        self.loss_history_, self.best_epoch_ = history, int(history.argmin()) + 1
        self.layers_, self.snapshots_ = self._export(best, prior, export_seed), snapshots

    def _export(self, weights: list[np.ndarray], prior: np.ndarray, seed: int) -> Layers:
        """Fold each batch normalisation into the next dense layer.

        Its statistics come from one training pass with these weights. Keras's moving averages
        estimate the same, but lag behind by some hundred steps, which spoils a short training.
        """
        values, layers = prior[:RANKING_POOL], []
        slope, shift = np.ones(prior.shape[1], np.float32), np.zeros(prior.shape[1], np.float32)
        for start in range(0, len(weights), WEIGHTS_PER_LAYER):
            kernel, bias, *normalisation = weights[start : start + WEIGHTS_PER_LAYER]
            layers.append((slope[:, None] * kernel, shift @ kernel + bias))
            if normalisation:
                gamma, beta = normalisation
                products = values @ kernel
                values = np.empty_like(products)
                layer_seed = seed + start * 2**28  # each layer has a dropout mask of its own
                mean, precision = hidden_layer.forward(
                    products, bias, gamma, beta, float(self.dropout), layer_seed, out=values
                )
                slope, shift = gamma * precision, beta - gamma * precision * mean
        return layers

    def at_epoch(self, epoch: int) -> Self:
        """The model as it was earlier in its training.

        Parameters
        ----------
        epoch : int
            One of `snapshots`.

        Returns
        -------
        GMMN
            A fitted copy, which draws with that epoch's weights.
        """
        if str(epoch) not in self.snapshots_:
            raise InputError(f"Epoch {epoch} was not kept; list it in snapshots before fitting.")
        earlier = copy.copy(self)
        earlier.layers_ = self.snapshots_[str(epoch)]
        return earlier


def _are_bandwidths(values: Any) -> bool:
    if not isinstance(values, tuple | list | np.ndarray) or not len(values):
        return False
    return all(isinstance(h, Real) and mmd.SMALLEST_BANDWIDTH <= float(h) < np.inf for h in values)
