"""How a model's predictions move with one covariate (partial dependence)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rafternet.analysis.accuracy import LEVEL
from rafternet.estimators.base import JointRegressor
from rafternet.inputs import as_numbers
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.weights import Weights, or_ones, resampled

GRID, MOST_LEVELS, BACKGROUND_ROWS, EFFECT_DRAWS = 12, 30, 40, 200


@dataclass
class Effect:
    """Predictions with one covariate set to each of some values: tables of values by responses."""

    covariate: str
    mean: pd.DataFrame
    low: pd.DataFrame
    high: pd.DataFrame
    omitted: int  # rarer categories

    def table(self) -> pd.DataFrame:
        """The same with a row for each value and response."""
        parts = {"mean": self.mean, "low": self.low, "high": self.high}
        table = pd.DataFrame({name: part.stack(future_stack=True) for name, part in parts.items()})
        table = table.rename_axis(["value", "response"]).reset_index().astype({"value": object})
        table.insert(0, "covariate", self.covariate)
        return table


def effect(
    model: JointRegressor,
    train: Dataset,
    name: str,
    seed: int,
    related: Sequence[str] = (),
    weights: Weights = None,
) -> Effect:
    """The mean and the interval's ends, averaged over rows that keep their other covariates.

    Those that are `related` to this one follow it, as they do in the table.
    """
    rng, known = np.random.default_rng(seed), train.covariates.dropna(subset=name)
    values, omitted = _grid(known[name])
    order = rng.permutation(len(train))
    rows = order[resampled(or_ones(weights, len(train))[order], BACKGROUND_ROWS, rng)]
    X = train.covariates.take(np.tile(rows, len(values)))
    X[name] = values.array.repeat(len(rows))
    if related:
        donors = [rng.choice(_nearest(known[name], value), len(rows)) for value in values]
        for other in related:
            X[other] = known[other].array.take(np.concatenate(donors))
    draws = model.sample(X, EFFECT_DRAWS, seed)
    ends = np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=1)
    mean, low, high = (
        pd.DataFrame(
            each.reshape(len(values), len(rows), -1).mean(axis=1),
            pd.Index(values),
            train.responses.columns,
        )
        for each in (draws.mean(axis=1), *ends)
    )
    return Effect(name, mean, low, high, omitted)


def _grid(column: pd.Series) -> tuple[pd.Series, int]:
    """The values to try, and how many rarer categories are not among them."""
    omitted = 0
    if isinstance(column.dtype, pd.CategoricalDtype):
        counts = column.value_counts(sort=False).sort_values(ascending=False, kind="stable")
        common = counts.index[counts > 0]
        common = common if len(common) <= MOST_LEVELS else common[: MOST_LEVELS // 2]
        values, omitted = column[column.isin(common)], column.nunique() - len(common)
    else:
        places = np.rint(np.linspace(0.02, 0.98, GRID) * (len(column) - 1)).astype(int)
        values = column if column.nunique() <= GRID else column.sort_values().iloc[places]
        if values.nunique() < 3:  # nearly all rows share one value
            values = column.drop_duplicates().sort_values()
            values = values.iloc[np.linspace(0, len(values) - 1, GRID).astype(int)]
    return values.drop_duplicates().sort_values(), omitted


def _nearest(column: pd.Series, value: object) -> np.ndarray:
    """The positions of the rows at this value, or of the fiftieth that are closest to it."""
    equal = (column == value).to_numpy()
    if isinstance(column.dtype, pd.CategoricalDtype):
        return np.flatnonzero(equal)
    numbers = as_numbers(column)
    distances = np.abs(numbers - numbers[equal.argmax()])
    return np.flatnonzero(distances <= np.quantile(distances, 0.02))
