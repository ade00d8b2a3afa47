"""The processor and the libraries on which a result depends."""

import os
import platform
from importlib import metadata
from pathlib import Path

LIBRARIES = (
    "rafternet",
    "numpy",
    "scipy",
    "scikit-learn",
    "numba",
    "tensorflow",
    "tensorflow-cpu",
    "keras",
    "copulae",
    "pyvinecopulib",
    "statsmodels",
)


def versions() -> dict[str, str]:
    """The version of each of the `LIBRARIES` that is installed."""
    found = {}
    for name in LIBRARIES:
        for distribution in metadata.distributions(name=name):
            found[name.removesuffix("-cpu")] = distribution.version
    return found


def hardware() -> str:
    """The processor and the number of cores, without the machine's name."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor() or platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"
