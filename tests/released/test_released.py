"""What users wrote against, saved with or downloaded from release 74df615 still works.

`make.py` wrote the fixtures under that release; they are never written again.
"""

import gzip
import inspect
import json
import os
import pickle
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pandas as pd
import papermill
import pytest
from sklearn.base import clone

import rafternet
from rafternet import cli
from rafternet.book import chapter

HERE = Path(__file__).parent
INTERFACE = json.loads((HERE / "interface.json").read_text())
EVERY_RELEASE = pytest.mark.parametrize(
    "interface",
    [json.loads(path.read_text()) for path in sorted(HERE.rglob("interface.json"))],
    ids=["4801a16", "b4184aa", "74df615"],
)
EXPECTED = json.loads((HERE / "expected.json").read_text())
NEW = pd.DataFrame({"x": [0.3, 0.8], "kind": ["a", "b"]})
# All of them take minutes, so the others run only with RAFTERNET_ALL_NOTEBOOKS=1.
NOTEBOOKS = {"height_weight": {"architectures": ["1x5"], "copulas": ["t"], "epochs": 2}}
if os.environ.get("RAFTERNET_ALL_NOTEBOOKS"):
    NOTEBOOKS = {name: {} for name in INTERFACE["quick"]}


@pytest.fixture(scope="module")
def unpickled():
    return pickle.loads(gzip.decompress((HERE / "objects.pickle.gz").read_bytes()))


def assert_same_answers(model, name):
    answers = {
        "draws": model.sample(NEW, 4, 1),
        "means": model.predict(NEW),
        "quantiles": model.predict_quantiles(NEW, [0.2, 0.8]),
        "chances": model.predict_probability(NEW, {"é": 3}, {"b": 4}),
    }
    for kind, values in answers.items():  # another processor rounds the networks differently
        np.testing.assert_allclose(values, EXPECTED[name][kind], rtol=1e-3, err_msg=kind)
    assert repr(clone(model)) == repr(model)


def test_every_module_but_one_is_found():
    lost = [name for name in INTERFACE["modules"] if not find_spec(name)]
    assert lost == ["rafternet.book.prose"]  # a part of `standalone`, which no manual page named


@EVERY_RELEASE
def test_every_name_takes_its_arguments(interface):
    """The names are those that the release's manual listed, or its chapters imported or called."""
    for name, written in interface["names"].items():
        value = resolve_name(name)
        if written is None:
            continue
        old, new = inspect.signature(eval(f"lambda {written[1:-1]}: 0")), inspect.signature(value)
        listed = old.parameters.values()
        by_place = [each.name for each in listed if each.kind is not each.KEYWORD_ONLY]
        required = [each.name for each in listed if each.default is each.empty]
        assert list(new.bind_partial(*by_place).arguments) == by_place, name
        for given in (required, old.parameters):
            assert set(given) <= set(new.parameters), name
            new.bind(**dict.fromkeys(given))


@EVERY_RELEASE
def test_every_flag_and_parameter_remains(interface):
    for command, flags in interface["flags"].items():
        assert set(flags.split()) <= set(re.findall(r"--[\w-]+", cli.help_texts()[command]))
    for name, parameters in interface["parameters"].items():
        assert set(parameters.split()) <= set(chapter.load(name).parameters), name


@pytest.mark.parametrize("path", sorted((HERE / "models").iterdir()), ids=lambda path: path.stem)
def test_saved_models_and_pickles_answer_the_same(path, unpickled, tmp_path):
    unpickled[path.stem].save(tmp_path / "again")
    for model in (rafternet.load(path), unpickled[path.stem], rafternet.load(tmp_path / "again")):
        assert_same_answers(model, path.stem)


def test_other_pickled_objects(unpickled):
    assert_same_answers(unpickled["regressor"], "regressor")
    assert_same_answers(unpickled["normal"].with_dependence("t"), "t")
    np.testing.assert_allclose(unpickled["region"].volume, EXPECTED["region"], rtol=1e-3)
    assert [len(part) for part in unpickled["data"].split(n_test=10)] == [30, 10]
    assert unpickled["comparison"].featured == "normal"


def test_the_old_loader_works_in_a_new_process():
    script = "import sys; from rafternet.storage import load; print(load(sys.argv[1]).seed_)"
    path = HERE / "models" / "conditional.rafternet"
    printed = subprocess.check_output([sys.executable, "-c", script, path])
    assert int(printed) == rafternet.load(path).seed_


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_downloaded_notebook_runs(name, tmp_path):
    values = INTERFACE["quick"][name] | NOTEBOOKS[name]
    path = HERE / "notebooks" / f"{name}.ipynb"
    notebook = papermill.execute_notebook(path, None, values, progress_bar=False, cwd=tmp_path)
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    assert any("text/markdown" in data for data in shown)
