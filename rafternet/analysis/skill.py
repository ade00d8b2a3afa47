"""How well held-out responses are predicted, against a baseline that has no covariates."""

import numpy as np
import pandas as pd
from scipy import stats

from rafternet.analysis.holdout import standard_error

LEVEL = 0.9  # of every interval in the report


def margin(units: np.ndarray, comparisons: int = 1) -> float:
    """The standard errors that chance exceeds, in any of so many comparisons, one time in 20."""
    return float(stats.t.isf(0.025 / comparisons, max(units.max(), 1)))


def crps(observed: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Each response's own energy score, (rows, responses), from draws (rows, draws, responses).

    >>> crps(np.array([[0.0]]), np.array([[[1.0], [3.0]]]))
    array([[1.]])
    """
    return np.abs(draws - observed[:, None]).mean(axis=1) - _half_spread(draws)


def _half_spread(draws: np.ndarray) -> np.ndarray:
    m = draws.shape[1]
    return (2 * np.arange(m) - m + 1) @ np.sort(draws, axis=1) / (m * (m - 1))


def ratio(top: np.ndarray, bottom: np.ndarray, units: np.ndarray) -> tuple[float, float]:
    """The ratio of two means over the same rows, and its standard error."""
    whole = bottom.mean()
    if whole <= 0:
        return np.nan, np.nan
    value = top.mean() / whole
    return float(value), standard_error(top - value * bottom, units) / whole


def inside(fractions: np.ndarray) -> np.ndarray:
    return np.abs(fractions - 0.5) <= LEVEL / 2


def accuracy(
    train: pd.DataFrame, test: pd.DataFrame, draws: np.ndarray, units: np.ndarray
) -> pd.DataFrame:
    """A row for each response. The baseline predicts the training values, whatever the row.

    `explained` is the share of the baseline's squared error that the model removes, and
    `explained_margin` half its 95% interval. `helps` is whether the whole predicted
    distribution is clearly better, which a spread that follows the covariates can bring about too.
    """
    rows, own = {}, crps(test.to_numpy(), draws)
    for j, name in enumerate(test):
        y, drawn = test[name].to_numpy(), draws[:, :, j]
        usual = np.quantile(train[name], (np.arange(1000) + 0.5) / 1000)[None, :, None]
        left, error = ratio((y - drawn.mean(axis=1)) ** 2, (y - train[name].mean()) ** 2, units)
        score, score_error = ratio(own[:, j], crps(y[:, None], usual)[:, 0], units)
        rows[name] = {
            "error": np.abs(y - np.median(drawn, axis=1)).mean(),
            "baseline_error": np.abs(y - train[name].median()).mean(),
            "explained": 1 - left,
            "explained_margin": margin(units) * error,
            "helps": 1 - score > margin(units, test.shape[1]) * score_error,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def coverage(fractions: np.ndarray, names: list[str], units: np.ndarray) -> pd.DataFrame:
    """For each response, the share that its intervals `held`, and the margin of chance.

    `verdict` is -1 if they are clearly too narrow, 1 if clearly too wide, and otherwise 0.
    """
    hits = inside(fractions) * 1.0
    least = np.sqrt(LEVEL * (1 - LEVEL) / len(hits))
    errors = np.array([max(least, standard_error(column, units)) for column in hits.T])
    off = hits.mean(axis=0) - LEVEL
    clear = np.abs(off) > margin(units, len(names)) * errors
    table = {"held": hits.mean(axis=0), "margin": margin(units) * errors}
    return pd.DataFrame({**table, "verdict": np.sign(off) * clear}, names)
