from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rafternet.studies.sensitivity import effect


def test_an_effect_is_a_paired_t_interval_over_seeds():
    runs = pd.DataFrame(product(range(6), ["z", "a"], [1, 2]), columns=["seed", "kernel", "other"])
    logs = np.random.default_rng(0).normal(runs["seed"] + (runs["kernel"] == "a"), 0.1)
    found = effect(runs.assign(score=np.exp(logs)), "kernel", "score", overlap=0)
    first, second = logs.reshape(6, 2, 2).mean(axis=2).T
    interval = stats.ttest_rel(second, first).confidence_interval()
    assert [found["low"], found["high"]] == pytest.approx(np.exp(interval))
    assert found["low"] < np.e < found["high"]
