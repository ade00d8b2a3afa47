import importlib
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import psutil
import pytest

from rafternet.cli import main
from rafternet.datasets import DataUnavailable
from rafternet.errors import RafterNetError
from rafternet.studies import recording, workers
from rafternet.studies.catalogue import STUDIES

HERE = Path(__file__).parent


@pytest.fixture
def toy(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    monkeypatch.setenv("PYTHONPATH", str(HERE))
    return importlib.import_module("toy_study")


@pytest.fixture
def gate(tmp_path, monkeypatch):
    (tmp_path / "gate").touch()
    monkeypatch.setenv("TOY_GATE", str(tmp_path / "gate"))
    return tmp_path / "gate"


def wait_for(condition):
    for _ in range(2400):
        if result := condition():
            return result
        time.sleep(0.05)
    pytest.fail("the recording never got that far")


def assert_as_if_undisturbed(done, toy, folder):
    plain = recording.record(toy.study(), folder / "plain", jobs=1)
    assert done.complete
    pd.testing.assert_frame_equal(*(r.table.drop(columns="seconds") for r in (done, plain)))


def test_a_killed_recording_goes_on_where_it_was(toy, gate, tmp_path):
    process = subprocess.Popen([sys.executable, HERE / "toy_study.py", tmp_path])
    wait_for(lambda: list(tmp_path.glob("waiting-*")))
    with pytest.raises(RafterNetError, match="Another process"):
        recording.record(toy.study(), tmp_path)
    process.kill()
    process.wait()
    gate.unlink()
    assert (recording.read("toy", tmp_path).finished, recording.read("toy", tmp_path).complete) == (
        4,
        False,
    )

    computed, study = [], toy.study()
    counting = recording.Study(
        "toy",
        lambda seed, scale: (computed.append(seed), toy.cell(seed, scale))[1],
        study.cells,
        study.settings,
    )
    assert_as_if_undisturbed(recording.record(counting, tmp_path, jobs=1), toy, tmp_path)
    assert computed == [4, 5, 6, 7]


def test_a_cluster_survives_the_loss_of_a_worker(toy, gate, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster, ThreadPoolExecutor() as pool:
        running = pool.submit(
            recording.record, toy.study(), tmp_path, scheduler=cluster.scheduler_address
        )
        try:
            waiting = wait_for(lambda: list(tmp_path.glob("waiting-*")))
            psutil.Process(int(waiting[0].name.removeprefix("waiting-"))).kill()
        finally:
            gate.unlink()
        done = running.result(120)
    assert_as_if_undisturbed(done, toy, tmp_path)


def test_worker_processes_give_the_same_table(toy, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_idle", [])  # earlier workers cannot import the toy study
    assert_as_if_undisturbed(recording.record(toy.study(), tmp_path, jobs=2), toy, tmp_path)


def test_other_settings_are_refused_until_a_restart(toy, tmp_path):
    first = recording.record(toy.study(), tmp_path, jobs=1).table
    with pytest.raises(RafterNetError, match="other settings"):
        recording.record(toy.study(2.0), tmp_path, jobs=1)
    pd.testing.assert_frame_equal(recording.read("toy", tmp_path).table, first)
    again = recording.record(toy.study(2.0), tmp_path, restart=True, jobs=1).table
    assert again["value"].tolist() == pytest.approx(2 * first["value"], rel=1e-6)


@pytest.mark.parametrize("name", ["toy.csv", "toy.json"])
def test_a_file_of_the_users_own_survives_even_a_restart(toy, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(RafterNetError, match=f"{name} was not made by rafternet"):
        recording.record(toy.study(), tmp_path, restart=True, jobs=1)
    assert (tmp_path / name).read_text() == "mine"


def test_simulated_data_is_refused(toy, tmp_path, monkeypatch):
    for name, value in {"DATA": tmp_path, "CACHE": tmp_path, "OFFLINE": 1}.items():
        monkeypatch.setenv(f"RAFTERNET_{name}", str(value))
    with pytest.raises(DataUnavailable):
        recording.record(toy.study(data=["ironman"]), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_table_of_format_1_opens():
    saved = recording.read("toy", HERE.parent / "saved")
    assert (saved.complete, saved.about["settings"], len(saved.table)) == (True, {"scale": 1.0}, 16)


CELLS = [
    ("splits", {"seed": 1, "data": "height_weight", "model": "t"}, "acvm", 1e-3),
    ("glm", {"seed": 1, "data": "air_pollution", "model": "gumbel"}, "energy", 1e-3),
    ("probabilities", {"stopping": "r", "seed": 1}, "probability", 0.3),  # a network's rounding
    ("sample_size", {"repeat": 0, "truth": "t4", "rows": 100, "model": "normal"}, "cvm", 1e-3),
    (
        "crossfit",
        {"data": "height_weight", "margins": "forest", "fold": 0, "fit": "t"},
        "distance",
        1e-3,
    ),
    (
        "questions",
        {"data": "height_weight", "margins": "forest", "fold": 0, "fit": "empirical"},
        "crps",
        1e-3,
    ),
    (
        "question_intervals",
        {"data": "height_weight", "challenger": "resampled", "run": 0},
        "high",
        1e-3,
    ),
    ("overconfidence", {"repeat": 0, "truth": "normal", "rows": 200, "fit": "t"}, "crps", 1e-3),
    ("periods", {"period": 0, "margins": "gamma"}, "amse", 1e-3),
    (
        "dimensions",
        {"rows": 250, "d": 4, "truth": "t4", "repeat": 0, "fit": "normal"},
        "tail_5",
        1e-3,
    ),
    (
        "vae",
        {"copula": "clayton", "d": 2, "family": "truth", "architecture": "none"},
        "cvm",
        1e-3,
    ),
    (
        "latent_size",
        {"architecture": "1x100", "large_latent": 20, "copula": "clayton", "d": 2},
        "cvm",
        0.1,
    ),
]


@pytest.mark.parametrize("case", [c for c in CELLS if STUDIES[c[0]].data], ids=lambda c: c[0])
def test_a_recorded_cell_can_be_recomputed_from_its_data(case, real_data):
    for data in STUDIES[case[0]].data:
        assert real_data(data).checksum == recording.read(case[0]).about["data"][data]
    assert_recomputed(*case)


@pytest.mark.parametrize("case", [c for c in CELLS if not STUDIES[c[0]].data], ids=lambda c: c[0])
def test_a_simulated_cell_can_be_recomputed(case):
    assert_recomputed(*case)


def assert_recomputed(name, cell, column, tolerance):
    study, saved = STUDIES[name], recording.read(name)
    assert saved.about["settings"] == study.settings
    expected = saved.table[saved.table["cell"] == study.cells.index(cell)][column]
    assert study.compute(**cell, **study.settings)[column].tolist() == pytest.approx(
        expected.tolist(), rel=tolerance
    )


@pytest.mark.parametrize("name", STUDIES)
def test_the_books_tables_are_complete(name):
    saved = recording.read(name)
    assert saved.finished == saved.about["cells"] == len(STUDIES[name].cells)


def test_the_command_records_and_names_an_unknown_study(toy, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    monkeypatch.setitem(STUDIES, "toy", toy.study())
    assert main(["record", "toy", "--out", str(tmp_path)]) == 0
    assert recording.read("toy", tmp_path).complete
    assert main(["record", "split"]) == 1
    assert "Did you mean 'splits'?" in capsys.readouterr().err
