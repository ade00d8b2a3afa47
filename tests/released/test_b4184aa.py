"""Models saved by release b4184aa. Its networks were stored without their training rows."""

import json
import re
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import rafternet
from rafternet import storage
from rafternet.dependence import pool
from rafternet.errors import InputError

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


@pytest.mark.filterwarnings("ignore::rafternet.errors.TrustWarning")
@pytest.mark.parametrize("name", CONDITIONAL)
def test_conditional_models_answer_the_same(name, assert_some_order_gives):
    model = rafternet.load(FOLDER / f"{name}.rafternet")
    answers = {
        "draws": model.sample(NEW, 6, 1),
        "means": model.predict(NEW),
        "quantiles": model.predict_quantiles(NEW, [0.2, 0.8]),
    }
    for kind, values in answers.items():
        np.testing.assert_allclose(values, CONDITIONAL[name][kind], 1e-3, 1e-6, err_msg=kind)
    # The nearest draws end among many that are equally near, since draws repeat training rows.
    given = partial(model.predict, NEW, given={0: 1.0})
    assert_some_order_gives(CONDITIONAL[name]["given"], given, pool, keeps_order=False)


@pytest.mark.filterwarnings("ignore::rafternet.errors.TrustWarning")
def test_an_old_conditional_model_gets_regions_and_a_refit_gives_it_a_density():
    model, rng = rafternet.load(FOLDER / "curves.rafternet"), np.random.default_rng(1)
    X = np.column_stack([rng.random(300), rng.integers(4, size=300), rng.random(300)])
    curve = 3 * np.sin(5 * X[:, 0] + X[:, 1]) + 4 * (X[:, 2] > 0.5)
    Y = np.column_stack([curve, X[:, 0] * X[:, 1] - curve])
    Y += 0.3 * rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 300)
    assert 0.86 < model.predict_region(X).contains(Y).mean() < 0.98
    np.testing.assert_allclose(model.sample(NEW, 6, 1), CONDITIONAL["curves"]["draws"], rtol=1e-3)
    with pytest.raises(InputError, match="fit it again"):
        model.log_density(X, Y)
    assert np.isfinite(model.fit(X[:60], Y[:60]).log_density(X, Y)).all()
    assert not hasattr(model, "sources_")


def test_every_released_class_is_in_a_fixture():
    rafternet.load(FOLDER / "t.rafternet")  # loading registers the classes
    ours = {name for name, kind in storage._classes.items() if "rafternet." in kind.__module__}
    for path in FOLDER.parents[1].rglob("*.rafternet"):
        with zipfile.ZipFile(path) as archive:
            ours -= set(re.findall(r'"class": "(\w+)"', archive.read("model.json").decode()))
    assert ours == set()
