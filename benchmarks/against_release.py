"""ConditionalRafterNet's energy score and time to fit, over those of another checkout.

Both run in turn, each in a process of its own, on the development tables and on tables of each kind
of response. Times are processor times.
"""

import argparse
import os
import pickle
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import tables
from joint_truths import KINDS, Truth
from scipy import stats

from rafternet import ConditionalRafterNet, scores

DRAWS = 500
TARGETS = {"energy": 1.01, "energy of one kind": 1.03, "continuous": 1.15, "discrete": 2}


def all_tables(seed: int) -> Iterator[tables.Table]:
    yield from tables.development()
    for kind in KINDS:
        X, Y = Truth(kind, 8, 0.5, ("normal", "skewed")[seed % 2], seed).table(800)
        yield f"8 of {kind}", X, pd.DataFrame(Y)


def measure(seed: int) -> pd.DataFrame:
    warnings.simplefilter("ignore")
    X, Y = Truth("mixed", 3, 0.5, "normal", 0).table(60)
    ConditionalRafterNet().fit(X, Y).sample(X)  # so that compiled code is loaded
    found = {}
    for table in all_tables(seed):
        X, Y, new, observed = tables.split(table, seed)
        started = time.process_time()
        model = ConditionalRafterNet(random_state=seed).fit(X, Y)
        seconds = time.process_time() - started
        draws, units = model.sample(new, DRAWS, seed), Y.std(axis=0)
        found[table[0]] = {
            "energy": scores.energy_score(observed / units, draws / units).mean(),
            "fit": seconds,
            "discrete": any(len(each.atoms) for each in model.possible_values_),
        }
    return pd.DataFrame.from_dict(found, orient="index")


def measured_in(checkout: Path, seed: int) -> pd.DataFrame:
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment = os.environ | threads | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, __file__, str(checkout), "--only-seed", str(seed)]
    return pickle.loads(subprocess.check_output(command, env=environment))


def with_interval(ratios: pd.Series) -> str:
    """The geometric mean, and its 95% interval over tables."""
    low, high = np.exp(stats.ttest_1samp(np.log(ratios), 0).confidence_interval())
    return f"{stats.gmean(ratios):.3f} ({low:.3f} to {high:.3f})"


def compare(other: Path, seeds: int) -> None:
    here, runs = Path(__file__).resolve().parents[1], []
    for seed in range(seeds):
        theirs, ours = (measured_in(checkout, seed) for checkout in (other, here))
        runs.append(ours[["energy", "fit"]] / theirs[["energy", "fit"]])
    ratios = pd.concat(runs).groupby(level=0, sort=False).agg(stats.gmean)
    print(ratios.round(3).to_string(), f"\nTargets: {TARGETS}")
    print("Energy:", with_interval(ratios["energy"]), f"and at most {ratios['energy'].max():.3f}")
    print("Time, continuous:", with_interval(ratios["fit"][~ours["discrete"]]))
    print("Time, discrete:", with_interval(ratios["fit"][ours["discrete"]]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, metavar="DIR", help="the other checkout")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--only-seed", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.only_seed is None:
        compare(arguments.other.resolve(), arguments.seeds)
    else:
        sys.stdout.buffer.write(pickle.dumps(measure(arguments.only_seed)))
