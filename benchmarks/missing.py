"""Learning from partly observed rows against dropping them, on tables with three responses."""

import warnings

import numpy as np
import pandas as pd
import tables
from recorder import record_from_command_line

from rafternet import ConditionalRafterNet, scores
from rafternet.inputs.units import standardised
from rafternet.studies import catalogue, recording

TABLES = {table[0]: table for table in tables.development() if table[2].shape[1] == 3}


def cell(table: str, hidden: float, draws: int, seed: int) -> pd.DataFrame:
    X, Y, new, observed = tables.split(TABLES[table], seed)
    gappy = np.where(np.random.default_rng([seed, 1]).random(Y.shape) < hidden, np.nan, Y)
    whole, rows = ~np.isnan(gappy).any(axis=1), []
    uses = {"nothing hidden": (X, Y), "kept": (X, gappy), "dropped": (X[whole], Y[whole])}
    for name, known in uses.items():
        with warnings.catch_warnings(action="ignore"):
            drawn = ConditionalRafterNet(random_state=seed).fit(*known).sample(new, draws, seed)
        energy = scores.energy_score(standardised(observed, Y), standardised(drawn, Y)).mean()
        inside = np.abs(scores.rank_fractions(observed, drawn) - 0.5) <= 0.45
        rows.append({"rows": name, "energy": energy, "coverage": inside.mean()})
    return pd.DataFrame(rows)


STUDY = recording.Study(
    "missing", cell, catalogue.grid(table=TABLES), {"hidden": 0.3, "draws": 500, "seed": 1}
)

if __name__ == "__main__":
    print(record_from_command_line(STUDY).pivot(index="table", columns="rows", values="energy"))
