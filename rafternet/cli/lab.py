"""`rafternet lab`: open the chapters as notebooks."""

import argparse
from typing import Any

from rafternet.cli.options import command


def add_to(commands: Any) -> None:
    parser = command(commands, "lab", "open the chapters as notebooks in JupyterLab")
    parser.add_argument(
        "--out",
        default="notebooks",
        metavar="DIR",
        help="keep the notebooks in DIR, where none is ever overwritten (default: notebooks)",
    )
    parser.add_argument(
        "options",
        nargs="*",
        metavar="OPTION",
        help="JupyterLab's own options, after two dashes: -- --no-browser --port 8890",
    )
    parser.set_defaults(handler=_lab)


def _lab(arguments: argparse.Namespace) -> None:
    from rafternet.book.lab import lab

    lab(arguments.out, arguments.options)
