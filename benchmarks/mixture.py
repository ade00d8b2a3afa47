"""The `mixture` dependence model against the t copula, on real tables outside the book.

Every row is held out once, in five folds. The model was designed on the development tables.
"""

import numpy as np
import pandas as pd
import tables
from recorder import record_from_command_line
from scipy import stats

from rafternet import RafterNet, datasets
from rafternet.margins import ForestMargins
from rafternet.sections.peers import FRESH_AND_REAL
from rafternet.studies import recording


def real_tables() -> dict[str, tuple[pd.DataFrame, pd.DataFrame, bool]]:
    """Covariates, responses, and whether the table was unseen when the model was designed."""
    birds = datasets.load("penguins")
    fresh = [table for table in tables.fresh() if table[0] in FRESH_AND_REAL]
    unseen = [*fresh, ("penguins", birds.covariates, birds.responses)]
    return {name: (X, Y, False) for name, X, Y in tables.real()} | {
        name: (X, Y, True) for name, X, Y in unseen
    }


def cell(table: str, folds: int, trees: int, seed: int) -> pd.DataFrame:
    X, Y, unseen = real_tables()[table]
    fold, gains = np.random.default_rng(seed).permutation(len(X)) % folds, np.empty(len(X))
    for number in range(folds):
        out = fold == number
        t = RafterNet(ForestMargins(n_estimators=trees), "t", random_state=seed)
        t.fit(X[~out], Y[~out])
        ours, theirs = (m.log_density(X[out], Y[out]) for m in (t.with_dependence("mixture"), t))
        gains[out] = (ours - theirs) / Y.shape[1]
    low, high = stats.ttest_1samp(gains, popmean=0).confidence_interval()
    found = {"rows": len(X), "responses": Y.shape[1], "unseen": unseen}
    return pd.DataFrame([{**found, "effect": gains.mean(), "low": low, "high": high}])


if __name__ == "__main__":
    cells = [{"table": name} for name in real_tables()]
    study = recording.Study("mixture", cell, cells, {"folds": 5, "trees": 100, "seed": 271})
    print(record_from_command_line(study).round(4).to_string(index=False))
