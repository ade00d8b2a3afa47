"""`rafternet run`: execute one chapter with other parameters."""

import argparse
from typing import Any

from rafternet.cli.options import command

# Put before a parameter's value, which argparse would take for an option if it began with a dash.
_VALUE_MARK = "\0"


def add_to(commands: Any) -> None:
    parser = command(commands, "run", "execute one chapter, with other parameters if you like")
    parser.add_argument("chapter", metavar="CHAPTER", help="its name, such as height_weight")
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter; write a list as a,b (may be repeated)",
    )
    parser.add_argument("--quick", action="store_true", help="use smaller, faster settings")
    parser.add_argument(
        "--out",
        default="_build",
        metavar="DIR",
        help="write DIR/CHAPTER.ipynb and DIR/CHAPTER.html (default: _build)",
    )
    parser.set_defaults(handler=_run)


def mark_values(words: list[str]) -> list[str]:
    """The command line, with the values of parameters hidden from argparse."""
    marked = list(words)
    for place, word in enumerate(words[:-2]):
        if word in {"-p", "--parameter"} and words[place + 2].startswith("-"):
            marked[place + 2] = _VALUE_MARK + words[place + 2]
    return marked


def _run(arguments: argparse.Namespace) -> None:
    from rafternet.book.run import run

    texts = {name: text.removeprefix(_VALUE_MARK) for name, text in arguments.parameter}
    run(arguments.chapter, texts, quick=arguments.quick, out=arguments.out)
