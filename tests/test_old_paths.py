from importlib import import_module
from pkgutil import resolve_name

import pytest

import rafternet
from rafternet.old_paths import MOVED


@pytest.mark.parametrize(("old", "new"), [pair for pair in MOVED.items() if "." not in pair[0]])
def test_an_old_path_gives_the_module_itself(old, new):
    module = import_module(f"rafternet.{new}")
    assert import_module(f"rafternet.{old}") is getattr(rafternet, old) is module
    assert module.__spec__.name == f"rafternet.{new}"


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_every_old_name_gives_what_the_new_one_does(old, new):
    assert resolve_name(f"rafternet.{old}") is resolve_name(f"rafternet.{new}")


def test_a_folder_moves_with_its_modules():
    from rafternet.conditional.stack import Stack

    assert Stack.__module__ == "rafternet.estimators.conditional.stack"
    with pytest.raises(ModuleNotFoundError, match=r"rafternet\.conditional\.missing"):
        import_module("rafternet.conditional.missing")
