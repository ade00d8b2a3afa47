"""ConditionalRafterNet without each of its ingredients, on the development tables."""

import pandas as pd
import tables
from recorder import record_from_command_line

from rafternet import ConditionalRafterNet
from rafternet.estimators.conditional import INGREDIENTS
from rafternet.studies import catalogue, comparison, recording

TABLES = {table[0]: table for table in tables.development()}


def cell(table: str, without: str, draws: int, seed: int) -> pd.DataFrame:
    X, Y, new, observed = tables.split(TABLES[table], seed)
    model = ConditionalRafterNet(
        without=() if without == "nothing" else (without,), random_state=seed
    )
    drawn = model.fit(X, Y).sample(new, draws, model.seed_)
    return pd.DataFrame([{"energy": comparison.prediction_scores(observed, drawn, Y)["energy"]}])


STUDY = recording.Study(
    "ingredients",
    cell,
    catalogue.grid(table=TABLES, without=["nothing", *INGREDIENTS]),
    {"draws": 500, "seed": 1},
)

if __name__ == "__main__":
    print(record_from_command_line(STUDY).pivot(index="table", columns="without", values="energy"))
