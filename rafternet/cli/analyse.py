"""`rafternet analyse`: compare the models on a user's table."""

import argparse
import sys
from typing import Any

from rafternet.cli.options import add_table_options, command, names, table_options


def add_to(commands: Any) -> None:
    parser = command(commands, "analyse", "report on your table, and keep the best model")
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
    add("--quick", action="store_true", help="use smaller, faster settings")
    add_table_options(parser)
    parser.set_defaults(handler=_analyse)


def _analyse(arguments: argparse.Namespace) -> None:
    # JupyterLab brings this grammar, and jsonschema then compiles it on import, for seconds, to
    # check a kind of address that notebooks do not hold.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    from rafternet.analysis.analyse import analyse

    analyse(
        arguments.file,
        arguments.responses,
        arguments.covariates,
        arguments.out,
        bounds=arguments.bounds,
        group=arguments.group,
        time=arguments.time,
        quick=arguments.quick,
        **table_options(arguments),
    )
