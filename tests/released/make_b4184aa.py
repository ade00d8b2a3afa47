"""Write the fixtures in `b4184aa/`, from made-up rows. Only that release may run it:

git worktree add ../released b4184aa
PYTHONPATH=../released python tests/released/make_b4184aa.py
"""

import json
from contextlib import suppress
from pathlib import Path

import numpy as np

from rafternet import ConditionalRafterNet, RafterNet, dependence
from rafternet.errors import InputError
from rafternet.margins import ForestMargins
from rafternet.tables import read_table

FOLDER = Path(__file__).parent / "b4184aa"
NEW = [[0.3, 1.0, 0.5], [0.8, 2.0, 0.9]]


def write_rafternets():
    rng = np.random.default_rng(0)
    X = rng.integers(2, size=(300, 1))
    Y = X + rng.multivariate_normal(np.zeros(4), 0.6 + 0.4 * np.eye(4), 300)
    network = RafterNet(ForestMargins(n_estimators=30), random_state=0).fit(X, Y)
    t = network.with_dependence("t")
    network.save(FOLDER / "network.rafternet")
    t.save(FOLDER / "t.rafternet")
    expected = {
        "network": network.sample(X[:2], 4, 1).tolist(),
        "t": t.sample(X[:2], 4, 1, given={0: 1.0}).tolist(),
    }
    (FOLDER / "expected.json").write_text(json.dumps(expected) + "\n")


def write_conditional_models():
    """Between them, and with the earlier fixtures, they hold every class that can be stored."""
    rng, n = np.random.default_rng(0), 120
    X = np.column_stack([rng.random(n), rng.integers(4, size=n), np.arange(n) / n])
    noise = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], n)
    curve = 3 * np.sin(5 * X[:, 0] + X[:, 1]) + 4 * (X[:, 2] > 0.5)
    smooth = np.column_stack([curve, X[:, 0] * X[:, 1] - curve]) + 0.3 * noise
    counts = np.column_stack([rng.poisson(np.exp(X[:, 0] - 1)), noise[:, 0] + X[:, 0] > 0])
    gaps = np.where(rng.random((n, 2)) < [0, 0.2], np.nan, smooth)
    fits = {
        "curves": ConditionalRafterNet(random_state=0).fit(X, smooth),
        "counts": ConditionalRafterNet(bounds=(0, None), random_state=0).fit(X, counts),
        "later": ConditionalRafterNet(random_state=0).fit(
            X, gaps, time=2, sample_weight=1 + X[:, 0]
        ),
    }
    expected = {}
    for name, model in fits.items():
        model.save(FOLDER / f"{name}.rafternet")
        expected[name] = {
            "draws": model.sample(NEW, 6, 1).tolist(),
            "means": model.predict(NEW).tolist(),
            "quantiles": model.predict_quantiles(NEW, [0.2, 0.8]).tolist(),
            "given": model.predict(NEW, given={0: 1.0}).tolist(),
        }
    (FOLDER / "conditional.json").write_text(json.dumps(expected) + "\n")


def write_schemas():
    """What a model from `analyse` remembers of each odd file, and the values that it then read."""
    found = {}
    for path in sorted((FOLDER.parents[1] / "tables" / "files" / "odd").iterdir()):
        if path.name != "sas_two_members.xpt":  # most of its rows were another table's bytes
            with suppress(InputError):
                schema = read_table(path).schema
                values = read_table(path, like=schema).frame.astype(str).to_dict("list")
                found[path.name] = {"schema": schema, "values": values}
    (FOLDER / "tables.json").write_text(json.dumps(found) + "\n")


if __name__ == "__main__":
    assert not hasattr(dependence, "Mixture"), "this is a later rafternet than the fixtures'"
    write_rafternets()
    write_conditional_models()
    write_schemas()
