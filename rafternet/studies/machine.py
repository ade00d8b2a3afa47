"""The processor and the libraries on which a result depends."""

import os
import platform
import sys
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
# These choose other instructions, another device or another precision, and so change the rounding.
SWITCHES = (
    "CUDA_VISIBLE_DEVICES",
    "DNNL_MAX_CPU_ISA",
    "MKL_CBWR",
    "NPY_DISABLE_CPU_FEATURES",
    "NPY_ENABLE_CPU_FEATURES",
    "NUMBA_CPU_FEATURES",
    "NUMBA_CPU_NAME",
    "NUMBA_DISABLE_JIT",
    "NVIDIA_TF32_OVERRIDE",
    "ONEDNN_DEFAULT_FPMATH_MODE",
    "ONEDNN_MAX_CPU_ISA",
    "OPENBLAS_CORETYPE",
    "TF_DETERMINISTIC_OPS",
    "TF_ENABLE_ONEDNN_OPTS",
    "TF_XLA_FLAGS",
    "XLA_FLAGS",
)


def versions() -> dict[str, str]:
    """The version of each of the `LIBRARIES` that is installed. Python imports the first found."""
    found: dict[str, str] = {}
    for name in LIBRARIES:
        for distribution in metadata.distributions(name=name):
            found.setdefault(name.removesuffix("-cpu"), distribution.version)
    return found


def switches() -> dict[str, str]:
    """Those of the `SWITCHES` that are set."""
    return {name: os.environ[name] for name in SWITCHES if name in os.environ}


def gpus() -> list[str]:
    """The GPUs on which a network would train. TensorFlow is asked only if it could use one."""
    builds = ["tensorflow-metal", *(["tensorflow"] if sys.platform == "linux" else [])]
    if not any(list(metadata.distributions(name=name)) for name in builds):
        return []
    from rafternet.dependence.engine import tf

    devices = tf.config.list_physical_devices("GPU")
    return [str(tf.config.experimental.get_device_details(each)) for each in devices]


def hardware() -> str:
    """The processor and the number of cores, without the machine's name."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor() or platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"
