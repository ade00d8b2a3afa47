"""Saved models: a zip of one JSON description and NumPy arrays, so loading runs no code.

The description gives each object's attributes, and the name that its class took with `stored_as`.
A class may move or be renamed freely. Changing its stored name or an attribute's name needs a new
`FORMAT` and a migration in `read`.
"""

import inspect
import io
import json
import os
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from rafternet import __version__
from rafternet.errors import InputError
from rafternet.files import atomic
from rafternet.old_paths import moved_from

FORMAT = 3  # `conditional.legacy` says what the earlier ones lack, and makes up for it
DESCRIPTION = "model.json"
MAX_UNPACKED_BYTES = 16 * 2**30
MAX_DESCRIPTION_BYTES = 2**28

Class = TypeVar("Class", bound=type)

_classes: dict[str, type] = {}
_names: dict[type, str] = {}

__getattr__ = moved_from(__name__)


def stored_as(name: str) -> Callable[[Class], Class]:
    """A class decorator: instances may be saved, under this name, with their public attributes.

    Loading refuses an instance that lacks an attribute which the class annotates, as a dataclass
    does its fields, or one of an estimator's parameters. A value on the class stands in for an
    attribute that older files lack. If the class has a method `is_sound`, loading also refuses an
    instance for which that is false.
    """

    def register(kind: Class) -> Class:
        enter(_classes, name, kind)
        _names[kind] = name
        return kind

    return register


def enter(registry: dict[str, Any], name: str, kind: type) -> None:
    """Give `kind` a name that no other class has. A notebook's cell may define it again."""
    if repr(registry.get(name, kind)) != repr(kind):
        raise InputError(f"The name {name!r} already belongs to {registry[name].__name__}.")
    registry[name] = kind


def save(model: object, path: str | os.PathLike[str]) -> None:
    """Write `model`; an earlier file at `path` is replaced only by a complete new one.

    Its class must be marked with `stored_as`, as must that of every object that it holds.
    """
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
    if type(value) not in _names:
        raise InputError(
            f"A model that holds a {type(value).__name__} cannot be saved as plain data. "
            "Pickle it instead, and unpickle only files that you trust."
        )
    state = {key: _describe(item, arrays) for key, item in vars(value).items() if key[0] != "_"}
    return {"class": _names[type(value)], "state": state}


def read(path: str | os.PathLike[str]) -> Any:
    """Rebuild what `save` wrote, from the classes that have been imported."""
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


def _read(archive: zipfile.ZipFile, path: object) -> Any:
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
    return _rebuild(description["model"], archive)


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
    if value["class"] not in _classes:
        raise InputError(
            f"{archive.filename} holds a {value['class']!r}, which is unknown here. Import the "
            "module that defines it first; if there is none, the file is damaged."
        )
    rebuilt: Any = object.__new__(_classes[value["class"]])
    for key, item in value["state"].items():
        if key.startswith("_") or callable(getattr(type(rebuilt), key, None)):
            raise ValueError(f"{key} is not data")
        vars(rebuilt)[key] = _rebuild(item, archive)
    is_fitted = any(key.endswith("_") for key in value["state"])  # or else it is only a setting
    for name in _declared(type(rebuilt)):
        if not hasattr(rebuilt, name) and (is_fitted or not name.endswith("_")):
            raise incomplete(archive.filename, rebuilt, name)
    if hasattr(type(rebuilt), "is_sound") and not rebuilt.is_sound():
        raise ValueError(f"a {value['class']} fails its own check")
    return rebuilt


def _declared(kind: type) -> list[str]:
    """The attributes that every instance has, as far as its class says."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("rafternet.")]
    names = [name for base in ours for name in inspect.get_annotations(base)]
    if hasattr(kind, "get_params"):  # scikit-learn's rule: each parameter is an attribute
        names += inspect.signature(kind).parameters
    return [name for name in names if not name.startswith("_")]


def incomplete(path: object, part: object, name: str | None) -> InputError:
    """The error for a saved model in which `part` lacks the attribute `name`."""
    return InputError(
        f"{path} is damaged: its {type(part).__name__} lacks the part {name!r}. Fit or copy the "
        "model again."
    )


def _array(content: bytes) -> np.ndarray:
    return np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
