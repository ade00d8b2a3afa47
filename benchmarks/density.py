"""ConditionalRafterNet's density and its answers `given`, on the fresh tables: `make peers`.

The rivals are NGBoost and a normalising flow for the density, a regression fitted for each question
for `given`, and the release before the density for everything. Each runs in a process of its own.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import tables
from peers import HERE, PEER_PYTHON
from recorder import record_from_command_line

from rafternet.inputs.training import TrainingData
from rafternet.inputs.units import standardised
from rafternet.studies import catalogue, densities, recording

RELEASED = Path(os.environ.get("RELEASED", HERE.parent / ".released"))
TABLES = {table[0]: table for table in tables.fresh()}
PARTS = 12  # of the test rows, scored apart so that a lead has an interval


def run(python: object, script: str, job: str, package: Path, arrays: dict) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.npz"), Path(folder, "out.npz")
        np.savez(source, **arrays)
        threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        environment = os.environ | threads | {"PYTHONPATH": str(package)}
        subprocess.run([python, HERE / script, job, source, target], env=environment, check=True)
        return dict(np.load(target))


def for_peers(arrays: dict) -> dict:
    """Scaled covariates, standardised responses, and the width of a whole number among them."""
    data, Y = TrainingData.read(arrays["X"], arrays["Y"]), arrays["Y"]
    X, new = (data.encoder.design(data.encoder.encode(arrays[name])) for name in ("X", "new"))
    return arrays | {
        "X": X,
        "new": new,
        "Y": standardised(Y, Y),
        "observed": standardised(arrays["observed"], Y),
        "steps": (Y.round() == Y).all(axis=0) / Y.std(axis=0),
    }


def cell(data: str, method: str, seed: int) -> pd.DataFrame:
    X, Y, new, observed = (np.asarray(part, float) for part in tables.split(TABLES[data], seed))
    arrays = {"X": X, "Y": Y, "new": new, "observed": observed, "seed": seed}
    if method in densities.PEERS:
        found = run(PEER_PYTHON, "density_peers.py", method, HERE, for_peers(arrays))
    else:
        job = "dedicated" if method == densities.DEDICATED else "joint"
        package = RELEASED if method == densities.RELEASED else HERE.parent
        found = run(sys.executable, "density_worker.py", job, package, arrays)
    parts = {
        name: [part.mean() for part in np.array_split(values, PARTS)] if values.ndim else values[()]
        for name, values in found.items()
    }
    return pd.DataFrame({"part": range(PARTS), **parts})


METHODS = [densities.OURS, densities.RELEASED, densities.DEDICATED, *densities.PEERS]
STUDY = recording.Study("density", cell, catalogue.grid(data=TABLES, method=METHODS), {"seed": 1})

if __name__ == "__main__":
    print(densities.by_table(record_from_command_line(STUDY, jobs=1)))  # one job, since it times
