"""Summaries of the recorded benchmarks of ConditionalRafterNet's density."""

import numpy as np
import pandas as pd

from rafternet.studies import verdicts

OURS, RELEASED, DEDICATED = "ConditionalRafterNet", "released", "dedicated"
PEERS = ("ngboost", "zuko")
NO_COVARIATES = "nothing"
# What follows the covariates, each stage with those before it, and the model's `without` for that.
STAGES = {
    NO_COVARIATES: ("stack", "spread", "network", "neighbours"),
    "mean": ("spread", "network", "neighbours"),
    "spread": ("dependence", "neighbours"),
    "dependence": ("neighbours",),
    "neighbours": (),
}


def gains(table: pd.DataFrame) -> pd.DataFrame:
    """From the table "stages": each stage's gain on the one before, and its interval."""
    rows = []
    for data, part in table.groupby("data", sort=False):
        wide = part.pivot(index="block", columns="stage", values="log_density")
        for stage, steps in wide.reindex(columns=list(STAGES)).diff(axis=1).iloc[:, 1:].items():
            effect, low, high = verdicts.interval(steps)
            rows.append({"data": data, "stage": stage, "effect": effect, "low": low, "high": high})
    return pd.DataFrame(rows)


def by_table(table: pd.DataFrame) -> pd.DataFrame:
    """From the table "density": our leads and ratios, with a row for each table and model.

    The ratios of `given` are geometric means over a table's questions, but for the worst.
    """
    rows = []
    for data, part in table.groupby("data", sort=False):
        logs = part.pivot(index="part", columns="method", values="log_density")
        means = part.groupby("method").mean(numeric_only=True)
        told = means.filter(like="crps_given").dropna(axis=1, how="all")
        untold = means[told.columns.str.replace("_given", "")].to_numpy()
        peer = logs[list(PEERS)].mean().idxmax()
        for model in (OURS, RELEASED):
            effect, low, high = verdicts.interval(logs[model] - logs[peer])
            over_released = means.loc[model] / means.loc[RELEASED]
            rows.append(
                {
                    "data": data,
                    "model": model,
                    "peer": peer,
                    "effect": effect,
                    "low": low,
                    "high": high,
                    "gain": (logs[model] - logs[RELEASED]).mean(),
                    "over_dedicated": np.exp(np.log(told.loc[model] / told.loc[DEDICATED]).mean()),
                    "over_untold": (told / untold).loc[model].max(),
                    **over_released[["energy", "fit", "predict_given"]],
                }
            )
    return pd.DataFrame(rows)
