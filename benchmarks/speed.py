"""Training speed and memory, as ratios within one run. Use an otherwise idle machine.

Each measurement in `speed_probes.py` gets a fresh process, so that its threads and its peak
memory are its own.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import pandas as pd
from recorder import record_from_command_line

from rafternet.dependence import ARCHITECTURES
from rafternet.studies import recording

PROBES = Path(__file__).with_name("speed_probes.py")
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS"],
    "1",
)
IRONMAN = {"rows": 1959, "d": 3}  # the shape of its training rows
PRODUCTS = {
    "GMMN": IRONMAN,
    "VAE": {"rows": 1000, "d": 10, "latent_size": 10},
    "large VAE": {"rows": 1000, "d": 10, "latent_size": 100},
}
BY_ROWS = {
    f"GMMN {rows}": {"name": "fused_fit", "architecture": "1x300", "rows": rows, "d": 3}
    for rows in (1959, 19_590)
} | {
    f"{model} {rows}": {"name": "estimator", "model": model, "rows": rows}
    for model in ("RafterNet", "ConditionalRafterNet")
    for rows in (10_000, 100_000)
}


def probe(
    name: str, *, copies: int = 1, one_thread: bool = False, **arguments: Any
) -> pd.DataFrame:
    """Run copies of one probe at the same time; a row for each."""
    inherited = {key: value for key, value in os.environ.items() if key not in ONE_THREAD}
    command = [sys.executable, PROBES, name, json.dumps(arguments)]
    running = [
        subprocess.Popen(
            command, stdout=subprocess.PIPE, env=inherited | (ONE_THREAD if one_thread else {})
        )
        for _ in range(copies)
    ]
    return pd.DataFrame(
        [json.loads(process.communicate()[0].splitlines()[-1]) for process in running]
    )


def cell(measure: str, case: str) -> pd.DataFrame:
    if measure == "fit":
        fit = {"architecture": case, **IRONMAN}
        side_by_side = probe("fused_fit", **fit, copies=os.cpu_count() or 1, one_thread=True)
        values = {
            "keras_seconds": probe("keras_fit", **fit)["seconds"][0],
            "fused_seconds": probe("fused_fit", **fit)["seconds"][0],
            "fused_per_hour": (3600 / side_by_side["seconds"]).sum(),
        }
    elif measure == "loss":
        values = probe("losses", **IRONMAN).iloc[0]
    elif measure == "products":
        values = probe("products", **PRODUCTS[case], one_thread=True).iloc[0]
    elif measure == "full_batch":
        values = probe("fused_fit", architecture="1x300", rows=9888, d=4, batch_size=None).iloc[0]
    else:
        values = probe(**BY_ROWS[case], one_thread=True).iloc[0]
    return pd.DataFrame(dict(values).items(), columns=["quantity", "value"])


CASES = {
    "fit": ARCHITECTURES,
    "loss": ["1959x3"],
    "products": PRODUCTS,
    "full_batch": ["9888x4"],
    "rows": BY_ROWS,
}
STUDY = recording.Study(
    "speed",
    cell,
    [{"measure": m, "case": case} for m, cases in CASES.items() for case in cases],
    {},
)

if __name__ == "__main__":
    print(record_from_command_line(STUDY, jobs=1).to_string())
