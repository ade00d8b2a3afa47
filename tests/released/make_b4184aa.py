"""Write the fixtures in `b4184aa/`, from made-up rows. Only that release may run it:

git worktree add ../released b4184aa
PYTHONPATH=../released python tests/released/make_b4184aa.py
"""

import json
from pathlib import Path

import numpy as np

from rafternet import RafterNet, dependence
from rafternet.margins import ForestMargins

FOLDER = Path(__file__).parent / "b4184aa"

if __name__ == "__main__":
    assert not hasattr(dependence, "Mixture"), "this is a later rafternet than the fixtures'"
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
