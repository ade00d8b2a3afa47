"""`rafternet fetch`: get and verify the book's data."""

import argparse
from typing import Any

from rafternet.cli.options import command


def add_to(commands: Any) -> None:
    parser = command(commands, "fetch", "get and verify all data, for later use without a network")
    parser.set_defaults(handler=_fetch)


def _fetch(_arguments: argparse.Namespace) -> None:
    from rafternet.book.terminal import to_terminal
    from rafternet.datasets import DOWNLOADED
    from rafternet.datasets.fetch import DataUnavailable, describe_missing, fetch_files

    missing = {}
    for name in DOWNLOADED:
        try:
            paths = fetch_files(name, to_terminal).paths
        except DataUnavailable as error:
            missing[name] = error
        else:
            folders = dict.fromkeys(str(path.parent) for path in paths)
            to_terminal(f"{name}: verified in {' and '.join(folders)}")
    if missing:
        raise DataUnavailable(describe_missing(missing))
