"""How the responses move together, and how much one tells of another."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from rafternet import scores
from rafternet.analysis.holdout import standard_error
from rafternet.analysis.skill import LEVEL, inside, margin
from rafternet.estimators.base import JointRegressor
from rafternet.inputs.dataset import Dataset

MOST_KNOWN, ROWS, DRAWS = 4, 100, 400


def pairs(fractions: np.ndarray, names: list[str], units: np.ndarray) -> pd.DataFrame:
    """Each pair's rank correlation once the covariates are allowed for, the strongest first."""
    ranks = stats.zscore(stats.rankdata(fractions, axis=0))
    every, rows = list(combinations(range(len(names)), 2)), []
    for j, k in every:
        products = ranks[:, j] * ranks[:, k]
        error = max(standard_error(products - products.mean() * ranks[:, j] ** 2, units), 1e-9)
        clear = abs(products.mean()) > margin(units, len(every)) * error
        rows.append((names[j], names[k], products.mean(), clear))
    table = pd.DataFrame(rows, columns=["first", "second", "correlation", "clear"])
    return table.sort_values("correlation", key=abs, ascending=False, ignore_index=True)


def narrowing(model: JointRegressor, test: Dataset, tied: pd.DataFrame, seed: int) -> pd.DataFrame:
    """By how much the intervals of one response shrink when another is known, and if they hold.

    The responses of the most closely `tied` pairs are made known, one at a time.
    """
    some, names = test.take(np.arange(min(ROWS, len(test)))), list(test.responses)

    def widths(draws: np.ndarray) -> np.ndarray:
        low, high = np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=1)
        return (high - low).mean(axis=0)

    rows = []
    model = model.remembering()
    before = widths(model.sample(some.covariates, 5 * DRAWS, seed))
    for known in pd.unique(tied[["first", "second"]].to_numpy().ravel())[:MOST_KNOWN]:
        draws = model.sample(some.covariates, DRAWS, seed, given=some.responses[[known]])
        held = inside(scores.rank_fractions(some.responses, draws)).mean(axis=0)
        found = zip(names, before, widths(draws), held, strict=True)
        rows += [(known, *each) for each in found if each[0] != known and each[1] > 0]
    table = pd.DataFrame(rows, columns=["known", "response", "before", "after", "held"])
    table["narrower"] = 1 - table["after"] / table["before"]
    return table.sort_values("narrower", ascending=False, ignore_index=True)
