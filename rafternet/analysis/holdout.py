"""Which rows count as new: any row, those of other groups, or later ones."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rafternet.analysis.levels import Levels
from rafternet.errors import InputError
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.conditional import ConditionalRafterNet
from rafternet.inputs import as_numbers, limits
from rafternet.inputs import groups as grouping
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.stretches import stretches
from rafternet.inputs.training import MIN_TIMES
from rafternet.inputs.weights import Weights
from rafternet.old_paths import moved_from

MOST_TEST_ROWS = 1_000
AMPLE_GROUPS = 50  # to hold out, where a quarter of them is more

__getattr__ = moved_from(__name__)


@dataclass(frozen=True, eq=False)
class Holdout:
    """How rows are held out, and what every fit is told. By default, rows are independent."""

    groups: pd.Series | None = None  # a number for each row, under the table's index
    group: str | None = None  # the column behind them; None if they only join exact copies
    time: str | None = None
    wild: pd.Index | None = None  # rows with a wild response
    weights: pd.Series | None = None  # positive, under the table's index
    levels: dict[str, Levels] = field(default_factory=dict)  # of yes/no and ordered responses

    def groups_of(self, data: Dataset) -> grouping.Groups:
        if self.groups is None:
            return None
        return grouping.same_rows(self.groups[data.responses.index])

    def weights_of(self, data: Dataset) -> Weights:
        return None if self.weights is None else self.weights[data.responses.index].to_numpy()

    def declared(self, data: Dataset) -> pd.DataFrame:
        """The responses as a model takes them: with labels, which no position can be taken for."""
        responses = data.responses.copy()
        for name, levels in self.levels.items():
            responses[name] = levels.declared(responses[name])
        return responses

    def fit(self, model: JointRegressor, data: Dataset) -> JointRegressor:
        """Fit `model` to these rows, and tell it their groups, time, weights and levels."""
        told = dict[str, Any]()
        if isinstance(model, ConditionalRafterNet):
            told["time"] = self.time
        if self.weights is not None:
            told["sample_weight"] = self.weights_of(data)
        return model.fit(data.covariates, self.declared(data), self.groups_of(data), **told)

    def units(self, test: Dataset) -> np.ndarray:
        """Numbers that held-out rows share if their errors go together."""
        if self.time is not None and self.group is None:
            stretch = stretches(as_numbers(test.covariates[self.time]))
            if stretch.any():
                return stretch
        groups = self.groups_of(test)
        return np.arange(len(test)) if groups is None else groups

    def describe(self, test: Dataset) -> str:
        """The held-out rows, as a phrase."""
        phrase = f"{len(test):,} rows"
        if self.group is not None:
            phrase += f" of {self.units(test).max() + 1:,} unseen values of {self.group!r}"
        if self.time is not None:
            return f"{phrase} from the latest quarter by {self.time!r}"
        if self.groups is not None and self.group is None:
            return f"{phrase}, picked at random, each with its exact copies"
        return f"{phrase}, picked at random"

    def split(self, data: Dataset, seed: int) -> tuple[Dataset, Dataset]:
        """Training and test rows, drawn again if a rare value leaves a response constant.

        A wild value is kept among the training rows where it can be. Otherwise a model that it
        ruins could win, and meet it only when fitted again to all the rows.
        """
        limits.check_count("seed", seed, least=0)
        for attempt in range(100):
            train, test = self._draw(data, seed + attempt)
            untried = self.wild is not None and not self.wild.isin(train.responses.index).any()
            usable = test.responses.count().min() > 1 and self._can_fit(train)
            if usable and not (untried and attempt < 20):
                return train, test
        if self.time is not None:
            others = f", from {grouping.MIN_GROUPS} other groups" if self.group is not None else ""
            raise InputError(
                f"Holding out the latest rows by {self.time!r} must leave {limits.MIN_ROWS} "
                f"earlier rows, at {MIN_TIMES} different times, in which every response varies"
                f"{others}. Each response must also be present in two of the latest rows."
            )
        raise InputError("The responses vary in too few rows to hold any out.")

    def _can_fit(self, train: Dataset) -> bool:
        groups, present = self.groups_of(train), train.responses.notna().to_numpy().T
        counts = [grouping.count(grouping.among(groups, rows), rows.sum()) for rows in present]
        return (
            train.responses.count().min() >= limits.MIN_ROWS
            and train.responses.nunique().min() > 1
            and min(counts) >= grouping.MIN_GROUPS
            and (self.time is None or train.covariates[self.time].nunique() >= MIN_TIMES)
        )

    def _draw(self, data: Dataset, seed: int) -> tuple[Dataset, Dataset]:
        groups, rng = self.groups_of(data), np.random.default_rng(seed)
        if self.time is not None:
            times = as_numbers(data.covariates[self.time])
            origin = min(np.quantile(times, 0.75, method="lower"), np.unique(times)[-2])
            train, test = grouping.before_and_after(times, origin, groups, rng)
        elif groups is not None:
            total = grouping.count(groups, len(data))
            held = min(total // 4, max(AMPLE_GROUPS, total * data.n_test // len(data)))
            test, train = grouping.split(groups, len(data), (held + 0.5) / total, rng)
        else:
            return data.split(seed=seed)
        return data.take(train), data.take(rng.permutation(test)[:MOST_TEST_ROWS])


AT_RANDOM = Holdout()
