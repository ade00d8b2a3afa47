"""The energy score and the log density, as scikit-learn's model selection takes them."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import MetadataRequest

from rafternet import inputs
from rafternet.errors import InputError
from rafternet.inputs import Tabular, limits
from rafternet.scores.proper import energy_score

DRAWS = 250

Scorer = TypeVar("Scorer", bound=Callable[..., float])


def _weights_request() -> MetadataRequest:
    request = MetadataRequest(owner="rafternet scorer")
    request.score.add_request(param="sample_weight", alias=True)
    return request


def _asks_for_weights(scorer: Scorer) -> Scorer:
    """With scikit-learn's metadata routing on, a scorer gets only what it asks for."""
    vars(scorer)["get_metadata_routing"] = _weights_request
    return scorer


@_asks_for_weights
def energy_scorer(estimator: Any, X: Tabular, y: Tabular, sample_weight: Tabular = None) -> float:
    """Minus the mean energy score, so that *higher* is better: pass it as ``scoring=``.

    The estimator may end a ``Pipeline``, or be the best of a search. Each row gets 250 draws
    from a fixed seed. A row that lacks some responses is scored on the others, and one that
    lacks all is left out. Responses count in their own units, so standardise them first if
    those differ.

    Parameters
    ----------
    estimator : fitted estimator
    X : table of shape (rows, covariates)
    y : table of shape (rows, responses)
    sample_weight : array of shape (rows,), optional

    Returns
    -------
    float

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.model_selection import cross_val_score
    >>> from rafternet import RafterNet
    >>> from rafternet.scores import energy_scorer
    >>> X, Y = np.random.default_rng(0).normal(size=(2, 60, 2))
    >>> cross_val_score(RafterNet(dependence="normal"), X, Y, scoring=energy_scorer, cv=2).shape
    (2,)
    """
    model, X = _last_step(estimator, X)
    rng, observed = np.random.default_rng(0), _observed(model, X, y)
    present, scores = ~np.isnan(observed), np.empty(len(observed))
    for rows in limits.chunks(len(observed), DRAWS * observed.shape[1]):
        draws = model.sample(X[rows], DRAWS, rng) * present[rows, None]
        scores[rows] = energy_score(np.nan_to_num(observed[rows]), draws)
    return -_mean(scores, observed, sample_weight)


@_asks_for_weights
def log_density_scorer(
    estimator: Any, X: Tabular, y: Tabular, sample_weight: Tabular = None
) -> float:
    """The mean log density, of which *higher* is better: pass it as ``scoring=``.

    It notices a wrong dependence or tail far sooner than the energy score. It takes estimators and
    missing responses as `energy_scorer` does. One row that the model holds impossible makes it
    minus infinity, so give `bounds` or an ordered categorical where a fold may not show the range.

    The chance of a step or a level is spread over the numbers that round to it, so that it can be
    compared with another model's density. Nothing does that for a value that many rows of a
    measurement share; there, compare different kinds of model by `energy_scorer`.

    Parameters
    ----------
    estimator : fitted estimator
    X : table of shape (rows, covariates)
    y : table of shape (rows, responses)
    sample_weight : array of shape (rows,), optional

    Returns
    -------
    float
    """
    model, X = _last_step(estimator, X)
    scores, observed = model.log_density(X, y), _observed(model, X, y)
    for possible, values in zip(getattr(model, "possible_values_", ()), observed.T, strict=False):
        if possible.is_discrete:
            low, high = possible.cells(values)
            scores = scores - np.where(np.isnan(values), 0, np.log(high - low))
    return _mean(scores, observed, sample_weight)


def _observed(model: Any, X: Tabular, y: Tabular) -> np.ndarray:
    count = X.shape[0] if hasattr(X, "shape") else len(X)
    labels = getattr(model, "response_levels_", None)
    return inputs.observed_responses(y, model.response_names_, count, labels)


def _mean(scores: np.ndarray, observed: np.ndarray, sample_weight: Tabular) -> float:
    weights = np.ones(len(scores)) if sample_weight is None else np.asarray(sample_weight, float)
    scored = ~np.isnan(observed).all(axis=1) & (weights > 0)
    if not scored.any():
        raise InputError("No row has a response, so there is nothing to score.")
    return float(np.average(scores[scored], weights=weights[scored]))


def _last_step(estimator: Any, X: Tabular) -> tuple[Any, Tabular]:
    """The model that draws, and the covariates as they reach it."""
    if hasattr(estimator, "best_estimator_"):
        return _last_step(estimator.best_estimator_, X)
    if isinstance(estimator, Pipeline):
        for _, step in estimator.steps[:-1]:
            X = X if step is None or step == "passthrough" else step.transform(X)
        return _last_step(estimator[-1], X)
    if not hasattr(estimator, "sample") or not hasattr(estimator, "response_names_"):
        raise InputError(
            "A scorer needs a fitted RafterNet or ConditionalRafterNet, alone or at the end "
            f"of a Pipeline; got {type(estimator).__name__}."
        )
    return estimator, X
