"""`hold`: the full contest, as an object that also words its result."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial

from rafternet.analysis import contest as current
from rafternet.analysis.conclusions import choice, few_units
from rafternet.analysis.holdout import AT_RANDOM, Holdout
from rafternet.dependence import COPULAS
from rafternet.estimators.base import JointRegressor
from rafternet.inputs.conditions import Bounds
from rafternet.inputs.dataset import Dataset

__getattr__ = current.__getattribute__


class Contest(current.Contest):
    def advice(self) -> list[str]:
        return [*(each.sentence for each in (*choice(self), *few_units(self))), *self.notes]

    def start_refit(self, data: Dataset) -> Callable[[], JointRegressor]:
        return partial(self.refit, data)


def hold(
    train: Dataset,
    test: Dataset,
    *,
    copulas: Sequence[str] = COPULAS,
    epochs: int = 1000,
    draws: int = 500,
    bounds: Bounds = None,
    seed: int = 0,
    holdout: Holdout = AT_RANDOM,
) -> Contest:
    found = current.compare_models(
        train,
        test,
        copulas=copulas,
        epochs=epochs,
        draws=draws,
        bounds=bounds,
        seed=seed,
        holdout=holdout,
    )
    return Contest(*(getattr(found, each.name) for each in fields(found)))
