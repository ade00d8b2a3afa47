"""The comparisons that the chapters show. Each gives a tidy table."""

from importlib import import_module
from typing import Any

__all__ = ["judge"]


def __getattr__(name: str) -> Any:
    """`judge` is imported on first use, since every chapter's kernel loads this package."""
    if name != "judge":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module("rafternet.studies.judging").judge
