"""The paper's experiment: networks against copulas on the same margins and test rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from rafternet import scores
from rafternet.datasets import Dataset
from rafternet.dependence import ARCHITECTURES, COPULAS, GMMN, Dependence, copula, hidden_layers
from rafternet.dependence.names import is_architecture
from rafternet.errors import InputError
from rafternet.estimators.rafternet import RafterNet
from rafternet.inputs.limits import check_count
from rafternet.inputs.units import standardised
from rafternet.margins import Margins
from rafternet.ranks import pseudo_observations
from rafternet.seeds import named_seed
from rafternet.studies import own_models, workers

CONTROL = "independence"


def kind_of(name: str) -> str:
    """Whether a model's name is that of a "network", a "copula" or the "control"."""
    if name == CONTROL:
        return "control"
    return "network" if is_architecture(name) else "copula"


def dependence_model(name: str, epochs: int, seed: int, network: GMMN | None = None) -> Dependence:
    """The unfitted model that `name` stands for. `network` lends its other settings."""
    if is_architecture(name):
        model = GMMN() if network is None else clone(network)
        model.set_params(hidden=hidden_layers(name), epochs=epochs, progress=False)
    else:
        model = copula(name)
    return model.set_params(random_state=named_seed(seed, name))


def fit_margins(train: Dataset, margins: Margins | None, seed: int) -> RafterNet:
    """The margins, joined by independence until `with_dependence` gives them a model."""
    return RafterNet(margins, CONTROL, random_state=seed).fit(train.covariates, train.responses)


def prediction_scores(
    observed: np.ndarray, draws: np.ndarray, train: np.ndarray
) -> dict[str, float]:
    """Each score's mean over the test rows, on `standardised` responses."""
    observed, draws = standardised(observed, train), standardised(draws, train)
    return {
        "amse_standardised": scores.amse(observed, draws),
        "energy": float(scores.energy_score(observed, draws).mean()),
        "variogram": float(scores.variogram_score(observed, draws).mean()),
        "coverage": float(scores.interval_coverage(observed, draws).mean()),
    }


def assess(
    base: RafterNet,
    name: str,
    train: Dataset,
    test: Dataset,
    *,
    epochs: int,
    replications: int,
    draws: int,
    seed: int,
    fitted: Dependence | None = None,  # by default, a fit of the model that `name` stands for
    uniforms: np.ndarray | None = None,  # the test rows through `base`'s margins, if known
) -> tuple[Dependence, dict[str, object]]:
    """Join one dependence model to `base`'s margins, and score it on the test rows."""
    if fitted is None:
        fitted = dependence_model(name, epochs, seed).fit(base.margins_.pseudo_observations_)
    model = base.joined(fitted)
    rng = np.random.default_rng(named_seed(seed, name, "draws"))
    generated = model.dependence_.sample(replications * draws, rng)
    samples = [pseudo_observations(sample) for sample in np.split(generated, replications)]
    # The paper takes the test rows through the training margins and no further. Ranking them
    # again, as `acvm_ranked` does, removes what the margins get wrong from the distance.
    if uniforms is None:
        uniforms = model.margins_.transform(test.covariates, test.responses)
    observed, predicted = test.responses.to_numpy(), model.sample(test.covariates, draws, rng)
    return model.dependence_, {
        "model": name,
        "kind": kind_of(name),
        "acvm": scores.acvm(uniforms, samples),
        "acvm_ranked": scores.acvm(pseudo_observations(uniforms), samples),
        "amse": scores.amse(observed, predicted),
        **prediction_scores(observed, predicted, train.responses.to_numpy()),
    }


@dataclass
class Comparison:
    """What `compare` found.

    Attributes
    ----------
    scores : DataFrame of shape (models, 9)
        `model` and `kind`; the paper's `acvm` and `amse`; `acvm_ranked`; and on standardised
        responses `amse_standardised`, `energy`, `variogram` and the `coverage` of 90% intervals.
    models : dict
        Each fitted `RafterNet`, by name.
    failed : dict
        For each model of your own that had to be left out, the cause.
    """

    scores: pd.DataFrame
    models: dict[str, RafterNet]
    failed: dict[str, str] = field(default_factory=dict)

    @property
    def margins(self) -> Margins:
        return self.models[CONTROL].margins_

    @property
    def featured(self) -> str:
        """The first model asked for: picking the best on the test rows would flatter it."""
        return next(iter(self.models))


def compare(
    train: Dataset,
    test: Dataset,
    architectures: Sequence[str] = ARCHITECTURES,
    copulas: own_models.Models = COPULAS,
    epochs: int = 1000,
    replications: int = 25,
    draws: int = 1000,
    seed: int = 0,
    *,
    margins: Margins | None = None,
    fitted: RafterNet | None = None,
    network: GMMN | None = None,
) -> Comparison:
    """Fit the margins once, then each network, each copula and the independence control.

    A model's result depends on the seed and its own name, not on which others are compared.

    Parameters
    ----------
    train, test : Dataset
    architectures : sequence of str
        Networks, as layers by width: "2x600".
    copulas : list or dict
        Names that `rafternet.dependence.copula` takes, or models of your own, as `judge` takes
        them. One of yours that fails is named in a warning, and the others go on.
    epochs : int
        For each network.
    replications : int
        The samples over which ACvM is averaged.
    draws : int
        In each of those samples, and for each test row.
    seed : int
    margins : Margins, optional
        Unfitted; by default the paper's forests.
    fitted : RafterNet, optional
        A model of the same training rows, whose margins serve in place of `margins`. If one of
        those compared has its settings, its dependence serves too, and keeps its own seed.
    network : GMMN, optional
        Every architecture is trained with its other settings, such as its dropout.

    Returns
    -------
    Comparison
        Its `scores` have a row for each model, and its `models` are the fitted estimators by name.

    Examples
    --------
    >>> from rafternet import datasets
    >>> from rafternet.margins import GammaMargins
    >>> from rafternet.studies.comparison import compare
    >>> train, test = datasets.load("penguins").split(seed=0)
    >>> found = compare(train, test, architectures=[], copulas=["t"], margins=GammaMargins())
    >>> found.scores["model"].tolist()
    ['t', 'independence']
    """
    check_count("epochs", epochs)
    check_count("replications", replications)
    check_count("draws", draws, least=2)
    for name in architectures:
        hidden_layers(name)
    chosen = dict(zip(architectures, architectures, strict=True)) | own_models.by_name(copulas)
    if chosen.pop(CONTROL, CONTROL) != CONTROL:
        raise InputError(f"The name {CONTROL!r} belongs to the control; give your model another.")
    if not chosen:
        raise InputError("There is nothing to compare: name an architecture or a copula.")
    if fitted is not None and margins is not None:
        raise InputError("Give margins or a fitted model, not both.")
    base = fit_margins(train, margins, seed) if fitted is None else _margins_of(fitted, train)
    located = base.remembering()  # the test rows go through the forests once, not once a model
    located.predict(test.covariates)
    shared = {
        "base": located,
        "uniforms": base.margins_.transform(test.covariates, test.responses),
        "train": train,
        "test": test,
        "epochs": epochs,
        "replications": replications,
        "draws": draws,
        "seed": seed,
    }
    tasks = []
    for name, given in (chosen | {CONTROL: CONTROL}).items():
        tasks.append({"name": name, "given": given, "network": network, **shared})
        if isinstance(given, str) and fitted is not None:
            wanted = dependence_model(given, epochs, seed, network)
            if _settings(wanted) == _settings(fitted.dependence_):
                tasks[-1]["fitted"] = fitted.dependence_
    names = [*chosen, CONTROL]
    results = dict(zip(names, workers.in_order(_fit_and_assess, tasks), strict=True))
    failed = {name: results.pop(name) for name in names if isinstance(results[name], str)}
    own_models.warn_of(failed)
    models = {name: base.joined(part) for name, (part, _) in results.items()}
    return Comparison(pd.DataFrame([row for _, row in results.values()]), models, failed)


def _fit_and_assess(name: str, given: str | Dependence, network: GMMN | None, **task: Any) -> Any:
    """What `assess` gives or, if a model of the user's own fails, the cause."""
    uniforms, seed = task["base"].margins_.pseudo_observations_, task["seed"]
    if isinstance(given, str):
        if "fitted" not in task:
            task["fitted"] = dependence_model(given, task["epochs"], seed, network).fit(uniforms)
        return assess(name=name, **task)

    def attempt() -> Any:
        fitted = own_models.fit(given, uniforms, named_seed(seed, name))
        return assess(name=name, fitted=fitted, **task)

    return own_models.or_cause(attempt)


def _margins_of(fitted: RafterNet, train: Dataset) -> RafterNet:
    base = fitted.with_dependence(CONTROL)
    if not np.array_equal(base.training_.responses, train.responses.dropna()):
        raise InputError("The fitted model was not fitted to these training rows.")
    return base


def _settings(model: Any) -> tuple[type, dict[str, Any]]:
    ignored = {"random_state", "progress", "snapshots"}
    return type(model), {k: v for k, v in model.get_params().items() if k not in ignored}
