"""`rafternet run`: execute one chapter with other parameters, or over a grid of them."""

import argparse
from typing import Any

from rafternet.cli.options import add_chapter_options, chapter_options, command
from rafternet.errors import InputError, RafterNetError
from rafternet.old_paths import moved_from

__getattr__ = moved_from(__name__)


def add_to(commands: Any) -> None:
    parser = command(commands, "run", "execute one chapter, with other parameters if you like")
    add = parser.add_argument
    add("chapter", metavar="CHAPTER", help="its name, such as height_weight")
    add_chapter_options(parser)
    add(
        "--sweep",
        nargs="+",
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="run once for each value; repeat it for a grid. The same command resumes",
    )
    add("--scheduler", metavar="ADDRESS", help="send a sweep's runs to this Dask cluster")
    add(
        "--out",
        default="_build",
        metavar="DIR",
        help="write CHAPTER.ipynb, .html, .csv and .json in DIR; for a sweep, a folder for each "
        "run, results.csv and index.html (default: _build)",
    )
    parser.set_defaults(handler=_run)


def _run(arguments: argparse.Namespace) -> None:
    if arguments.sweep:
        _sweep(arguments)
    elif arguments.scheduler:
        raise InputError("--scheduler shares out the runs of a --sweep, and none is given")
    else:
        from rafternet.book.run import run

        run(arguments.chapter, **chapter_options(arguments))


def _sweep(arguments: argparse.Namespace) -> None:
    from rafternet.book.sweep import RESULTS, sweep
    from rafternet.book.terminal import to_terminal
    from rafternet.sections.sweep_index import write_index

    swept: dict[str, list[str]] = {}
    for name, *values in arguments.sweep:
        swept.setdefault(name, []).extend(values)
    options = chapter_options(arguments)
    study = sweep(arguments.chapter, swept, scheduler=arguments.scheduler, **options)
    to_terminal(f"the sweep is at {write_index(study)}, beside {RESULTS}")
    if failed := [run for run in study.runs if run.error]:
        raise RafterNetError(
            f"{len(failed)} of {len(study.runs)} runs failed, and the same command tries them "
            f"again. {failed[0].name}: {failed[0].error}"
        )
