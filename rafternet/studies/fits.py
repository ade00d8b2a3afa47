"""The chapters' slow fits, kept on disk so that a rerun trains nothing twice.

The library knows nothing of this. `use` wraps the slow models' `_fit`, in a process that asks.
"""

import functools
import hashlib
import inspect
import json
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib
import numpy as np
from threadpoolctl import threadpool_info

from rafternet import storage
from rafternet.errors import InputError
from rafternet.files import PACKAGE
from rafternet.studies import machine

MAX_BYTES = 10**9
_TRAINING_CODE = (
    "dependence",
    "margins",
    "estimators",
    "scores",
    "inputs",
    "files.py",
    "ranks.py",
    "seeds.py",
    "storage.py",
)
_NO_EFFECT = {"progress", "n_jobs"}  # settings that change no result
_OUR_NAMES = re.compile(r"[0-9a-f]{40}\.zip|\.[0-9a-f]{32}\.part")  # a killed run leaves a part


@dataclass
class Store:
    """A folder of fits, and how many this process has `reused` from it or `made` afresh."""

    folder: Path
    reused: int = 0
    made: int = 0


_store: Store | None = None


def current() -> Store | None:
    """The store in use, if any."""
    return _store


def default_store() -> Store | None:
    """The store in the cache folder, unless ``RAFTERNET_REFIT`` is set."""
    from rafternet.datasets.fetch import cache_folder, switched_on  # it brings scikit-learn

    return None if switched_on("RAFTERNET_REFIT") else Store(cache_folder().resolve() / "fits")


def use(store: Store | None) -> None:
    """From now on, keep this process's slow fits in `store`; with None, nowhere."""
    global _store
    _store = store
    if store is not None:
        _wrap_slow_models()


def call_using(
    folder: Path | None, function: Callable[..., Any], arguments: dict[str, Any]
) -> tuple[Any, Store | None]:
    """Make one call with a store in `folder`, as a worker must; return its result and the store."""
    store = Store(folder) if folder else None
    with using(store):
        return function(**arguments), store


@contextmanager
def using(store: Store | None) -> Iterator[None]:
    before = current()
    use(store)
    try:
        yield
    finally:
        use(before)


@functools.cache
def _wrap_slow_models() -> None:
    from rafternet.dependence import GMMN, VAE, Vine
    from rafternet.estimators.conditional import ConditionalRafterNet
    from rafternet.margins import ForestMargins

    _environment_digest()  # now, while the source on disk is still that which was imported
    slow: list[Any] = [GMMN, VAE, Vine, ForestMargins, ConditionalRafterNet]
    for kind in slow:
        kind._fit = _reusing(kind._fit)


def _reusing(fit: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(fit)
    def fit_or_reuse(model: Any, *inputs: Any) -> None:
        store = current()
        if store is None or (key := _key(model, inputs)) is None:
            return fit(model, *inputs)
        path = store.folder / f"{key}.zip"
        # The caller goes on drawing from these, so a reused fit must leave them as training would.
        streams = [each.bit_generator for each in inputs if isinstance(each, np.random.Generator)]
        if entry := _read(path, key):
            vars(model).update(entry["fitted"])
            for stream, state in zip(streams, entry["streams"], strict=True):
                stream.state = state
            store.reused += 1
            return None
        # The parts of one fit need no entries of their own.
        with using(None):
            fit(model, *inputs)
        fitted = {name: value for name, value in vars(model).items() if name.endswith("_")}
        _write(path, {"key": key, "fitted": fitted, "streams": [each.state for each in streams]})
        store.made += 1
        return None

    return fit_or_reuse


def _key(model: Any, inputs: tuple[Any, ...]) -> str | None:
    """Digest all that decides a fit. None if it is unseeded, or runs code from elsewhere."""
    kind, settings = type(model), model.get_params(deep=False)
    if not kind.__module__.startswith("rafternet.") or settings["random_state"] is None:
        return None
    try:
        written = json.dumps({k: v for k, v in settings.items() if k not in _NO_EFFECT})
    except TypeError:  # such as another library's regressor
        return None
    given = [x.bit_generator.state if isinstance(x, np.random.Generator) else x for x in inputs]
    source = Path(inspect.getfile(kind)).read_bytes()
    environment = [_environment_digest(), machine.switches(), _threads()]
    decisive = [kind.__name__, source, written, given, environment]
    return joblib.hash(decisive, hash_name="sha1", coerce_mmap=True)


@functools.cache
def _environment_digest() -> str:
    """The training code, the libraries and the processor. Networks follow rounding errors."""
    used = [machine.versions(), machine.hardware(), machine.gpus()]
    digest = hashlib.sha256(json.dumps(used).encode())
    for part in (PACKAGE / name for name in _TRAINING_CODE):
        for path in sorted(part.rglob("[!.]*.py")) if part.is_dir() else [part]:
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _threads() -> tuple[int, str | None]:
    """How sums are split among threads decides how they round."""
    pools = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
    return max(pools, default=1), os.environ.get("TF_NUM_INTRAOP_THREADS")


def _read(path: Path, key: str) -> dict[str, Any] | None:
    """An entry, or None if it is missing or damaged. The zip's checksums reveal damage."""
    try:
        entry = storage.read(path)
    except (OSError, InputError):
        return None
    with suppress(OSError):
        os.utime(path)  # so that it is among the last to be removed
    return entry if isinstance(entry, dict) and entry.get("key") == key else None


def _write(path: Path, entry: dict[str, Any]) -> None:
    """Entries appear whole or not at all, so runs side by side need no lock."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        storage.save(entry, path)
        _trim(path.parent)
    except OSError as error:
        warnings.warn(f"Fits cannot be kept in {path.parent}: {error.strerror}.", stacklevel=1)


def _trim(folder: Path) -> None:
    """Remove the entries that were used longest ago, until the rest fit in `MAX_BYTES`."""
    found = {}
    for path in (each for each in folder.iterdir() if _OUR_NAMES.fullmatch(each.name)):
        with suppress(FileNotFoundError):  # another run has just removed it
            found[path] = path.stat()
    total = 0
    for path in sorted(found, key=lambda each: -found[each].st_mtime_ns):
        total += found[path].st_size
        if total > MAX_BYTES:
            path.unlink(missing_ok=True)
