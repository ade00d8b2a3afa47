"""Dependence models of the user's own: finding them, fitting them, and naming those that fail."""

import copy
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from scipy import stats
from sklearn.base import clone

from rafternet.dependence import Dependence, copula, hidden_layers
from rafternet.dependence.names import is_architecture
from rafternet.errors import InputError, TrustWarning
from rafternet.inputs import unknown_name

CHECKED_DRAWS = 10_000
MOST_UNEVEN = 0.05  # the gap between a coordinate's distribution function and the uniform one

Models: TypeAlias = Mapping[str, Any] | Iterable[Any]


def by_name(models: Models) -> dict[str, str | Dependence]:
    """Check every model, before any is fitted. The package's own stay as the names they were.

    Each is a name, "file.py:Class", a class or an object. In a list, the last three are known by
    the name of their class.
    """
    if isinstance(models, Mapping):
        return {str(name): _checked(model) for name, model in models.items()}
    found: dict[str, str | Dependence] = {}
    for given in [models] if isinstance(models, str) or hasattr(models, "_fit") else models:
        model = _checked(given)
        is_named = isinstance(given, str) and ":" not in given
        name = str(given) if is_named else type(model).__name__
        if name in found and not is_named:
            raise InputError(f"Two models are called {name}; a dict can give each its own name.")
        found[name] = model
    return found


def fit(model: Dependence, uniforms: np.ndarray, seed: int) -> Dependence:
    """Fit a copy, and look at its draws before `sample` would clip them to the unit cube."""
    fitted = copy.deepcopy(model)
    if getattr(fitted, "random_state", None) is None:
        fitted.random_state = seed
    fitted.fit(uniforms)
    if fitted.n_distinct_ > 1:
        drawn = np.asarray(fitted._sample(CHECKED_DRAWS, np.random.default_rng(0)), float)
        if drawn.shape != (wanted := (CHECKED_DRAWS, fitted.n_distinct_)):
            raise InputError(f"_sample gave the shape {drawn.shape}, where {wanted} was asked for.")
        if outside := np.mean(~((drawn >= 0) & (drawn <= 1)).all(axis=1)):
            raise InputError(f"{100 * outside:.2g}% of its draws lie outside the unit cube.")
        gap = stats.kstest(drawn, stats.uniform.cdf).statistic.max()
        if gap > MOST_UNEVEN + 1 / len(uniforms):
            warnings.warn(
                f"The draws of {type(model).__name__} are not uniform in each coordinate, as a "
                "copula's must be. That distorts the margins, and so its scores.",
                TrustWarning,
                stacklevel=1,
            )
    return fitted


def or_cause(function: Callable[..., Any], **arguments: Any) -> Any:
    """The function's result or, if it fails, a sentence that says why."""
    try:
        return function(**arguments)
    except Exception as error:  # a user's code can raise anything
        return _cause(error)


def warn_of(failed: Mapping[str, str]) -> None:
    for name, cause in failed.items():
        warnings.warn(f"The model {name!r} failed, and is left out: {cause}", stacklevel=3)


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    methods = [frame.name for frame in frames if frame.name in ("_fit", "_sample")]
    return f"{type(error).__name__}{f' in {methods[-1]}' if methods else ''}: {error}"


def _checked(model: Any) -> str | Dependence:
    if isinstance(model, str) and ":" in model:
        model = _from_file(model)
    elif isinstance(model, str) and is_architecture(model):
        hidden_layers(model)
        return model
    elif isinstance(model, str):
        named = copula(model)
        return model if type(named).__module__.startswith("rafternet.") else named
    kind = model if isinstance(model, type) else type(model)
    for method in ("_fit", "_sample"):
        if not hasattr(kind, method) or method in getattr(kind, "__abstractmethods__", ()):
            raise InputError(f"{kind.__name__} is no dependence model: it has no method {method}.")
    if isinstance(model, type) and isinstance(model := or_cause(kind), str):
        raise InputError(f"{kind.__name__}() cannot be made without arguments: {model}")
    return _as_dependence(model)


def _as_dependence(model: Any) -> Dependence:
    """Give any object with the two methods all the rest, whatever its `__init__` does."""
    is_dependence = isinstance(model, Dependence)
    with suppress(AttributeError, RuntimeError, TypeError):
        if is_dependence and clone(model) is not None:
            return model
    bases = (type(model),) if is_dependence else (type(model), Dependence)
    copied = {"__sklearn_clone__": lambda self: copy.deepcopy(self), "__repr__": object.__repr__}
    adopted: Any = object.__new__(type(type(model).__name__, bases, copied))
    vars(adopted).update(vars(model))
    return adopted


def _from_file(text: str) -> Any:
    file, _, name = text.rpartition(":")
    path = Path(file).expanduser()
    spec = spec_from_file_location(f"_own_{path.stem}", path)
    if not (path.is_file() and spec and spec.loader):
        raise InputError(f"There is no Python file {file}; write a model as file.py:Class.")
    sys.path.append(str(path.resolve().parent))  # for the modules that lie beside it
    module = sys.modules[spec.name] = module_from_spec(spec)
    cause = or_cause(spec.loader.exec_module, module=module)
    del sys.modules[spec.name]  # so that its classes travel whole to workers, which lack the module
    if cause:
        raise InputError(f"{file} cannot be run: {cause}")
    if not hasattr(module, name):
        classes = [key for key, value in vars(module).items() if hasattr(value, "_sample")]
        raise InputError(f"{file}: {unknown_name(name, classes, 'class')}")
    return getattr(module, name)
