"""A small made-up table, and what each stage of a ConditionalRafterNet makes of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rafternet.dependence.gaussian_mixture import GaussianMixture
from rafternet.estimators.conditional import ConditionalRafterNet
from rafternet.estimators.conditional.rows import Located


def visits_and_costs(rows: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """An age, and a count and a measurement that move together more closely as it rises."""
    rng = np.random.default_rng(seed)
    age, (first, second) = rng.uniform(20, 80, rows), rng.standard_normal((2, rows))
    rho = 0.9 * (age - 20) / 60
    visits = np.floor(np.exp((age - 40) / 35 + 0.5 * first))
    cost = 100 * np.exp(age / 60 + 0.3 * (rho * first + np.sqrt(1 - rho**2) * second))
    return pd.DataFrame({"age (years)": age}), pd.DataFrame(
        {"cost (pounds)": cost, "visits": visits}
    )


@dataclass
class Stages:
    """For a model of one covariate and two responses, of which the second is the one followed."""

    x: pd.Series
    Y: pd.DataFrame
    at: float  # the covariate of the row that is predicted
    means: np.ndarray  # (rows, 2)
    located: Located
    intervals: np.ndarray  # (rows, 2, 2), on the latent scales
    mixture: GaussianMixture  # of the scores, at `at`
    draws: np.ndarray  # (draws, 2), at `at`


def stages(model: ConditionalRafterNet, X: pd.DataFrame, Y: pd.DataFrame, at: float) -> Stages:
    """The rows in the order of their covariate, as each stage sees them."""
    assert model.density_ is not None
    order = np.argsort(X.iloc[:, 0].to_numpy(), kind="stable")
    X, Y, density = X.take(order), Y.take(order), model.density_
    new = pd.DataFrame([[at]], columns=X.columns)
    located, predicted = (
        density.locate(model.encoder_.design(model.encoder_.encode(rows)), np.zeros(len(rows)))
        for rows in (X, new)
    )
    parts = density.components(predicted)
    scales = np.exp(parts.log_scales[0])
    covariances = parts.correlations[0] * scales[:, :, None] * scales[:, None]
    return Stages(
        X.iloc[:, 0],
        Y,
        at,
        model.predict(X),
        located,
        intervals=density.latent.intervals(Y.to_numpy()),
        mixture=GaussianMixture(np.exp(parts.log_weights[0]), parts.means[0], covariances),
        draws=model.sample(new, 300)[0],
    )
