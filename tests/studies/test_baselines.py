import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy.special import expit

from rafternet.studies.baselines import logistic


def test_on_many_rows_it_is_the_unpenalised_fit():
    rng = np.random.default_rng(0)
    kinds = pd.Categorical(rng.choice(list("abc"), 5000))
    rows = pd.DataFrame({"x": rng.normal(100, 20, 5000), "kind": kinds})
    happened = rng.random(5000) < expit((rows.x - 100) / 20 + (rows.kind == "b"))
    fit = smf.logit("y ~ x + kind", rows.assign(y=happened.astype(int))).fit(disp=False)
    np.testing.assert_allclose(logistic(rows, happened, rows), fit.predict(rows), atol=0.005)


def test_gaps_new_levels_and_a_single_outcome_get_a_chance():
    known = pd.DataFrame({"x": [1, 2, np.nan, 4], "kind": pd.Categorical(["a", "b", None, "a"])})
    new = pd.DataFrame({"x": [np.nan], "kind": pd.Categorical(["z"])})
    assert 0.3 < logistic(known, [0, 1, 0, 1], new)[0] < 0.7
    assert logistic(known, [0, 0, 0, 0], new).tolist() == [0]
