"""A network that can also draw as it did in training, with dropout still on."""

import numpy as np

from rafternet.dependence import GMMN, Dependence, hidden_layer, hidden_layers
from rafternet.dependence.network import Layers
from rafternet.seeds import named_seed, next_seed
from rafternet.studies.comparison import dependence_model, kind_of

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
        for start in range(0, len(hidden), 4):
            kernel, bias, gamma, beta = hidden[start : start + 4]
            products = values @ kernel
            values = np.empty_like(products)
            hidden_layer.forward(products, bias, gamma, beta, self.dropout, next_seed(rng), values)
        return values @ last_kernel + last_bias


def fit_and_draw(
    name: str, uniforms: np.ndarray, epochs: int, draws: int, seed: int
) -> dict[str, np.ndarray]:
    """Fit the named model once, and give its draws by name: for a published network, both kinds."""
    return fitted_and_drawn(name, uniforms, epochs, draws, seed)[1]


def fitted_and_drawn(
    name: str, uniforms: np.ndarray, epochs: int, draws: int, seed: int
) -> tuple[Dependence, dict[str, np.ndarray]]:
    """The fitted model, and what `fit_and_draw` gives."""
    rng = np.random.default_rng(named_seed(seed, name, "draws"))
    if kind_of(name) != "network":
        model = dependence_model(name, epochs, seed).fit(uniforms)
        return model, {name: model.sample(draws, rng)}
    architecture = name.removesuffix(WITHOUT)
    network = InspectedGMMN(
        hidden_layers(architecture),
        epochs,
        progress=False,
        random_state=named_seed(seed, architecture),
    )
    if name != architecture:
        return network, {name: network.set_params(dropout=0.0).fit(uniforms).sample(draws, rng)}
    network.fit(uniforms)
    published = network.sample(draws, rng)
    return network, {name: published, name + KEPT: network.sample_as_trained(draws, rng)}
