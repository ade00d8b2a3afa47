"""How far each setting of a sweep moves a result, paired by split."""

import numpy as np
import pandas as pd

from rafternet.studies import verdicts

_IN_PERCENT = {"acvm", "amse", "cvm", "energy", "variogram"}


def effect(runs: pd.DataFrame, setting: str, result: str, overlap: float) -> verdicts.Row:
    """The `result` at a setting's second value over that at its first, with a 95% interval.

    `runs` is a whole grid. On each seed, the result's logarithm is averaged over the other
    settings. `overlap` is test rows over training rows, as in `verdicts.interval`.
    """
    first, second = runs[setting].unique()
    logs = np.log(runs[result]).groupby([runs["seed"], runs[setting]]).mean().unstack()
    judged = verdicts.judge_ratio(logs[second] - logs[first], overlap)
    return {name: judged[name] for name in ("effect", "low", "high", "pairs")}


def change(
    runs: pd.DataFrame, setting: str, others: list[str], result: str, overlap: float
) -> verdicts.Row:
    """The change in `result` from a setting's first value to its second, with a 95% interval.

    Only runs with a partner at the same `others` count. The change is `in_percent` of the `start`
    for a score that keeps well away from zero, and otherwise in the result's own units.
    """
    runs = runs.assign(seed=runs.get("seed", 0)).dropna(subset=result)
    runs = runs[runs.duplicated([*others, "seed"], keep=False)]
    if runs.empty:
        return {"pairs": 0}
    at_first = runs[setting] == runs[setting].iloc[0]
    in_percent = result in _IN_PERCENT and (runs[result] > 0).all()
    values = np.log(runs[result]) if in_percent else runs[result]
    before, after = (values[side].groupby(runs["seed"]).mean() for side in (at_first, ~at_first))
    ends = np.array(verdicts.interval(after - before, overlap))
    found = dict(
        zip(("effect", "low", "high"), 100 * np.expm1(ends) if in_percent else ends, strict=True)
    )
    start = runs.loc[at_first, result].mean()
    return {**found, "pairs": len(before), "start": start, "in_percent": in_percent}


def changed(runs: pd.DataFrame, others: list[str], results: list[str]) -> list[str]:
    """Those of the `results` that differ between any runs that share their `others`."""
    alike = runs.groupby(others or np.zeros(len(runs)), sort=False)
    return [name for name in results if (alike[name].nunique() > 1).any()]


def split_models(
    table: pd.DataFrame, setting: str, others: list[str], scores: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The rows of the models that a setting changes, adds or removes, and the others' names."""
    # Some chapters have several rows for a model, such as one for each dimension.
    means = table.groupby(["model", setting, *others], sort=False)[scores].mean().reset_index()
    still = [
        model
        for model, rows in means.groupby("model", sort=False)
        if rows[setting].nunique() == table[setting].nunique() and not changed(rows, others, scores)
    ]
    return table[~table["model"].isin(still)], still
