import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import rafternet
from rafternet import RafterNet, storage
from rafternet.dependence import COPULAS, GMMN, VAE, named
from rafternet.errors import InputError
from rafternet.margins import ForestMargins, GammaMargins

# Files that a released version wrote, from made-up data. They must never be regenerated.
SAVED = Path(__file__).parent / "saved"
NEW = pd.DataFrame({"x": [0.3, np.nan], "kind": ["a", "b"]})
pytestmark = pytest.mark.filterwarnings("ignore:.*had none in training")


def table():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.random(40), "kind": rng.choice(["a", "b"], 40)})
    return X, pd.DataFrame(rng.gamma(3, size=(40, 2)) + X[["x"]].to_numpy(), columns=["é", "b"])


@pytest.fixture
def file(tmp_path):
    RafterNet(ForestMargins(n_estimators=5), "t").fit(*table()).save(tmp_path / "model.rafternet")
    return tmp_path / "model.rafternet"


def rewrite(file, change):
    with zipfile.ZipFile(file) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, change(content.decode()) if name == "model.json" else content)


@pytest.mark.parametrize("dependence", [*COPULAS, "independence", GMMN(epochs=2), VAE(epochs=2)])
@pytest.mark.parametrize("margins", [ForestMargins(n_estimators=5), GammaMargins()])
def test_a_loaded_model_draws_the_same(tmp_path, margins, dependence):
    model = RafterNet(margins, dependence, bounds={"é": (0, None)}, random_state=0).fit(*table())
    model.save(tmp_path / "m")
    loaded = rafternet.load(tmp_path / "m")
    np.testing.assert_array_equal(loaded.sample(NEW, 9), model.sample(NEW, 9))
    assert repr(loaded) == repr(model)


@pytest.mark.parametrize("name", sorted(path.stem for path in SAVED.glob("*.rafternet")))
def test_every_released_format_still_opens(name):
    expected = json.loads((SAVED / "expected.json").read_text())[name]
    model = rafternet.load(SAVED / f"{name}.rafternet")
    np.testing.assert_allclose(model.sample(NEW, 4, 1), expected["draws"], rtol=1e-3)
    np.testing.assert_allclose(model.predict(NEW), expected["means"], rtol=1e-3)
    np.testing.assert_allclose(model.predict_region(NEW).volume, expected["volumes"], rtol=0.02)


def test_loading_and_drawing_need_no_tensorflow():
    script = f"""
import sys, pathlib, rafternet
for path in pathlib.Path({str(SAVED)!r}).glob("*.rafternet"):
    print(rafternet.load(path).sample([[0.5, "a"]], 3).shape, "tensorflow" in sys.modules)
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert printed.splitlines() == ["(1, 3, 2) False"] * len(list(SAVED.glob("*.rafternet")))
    assert printed


@pytest.mark.parametrize("kept", [0, 0.3, 0.99])
def test_a_truncated_file(file, kept):
    content = file.read_bytes()
    file.write_bytes(content[: int(kept * len(content))])
    with pytest.raises(InputError, match="truncated or damaged"):
        rafternet.load(file)


def test_a_newer_file(file):
    rewrite(file, lambda text: text.replace('"format": ', '"format": 9'))
    with pytest.raises(InputError, match=r"format 9\d.*upgrade"):
        rafternet.load(file)


@pytest.mark.parametrize(("old", "new"), [('"StudentT"', '"Popen"'), ('"df_"', '"sample"')])
def test_only_known_classes_and_plain_attributes_are_built(file, old, new):
    rewrite(file, lambda text: text.replace(old, new))
    with pytest.raises(InputError, match="damaged"):
        rafternet.load(file)


@pytest.mark.parametrize("part", ["df_", "roots", "margins_", "node_size", "table_schema_"])
def test_a_missing_part_is_named(file, part):
    rewrite(file, lambda text: text.replace(f'"{part}"', '"other"'))
    with pytest.raises(InputError, match=f"damaged: its .* lacks the part '{part}'"):
        rafternet.load(file)


def test_a_model_that_lacks_a_responses_name_is_refused(file):
    model = rafternet.load(file)
    model.response_names_.pop()
    model.save(file)
    with pytest.raises(InputError, match="damaged"):
        rafternet.load(file)


def test_a_tree_that_points_outside_itself_is_refused(file):
    model = rafternet.load(file)
    model.margins_.models_[0].nodes["left"][0] = 10**6
    model.save(file)
    with pytest.raises(InputError, match="damaged"):
        rafternet.load(file)


def test_a_failed_save_keeps_the_old_file(file, monkeypatch):
    before = file.read_bytes()
    with pytest.raises(InputError, match="LinearRegression cannot be saved"):
        RafterNet(ForestMargins(LinearRegression()), "t").fit(*table()).save(file)
    model = rafternet.load(file)
    monkeypatch.setattr(np.lib.format, "write_array", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        storage.save(model, file)
    assert file.read_bytes() == before
    assert list(file.parent.iterdir()) == [file]


def test_a_class_may_move_and_be_renamed(file, monkeypatch):
    before = rafternet.load(file).sample(NEW, 5, 1)
    monkeypatch.setattr(storage, "_classes", dict(storage._classes))
    student = storage._classes.pop("StudentT")
    with pytest.raises(InputError, match=r"model\.rafternet holds a 'StudentT'.*Import the module"):
        rafternet.load(file)
    moved = storage.stored_as("StudentT")(type("Renamed", (student,), {}))
    rafternet.load(file).save(file)
    assert type(rafternet.load(file).dependence_) is moved
    np.testing.assert_array_equal(rafternet.load(file).sample(NEW, 5, 1), before)


@pytest.mark.parametrize("register", [storage.stored_as("StudentT"), named("t")])
def test_a_name_cannot_be_taken_twice(register):
    with pytest.raises(InputError, match="already belongs to StudentT"):
        register(type("Other", (), {}))


def test_a_file_of_something_else_is_no_model(file):
    storage.save(RafterNet(), file)
    with pytest.raises(InputError, match="no fitted model"):
        rafternet.load(file)
