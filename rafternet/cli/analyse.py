"""`rafternet analyse`: compare the models on a user's table."""

import argparse
import atexit
import gc
from typing import Any

from rafternet.book.terminal import to_terminal
from rafternet.cli.options import add_table_options, command, names, table_options


def add_to(commands: Any) -> None:
    parser = command(commands, "analyse", "report on your table, and choose a model")
    add = parser.add_argument
    add("file", metavar="FILE", help="a table: CSV, Excel, R, Stata, SPSS, SAS and others")
    add("--responses", required=True, type=names, metavar="A,B", help="the columns to predict")
    add(
        "--covariates",
        type=names,
        default=[],
        metavar="C,D",
        help="the columns to predict from (default: all others but identifiers)",
    )
    add(
        "--group",
        metavar="G",
        help="predict for new values of this column, such as new patients: hold out whole groups",
    )
    add(
        "--time",
        metavar="T",
        help="predict later rows, by this column of dates or numbers: hold out the latest",
    )
    add("--weights", metavar="W", help="a column of sampling weights")
    add(
        "--out",
        required=True,
        metavar="DIR",
        help="write report.html, scores.csv and model.rafternet here",
    )
    add(
        "--bounds",
        action="append",
        default=[],
        metavar="A=LOW:HIGH",
        help="a response's known range; either end may be empty (repeatable)",
    )
    add(
        "--copulas",
        type=names,
        default=[],
        metavar="normal,t",
        help="hold the full contest: add these copulas and the paper's network",
    )
    add("--quick", action="store_true", help="use smaller, faster settings")
    add_table_options(parser)
    parser.set_defaults(handler=_analyse)


def _analyse(arguments: argparse.Namespace) -> None:
    # Imports make a million objects, which the collector would search on the way in and out.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    from rafternet.analysis.command import analyse

    analyse(
        arguments.file,
        arguments.responses,
        arguments.covariates,
        arguments.out,
        bounds=arguments.bounds,
        group=arguments.group,
        time=arguments.time,
        weights=arguments.weights,
        copulas=arguments.copulas,
        report=to_terminal,
        quick=arguments.quick,
        **table_options(arguments),
    )
