"""ConditionalRafterNet against the peers, on tables that played no part in its design."""

import time

import numpy as np
import pandas as pd
import tables
from peers import run_peer
from recorder import record_from_command_line

from rafternet import ConditionalRafterNet, scores
from rafternet.datasets import Dataset
from rafternet.inputs.units import standardised
from rafternet.studies import catalogue, recording, rivals

TABLES = {table[0]: table for table in tables.fresh()}
PARTS = 12  # of the test rows, scored apart so that a lead has an interval


def cell(data: str, method: str, draws: int, seed: int) -> pd.DataFrame:
    X, Y, new, observed = tables.split(TABLES[data], seed)
    if method == rivals.OURS:
        started = time.process_time()
        model = ConditionalRafterNet(random_state=seed).fit(X, Y)
        drawn = model.sample(new, draws, model.seed_)
        facts = {"fit_and_draw": time.process_time() - started}
    else:
        pairs = (X, pd.DataFrame(Y)), (new, pd.DataFrame(observed))
        drawn, facts = run_peer(method, *(Dataset(data, data, *p) for p in pairs), draws, seed)
    if drawn is None:
        return pd.DataFrame([facts])
    energy = scores.energy_score(standardised(observed, Y), standardised(drawn, Y))
    parts = [part.mean() for part in np.array_split(energy, PARTS)]
    return pd.DataFrame({"part": range(PARTS), "energy": parts, **facts})


CELLS = catalogue.grid(data=TABLES, method=[*rivals.PEERS, rivals.OURS])
STUDY = recording.Study("peers_fresh", cell, CELLS, {"draws": 100, "seed": 1})

if __name__ == "__main__":
    print(rivals.against_best_peer(record_from_command_line(STUDY), over="part"))
