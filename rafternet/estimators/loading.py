"""Opening a saved estimator."""

import os

from rafternet import storage
from rafternet.errors import InputError
from rafternet.estimators import conditional, rafternet  # noqa: F401 (they register their parts)
from rafternet.estimators.base import JointRegressor


def load(path: str | os.PathLike[str]) -> JointRegressor:
    """Open a model written by its `save` method. TensorFlow is not imported.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> from rafternet import RafterNet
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
    return model
