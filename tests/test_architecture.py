"""What the architecture page says is so."""

import os
import re
import shutil
import subprocess
import sys
import tomllib

from rafternet.files import PACKAGE, PROJECT

PAGE = (PROJECT / "chapters" / "reference" / "architecture.md").read_text(encoding="utf-8")
MODEL, IMPORT = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
# Two workers, because each is a process of its own, which has to know the new model too.
COMPARE_AND_SAVE = """
import numpy as np, pandas as pd
from rafternet import RafterNet
from rafternet.datasets import Dataset
from rafternet.margins import ForestMargins
from rafternet.studies import comparison, workers

workers.effective_n_jobs = lambda _: 2
rng = np.random.default_rng(0)
X = pd.DataFrame({"x": rng.random(300)})
Y = pd.DataFrame(rng.normal(size=(300, 1)) + 0.2 * rng.normal(size=(300, 2)), columns=["a", "b"])
forest = ForestMargins(n_estimators=20)

train, test = Dataset("toy", "Toy", X, Y).split(n_test=100)
result = comparison.compare(train, test, [], ["checkerboard"], 1, 2, 200, margins=forest)
acvm = result.scores.set_index("model")["acvm_ranked"]
assert acvm["checkerboard"] < acvm["independence"] / 5, acvm

model = RafterNet(forest, "checkerboard", random_state=0).fit(X, Y)
model.save("model.rafternet")
print(type(model.dependence_).__name__, model.sample([[0.5]], 3).tolist())
"""
LOAD = """
import rafternet
model = rafternet.load("model.rafternet")
print(type(model.dependence_).__name__, model.sample([[0.5]], 3).tolist())
"""


def printed_by(script, folder):
    environment = {**os.environ, "PYTHONPATH": f"{folder}{os.pathsep}{PACKAGE.parent}"}
    command = [sys.executable, "-c", script]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)


def test_one_file_and_one_line_add_a_model_that_is_named_compared_and_saved(tmp_path):
    folder = shutil.copytree(PACKAGE, tmp_path / "rafternet") / "dependence"
    (folder / "checkerboard.py").write_text(MODEL)
    assert IMPORT.count("\n") == 1
    with (folder / "__init__.py").open("a") as file:
        file.write(IMPORT)
    saved = printed_by(COMPARE_AND_SAVE, tmp_path)
    assert saved.startswith("Checkerboard [[[")
    assert printed_by(LOAD, tmp_path) == saved


def test_the_same_model_works_from_a_users_own_script(tmp_path):
    saved = printed_by(MODEL + COMPARE_AND_SAVE, tmp_path)
    assert printed_by(MODEL + LOAD, tmp_path) == saved


def test_the_diagram_shows_the_layers_that_are_checked():
    settings = tomllib.loads((PROJECT / "pyproject.toml").read_text())["tool"]["importlinter"]
    (diagram,) = re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL)
    drawn = [re.findall(r"(\w+)(?:/|\.py)", layer) for layer in re.split("[→↓]", diagram)]
    assert drawn == [layer.split(" | ") for layer in settings["contracts"][0]["layers"]]


def test_every_path_in_the_tables_exists():
    checked = []
    for section in PAGE.split("\n## "):
        folder = PACKAGE / "".join(re.findall(r"In `([\w/]+/)`, `model.py`", section))
        rows = "\n".join(line for line in section.splitlines() if line.startswith("|"))
        for path in re.findall(r"`([\w/]+(?:/|\.py|\.css|\.toml))`", rows):
            checked.append(PROJECT / path[1:] if path[0] == "/" else folder / path)
    assert PACKAGE / "estimators" / "conditional" / "latent.py" in checked
    assert [path for path in checked if not path.exists()] == []


def test_few_modules_lie_loose_and_the_tests_have_the_same_folders():
    assert len(list(PACKAGE.glob("[!_]*.py"))) <= 7
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    tested = {path.parent.name for path in PROJECT.glob("tests/*/test_*.py")}
    assert tested - {"released"} == folders
