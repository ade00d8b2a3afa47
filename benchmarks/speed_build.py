"""What builds and reruns cost, as ratios in one run. Use an otherwise idle machine.

It builds another checkout's book and this one's as a new clone does, with nothing fitted or
compiled, and then this one's again after a change to a plot. Last, it runs a chapter with nothing
fitted, and again with other numbers of draws. Both checkouts use this Python's packages.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from rafternet.datasets.fetch import cache_folder
from rafternet.studies.machine import hardware

HERE = Path(__file__).resolve().parents[1]
RAFTERNET = "import sys; from rafternet.cli import main; sys.exit(main())"
CHAPTER = "height_weight"  # its fits are the cheapest, so it has the least to save
DRAWS = (500, 2000)
CLOCK, PROCESSOR = "ALL, clock", "ALL, processor"  # a whole command's seconds


def childrens_seconds() -> float:
    return os.times().children_user + os.times().children_system


def seconds(checkout: Path, folder: Path, cache: str, words: list[str]) -> dict[str, float]:
    """Time a checkout's command, whose output, compiled code and `cache` are in `folder`."""
    own = {
        "PYTHONPATH": str(checkout),
        "NUMBA_CACHE_DIR": str(folder / "numba"),
        "RAFTERNET_DATA": os.environ.get("RAFTERNET_DATA") or str(cache_folder()),
        "RAFTERNET_CACHE": str(folder / cache),
        "RAFTERNET_REQUIRE_DATA": "1",
        "RAFTERNET_REFIT": "",
    }
    command = [sys.executable, "-c", RAFTERNET, *words, "--out", str(folder)]
    before, started = childrens_seconds(), time.perf_counter()
    subprocess.run(command, cwd=checkout, env=os.environ | own, check=True)
    wall = time.perf_counter() - started
    return {PROCESSOR: childrens_seconds() - before, CLOCK: wall}


def build(checkout: Path, folder: Path, options: list[str]) -> dict[str, float]:
    """Build a checkout's book in `folder`: each chapter's seconds, then the whole build's."""
    whole = seconds(checkout, folder, "build-cache", ["build", *options])
    chapters = {
        path.stem: json.loads(path.read_bytes())["metadata"]["rafternet"]["seconds"]
        for path in sorted(folder.glob(".rafternet/*/*.ipynb"))
    }
    return chapters | whole


def measure(other: Path, folder: Path, options: list[str]) -> pd.DataFrame:
    """Seconds, with a column for each command that is timed."""
    copy, ours = folder / "source", folder / "this"
    for name in ("rafternet", "chapters", "data"):
        shutil.copytree(HERE / name, copy / name)
    for name in ("_config.yml", "_toc.yml"):
        shutil.copyfile(HERE / name, copy / name)
    times = {"other": build(other, folder / "other", options), "cold": build(copy, ours, options)}
    with (copy / "rafternet" / "plots" / "style.py").open("a", encoding="utf-8") as style:
        style.write('plt.rcParams["axes.grid"] = True\n')
    times["rebuild"] = build(copy, ours, options)
    run = ["run", CHAPTER, *(option for option in options if option == "--quick")]
    times["run"] = seconds(copy, ours, "run-cache", run)
    for draws in DRAWS:
        times[f"{draws} draws"] = seconds(
            copy, ours, "run-cache", [*run, "-p", "draws", str(draws)]
        )
    return pd.DataFrame(times).sort_index(key=lambda names: names.isin([CLOCK, PROCESSOR]))


def ratios(times: pd.DataFrame) -> pd.DataFrame:
    """Each ratio, by the clock and in processor time, beside the most that it should be."""
    targets = {("cold", "other"): 1.0, ("rebuild", "cold"): 0.4}
    targets |= {(f"{draws} draws", "run"): 0.5 for draws in DRAWS}
    whole = times.loc[[CLOCK, PROCESSOR]].set_axis(["clock", "processor"])
    rows = {
        f"{above} / {below}": {**(whole[above] / whole[below]), "target": target}
        for (above, below), target in targets.items()
    }
    return pd.DataFrame(rows).T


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
        times = measure(arguments.other.resolve(), folder, options)
    print(f"\nSeconds on {hardware()}\n{times.round(1).to_string(na_rep='–')}")
    print(f"\n{ratios(times).round(2).to_string()}")
