"""The `rafternet` command. Each handler imports what it needs, so `--help` answers at once."""

import argparse
import signal
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

from rafternet import __version__
from rafternet.cli import analyse, build, fetch, lab, predict, record, run
from rafternet.cli.options import FORMATTER, mark_values
from rafternet.errors import RafterNetError

COMMANDS = (fetch, build, lab, run, record, analyse, predict)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command; return 0, 1 after printing why it failed, or 130 if it was interrupted."""
    words = mark_values(list(sys.argv[1:] if argv is None else argv))
    arguments = _parsers()["rafternet"].parse_args(words)
    # `kill`, a cancelled CI job and a closed terminal should clean up as Ctrl-C does.
    endings = [signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        endings.append(signal.SIGHUP)
    previous = {each: signal.signal(each, signal.default_int_handler) for each in endings}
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
        for each, handler in previous.items():
            signal.signal(each, handler)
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
        formatter_class=FORMATTER,
    )
    parser.add_argument("--version", action="version", version=f"rafternet {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in COMMANDS:
        module.add_to(commands)
    return {each.prog: each for each in [parser, *commands.choices.values()]}
