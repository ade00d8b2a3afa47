"""A network that can also draw as it did in training, with dropout still on."""

import numpy as np

from rafternet.dependence import GMMN, Dependence, hidden_layer, hidden_layers
from rafternet.dependence.gmmn import WEIGHTS_PER_LAYER
from rafternet.dependence.names import is_architecture
from rafternet.dependence.network import Layers
from rafternet.seeds import named_seed, next_seed
from rafternet.studies.comparison import dependence_model

KEPT, WITHOUT = " dropout kept", " no dropout"  # endings of a network's name


class InspectedGMMN(GMMN):
    """Trains exactly as `GMMN` does, and keeps the weights that it folds away."""

    def _export(self, weights: list[np.ndarray], prior: np.ndarray, seed: int) -> Layers:
        self.weights_ = weights
        return super()._export(weights, prior, seed)

    def sample_as_trained(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Draws before the final sigmoid, which changes no rank."""
        *hidden, last_kernel, last_bias = self.weights_
        values = rng.standard_normal((n, len(hidden[0])), np.float32)
        for start in range(0, len(hidden), WEIGHTS_PER_LAYER):
            kernel, bias, gamma, beta = hidden[start : start + WEIGHTS_PER_LAYER]
            products = values @ kernel
            values = np.empty_like(products)
            hidden_layer.forward(products, bias, gamma, beta, self.dropout, next_seed(rng), values)
        return values @ last_kernel + last_bias


def fit_model(name: str, uniforms: np.ndarray, epochs: int, seed: int) -> Dependence:
    """Fit the model that a study's grid names: a copula, "1x300" or "1x300 no dropout"."""
    if not is_architecture(name):
        return dependence_model(name, epochs, seed).fit(uniforms)
    architecture = name.removesuffix(WITHOUT)
    network = InspectedGMMN(
        hidden=hidden_layers(architecture),
        epochs=epochs,
        dropout=GMMN.dropout if name == architecture else 0.0,
        progress=False,
        random_state=named_seed(seed, architecture),
    )
    return network.fit(uniforms)


def draw(model: Dependence, name: str, draws: int, seed: int) -> dict[str, np.ndarray]:
    """A model's draws, by name. A network that has dropout also draws with it kept on."""
    rng = np.random.default_rng(named_seed(seed, name, "draws"))
    samples = {name: model.sample(draws, rng)}
    if isinstance(model, InspectedGMMN) and model.dropout > 0:
        samples[name + KEPT] = model.sample_as_trained(draws, rng)
    return samples


def fit_and_draw(
    name: str, uniforms: np.ndarray, epochs: int, draws: int, seed: int
) -> dict[str, np.ndarray]:
    """`fit_model`, and then `draw`."""
    return draw(fit_model(name, uniforms, epochs, seed), name, draws, seed)
