"""The energy score as scikit-learn's model selection takes it."""

from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from rafternet import inputs
from rafternet.errors import InputError
from rafternet.inputs import Tabular, limits
from rafternet.scores.proper import energy_score

DRAWS = 250


def energy_scorer(estimator: Any, X: Tabular, y: Tabular, sample_weight: Tabular = None) -> float:
    """Minus the mean energy score, so that *higher* is better: pass it as ``scoring=``.

    The estimator may end a ``Pipeline``, or be the best of a search. Each row gets 250 draws
    from a fixed seed. A row that lacks some responses is scored on the others, and one that
    lacks all is left out. Responses count in their own units, so standardise them first if
    those differ.

    >>> from sklearn.model_selection import cross_val_score
    >>> from rafternet import RafterNet
    >>> X, Y = np.random.default_rng(0).normal(size=(2, 60, 2))
    >>> cross_val_score(RafterNet(dependence="normal"), X, Y, scoring=energy_scorer, cv=2).shape
    (2,)
    """
    model, X = _last_step(estimator, X)
    rng = np.random.default_rng(0)
    names = model.response_names_
    count = X.shape[0] if hasattr(X, "shape") else len(X)
    observed = inputs.observed_responses(y, names, count, getattr(model, "response_levels_", None))
    present = ~np.isnan(observed)
    scored = present.any(axis=1)
    if not scored.any():
        raise InputError("No row has a response, so there is nothing to score.")
    scores = np.empty(count)
    for rows in limits.chunks(count, DRAWS * len(names)):
        draws = model.sample(X[rows], DRAWS, rng) * present[rows, None]
        scores[rows] = energy_score(np.nan_to_num(observed[rows]), draws)
    weights = None if sample_weight is None else np.asarray(sample_weight, float)[scored]
    return -float(np.average(scores[scored], weights=weights))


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
            "energy_scorer needs a fitted RafterNet or ConditionalRafterNet, alone or at the end "
            f"of a Pipeline; got {type(estimator).__name__}."
        )
    return estimator, X
