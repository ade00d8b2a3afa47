import json
from urllib.parse import unquote

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from hypothesis import given
from hypothesis import strategies as st

from rafternet import cli
from rafternet.book.sweep import Run, sweep
from rafternet.errors import InputError
from rafternet.sections.sweep_index import write_index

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
    assert len(index.select("img")) == 4
    assert index.select("tr")[2].get_text().startswith(f"0{LABEL}failed: toy failed in cell 3")
    assert "ZeroDivisionError" in links[4].read_text()

    add_chapter("toy", f"{CELL}  # changed", parameters='seed = 1\nlabel = "a"')
    with pytest.raises(KeyboardInterrupt):
        swept(grid, stop_at="this replaces 2 earlier runs")


def test_what_a_run_writes_to_stderr_is_reported_under_its_name(swept, add_chapter):
    add_chapter("toy", "import sys; print('careful', file=sys.stderr)", parameters="seed = 1")
    swept({"seed": ["4"]})
    assert [line for line in swept.log if "stderr" in line] == ["seed=4: stderr: careful"]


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
    with pytest.raises(InputError, match="not made by a sweep"):
        swept({"seed": ["1"]})
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["my home page"]


@given(st.lists(st.text() | st.sampled_from(["a", "A", "a.", "a/", "a_", None]), unique=True))
def test_each_value_gets_a_plain_folder_of_its_own(values):
    names = [Run({"label": value}, None).name for value in values]
    assert len({name.lower().rstrip(". ") for name in names}) == len(values)
    assert not any(set(name) & set('/\\:*?"<>|\0') or len(name) > 120 for name in names)
