"""Probabilistic predictions in multi-response regression."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rafternet.old_paths import OldPaths, moved_from

if TYPE_CHECKING:
    from rafternet import scores as scores
    from rafternet.analysis.pipeline import analyse
    from rafternet.analysis.result import Analysis
    from rafternet.estimators.conditional import ConditionalRafterNet
    from rafternet.estimators.loading import load
    from rafternet.estimators.rafternet import RafterNet

__version__ = "0.1.0"
__all__ = ["Analysis", "ConditionalRafterNet", "RafterNet", "analyse", "load"]

# Imported on first use, so that `rafternet --help` does not wait for scikit-learn.
_HOMES = {
    "Analysis": "analysis.result",
    "ConditionalRafterNet": "estimators.conditional",
    "RafterNet": "estimators.rafternet",
    "analyse": "analysis.pipeline",
    "load": "estimators.loading",
}

# First, or Python would load a moved folder's modules again under their old names.
sys.meta_path.insert(0, OldPaths())


def __getattr__(name: str) -> Any:
    if name == "scores":
        return import_module("rafternet.scores")
    if name not in _HOMES:
        return moved_from(__name__)(name)
    return getattr(import_module(f"rafternet.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
