"""Write the fixtures in `4801a16/`, from made-up rows. Only that release may run it:

git worktree add ../released 4801a16
PYTHONPATH=../released python tests/released/make_4801a16.py

With `--interface` it only lists what a release offered, which `b4184aa` can do too.
"""

import contextlib
import gzip
import json
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from make import interface

from rafternet import ConditionalRafterNet, RafterNet, analyse
from rafternet.files import PROJECT

RELEASE = subprocess.check_output(["git", "-C", PROJECT, "rev-parse", "HEAD"], text=True)[:7]
FOLDER = Path(__file__).resolve().parent / RELEASE
NEW = pd.DataFrame({"x": [0.3, 0.8], "kind": ["a", "b"], "day": [0.5, 0.9]})
# The other folders export helpers too, which count only if a chapter or the manual names them.
DOCUMENTED = ["datasets", "dependence", "margins", "scores"]
CHAPTER = """\
# %% [markdown]
# # Toy

# %% tags=["parameters"]
seed = 1

# %%
import pandas as pd
from matplotlib.figure import Figure

from rafternet import page

page.begin()
for side in (1, 2):
    page.figure(Figure((side / 10, 0.1)), "Blank.", "Nothing.")
page.keep(pd.DataFrame({"model": ["a", "b"], "acvm": [1 / seed, 2 / seed]}), chance=seed / 7)
"""


def models():
    """Between them, they hold every class that format 2 added."""
    from rafternet.estimators.linear_model import LinearModel
    from rafternet.margins import ForestMargins

    rng, n = np.random.default_rng(0), 150
    X = pd.DataFrame({"x": rng.random(n), "kind": rng.choice(["a", "b"], n)})
    X["day"] = np.arange(n) / n
    noise = rng.multivariate_normal([0, 0, 0], 0.6 + 0.4 * np.eye(3), n)
    curves = pd.DataFrame({"a": np.sin(5 * X.x) + X.x * noise[:, 0], "b": np.exp(noise[:, 1])})
    kinds = pd.DataFrame(
        {
            "amount": np.maximum(X.x + noise[:, 0], 0),
            "count": rng.poisson(np.exp(X.x + 0.3 * noise[:, 0])),
            "yes": np.where(noise[:, 1] + X.x > 0.5, "yes", "no"),
            "grade": pd.cut(noise[:, 2], [-9, -0.5, 0.5, 9], labels=["low", "middle", "high"]),
        }
    )
    routes = rng.integers(3, size=n) + 3 * (X.x > 0.5)
    fares = pd.DataFrame({"a": routes**2, "b": routes % 3}) + 0.02 * noise[:, :2]
    gaps = curves.mask(rng.random((n, 2)) < [0, 0.2])
    plain = {"without": "neighbours", "random_state": 0}
    forest = ForestMargins(n_estimators=10)
    return {
        "curves": ConditionalRafterNet(**plain).fit(X, curves),
        "kinds": ConditionalRafterNet(**plain).fit(X, kinds),
        "later": ConditionalRafterNet(**plain).fit(X, gaps, time="day", sample_weight=1 + X.x),
        "neighbours": ConditionalRafterNet(random_state=0).fit(X, fares),
        "linear": LinearModel(random_state=0).fit(X, kinds),
        "mixture": RafterNet(forest, "mixture", random_state=0).fit(X, curves),
    }


def write_models():
    expected = {}
    for name, model in models().items():
        model.save(FOLDER / f"{name}.rafternet")
        draws = model.sample(NEW, 6, 1)
        expected[name] = {
            "draws": draws.tolist(),
            "means": model.predict(NEW).tolist(),
            "quantiles": model.predict_quantiles(NEW, [0.2, 0.8]).tolist(),
            "given": model.predict(NEW, given={0: 1.0}).tolist(),
        }
        if hasattr(model, "log_density"):
            expected[name]["log_density"] = model.log_density(NEW, draws[:, 0]).tolist()
    (FOLDER / "expected.json").write_text(json.dumps(expected) + "\n")


def write_runs():
    """A run, and a sweep in which the run with seed 0 fails."""
    from rafternet.book.run import run
    from rafternet.book.sweep import sweep
    from rafternet.sections.sweep_index import write_index

    (FOLDER / "toy.txt").write_text(CHAPTER)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(FOLDER):
        project = Path(scratch)
        (project / "chapters").mkdir()
        (project / "chapters" / "toy.py").write_text(CHAPTER)
        shutil.copy(PROJECT / "_config.yml", project)
        run("toy", figures="svg", out="run", project=project)
        write_index(sweep("toy", {"seed": ["0", "2"]}, figures="pdf", out="sweep", project=project))
    (FOLDER / "sweep" / ".sweep.lock").unlink(missing_ok=True)


def write_analysis():
    """The models that lost are left out, since they would make the file large."""
    x, a, b = np.random.default_rng(0).normal(size=(3, 60))
    table = pd.DataFrame({"x": x, "a": x + a, "b": a + b, "echo": x + a + b / 100})
    found = analyse(table, ["a", "b"], draws=20, progress=None)
    for name in set(found.contest.entries) - {"linear"}:
        found.contest.entries[name].model = None
    (FOLDER / "analysis.pickle.gz").write_bytes(gzip.compress(pickle.dumps(found), mtime=0))


def write_interface():
    found = interface(["rafternet", *(f"rafternet.{name}" for name in DOCUMENTED)])
    del found["modules"], found["quick"]
    (FOLDER / "interface.json").write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    assert RELEASE in ("4801a16", "b4184aa"), "this is a later rafternet than the fixtures'"
    FOLDER.mkdir(exist_ok=True)
    write_interface()
    if "--interface" not in sys.argv:
        write_models()
        write_runs()
        write_analysis()
