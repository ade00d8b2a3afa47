"""What `rafternet analyse` costs on the Ironman file, over what another checkout's does.

Use an otherwise idle machine. The two take turns, after a quick run of each that compiles its
code. Both use this Python's packages.
"""

import argparse
import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL

import pandas as pd
import psutil

from rafternet.datasets.fetch import fetch_files
from rafternet.studies.machine import hardware

HERE = Path(__file__).resolve().parents[1]
RAFTERNET = "import sys; from rafternet.cli import main; sys.exit(main())"
COLUMNS = ["--responses", "Swim,Bike,Run", "--covariates", "Country,Division,Gender"]
TARGET, POLL_SECONDS = 0.6, 0.1


def seconds(checkout: Path, file: Path, *flags: str) -> dict[str, float]:
    """Processes are polled, because a worker that nobody waits for is in no parent's account."""
    used = {}
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-c", RAFTERNET, "analyse", file, *COLUMNS, "--out", out, *flags]
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        started = time.perf_counter()
        process = psutil.Popen(command, cwd=checkout, env=environment, stdout=DEVNULL)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                for each in (process, *process.children(recursive=True)):
                    used[each.pid] = sum(each.cpu_times()[:2])
            time.sleep(POLL_SECONDS)
        clock = time.perf_counter() - started
    if process.returncode:
        raise SystemExit(f"analyse failed in {checkout}")
    return {"clock": clock, "processor": sum(used.values())}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, metavar="OTHER", help="the other checkout's folder")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--warm", action="store_true", help="both have been run already")
    arguments = parser.parse_args()
    (file,) = fetch_files("ironman").paths
    checkouts = {"other": arguments.other.resolve(), "this": HERE}
    if not arguments.warm:
        for checkout in checkouts.values():
            seconds(checkout, file.resolve(), "--quick")
    runs = pd.DataFrame(
        {"checkout": name, **seconds(checkout, file.resolve())}
        for _ in range(arguments.repeats)
        for name, checkout in checkouts.items()
    )
    medians = runs.groupby("checkout").median()
    print(f"Seconds on {hardware()}\n{runs.round(1).to_string(index=False)}")
    print(f"\nThis over the other, in medians; the target is {TARGET}")
    print((medians.loc["this"] / medians.loc["other"]).round(2).to_string())
