import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rafternet.dependence import mmd
from rafternet.ranks import pseudo_observations
from rafternet.studies import dimensions, dropout, truths
from rafternet.studies.comparison import dependence_model


def test_tail_probabilities_match_clayton_s_closed_form():
    drawn = truths.sample("clayton", 200_000, 4, np.random.default_rng(0))
    low, high = np.split(dimensions.tail_probabilities(drawn, 0.05), 2)
    one, two, three = (truths.clayton_cdf(np.full((1, k), 0.95))[0] for k in (1, 2, 3))
    assert low == pytest.approx([truths.clayton_cdf(np.full((1, 3), 0.05))[0]] * 4, rel=0.05)
    assert high == pytest.approx([1 - 3 * one + 3 * two - three] * 4, rel=0.2)


def test_the_discrepancy_is_the_network_s_loss():
    rng = np.random.default_rng(0)
    samples = [truths.sample(name, 300, 5, rng) for name in ("t4", "mixture")]
    one, other = (pseudo_observations(s).astype(np.float32, order="C") for s in samples)
    loss, _ = mmd.loss_and_gradient(one, other, mmd.self_similarity(one, 0.5), 0.5)
    assert dimensions.discrepancy(*samples) == pytest.approx(loss, rel=1e-3)


def test_the_inspected_network_is_the_published_one_and_dropout_is_its_only_other_noise():
    rows = truths.sample("t4", 200, 2, np.random.default_rng(0))
    published = dependence_model("2x20", 100, 0).fit(rows)
    inspected = dropout.InspectedGMMN(**published.get_params()).fit(rows)
    np.testing.assert_array_equal(inspected.sample(50), published.sample(50))

    def rho(drawn):
        return np.corrcoef(pseudo_observations(drawn).T)[0, 1]

    as_published = rho(published.sample(20_000))
    assert rho(inspected.sample_as_trained(20_000, np.random.default_rng(0))) < as_published - 0.05
    inspected.dropout = 0.0
    without = rho(inspected.sample_as_trained(20_000, np.random.default_rng(0)))
    assert without == pytest.approx(as_published, abs=0.03)


def test_a_contest_sets_the_best_network_against_the_best_copula():
    errors = {
        "truth": [0.1, 0.1, 0.1],
        "t": [4.0, 4.0, 4.0],
        "normal": [1.0, 9.0, 9.0],
        "1x300": [3.0, 3.0, 3.0],
        "1x300 no dropout": [1.0, 2.0, 4.0],
    }
    table = pd.DataFrame(errors).melt(var_name="model", value_name="mmd", ignore_index=False)
    table = table.reset_index(names="repeat").eval("tail_5 = mmd \n tail_1 = mmd")
    found = dimensions.contests(table.assign(truth="t4", d=4, rows=250)).iloc[0]
    expected = stats.ttest_1samp(np.log([1 / 4, 2 / 4, 4 / 4]), 0).confidence_interval()
    assert (found["network"], found["copula"]) == ("1x300 no dropout", "t")
    assert found["effect"] == pytest.approx(0.5)
    assert [found["low"], found["high"]] == pytest.approx(np.exp(expected))
