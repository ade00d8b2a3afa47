"""`rafternet predict`: write a saved model's predictions."""

import argparse
from typing import Any

from rafternet.book.terminal import to_terminal
from rafternet.cli.options import add_table_options, command, names, table_options


def add_to(commands: Any) -> None:
    parser = command(
        commands, "predict", "write a saved model's predictions for each row of a table"
    )
    add = parser.add_argument
    add("model", metavar="MODEL", help="a model.rafternet file")
    add("file", metavar="FILE", help="a table with the model's covariates, in any order")
    add(
        "--out",
        required=True,
        metavar="FILE.csv",
        help="gets A_mean, A_q0.05, ... for each response",
    )
    add(
        "--given",
        type=names,
        default=[],
        metavar="A,B",
        help="responses that FILE already holds: predict the others given them "
        "(an empty cell means not observed)",
    )
    add(
        "--quantiles",
        type=names,
        default="0.05,0.5,0.95",
        metavar="P,Q",
        help="(default: %(default)s)",
    )
    for side, relation in (("above", "above"), ("below", "below"), ("equal", "equal to")):
        add(
            f"--{side}",
            action="append",
            default=[],
            metavar="A=VALUE",
            help=f"add the joint probability that A is {relation} VALUE, a number or a label "
            "(repeatable)",
        )
    add(
        "--draws", type=int, default=0, metavar="N", help="add N joint draws: A_draw1, B_draw1, ..."
    )
    add("--keep", type=names, default=[], metavar="C,D", help="copy these columns of FILE")
    add_table_options(parser)
    parser.set_defaults(handler=_predict)


def _predict(arguments: argparse.Namespace) -> None:
    from rafternet.analysis.predict import predict

    flags = ("given", "quantiles", "above", "below", "equal", "draws", "keep")
    chosen = {name: getattr(arguments, name) for name in flags}
    rows = predict(
        arguments.model,
        arguments.file,
        arguments.out,
        report=to_terminal,
        **chosen,
        **table_options(arguments),
    )
    print(f"wrote {rows:,} rows to {arguments.out}")
