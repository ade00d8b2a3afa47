"""What each stage of ConditionalRafterNet adds to the log density of the book's data: `make peers`.

Every row is tested once, in the folds of the study `crossfit`.
"""

import warnings

import numpy as np
import pandas as pd
from recorder import record_from_command_line

from rafternet import ConditionalRafterNet, datasets
from rafternet.studies import catalogue, densities, recording, shares


def cell(data: str, fold: int, stage: str, seed: int) -> pd.DataFrame:
    whole = catalogue.real_data(data)
    in_time = data == catalogue.SERIES
    folds, blocks = shares.assign_folds(len(whole), in_time, np.random.default_rng(seed))
    X, Y, tested = whole.covariates, whole.responses, folds == fold
    X = np.zeros((len(X), 1)) if stage == densities.NO_COVARIATES else X
    with warnings.catch_warnings(action="ignore"):
        model = ConditionalRafterNet(without=densities.STAGES[stage], random_state=seed)
        found = model.fit(X[~tested], Y[~tested]).log_density(X[tested], Y[tested])
    rows = pd.DataFrame({"block": blocks[tested], "log_density": found / Y.shape[1]})
    return rows.groupby("block", as_index=False).mean()


CELLS = catalogue.grid(data=datasets.NAMES, fold=range(shares.FOLDS), stage=densities.STAGES)
STUDY = recording.Study("stages", cell, CELLS, {"seed": 1}, data=datasets.NAMES)

if __name__ == "__main__":
    print(densities.gains(record_from_command_line(STUDY)))
