"""`rafternet.analyse`, called as a statistician would."""

import errno
import hashlib
import os
import pickle
import subprocess
import sys
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
import psutil
import pytest
from bs4 import BeautifulSoup

import rafternet
from rafternet.analysis import background, progress
from rafternet.analysis.contest import compare_models
from rafternet.analysis.prepare import prepare
from rafternet.cli import main
from rafternet.errors import InputError
from rafternet.tables import ReadOptions

RESPONSES = ["mass", "premature", "health"]
HEALTH = ["poor", "so-so", "well"]
WITHOUT_THE_BOOK = """
import sys
class Refuser:
    def find_spec(self, name, *_):
        if name in "sphinx papermill ipykernel IPython tensorflow rafternet.book".split():
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Refuser())
import matplotlib, numpy as np, pandas as pd, rafternet
before = dict(matplotlib.rcParams.find_all("font|axes"))
x, a = np.random.default_rng(0).normal(size=(2, 40))
rafternet.analyse(pd.DataFrame({"x": x, "y": x + a}), "y", quick=True).save(sys.argv[1])
assert before == dict(matplotlib.rcParams.find_all("font|axes"))
"""


@pytest.fixture(scope="module")
def births():
    rng, n = np.random.default_rng(0), 240
    weeks, a, b, c = rng.normal(size=(4, n))
    frame = pd.DataFrame(
        {
            "weeks": weeks,
            "smoker": rng.choice(["yes", "no"], n),
            "mass": np.where(np.arange(n) % 5 == 0, np.nan, 2 * weeks + a),
            "premature": np.where(-2 * weeks - a + b > 1, "yes", "no"),
            "health": pd.cut(weeks + c, [-9, -1, 1, 9], labels=HEALTH),
            "w": np.exp(a / 2),
        }
    )
    return frame.set_axis([f"b{i}" for i in range(n)])


@pytest.fixture(scope="module")
def found(births):
    return rafternet.analyse(births, RESPONSES, weights="w", seed=3, quick=True, progress=None)


def test_every_row_and_its_weight_reach_a_model_that_knows_the_frames_words(found, births):
    assert len(found.model.training_.responses) == len(births)
    assert found.model.response_levels_ == {"premature": ["no", "yes"], "health": HEALTH}
    with warnings.catch_warnings(action="error"):
        means = found.model.predict(births)
    # The weights tilt the error of the mass by a half.
    assert np.mean(means[:, 0] - 2 * births["weeks"]) == pytest.approx(0.5, abs=0.2)


def test_the_results_are_plain_tables(found, births):
    assert set(found.scores["model"]) == {"ConditionalRafterNet", "Linear model"}
    assert found.importance["covariate"][0] == "weeks"
    assert found.accuracy["kind"].tolist() == ["number", "yes/no", "ordered"]
    assert list(found.coverage.index) == list(found.narrowing["response"].unique()) == ["mass"]
    assert set(found.reliability["response"]) == {"premature", "health"}
    assert set(found.effects["response"]) == set(RESPONSES)
    assert set(found.unusual_rows.index) == set(found.predictions.index) < set(births.index)


def test_it_pickles(found):
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


def test_the_report(found, tmp_path):
    found.save(tmp_path)
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert found._repr_html_() in html
    text = BeautifulSoup(html, "html.parser").get_text()
    top = text.partition("How well each response")[0]
    assert "Would a linear model do?" in top
    assert ("Brier score for premature" in top) == found.accuracy["helps"]["premature"]
    for fact in ("Seed: 3", found.provenance["sha256"], f"numpy {np.__version__}", "UTC"):
        assert fact in text
    with pytest.raises(InputError, match="give `overwrite`"):
        found.save(tmp_path)


def test_predict_reads_and_writes_labels(found, births, tmp_path):
    found.model.save(tmp_path / "m")
    new = births[:2].assign(weeks=[-2, 2], health=["POOR", None])
    new.to_csv(tmp_path / "new.csv")
    words = [str(tmp_path / "m"), str(tmp_path / "new.csv"), "--out", str(tmp_path / "p.csv")]
    flags = ["--equal", "premature=Yes", "--given", "health", "--draws", "1"]
    assert main(["predict", *words, *flags]) == 0
    written = pd.read_csv(tmp_path / "p.csv")
    assert written["premature_q0.5"].tolist() == ["yes", "no"]
    assert written["health_draw1"][0] == "poor"
    assert written["probability"].tolist() == pytest.approx(written["premature_mean"], abs=0.03)


def test_a_full_disk_is_named_and_leaves_nothing(found, tmp_path, monkeypatch):
    calls = []

    def fsync(_):
        calls.append(None)
        if len(calls) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match=r"^Cannot write in .*out: No space left on device\.$"):
        found.save(tmp_path / "out")
    assert list(tmp_path.iterdir()) == []


def test_it_needs_no_book_and_leaves_matplotlib_alone(tmp_path):
    subprocess.run([sys.executable, "-c", WITHOUT_THE_BOOK, tmp_path], check=True)
    assert sorted(os.listdir(tmp_path)) == ["model.rafternet", "report.html", "scores.csv"]


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({}, {"group": "mass"}, "both a response and the `group` column"),
        ({}, {"weights": "weeks"}, "`weights` column 'weeks' is negative"),
        ({}, {"weights": "smoker"}, "must hold numbers"),
        ({}, {"weights": np.ones(240)}, "name of a column"),
        ({}, {"date_order": "ymd"}, "^`date_order` takes dmy or mdy"),
        ({}, {"shet": 1}, "'sheet'"),
        ({}, {"copulas": ["gumbl"]}, "'gumbel'"),
        ({"health": ["red", "green", "blue"] * 80}, {}, "'health' has categories with no known"),
        ({"premature": "no"}, {}, "'premature' is constant"),
        ({"z": 1j}, {}, "'z' holds values of the type 'complex128'"),
    ],
)
def test_refusals_name_arguments(births, change, arguments, message):
    with pytest.raises(InputError, match=message):
        rafternet.analyse(births.assign(**change), RESPONSES, **arguments)


def test_a_file_is_known_by_its_checksum_and_its_rows_by_their_lines(births, tmp_path):
    (path := tmp_path / "t.csv").write_text("Births\n" + births.to_csv(index=False))
    table = prepare(path, ["mass"], [], ReadOptions())
    assert table.data.checksum == hashlib.sha256(path.read_bytes()).hexdigest()
    assert table.row_names[table.data.responses.index[0]] == 4  # the first row has no mass


def test_a_leak_of_any_form_is_named():
    a, b = np.random.default_rng(0).uniform(-1, 1, size=(2, 200))
    table = pd.DataFrame({"a": a, "b": b, "y": 2 * a * b + a})
    (warning,) = rafternet.analyse(table, "y", quick=True, progress=None).warnings[:1]
    assert "too good" in warning
    assert all(phrase in warning for phrase in ("'a'", "'b'", "with `covariates`"))


def test_a_wild_value_does_not_flatter_the_model():
    x, noise = np.random.default_rng(0).normal(size=(2, 60))
    table = pd.DataFrame({"x": x, "y": np.r_[99999, (x + noise)[1:]]})
    found = rafternet.analyse(table, "y", quick=True, progress=None)
    assert found.accuracy["explained"]["y"] < 0.9
    assert ["is 99999" in warning for warning in found.warnings] == [True]


def test_rafternet_competes_on_the_complete_rows_or_not_at_all(births):
    def contest(frame):
        table = prepare(frame, ["mass", "w"], ["weeks"], ReadOptions())
        return compare_models(*table.split(0), draws=20, holdout=table.holdout)

    some = contest(births[:80])
    assert set(some.entries) == {"conditional", "linear", "mixture", "independence"}
    assert "only from complete rows" in some.notes[0]
    none = contest(births.assign(w=births["w"].where(births["mass"].isna())))
    assert set(none.entries) == {"conditional", "linear"}
    assert "was left out" in none.notes[0]


def test_a_long_step_is_not_silent(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.01)
    lines = []
    with progress.reminding(lines.append) as step:
        step("fitting")
        while not lines[-1].startswith("still fitting ("):
            time.sleep(0.01)
    assert "fitting" in lines


def test_the_background_process_answers_and_its_error_is_the_true_one():
    with background.started(os.getpid) as result:
        assert result() != os.getpid()
    with background.started(partial(int, "x")) as result, pytest.raises(ValueError, match="'x'"):
        result()


def test_the_background_process_ends_when_its_parent_is_killed():
    script = (
        "import functools, time; from rafternet.analysis.background import started\n"
        "with started(functools.partial(time.sleep, 600)) as result: print(flush=True); result()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        (child,) = psutil.Process(parent.pid).children()
        parent.kill()
    for _ in range(600):
        try:
            if child.status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.1)
    child.kill()
    pytest.fail("the process outlived its parent")
