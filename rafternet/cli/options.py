"""What the commands' options have in common."""

import argparse
import csv
from dataclasses import fields
from functools import partial
from typing import Any

from rafternet.tables.options import ReadOptions

# A fixed width, so that the help in the book does not depend on the builder's terminal.
FORMATTER = partial(argparse.HelpFormatter, width=80)


def command(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    description = f"{summary[0].upper()}{summary[1:]}."
    return commands.add_parser(
        name, help=summary, description=description, formatter_class=FORMATTER
    )


def names(text: str) -> list[str]:
    """Split A,B at its commas. A name that holds one goes in double quotes."""
    words = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    return [word for word in words if word.strip()]


def add_table_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    parser.add_argument("--overwrite", action="store_true", help="replace earlier output")
    group = parser.add_argument_group("reading FILE (each is detected if left out)")
    for option in fields(ReadOptions):
        group.add_argument(f"--{option.name.replace('_', '-')}", **option.metadata)


def table_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options = ReadOptions(**{f.name: getattr(arguments, f.name) for f in fields(ReadOptions)})
    return {"options": options, "seed": arguments.seed, "overwrite": arguments.overwrite}
