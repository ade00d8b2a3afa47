"""Opening a saved estimator."""

import os
import warnings

import numpy as np
import pandas as pd

from rafternet import storage
from rafternet.errors import InputError
from rafternet.estimators import conditional, linear_model, rafternet  # noqa: F401 (to register)
from rafternet.estimators.base import JointRegressor


def load(path: str | os.PathLike[str]) -> JointRegressor:
    """Open a model written by its `save` method. TensorFlow is not imported.

    Parameters
    ----------
    path : path-like

    Returns
    -------
    RafterNet, ConditionalRafterNet or LinearModel
        Fitted, as it was saved.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> from rafternet import RafterNet, load
    >>> X, Y = np.random.default_rng(0).normal(size=(2, 30, 2))
    >>> model = RafterNet(dependence="normal", random_state=0).fit(X, Y)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     model.save(f"{folder}/model.rafternet")
    ...     same = load(f"{folder}/model.rafternet")
    >>> np.array_equal(same.sample(X), model.sample(X))
    True
    """
    model = storage.read(path)
    if not isinstance(model, JointRegressor) or not hasattr(model, "encoder_"):
        raise InputError(f"{path} holds no fitted model, or is damaged.")
    try:
        _try_out(model)
    except AttributeError as error:
        raise storage.incomplete(path, error.obj, error.name) from error
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is damaged: its parts do not fit together.") from error
    return model


def _try_out(model: JointRegressor) -> None:
    """No class declares all that fitting gave it, so only use can show that nothing is missing."""
    blank = pd.DataFrame(np.nan, index=[0], columns=model.encoder_.names)
    with warnings.catch_warnings(action="ignore"):
        draws = model.sample(blank, n_samples=2, random_state=0)
    if draws.shape[2] != len(model.response_names_):
        raise ValueError("the responses and their names differ in number")
    for name in ("seed_", "flat_response_", "table_schema_", "held_out_scores_"):
        getattr(model, name)
