"""Draws that break a relation of every training row: a warning, and none on clean tables."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rafternet import ConditionalRafterNet
from rafternet.estimators.linear_model import LinearModel

pytestmark = pytest.mark.filterwarnings("ignore::rafternet.errors.TrustWarning")
RNG = np.random.default_rng(0)
A, B, C = RNG.normal(size=(3, 400))
X = pd.DataFrame({"x": RNG.normal(size=400), "sown": RNG.integers(2, 21, 400)})
SHARES = RNG.dirichlet([2, 2, 0.7], 400)


@pytest.mark.parametrize(
    ("Y", "message"),
    [
        ({"bought": A > 0, "spent": (A > 0) * np.exp(B / 2)}, "'spent' rule out some of 'bought'"),
        ({"start": A, "end": A + RNG.exponential(0.5, 400)}, "'start' is at most 'end'"),
        ({"up": RNG.binomial(X["sown"], stats.norm.cdf(1 + X["x"]))}, "'up' is at most 'sown'"),
        ({"weight": A, "light": A < -0.5}, "'light' rule out some of 'weight'"),
        ({"a": SHARES[:, 0], "b": SHARES[:, 1]}, "'a' + 'b' is at most 1 "),
        (dict(zip("abc", np.exp(C / 9) * [*SHARES.T[:2], 1 + 0 * C], strict=True)), "at most 'c'"),
    ],
)
def test_a_broken_relation_is_named(Y, message):
    model = ConditionalRafterNet(without=("stack", "network"), random_state=0)
    (said,) = model.fit(X, pd.DataFrame(Y)).cautions()
    assert message in said


@given(st.integers(0, 999), st.sampled_from([40, 150, 600]), st.floats(0, 5))
def test_a_clean_table_gets_no_warning(seed, rows, apart):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, 2))
    hidden = x[:, :1] + rng.normal(size=(rows, 1)) + rng.normal(size=(rows, 4))
    Y = np.c_[hidden[:, 0], hidden[:, 1] + apart, hidden[:, 2] > 1, hidden[:, 3].clip(min=0)]
    assert LinearModel(random_state=0).fit(x, Y).cautions() == []
