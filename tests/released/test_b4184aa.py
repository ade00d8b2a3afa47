"""Models saved by release b4184aa, whose networks were stored without their training rows."""

import json
from pathlib import Path

import numpy as np
import pytest

import rafternet

FOLDER = Path(__file__).parent / "b4184aa"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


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
