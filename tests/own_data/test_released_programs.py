"""Programs and notebooks that were written against `rafternet.own_data` still run."""

import json
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rafternet
from rafternet import page
from rafternet.own_data.prepare import prepare
from rafternet.tables import ReadOptions

RELEASED = Path(__file__).parents[1] / "released"


def code_of(release):
    """A `your_data` notebook's parameters, and the rest of its code."""
    if release == "b4184aa":
        return (RELEASED / "b4184aa/your_data.txt").read_text().split("# Parameters")
    cells = json.loads((RELEASED / "notebooks/your_data.ipynb").read_text())["cells"]
    first, *rest = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    return first, "\n".join(rest)


@pytest.fixture
def file(tmp_path):
    x, a, b = np.random.default_rng(0).normal(size=(3, 60))
    frame = pd.DataFrame({"x": x, "a": 3 * x + a, "b": np.where(np.arange(60) < 4, np.nan, a + b)})
    frame.to_csv(tmp_path / "t.csv", index=False)
    return str(tmp_path / "t.csv")


@pytest.mark.parametrize("release", ["74df615", "b4184aa"])
def test_a_released_notebook_reports_and_saves(release, file, tmp_path, monkeypatch):
    shown, names, (parameters, code) = [], {}, code_of(release)
    monkeypatch.setattr(page, "display", lambda output, **_: shown.append(output))
    monkeypatch.setattr(page, "begin", lambda: None)
    exec(parameters, names)
    names.update(file=file, responses=["a", "b"], out=str(tmp_path / "out"))
    names.update(copulas=["t"], epochs=2, draws=50)
    exec(code, names)
    assert sum("image/png" in output for output in shown) >= 3
    assert {"Network 1×100", "t"} < set(pd.read_csv(tmp_path / "out/scores.csv")["model"])
    assert len(rafternet.load(tmp_path / "out/model.rafternet").training_.responses) == 56


def test_prepare_gives_complete_rows_and_has_the_penguins(file):
    assert prepare(file, ["a", "b"], [], ReadOptions()).data.responses.count().tolist() == [56, 56]
    assert prepare(None, [], [], ReadOptions()).data.responses.shape == (342, 4)


NAMES = """
analyse.analyse background.started checks.look contest.CONDITIONAL drivers.effect
holdout.standard_error predict.predict prepare.named_values rehearsal.Rehearsal skill.crps
summary.answers suspects.times together.narrowing watch.flag watch.strangers wording.listed
"""


@pytest.mark.parametrize("name", NAMES.split())
def test_other_names_are_found(name):
    module, attribute = name.split(".")
    assert hasattr(import_module(f"rafternet.own_data.{module}"), attribute)
