"""Random streams that never touch NumPy's global state."""

import hashlib
import zlib
from numbers import Integral

import numpy as np

from rafternet.errors import InputError

Seed = int | np.random.Generator | np.random.RandomState | None


def generator(random_state: Seed) -> np.random.Generator:
    """A generator from any seed that scikit-learn or NumPy accepts."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31 - 1))
    if isinstance(random_state, Integral) and int(random_state) < 0:
        raise InputError(f"A seed cannot be negative; got {random_state}.")
    return np.random.default_rng(random_state)


def next_seed(rng: np.random.Generator) -> int:
    """An integer seed for a library that does not take a generator."""
    return int(rng.integers(2**31 - 1))


def keyed(seed: int, key: bytes) -> np.random.Generator:
    """A stream that one seed and one key always give, and that no other key shares."""
    return np.random.default_rng([seed, int.from_bytes(hashlib.sha256(key).digest()[:16])])


def named_seed(seed: int, *names: object) -> int:
    """A seed for one part of a study, the same whichever other parts run."""
    return zlib.crc32("/".join(map(str, (seed, *names))).encode()) % (2**31 - 1)
