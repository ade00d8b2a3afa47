import json
import os
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import unquote

import pandas as pd
import psutil
import pytest
from bs4 import BeautifulSoup
from hypothesis import given
from hypothesis import strategies as st

from rafternet import cli
from rafternet.book.sweep import Run, sweep
from rafternet.errors import InputError
from rafternet.sections.sweep_index import write_index
from rafternet.studies import workers

CELL = """\
from rafternet.book.scraps import glue
glue("scores", {"columns": ["model", "acvm"], "data": [["a", 1 / seed], ["b", 2 / seed]]})
glue("chance", seed / 7)"""
LABEL = "=<b>$x$</b>/.."


@pytest.fixture
def swept(project, add_chapter, tmp_path, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    add_chapter("toy", CELL, parameters='seed = 1\nlabel = "a"')

    def run(grid, stop_at=None, **options):
        def report(line):
            run.log.append(line)
            if stop_at and stop_at in line:
                raise KeyboardInterrupt

        run.log = []
        return sweep("toy", grid, out=tmp_path / "out", project=project, report=report, **options)

    return run


def test_a_sweep_resumes_and_outlives_a_failure(swept, tmp_path, add_chapter):
    grid, out = {"seed": ["3", "0", "6"], "label": [LABEL]}, tmp_path / "out"
    with pytest.raises(KeyboardInterrupt):
        swept(grid, stop_at="done in")
    assert pd.read_csv(out / "results.csv")["seed"].tolist() == [3, 3]

    study = swept(grid)
    assert swept.log[0] == "toy: 3 runs, of which 1 are already done"
    results = pd.read_csv(out / "results.csv", float_precision="round_trip")
    assert list(results) == ["seed", "label", "run", "model", "acvm", "simulated"]
    assert results["acvm"].tolist() == [1 / 3, 2 / 3, 1 / 6, 2 / 6]
    assert set(results["label"]) == {f"'{LABEL}"}  # no spreadsheet takes it for a formula
    assert pd.read_csv(out / "headlines.csv")["chance"].tolist() == pytest.approx([3 / 7, 6 / 7])
    assert json.loads((out / "sweep.json").read_text())["finished"] == 2

    index = BeautifulSoup(write_index(study).read_text(encoding="utf-8"), "html.parser")
    links = [out / unquote(link["href"]) for link in index.select("a")]
    assert len(links) == 7
    assert all(link.is_file() for link in links)
    assert len(index.select("img")) == 2  # against the seed, since the label has one value
    assert index.select("tr")[-2].get_text().startswith(f"0{LABEL}failed: toy failed in cell 3")
    assert "ZeroDivisionError" in links[4].read_text()
    banner = BeautifulSoup(links[2].read_text(encoding="utf-8"), "html.parser").select_one(".swept")
    assert f"seed = 3, label = {LABEL!r}" in banner.get_text()
    assert (links[2].parent / banner.a["href"]).resolve() == out / "index.html"

    add_chapter("toy", f"{CELL}  # changed", parameters='seed = 1\nlabel = "a"')
    with pytest.raises(KeyboardInterrupt):
        swept(grid, stop_at="this replaces 2 earlier runs")


def test_what_the_runs_write_to_stderr_is_reported_once(swept, add_chapter):
    cell = (
        "import sys, warnings; print('careful', file=sys.stderr); warnings.warn(f'Only\\n{seed}.')"
    )
    add_chapter("toy", cell, parameters="seed = 1")
    swept({"seed": ["4", "5"]})
    said = [line for line in swept.log if "done" not in line]
    assert said == ["seed=4: stderr: careful", "seed=4: warning: Only 4."]


def test_a_sweep_goes_on_while_a_spreadsheet_has_its_table_open(swept, monkeypatch, tmp_path):
    replace = os.replace

    def as_on_windows(source, target):
        if Path(target).name == "results.csv" and any("done in" in line for line in swept.log):
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    with monkeypatch.context() as patched:
        patched.setattr(os, "replace", as_on_windows)
        with pytest.raises(InputError, match=r"results\.csv cannot be written .* close it"):
            swept({"seed": ["1", "2", "3"]})
    assert sum("close it" in line for line in swept.log) == 1
    swept({"seed": ["1", "2", "3"]})
    assert swept.log == ["toy: 3 runs, of which 3 are already done"]
    assert len(pd.read_csv(tmp_path / "out" / "results.csv")) == 6


def test_runs_that_would_share_one_folder_are_refused(swept, add_chapter):
    add_chapter("toy", "1", parameters="seed = 1\nout: str | None = None")
    with pytest.raises(InputError, match="several runs would write"):
        swept({"seed": ["1", "2"]}, texts={"out": "kept"})


def test_a_killed_worker_costs_one_run(swept, add_chapter, monkeypatch):
    monkeypatch.setattr(workers, "effective_n_jobs", lambda _: 2)
    kill = "import psutil, time\nif seed == 2: psutil.Process().parent().kill(); time.sleep(600)"
    add_chapter("toy", kill, CELL)
    study = swept({"seed": ["1", "2", "3"]})
    assert study.headlines()["seed"].tolist() == [1, 3]
    assert "its worker was killed" in study.runs[1].error


def test_a_killed_sweep_leaves_nothing_running(project, add_chapter, tmp_path):
    add_chapter("toy", "import time; open('started', 'w').close(); time.sleep(600)")
    script = (
        "import pathlib, sys; from rafternet.book import sweep;"
        "sweep.workers.effective_n_jobs = lambda _: 2;"
        "sweep.sweep('toy', {'seed': ['1', '2']}, project=pathlib.Path(sys.argv[1]))"
    )
    with subprocess.Popen([sys.executable, "-c", script, project], cwd=tmp_path) as command:
        while not (tmp_path / "started").exists() and command.poll() is None:
            time.sleep(0.05)
        family = psutil.Process(command.pid).children(recursive=True)
        command.kill()
    assert len(family) >= 3
    _, left = psutil.wait_procs(family, timeout=60)
    assert [each for each in left if each.status() != psutil.STATUS_ZOMBIE] == []


def test_a_cluster_does_the_runs(swept):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **local) as cluster:
        study = swept({"seed": ["4"]}, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 1
    assert study.results()["acvm"].tolist() == [1 / 4, 2 / 4]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--sweep seed 1 two", "seed must be int, not 'two'"),
        ("--sweep sed 1", "unknown parameter 'sed'"),
        ("--sweep seed", "needs values"),
        ("--sweep dropout 0 0.0", "twice"),
        ("--sweep seed 1 -p seed 2", "both"),
        ("--sweep seed 1 --sweep dropout 0 1.5", "dropout must be"),
        ("--sweep seed 1 -1", "seed must be a whole number"),
        ("--sweep bandwidths 0.1,1 0,1", "bandwidths must"),
        ("--sweep copulas t tt", "'tt'"),
        ("--sweep seed 1 -p stopping R", "stopping must be"),
        ("--scheduler tcp://127.0.0.1:1", "none is given"),
    ],
)
def test_every_value_is_checked_before_anything_starts(words, cause, tmp_path, capsys):
    assert cli.main(["run", "ironman", *words.split(), "--out", str(tmp_path / "out")]) == 1
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_page_of_someone_elses_is_left_alone(swept, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "index.html").write_text("my home page")
    with pytest.raises(InputError, match=r"index\.html was not made by rafternet"):
        swept({"seed": ["1"]})
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["my home page"]


@given(st.lists(st.text() | st.sampled_from(["a", "A", "a.", "a/", "a_", None]), unique=True))
def test_each_value_gets_a_plain_folder_of_its_own(values):
    names = [Run({"label": value}, None).name for value in values]
    assert len({name.lower().rstrip(". ") for name in names}) == len(values)
    assert not any(set(name) & set('/\\:*?"<>|\0') or len(name) > 120 for name in names)
