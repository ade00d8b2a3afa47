"""Both estimators against NGBoost, Treeffuser, engression and CatBoost: `make peers`.

Every method gets the same splits, one thread and 100 draws a row. The peers get standardised
responses, and scaled covariates with levels one-hot and missing values filled and flagged.
"""

import os
import subprocess
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from recorder import record_from_command_line

import rafternet
from rafternet import datasets, scores
from rafternet.datasets import Dataset
from rafternet.inputs.training import TrainingData
from rafternet.inputs.units import standard_units
from rafternet.studies import catalogue, comparison, coverage, recording, rivals

HERE = Path(__file__).resolve().parent
PEER_PYTHON = os.environ.get("PEER_PYTHON", HERE.parent / ".venv-peers" / "bin" / "python")
DATA = (*datasets.NAMES, "penguins")
FEW_SEEDS = (1, 2)
# Treeffuser takes many minutes a split here, and CatBoost fits five models for each response.
SLOW = {"treeffuser": ("education", "air_pollution"), "catboost": DATA}
SMALL_DATA = ("height_weight", "penguins")  # elsewhere, regions get few splits too
ADULT_AGE = 18


def run_peer(method: str, train: Dataset, test: Dataset, draws: int, seed: int) -> tuple[Any, dict]:
    data = TrainingData.read(train.covariates, train.responses)
    x, new = (data.encoder.design(data.encoder.encode(part.covariates)) for part in (train, test))
    varies = x.std(axis=0) > 0  # engression divides by each column's spread
    centre, scale = standard_units(data.responses)
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.npz"), Path(folder, "out.npz")
        y = (data.responses - centre) / scale
        np.savez(source, x=x[:, varies], y=y, new=new[:, varies], draws=draws, seed=seed)
        command = [PEER_PYTHON, HERE / "peer_worker.py", method, source, target]
        done = subprocess.run(
            command,
            capture_output=True,
            text=True,
            check=False,
            env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
        if done.returncode:
            failure = (done.stderr.strip().splitlines() or ["killed"])[-1]
            if done.returncode < 0 or "ModuleNotFoundError" in failure or "Interrupt" in failure:
                raise RuntimeError(f"{method} did not get to run: {failure}")
            return None, {"failure": failure}
        with np.load(target) as result:
            facts = {"version": str(result["version"]), "fit_and_draw": float(result["seconds"])}
            return centre + scale * result["draws"], facts


def run_ours(method: str, train: Dataset, test: Dataset, draws: int, seed: int) -> tuple[Any, dict]:
    import_module("rafternet.dependence.engine")  # no method's imports are timed
    model = getattr(rafternet, method)(random_state=seed)
    started = time.process_time()
    model.fit(train.covariates, train.responses)
    drawn = model.sample(test.covariates, draws, model.seed_)
    facts = {"version": rafternet.__version__, "fit_and_draw": time.process_time() - started}
    if seed in FEW_SEEDS or train.name in SMALL_DATA:
        rows = coverage.regions_and_boxes(model, test.covariates, test.responses)
        facts["region_coverage"] = rows["covered"].mean()
        facts["volume_over_box"] = rows["volume"].mean() / rows["box_volume"].mean()
        if train.name == "height_weight":
            is_adult = test.covariates["age"].to_numpy() >= ADULT_AGE
            facts["children_coverage"] = rows["covered"][~is_adult].mean()
            facts["adults_coverage"] = rows["covered"][is_adult].mean()
    return drawn, facts


def cell(seed: int, data: str, method: str, draws: int) -> pd.DataFrame:
    train, test = catalogue.real_data(data).split(seed=seed)
    drawn, row = (run_ours if "RafterNet" in method else run_peer)(method, train, test, draws, seed)
    if drawn is not None and not np.isfinite(drawn).all():
        row["failure"] = "its draws are not finite"
    elif drawn is not None:
        observed = test.responses.to_numpy()
        measured = comparison.prediction_scores(observed, drawn, train.responses.to_numpy())
        # Among 100 draws, ranks give a 90% interval's coverage without bias; quantiles do not.
        inside = np.abs(scores.rank_fractions(observed, drawn) - 0.5) <= 0.45
        row |= {
            "energy": measured["energy"],
            "variogram": measured["variogram"],
            "coverage": inside.mean(),
        }
    return pd.DataFrame([row])


METHODS = [*rivals.PEERS, "RafterNet", rivals.OURS]
CELLS = [
    each
    for each in catalogue.grid(seed=catalogue.SEEDS, data=DATA, method=METHODS)
    if each["seed"] in FEW_SEEDS or each["data"] not in SLOW.get(each["method"], ())
]
STUDY = recording.Study("peers", cell, CELLS, {"draws": 100}, data=DATA)

if __name__ == "__main__":
    print(rivals.against_best_peer(record_from_command_line(STUDY)))
