"""Write this folder's fixtures, from made-up rows. Only the release they stand for may run it:

git worktree add ../released 74df615
PYTHONPATH=../released python tests/released/make.py
"""

import ast
import contextlib
import gzip
import inspect
import json
import pickle
import pkgutil
import re
import shutil
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression

import rafternet
from rafternet import ConditionalRafterNet, RafterNet, cli, storage
from rafternet.book import build, chapter
from rafternet.datasets import Dataset
from rafternet.dependence import COPULAS, GMMN, VAE
from rafternet.files import PROJECT
from rafternet.margins import ForestMargins, GammaMargins
from rafternet.studies.comparison import compare

HERE = Path(__file__).parent
NEW = pd.DataFrame({"x": [0.3, 0.8], "kind": ["a", "b"]})


def table():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.random(40), "kind": rng.choice(["a", "b"], 40)})
    return X, pd.DataFrame(rng.gamma(3, size=(40, 2)) + X[["x"]].to_numpy(), columns=["é", "b"])


def answers(model):
    return {
        "draws": model.sample(NEW, 4, 1).tolist(),
        "means": model.predict(NEW).tolist(),
        "quantiles": model.predict_quantiles(NEW, [0.2, 0.8]).tolist(),
        "chances": model.predict_probability(NEW, {"é": 3}, {"b": 4}).tolist(),
    }


def write_models():
    forest = ForestMargins(n_estimators=5)
    models = {name: RafterNet(forest, name) for name in (*COPULAS, "clayton", "independence")} | {
        "gmmn": RafterNet(forest, GMMN((8,), 2), bounds={"é": (0, None)}),
        "vae": RafterNet(GammaMargins(), VAE((8,), 2)),
        "conditional": ConditionalRafterNet(),
        "regressor": RafterNet(ForestMargins(LinearRegression()), "t"),
    }
    for name, model in models.items():
        model.set_params(random_state=0).fit(*table())
        if name != "regressor":
            model.save(HERE / "models" / f"{name}.rafternet")
    data = Dataset("toy", "Toy", *table())
    others = {
        "region": models["t"].predict_region(NEW),
        "data": data,
        "comparison": compare(data, data, [], ["normal"], 1, 1, 5, margins=forest),
    }
    (HERE / "objects.pickle.gz").write_bytes(gzip.compress(pickle.dumps(models | others), mtime=0))
    expected = {name: answers(model) for name, model in models.items()}
    return expected | {"region": others["region"].volume.tolist()}


def write_notebooks():
    """The book's downloads before any chapter has run, so that they hold no real rows."""
    build.execute_all = lambda *_, **__: None
    with tempfile.TemporaryDirectory() as folder:
        html = build.build(out=folder).parent
        for path in (html / "_sources" / "chapters").glob("*.ipynb"):
            shutil.copy(path, HERE / "notebooks")


def names_in_code(code):
    nodes = list(ast.walk(ast.parse(code)))
    imported = {
        alias.asname or alias.name: f"{node.module}.{alias.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.startswith("rafternet")
        for alias in node.names
    }
    return {*imported.values()} | {
        f"{imported[node.value.id]}.{node.attr}"
        for node in nodes
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in imported
    }


def used_names(modules):
    """What the manual and the chapters name, what the folders export, and the methods called."""
    pages = [PROJECT / "README.md", *(PROJECT / "chapters").rglob("*.md")]
    manual = "\n".join(path.read_text(encoding="utf-8") for path in pages)
    code = [each.script for each in chapter.in_book()]
    code += re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    names = set(re.findall(r"\brafternet(?:\.\w+)+", manual)).union(*map(names_in_code, code))
    # Neither a file's name, nor the model that the manual has its reader write.
    names = {name for name in names if not re.search(r"\.py$|checkerboard", name)}
    words = set(re.findall(r"\w+", manual + "".join(code)))
    for module in map(import_module, modules):
        names |= {f"{module.__name__}.{name}" for name in getattr(module, "__all__", [])}
    values = [pkgutil.resolve_name(name) for name in names]
    values += [value.__annotations__.get("return") for value in values if inspect.isfunction(value)]
    for kind in {base for value in values if inspect.isclass(value) for base in value.__mro__}:
        if kind.__module__.startswith("rafternet"):
            members = [name for name in vars(kind) if name in words and name[0] != "_"]
            names |= {f"{kind.__module__}.{kind.__name__}.{name}" for name in members}
    return sorted(names | {"rafternet.storage.load", "rafternet.cli.main"})


def arguments(value):
    """The signature without its annotations, and with `...` for every default."""
    with contextlib.suppress(TypeError, ValueError):
        signature = inspect.signature(value)
        bare = [
            each.replace(annotation=each.empty, default=each.default is each.empty and each.empty)
            for each in signature.parameters.values()
            if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        ]
        return str(inspect.Signature(bare)).replace("=False", "=...")
    return None


def interface(exporting=None):
    found = pkgutil.walk_packages(rafternet.__path__, "rafternet.")
    modules = ["rafternet", *(module.name for module in found)]
    names = used_names(exporting or modules)
    return {
        "modules": modules,
        "names": {name: arguments(pkgutil.resolve_name(name)) for name in names},
        "flags": {
            command: " ".join(sorted(set(re.findall(r"--[\w-]+", text))))
            for command, text in cli.help_texts().items()
        },
        "parameters": {each.name: " ".join(each.parameters) for each in chapter.in_book()},
        "quick": {each.name: each.quick for each in chapter.in_book()},
    }


if __name__ == "__main__":
    assert not hasattr(storage, "stored_as"), "this is a later rafternet than the fixtures'"
    for folder in ("models", "notebooks"):
        (HERE / folder).mkdir(exist_ok=True)
    (HERE / "interface.json").write_text(json.dumps(interface(), indent=1) + "\n")
    (HERE / "expected.json").write_text(json.dumps(write_models()) + "\n")
    write_notebooks()
