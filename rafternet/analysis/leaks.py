"""Covariates that give a response away: by copying it, or by a sum, product or ratio."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rafternet.inputs import groups as grouping

NEAR_COPY, EXACT = 0.98, 0.9995  # correlations
FEWEST_ROWS, MOST_TERMS = 20, 200
TOGETHER = "together give it almost exactly"


def find(covariates: pd.DataFrame, responses: pd.DataFrame) -> Iterator[tuple[str, list[str], str]]:
    """Yield each response that is given away, the covariates that do it, and a phrase for how."""
    for response, column in responses.items():
        values = column.dropna()
        known = covariates.loc[values.index]
        numbers = known.select_dtypes("number")
        numbers = numbers.loc[:, (numbers.nunique() > 1) & (numbers.count() >= FEWEST_ROWS)]
        if len(copies := _copies(numbers, known.select_dtypes("category"), values)):
            verb = "copies" if len(copies) == 1 else "copy"
            how = f"nearly {verb} it (correlation {copies.iloc[0]:.3f})"
            yield response, list(copies.index[:3]), how
        elif parts := _summands(numbers, values) or _summands(_logs(numbers), _logs(values)):
            yield response, parts, TOGETHER


def _copies(numbers: pd.DataFrame, categories: pd.DataFrame, values: pd.Series) -> pd.Series:
    with np.errstate(invalid="ignore", divide="ignore"):
        ties = np.fmax(numbers.corrwith(values).abs(), numbers.rank().corrwith(values.rank()).abs())
    for name, column in categories.items():
        if 1 < column.nunique() <= len(column) / 5:
            alike = grouping.likeness(grouping.same_rows(column), values.to_numpy()[:, None])
            ties[name] = alike[0] ** 2  # distinct kinds are often far apart, and honestly so
    return ties[ties > NEAR_COPY].sort_values(ascending=False, kind="stable")


def _logs(values: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    """Logarithms of the sizes, in which a product or a ratio is a sum. Zero becomes missing."""
    return np.log(values.abs().where(values != 0))


def _summands(numbers: pd.DataFrame, values: pd.Series) -> list[str]:
    """The covariates of which a response is a weighted sum, the weightiest first."""
    numbers = numbers[values.notna()]
    numbers = numbers.loc[:, numbers.count() > 0.9 * len(numbers)].dropna()
    if not 1 < numbers.shape[1] < min(len(numbers) / 3, MOST_TERMS):
        return []
    if values[numbers.index].nunique() < 2:
        return []
    design = ((numbers - numbers.mean()) / numbers.std()).fillna(0)
    target = values[numbers.index] - values[numbers.index].mean()
    weights = pd.Series(np.linalg.lstsq(design, target)[0], numbers.columns)
    if (target - design @ weights).var() >= (1 - EXACT**2) * target.var():
        return []
    sizes = weights.abs().sort_values(ascending=False, kind="stable")
    return list(sizes.index[sizes > 0.05 * sizes.iloc[0]][:5])
