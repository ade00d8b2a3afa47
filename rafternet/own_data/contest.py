"""`hold`: the full contest, as an object that also words its result."""

from collections.abc import Callable, Sequence
from functools import partial

from rafternet.analysis import contest as current
from rafternet.analysis.holdout import AT_RANDOM, Holdout
from rafternet.analysis.report.advice import advice
from rafternet.dependence import COPULAS
from rafternet.estimators.base import JointRegressor
from rafternet.inputs.conditions import Bounds
from rafternet.inputs.dataset import Dataset

__getattr__ = current.__getattribute__


class Contest(current.Contest):
    def advice(self) -> list[str]:
        return advice(self)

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
    return Contest(**vars(found))
