"""The `rafternet` command. Each subcommand imports what it needs, so `--help` answers at once."""

import argparse
import csv
import signal
import sys
import warnings
from collections.abc import Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from rafternet import __version__
from rafternet.errors import RafterNetError
from rafternet.tables.options import ReadOptions

# A fixed width, so that the help in the book does not depend on the builder's terminal.
_FORMATTER = partial(argparse.HelpFormatter, width=80)
# Put before a parameter's value, which argparse would take for an option if it began with a dash.
_VALUE_MARK = "\0"


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command; return 0, 1 after printing why it failed, or 130 if it was interrupted."""
    words = list(sys.argv[1:] if argv is None else argv)
    for place, word in enumerate(words[:-2]):
        if word in {"-p", "--parameter"} and words[place + 2].startswith("-"):
            words[place + 2] = _VALUE_MARK + words[place + 2]
    arguments = _parsers()["rafternet"].parse_args(words)
    # `kill` and a cancelled CI job should clean up as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = partial(_show_once, set())
            arguments.handler(arguments)
    except (RafterNetError, OSError) as error:
        print(f"rafternet: error: {' '.join(str(error).split())}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("rafternet: interrupted", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _show_once(shown: set[str], message: Warning | str, *_place: Any, **_options: Any) -> None:
    if str(message) not in shown:
        shown.add(str(message))
        print(f"rafternet: warning: {message}", file=sys.stderr)


def help_texts() -> dict[str, str]:
    """Return what ``--help`` prints for the command and for each subcommand."""
    return {name: parser.format_help() for name, parser in _parsers().items()}


def _parsers() -> dict[str, argparse.ArgumentParser]:
    parser = argparse.ArgumentParser(
        prog="rafternet",
        description="Probabilistic multi-response regression: an executable replication.",
        formatter_class=_FORMATTER,
    )
    parser.add_argument("--version", action="version", version=f"rafternet {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for add_command in (_add_build, _add_run, _add_record, _add_analyse, _add_predict):
        add_command(commands)
    return {each.prog: each for each in [parser, *commands.choices.values()]}


def _command(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    description = f"{summary[0].upper()}{summary[1:]}."
    return commands.add_parser(
        name, help=summary, description=description, formatter_class=_FORMATTER
    )


def _add_build(commands: Any) -> None:
    parser = _command(commands, "build", "execute the chapters that changed and render the book")
    parser.add_argument(
        "chapters", nargs="*", metavar="CHAPTER", help="execute only these (default: all)"
    )
    parser.add_argument("--quick", action="store_true", help="use smaller, faster settings")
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

    build(
        arguments.chapters,
        quick=arguments.quick,
        require_data=arguments.require_data,
        out=arguments.out,
    )


def _add_run(commands: Any) -> None:
    parser = _command(commands, "run", "execute one chapter, with other parameters if you like")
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


def _run(arguments: argparse.Namespace) -> None:
    from rafternet.book.run import run

    texts = {name: text.removeprefix(_VALUE_MARK) for name, text in arguments.parameter}
    run(arguments.chapter, texts, quick=arguments.quick, out=arguments.out)


def _add_record(commands: Any) -> None:
    parser = _command(commands, "record", "compute what the recorded studies still lack")
    add = parser.add_argument
    add(
        "studies",
        nargs="*",
        metavar="STUDY",
        help="probabilities, splits, glm, sample_size, vae or latent_size (default: all)",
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


def _names(text: str) -> list[str]:
    """Split A,B at its commas. A name that holds one goes in double quotes."""
    words = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    return [word for word in words if word.strip()]


def _add_table_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    parser.add_argument("--overwrite", action="store_true", help="replace earlier output")
    group = parser.add_argument_group("reading FILE (each is detected if left out)")
    for option in fields(ReadOptions):
        group.add_argument(f"--{option.name.replace('_', '-')}", **option.metadata)


def _table_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options = ReadOptions(**{f.name: getattr(arguments, f.name) for f in fields(ReadOptions)})
    return {"options": options, "seed": arguments.seed, "overwrite": arguments.overwrite}


def _add_analyse(commands: Any) -> None:
    parser = _command(commands, "analyse", "compare the models on your table, and keep the best")
    add = parser.add_argument
    add("file", metavar="FILE", help="a CSV, TSV, xlsx or Parquet file")
    add("--responses", required=True, type=_names, metavar="A,B", help="the columns to predict")
    add(
        "--covariates",
        type=_names,
        default=[],
        metavar="C,D",
        help="the columns to predict from (default: all others but identifiers)",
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
    _add_table_options(parser)
    parser.set_defaults(handler=_analyse)


def _analyse(arguments: argparse.Namespace) -> None:
    from rafternet.own_data.analyse import analyse

    analyse(
        arguments.file,
        arguments.responses,
        arguments.covariates,
        arguments.out,
        bounds=arguments.bounds,
        quick=arguments.quick,
        **_table_options(arguments),
    )


def _add_predict(commands: Any) -> None:
    parser = _command(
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
        "--quantiles",
        type=_names,
        default="0.05,0.5,0.95",
        metavar="P,Q",
        help="(default: %(default)s)",
    )
    for side in ("above", "below"):
        add(
            f"--{side}",
            action="append",
            default=[],
            metavar="A=VALUE",
            help=f"add the joint probability that A is {side} VALUE (repeatable)",
        )
    add(
        "--draws", type=int, default=0, metavar="N", help="add N joint draws: A_draw1, B_draw1, ..."
    )
    add("--keep", type=_names, default=[], metavar="C,D", help="copy these columns of FILE")
    _add_table_options(parser)
    parser.set_defaults(handler=_predict)


def _predict(arguments: argparse.Namespace) -> None:
    from rafternet.own_data.predict import predict

    chosen = {
        name: getattr(arguments, name) for name in ("quantiles", "above", "below", "draws", "keep")
    }
    rows = predict(
        arguments.model, arguments.file, arguments.out, **chosen, **_table_options(arguments)
    )
    print(f"wrote {rows:,} rows to {arguments.out}")
