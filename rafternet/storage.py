"""Saved models: a zip of one JSON description and NumPy arrays, so loading runs no code.

The description names each object's class, which must be one of `_classes`, and gives its
attributes. Renaming either therefore needs a new `FORMAT` and a migration in `load`.
"""

import io
import json
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rafternet import __version__, dependence, margins
from rafternet.errors import InputError
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.conditional import (
    gaussian_process,
    generator,
    learners,
    neighbours,
    scales,
    stack,
)
from rafternet.estimators.conditional.model import ConditionalRafterNet
from rafternet.estimators.rafternet import RafterNet
from rafternet.files import atomic
from rafternet.inputs.encoder import Encoder
from rafternet.inputs.training import TrainingData
from rafternet.margins.trees import Trees

FORMAT = 1
DESCRIPTION = "model.json"
MAX_UNPACKED_BYTES = 16 * 2**30
MAX_DESCRIPTION_BYTES = 2**28

_classes: dict[str, type] = {
    kind.__name__: kind
    for kind in (
        RafterNet,
        ConditionalRafterNet,
        Encoder,
        TrainingData,
        margins.ForestMargins,
        margins.GammaMargins,
        Trees,
        dependence.GMMN,
        dependence.VAE,
        dependence.Normal,
        dependence.StudentT,
        dependence.Vine,
        dependence.Frank,
        dependence.Gumbel,
        dependence.Clayton,
        dependence.Empirical,
        dependence.EmpiricalBeta,
        dependence.Independence,
        scales.FeatureScale,
        scales.ResponseScale,
        stack.Stack,
        learners.Linear,
        gaussian_process.GaussianProcess,
        neighbours.Neighbours,
        generator.Generator,
    )
}


def save(model: JointRegressor, path: str | os.PathLike[str]) -> None:
    """Write `model`; an earlier file at `path` is replaced only by a complete new one."""
    arrays: list[np.ndarray] = []
    description = {"format": FORMAT, "rafternet": __version__, "model": _describe(model, arrays)}
    if not Path(path).parent.is_dir():
        raise InputError(f"Cannot save to {path}: its folder does not exist.")
    with (
        atomic(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(DESCRIPTION, json.dumps(description))
        for index, array in enumerate(arrays):
            with archive.open(f"{index}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def _describe(value: Any, arrays: list[np.ndarray]) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.random.Generator | np.random.RandomState):
        return 0  # fitted models draw from their own seeds; this only says that one was given
    if isinstance(value, np.ndarray):
        arrays.append(value)
        return {"array": len(arrays) - 1}
    if isinstance(value, list | tuple | range):
        items = [_describe(item, arrays) for item in value]
        return items if isinstance(value, list) else {"tuple": items}
    if isinstance(value, Mapping):
        return {"dict": [_describe(list(pair), arrays) for pair in value.items()]}
    name = type(value).__name__
    if _classes.get(name) is not type(value):
        raise InputError(
            f"A model that holds a {name} cannot be saved as plain data. Pickle it instead, "
            "and unpickle only files that you trust."
        )
    state = {key: _describe(item, arrays) for key, item in vars(value).items() if key[0] != "_"}
    return {"class": name, "state": state}


def load(path: str | os.PathLike[str]) -> JointRegressor:
    """Open a model written by its `save` method. TensorFlow is not imported.

    Examples
    --------
    >>> import tempfile
    >>> X, Y = np.random.default_rng(0).normal(size=(2, 30, 2))
    >>> model = RafterNet(dependence="normal", random_state=0).fit(X, Y)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     model.save(f"{folder}/model.rafternet")
    ...     same = load(f"{folder}/model.rafternet")
    >>> np.array_equal(same.sample(X), model.sample(X))
    True
    """
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder; name the model file in it.")
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _read(archive, path)
        except InputError:
            raise
        except Exception as error:  # damage can surface anywhere in zipfile, zlib, json or NumPy
            raise InputError(
                f"{path} is not a rafternet model, or is truncated or damaged."
            ) from error


def _read(archive: zipfile.ZipFile, path: object) -> JointRegressor:
    unpacked = sum(member.file_size for member in archive.infolist())
    if (
        unpacked > MAX_UNPACKED_BYTES
        or archive.getinfo(DESCRIPTION).file_size > MAX_DESCRIPTION_BYTES
    ):
        raise InputError(f"{path} unpacks to more than a model can be ({unpacked:,} bytes).")
    description = json.loads(archive.read(DESCRIPTION))
    if description["format"] > FORMAT:
        raise InputError(
            f"{path} has format {description['format']}, and this rafternet reads up to "
            f"{FORMAT}. It was saved by a newer version; upgrade to open it."
        )
    model = _rebuild(description["model"], archive)
    if not isinstance(model, JointRegressor) or not hasattr(model, "encoder_"):
        raise TypeError("the file holds no fitted estimator")
    return model


def _rebuild(value: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(value, list):
        return [_rebuild(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return _array(archive.read(f"{value['array']:d}.npy"))  # `read` checks the CRC
    if "tuple" in value:
        return tuple(_rebuild(value["tuple"], archive))
    if "dict" in value:
        return dict(_rebuild(value["dict"], archive))
    rebuilt: Any = object.__new__(_classes[value["class"]])
    for key, item in value["state"].items():
        if key.startswith("_") or callable(getattr(type(rebuilt), key, None)):
            raise ValueError(f"{key} is not data")
        vars(rebuilt)[key] = _rebuild(item, archive)
    if isinstance(rebuilt, Trees) and not rebuilt.is_sound():
        raise ValueError("a tree points outside itself")
    return rebuilt


def _array(content: bytes) -> np.ndarray:
    return np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
