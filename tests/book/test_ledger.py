"""A command replaces or removes only what it wrote, and refuses before it starts."""

import os
import shutil
from pathlib import Path

import pytest

from rafternet.book import vectors
from rafternet.book.build import build
from rafternet.book.ledger import Ledger
from rafternet.book.run import run
from rafternet.book.sweep import sweep
from rafternet.errors import InputError
from rafternet.sections.sweep_index import write_index

RELEASED = Path(__file__).parents[1] / "released" / "4801a16"
RUN_FILES = ["toy.ipynb", "toy.html", "toy.csv", "toy.json", "figures/toy-1.svg"]


class Started(Exception):
    pass


def stop_at_the_start(line):
    if "started" in line or "already done" in line:
        raise Started


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def put(path, text="mine"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


@pytest.fixture
def toy(project):
    shutil.copyfile(RELEASED / "toy.txt", project / "chapters" / "toy.py")
    return project


@pytest.mark.parametrize("earlier", [False, True], ids=["empty", "released run"])
@pytest.mark.parametrize("name", RUN_FILES)
def test_a_run_refuses_a_file_of_the_users(toy, tmp_path, name, earlier):
    out = shutil.copytree(RELEASED / "run", tmp_path / "out") if earlier else tmp_path / "out"
    put(out / name)
    before = contents(out)
    with pytest.raises(InputError, match=f"{Path(name).name} was not made by rafternet"):
        run("toy", figures="svg", out=out, project=toy, report=stop_at_the_start)
    assert contents(out) == before


def test_a_released_run_is_replaced_and_the_users_files_stay(toy, tmp_path):
    out = shutil.copytree(RELEASED / "run", tmp_path / "out")
    put(out / "figures" / "toy-2024.svg")
    run("toy", {"seed": "4"}, figures="svg", out=out, project=toy, report=len)
    assert "a,0.25," in (out / "toy.csv").read_text()
    assert (out / "figures" / "toy-2024.svg").read_text() == "mine"
    with pytest.raises(Started):
        run("toy", figures="svg", out=out, project=toy, report=stop_at_the_start)

    with (out / "toy.ipynb").open("a") as notebook:
        notebook.write(" ")
    with pytest.raises(InputError, match=r"toy\.ipynb has changed since"):
        run("toy", out=out, project=toy, report=stop_at_the_start)


def test_a_released_sweep_is_replaced(toy, tmp_path, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    out = shutil.copytree(RELEASED / "sweep", tmp_path / "out")
    study = sweep("toy", {"seed": ["0", "2"]}, figures="pdf", out=out, project=toy, report=len)
    assert [bool(each.error) for each in study.runs] == [True, False]
    assert "1 of 2 runs finished" in write_index(study).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["results.csv", "seed=2/toy.html", "seed=0/error.txt"])
def test_a_sweep_refuses_a_file_of_the_users(toy, tmp_path, name):
    put(tmp_path / "out" / name)
    with pytest.raises(InputError, match=f"{Path(name).name} was not made"):
        sweep("toy", {"seed": ["0", "2"]}, out=tmp_path / "out", project=toy, report=len)
    assert not list((tmp_path / "out").rglob("*.ipynb"))


def test_a_sweep_says_that_it_replaces_another_chapters_tables(toy, tmp_path):
    def stop(line):
        raise Started(line)

    out = shutil.copytree(RELEASED / "sweep", tmp_path / "out")
    with pytest.raises(Started, match=r"replaces results\.csv .* another sweep of toy"):
        sweep("plain", {"file": ["a"]}, out=out, project=toy, report=stop)


def test_fewer_figures_remove_only_our_own(tmp_path):
    vectors.write([b"1", b"2", b"3"], Ledger(tmp_path), "toy", "pdf")
    put(tmp_path / "figures" / "toy-3.pdf")
    vectors.write([b"new"], Ledger(tmp_path), "toy", "pdf")
    left = {path.name: text for path, text in contents(tmp_path / "figures").items()}
    assert left == {"toy-1.pdf": b"new", "toy-3.pdf": b"mine"}


def test_a_file_that_is_open_on_windows_is_named_before_the_run(toy, tmp_path, monkeypatch):
    def as_on_windows(source, target):
        raise PermissionError(13, "Access is denied")

    Ledger(tmp_path).write(tmp_path / "toy.csv", "scores")
    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(InputError, match=r"toy\.csv cannot be written .* close it"):
        run("toy", out=tmp_path, project=toy, report=stop_at_the_start)


@pytest.mark.parametrize("released", [False, True])
def test_a_build_refuses_the_users_files_in_its_book(toy_book, tmp_path, released):
    def start():
        options = {"project": toy_book.project, "report": stop_at_the_start}
        build(figures="svg", refit=True, out=out, **options)

    out = shutil.copytree(toy_book.out, tmp_path / "out")
    if released:
        (out / "html" / ".rafternet-book").write_text("")
        (out / ".rafternet-files").unlink()
    put(out / "html" / ".DS_Store")
    with pytest.raises(Started):
        start()
    for name in ("figures/plain-1.svg", "html/CNAME"):
        put(out / name)
        with pytest.raises(InputError, match=f"{Path(name).name} was not made"):
            start()
