"""How far each setting of a sweep moves a result, paired by split."""

import numpy as np
import pandas as pd

from rafternet.studies import verdicts


def effect(runs: pd.DataFrame, setting: str, result: str, overlap: float) -> verdicts.Row:
    """The `result` at a setting's second value over that at its first, with a 95% interval.

    Parameters
    ----------
    runs : DataFrame of shape (runs, columns)
        A whole grid, with the columns `seed`, `setting` and `result`. On each seed, the logarithm
        of the result is averaged over the grid's other settings.
    setting, result : str
    overlap : float
        Test rows over training rows, as in `verdicts.interval`.

    Returns
    -------
    dict
        The ratio as `effect`, its interval from `low` to `high`, and the seeds as `pairs`.
    """
    first, second = runs[setting].unique()
    logs = np.log(runs[result]).groupby([runs["seed"], runs[setting]]).mean().unstack()
    judged = verdicts.judge_ratio(logs[second] - logs[first], overlap)
    return {name: judged[name] for name in ("effect", "low", "high", "pairs")}
