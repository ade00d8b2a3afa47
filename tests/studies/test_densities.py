"""The summaries of the density's benchmarks, on tables whose answers are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rafternet.studies import densities


def test_each_stage_is_set_against_the_one_before():
    steps = np.random.default_rng(0).normal([0, 0.5, 0.1, 0.02, 0], 0.05, (50, 5))
    wide = pd.DataFrame(steps.cumsum(axis=1), columns=list(densities.STAGES))
    table = wide.reset_index(names="block").melt(
        "block", var_name="stage", value_name="log_density"
    )
    found = densities.gains(table.assign(data="made up")).set_index("stage").loc["dependence"]
    assert found["effect"] == pytest.approx(steps[:, 3].mean())
    expected = stats.ttest_1samp(steps[:, 3], 0).confidence_interval()
    assert (found["low"], found["high"]) == pytest.approx(tuple(expected))


def test_leads_are_over_the_better_peer_and_ratios_over_the_right_rival():
    columns = ["log_density", "energy", "fit", "predict_given"]
    columns += ["crps_given_0", "crps_0", "crps_given_1", "crps_1"]
    methods = {
        densities.OURS: [-1.0, 2, 3, 1, 1, 2, 4, 5],
        densities.RELEASED: [-1.2, 4, 2, 5, 2, 2, 4, 4],
        densities.DEDICATED: [np.nan] * 4 + [2, np.nan, 0.5, np.nan],
        "ngboost": [-1.6] + [np.nan] * 7,
        "zuko": [-1.3] + [np.nan] * 7,
    }
    one = pd.DataFrame(methods, columns).T.reset_index(names="method")
    table = pd.concat([one.assign(part=part, data="made up") for part in (0, 1)])
    ours = densities.by_table(table).set_index("model").loc[densities.OURS]
    assert ours["peer"] == "zuko"
    measures = ["effect", "gain", "over_dedicated", "over_untold", "energy", "fit", "predict_given"]
    assert ours[measures].tolist() == pytest.approx([0.3, 0.2, 2, 0.8, 0.5, 1.5, 0.2])
