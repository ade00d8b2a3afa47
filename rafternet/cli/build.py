"""`rafternet build`: execute the chapters and render the book."""

import argparse
from typing import Any

from rafternet.cli.options import add_chapter_options, chapter_options, command


def add_to(commands: Any) -> None:
    parser = command(commands, "build", "execute the chapters that changed and render the book")
    parser.add_argument(
        "chapters", nargs="*", metavar="CHAPTER", help="execute only these (default: all)"
    )
    add_chapter_options(parser)
    parser.add_argument(
        "--require-data",
        action="store_true",
        help="fail if a data set cannot be had, instead of simulating it",
    )
    parser.add_argument(
        "--out", default="_build", metavar="DIR", help="put the book in DIR/html (default: _build)"
    )
    parser.set_defaults(handler=_build)


def _build(arguments: argparse.Namespace) -> None:
    from rafternet.book.build import build

    build(arguments.chapters, require_data=arguments.require_data, **chapter_options(arguments))
