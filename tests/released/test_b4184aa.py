"""Models saved by release b4184aa. Its networks were stored without their training rows."""

import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

import rafternet
from rafternet import storage

FOLDER = Path(__file__).parent / "b4184aa"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
CONDITIONAL = json.loads((FOLDER / "conditional.json").read_text())
NEW = [[0.3, 1.0, 0.5], [0.8, 2.0, 0.9]]


@pytest.mark.parametrize(("name", "given"), [("network", None), ("t", {0: 1.0})])
def test_published_draws_and_a_formulas_draws_are_unchanged(name, given):
    model = rafternet.load(FOLDER / f"{name}.rafternet")
    drawn = model.sample([[1], [1]], 4, 1, given=given)
    np.testing.assert_allclose(drawn, EXPECTED[name], rtol=1e-3)


@pytest.mark.filterwarnings("ignore::rafternet.errors.TrustWarning")
def test_a_saved_network_gains_a_density_and_is_no_longer_overconfident():
    rng = np.random.default_rng(1)
    X = rng.integers(2, size=(600, 1))
    Y = X + rng.multivariate_normal(np.zeros(4), 0.6 + 0.4 * np.eye(4), 600)
    covered, log_density = {}, {}
    for name in ("network", "t"):
        model = rafternet.load(FOLDER / f"{name}.rafternet")
        draws = model.sample(X, 399, given={j: Y[:, j] for j in (1, 2, 3)})[:, :, 0]
        covered[name] = (np.abs((draws < Y[:, :1]).mean(axis=1) - 0.5) < 0.45).mean()
        log_density[name] = model.log_density(X, Y).mean() / 4
    assert covered["network"] == pytest.approx(covered["t"], abs=0.03)
    assert log_density["network"] == pytest.approx(log_density["t"], abs=0.03)


@pytest.mark.parametrize("name", CONDITIONAL)
def test_conditional_models_answer_the_same(name):
    model = rafternet.load(FOLDER / f"{name}.rafternet")
    answers = {
        "draws": model.sample(NEW, 6, 1),
        "means": model.predict(NEW),
        "quantiles": model.predict_quantiles(NEW, [0.2, 0.8]),
    }
    for kind, values in answers.items():
        np.testing.assert_allclose(values, CONDITIONAL[name][kind], 1e-3, 1e-6, err_msg=kind)


def test_every_released_class_is_in_a_fixture():
    rafternet.load(FOLDER / "t.rafternet")  # loading registers the classes
    ours = {name for name, kind in storage._classes.items() if "rafternet." in kind.__module__}
    for path in FOLDER.parents[1].rglob("*.rafternet"):
        with zipfile.ZipFile(path) as archive:
            ours -= set(re.findall(r'"class": "(\w+)"', archive.read("model.json").decode()))
    ours -= {"Equation", "LinearModel"}
    assert ours == {"GaussianMixture", "Mixture", "MixtureCopula", "StackedCopula"}  # unreleased
