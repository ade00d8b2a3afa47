"""The stack's boosting against scikit-learn's, on the first response of each development table.

Both average one run for each held-out fold, and stop early on the rows that they hold out.
"""

import time

import numpy as np
import pandas as pd
import tables
from recorder import record_from_command_line
from sklearn.ensemble import HistGradientBoostingRegressor

from rafternet.estimators.conditional import boosting
from rafternet.inputs.units import standardised
from rafternet.studies import catalogue, recording

TABLES = {table[0]: table for table in tables.development()}


def ours(x: np.ndarray, y: np.ndarray, seed: int) -> list:
    return [boosting.boosting(x, y, seed)[0]]


def library(x: np.ndarray, y: np.ndarray, seed: int) -> list:
    folds = np.arange(len(x)) % boosting.FOLDS == np.arange(boosting.FOLDS)[:, None]
    options = {"max_iter": 1500, "max_depth": 6, "min_samples_leaf": 5, "max_features": 0.8}
    return [
        HistGradientBoostingRegressor(early_stopping=True, random_state=seed, **options).fit(
            x[~out], y[~out], X_val=x[out], y_val=y[out]
        )
        for out in folds
    ]


def cell(table: str, seed: int) -> pd.DataFrame:
    X, Y, new, observed = tables.split(TABLES[table], seed)
    y, truth, rows = standardised(Y, Y)[:, 0], standardised(observed, Y)[:, 0], []
    ours(X.to_numpy(float)[:20], y[:20], seed)  # compiling is not timed
    for method in (ours, library):
        started = time.process_time()
        models = method(X.to_numpy(float), y, seed)
        spent = time.process_time() - started
        errors = truth - np.mean([model.predict(new.to_numpy(float)) for model in models], axis=0)
        rows.append({"method": method.__name__, "error": np.sqrt(np.mean(errors**2)), "fit": spent})
    return pd.DataFrame(rows)


STUDY = recording.Study("boosters", cell, catalogue.grid(table=TABLES), {"seed": 1})

if __name__ == "__main__":
    print(record_from_command_line(STUDY).pivot(index="table", columns="method")[["error", "fit"]])
