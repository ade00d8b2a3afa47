"""What the commands' options have in common."""

import argparse
import csv
from dataclasses import fields
from functools import partial
from typing import Any

from rafternet.tables.options import ReadOptions

# A fixed width, so that the help in the book does not depend on the builder's terminal.
FORMATTER = partial(argparse.HelpFormatter, width=80)


# Put before a parameter's value, which argparse would take for an option if it began with a dash.
_VALUE_MARK = "\0"


def command(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    description = f"{summary[0].upper()}{summary[1:]}."
    return commands.add_parser(
        name, help=summary, description=description, formatter_class=FORMATTER
    )


def names(text: str) -> list[str]:
    """Split A,B at its commas. A name that holds one goes in double quotes."""
    words = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    return [word for word in words if word.strip()]


def add_chapter_options(parser: argparse.ArgumentParser) -> None:
    """The options of `build` and `run` that say how a chapter is executed."""
    add = parser.add_argument
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter; write a list as a,b (may be repeated)",
    )
    add("--quick", action="store_true", help="use smaller, faster settings")
    add("--figures", choices=["pdf", "svg"], help="also leave every figure in DIR/figures")
    add("--refit", action="store_true", help="fit every model afresh, ignoring the cache")


def chapter_options(arguments: argparse.Namespace) -> dict[str, Any]:
    texts = {name: text.removeprefix(_VALUE_MARK) for name, text in arguments.parameter}
    chosen = {name: getattr(arguments, name) for name in ("quick", "figures", "refit", "out")}
    return {"texts": texts, **chosen}


def mark_values(words: list[str]) -> list[str]:
    """The command line, with the values of parameters hidden from argparse."""
    marked = list(words)
    for place, word in enumerate(words[:-2]):
        if word in {"-p", "--parameter"} and words[place + 2].startswith("-"):
            marked[place + 2] = _VALUE_MARK + words[place + 2]
    return marked


def add_table_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    parser.add_argument("--overwrite", action="store_true", help="replace earlier output")
    group = parser.add_argument_group("reading FILE (each is detected if left out)")
    for option in fields(ReadOptions):
        group.add_argument(f"--{option.name.replace('_', '-')}", **option.metadata)


def table_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options = ReadOptions(**{f.name: getattr(arguments, f.name) for f in fields(ReadOptions)})
    return {"options": options, "seed": arguments.seed, "overwrite": arguments.overwrite}
