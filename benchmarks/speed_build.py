"""This checkout's build time over another's, in one run. Use an otherwise idle machine.

Both use this Python's packages, and start as a new clone does: nothing built, nothing compiled.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

HERE = Path(__file__).resolve().parents[1]
RAFTERNET = "import sys; from rafternet.cli import main; sys.exit(main())"


def seconds(checkout: Path, out: Path, options: list[str]) -> dict[str, float]:
    """Build a checkout's book in `out`: each chapter's seconds, then the whole build's."""
    command = [sys.executable, "-c", RAFTERNET, "build", "--require-data", "--out", out, *options]
    own = {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(out / "numba")}
    before, started = os.times(), time.perf_counter()
    subprocess.run(command, cwd=checkout, env=os.environ | own, check=True)
    wall, after = time.perf_counter() - started, os.times()
    notebooks = sorted(out.glob(".rafternet/*/*.ipynb"))
    return {
        **{
            p.stem: json.loads(p.read_bytes())["metadata"]["rafternet"]["seconds"]
            for p in notebooks
        },
        "BUILD, processor": sum(after[2:4]) - sum(before[2:4]),
        "BUILD, clock": wall,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="Chapters and --quick, after OTHER, go to `rafternet build`."
    )
    parser.add_argument("other", type=Path, metavar="OTHER", help="the other checkout's folder")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder for both books")
    arguments, options = parser.parse_known_args()
    if not (arguments.other / "rafternet" / "__init__.py").is_file():
        parser.error(f"{arguments.other} is not a checkout of rafternet")
    if arguments.keep and arguments.keep.exists():
        parser.error(f"{arguments.keep} exists, and a cached chapter would spoil the comparison")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(arguments.keep or scratch).resolve()
        checkouts = {"this": HERE, "other": arguments.other.resolve()}
        times = {name: seconds(path, folder / name, options) for name, path in checkouts.items()}
    table = pd.DataFrame(times).sort_index(key=lambda names: names.str.startswith("BUILD"))
    table["ratio"] = table["this"] / table["other"]
    print(table.round({"this": 1, "other": 1, "ratio": 2}).to_string(na_rep="–"))
