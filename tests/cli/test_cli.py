import subprocess
import sys

import pytest

from rafternet import cli
from rafternet.errors import InputError


def test_help_imports_nothing_heavy():
    script = "from rafternet.cli import main; main(['--help'])"
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-c", script], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert result.stdout == cli.help_texts()["rafternet"]
    assert "argparse" in imported
    assert not imported & {"numpy", "pandas", "sklearn", "nbformat", "sphinx", "tensorflow"}


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("two\nlines"), 1, "rafternet: error: two lines\n"),
        (PermissionError("read-only"), 1, "rafternet: error: read-only\n"),
        (KeyboardInterrupt(), 130, "rafternet: interrupted\n"),
    ],
)
def test_expected_failures_take_one_line(monkeypatch, capsys, error, status, message):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr("rafternet.book.build.build", fail)
    assert cli.main(["build"]) == status
    assert capsys.readouterr().err == message


def test_arguments_reach_the_commands(monkeypatch):
    calls = []
    for target in ("rafternet.book.build.build", "rafternet.book.run.run"):
        monkeypatch.setattr(target, lambda *given, **options: calls.append((given, options)))
    assert cli.main(["build", "a", "b", "--quick", "--require-data", "--out", "x y"]) == 0
    assert cli.main(["run", "a", "-p", "label", "--quick", "-p", "rate", "-1e-3"]) == 0
    assert cli.main(["build", "-p", "seed", "3", "--figures", "pdf", "--refit"]) == 0
    usual = {"texts": {}, "quick": False, "figures": None, "refit": False, "out": "_build"}
    changed = {"texts": {"seed": "3"}, "figures": "pdf", "refit": True, "require_data": False}
    assert calls == [
        ((["a", "b"],), usual | {"quick": True, "require_data": True, "out": "x y"}),
        (("a",), usual | {"texts": {"label": "--quick", "rate": "-1e-3"}}),
        (([],), usual | changed),
    ]
