"""ConditionalRafterNet without each of its ingredients, on the development tables."""

import numpy as np
import pandas as pd
import tables
from recorder import record_from_command_line

from rafternet import ConditionalRafterNet
from rafternet.estimators.conditional import INGREDIENTS
from rafternet.studies import catalogue, comparison, recording

TABLES = {name: (X, Y.to_numpy(float)) for name, X, Y in (*tables.simulated(), *tables.real())}


def cell(table: str, without: str, draws: int, seed: int) -> pd.DataFrame:
    X, Y = TABLES[table]
    test, train = np.split(np.random.default_rng(seed).permutation(len(X)), [len(X) // 4])
    model = ConditionalRafterNet(
        without=() if without == "nothing" else (without,), random_state=seed
    )
    drawn = model.fit(X.iloc[train], Y[train]).sample(X.iloc[test], draws, model.seed_)
    return pd.DataFrame(
        [{"energy": comparison.prediction_scores(Y[test], drawn, Y[train])["energy"]}]
    )


STUDY = recording.Study(
    "ingredients",
    cell,
    catalogue.grid(table=TABLES, without=["nothing", *INGREDIENTS]),
    {"draws": 1000, "seed": 1},
)

if __name__ == "__main__":
    print(record_from_command_line(STUDY).pivot(index="table", columns="without", values="energy"))
