"""`rafternet record`: compute the recorded studies."""

import argparse
from pathlib import Path
from typing import Any

from rafternet.cli.options import command


def add_to(commands: Any) -> None:
    parser = command(commands, "record", "compute what the recorded studies still lack")
    add = parser.add_argument
    add(
        "studies",
        nargs="*",
        metavar="STUDY",
        help='a table of the page "Files it writes", such as crossfit (default: all)',
    )
    add("--scheduler", metavar="ADDRESS", help="send the cells to this Dask cluster")
    add("--out", type=Path, metavar="DIR", help="the tables' folder (default: data/results)")
    add("--restart", action="store_true", help="discard what is recorded, and compute it all")
    parser.set_defaults(handler=_record)


def _record(arguments: argparse.Namespace) -> None:
    from rafternet.inputs import unknown_name
    from rafternet.studies import recording
    from rafternet.studies.catalogue import STUDIES

    if unknown := [name for name in arguments.studies if name not in STUDIES]:
        raise unknown_name(unknown[0], list(STUDIES), "study")
    folder = arguments.out or recording.RESULTS
    for name in arguments.studies or STUDIES:
        done = recording.record(
            STUDIES[name], folder, restart=arguments.restart, scheduler=arguments.scheduler
        )
        print(f"{name}: all {done.finished} cells are in {folder / name}.csv")
