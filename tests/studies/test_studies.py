import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rafternet import datasets
from rafternet.errors import InputError
from rafternet.margins import ForestMargins
from rafternet.studies import recording, rivals, truths, verdicts
from rafternet.studies.comparison import compare


def test_the_t_copula_matches_r(r_values):
    for point in r_values["t4_copula_cdf"]["points"]:
        assert truths.t4_cdf(np.array([point["u"]]))[0] == pytest.approx(point["cdf"], abs=2e-5)


@pytest.mark.parametrize("truth", truths.TRUTHS)
def test_true_copulas_have_uniform_margins_and_their_own_distribution(truth):
    drawn = truths.sample(truth, 20_000, 4, np.random.default_rng(0))
    assert stats.kstest(drawn, "uniform").statistic.max() < 0.015
    if truth in truths.CDFS:
        shares = (drawn[:, None] <= drawn[:20]).all(axis=2).mean(axis=0)
        np.testing.assert_allclose(truths.CDFS[truth](drawn[:20]), shares, atol=0.012)


def test_a_model_s_scores_do_not_depend_on_its_company(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    split = datasets.load_penguins().split(seed=0)
    settings = {
        "margins": ForestMargins(n_estimators=30),
        "architectures": [],
        "replications": 3,
        "draws": 300,
    }
    alone, among = (
        compare(*split, copulas=c, **settings).scores.set_index("model")
        for c in (["t"], ["frank", "t"])
    )
    pd.testing.assert_frame_equal(alone, among.drop("frank"))
    assert alone["acvm_ranked"]["t"] < alone["acvm_ranked"]["independence"] / 2
    with pytest.raises(InputError, match="LAYERSxWIDTH"):
        compare(*split, architectures=["wide"])


def test_the_interval_is_student_s_widened_for_overlap():
    values = pd.Series(np.random.default_rng(0).normal(size=10))
    mean, low, high = verdicts.interval(values)
    assert (low, high) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
    assert verdicts.interval(values, 0.3)[2] - mean == pytest.approx(2 * (high - mean))


@pytest.mark.parametrize(
    ("ratios", "verdict"),
    [
        ([0.8, 0.82, 0.81], "replicated"),
        ([0.995, 0.996, 0.997], "not replicated"),
        ([0.5, 1.2, 0.8], "inconclusive"),
        ([0.1], "inconclusive"),
    ],
)
def test_the_rule_for_ratios(ratios, verdict):
    assert verdicts.judge_ratio(np.log(pd.Series(ratios)))["verdict"] == verdict


@pytest.mark.parametrize(
    ("centre", "verdict"), [(0.02, "replicated"), (-0.05, "inconclusive"), (-0.1, "not replicated")]
)
def test_the_rule_for_probabilities(centre, verdict):
    assert verdicts.judge_difference(centre + pd.Series([-0.005, 0, 0.005]))["verdict"] == verdict


def test_models_are_paired_within_whole_splits_and_no_network_is_picked():
    rows = [
        {"seed": seed, "model": model, "kind": kind, "acvm": luck * score}
        for seed, luck in enumerate([1, 50, 0.01])
        for model, kind, score in [("1x1", "network", 1), ("1x2", "network", 4), ("t", "copula", 4)]
    ]
    table = pd.DataFrame([*rows, {**rows[0], "seed": 9}]).assign(
        data="d", n_test=1, n_train=4, stand_in=True
    )
    row = verdicts.networks_against(table, "acvm").iloc[0]
    assert row[["effect", "low", "high"]].tolist() == pytest.approx([0.5] * 3)
    assert row[["pairs", "stand_in"]].tolist() == [3, True]


def test_peers_are_compared_on_shared_splits():
    energy = {"ConditionalRafterNet": [1, 2], "treeffuser": [1.25, np.nan], "ngboost": [2, 2]}
    table = (
        pd.DataFrame(energy)
        .rename_axis("seed")
        .melt(var_name="method", value_name="energy", ignore_index=False)
    )
    best = rivals.against_best_peer(table.reset_index().assign(data="d", fit_and_draw=1.0)).iloc[0]
    assert best[["peer", "ratio", "splits"]].tolist() == ["treeffuser", 0.8, 1]


def test_the_recorded_demonstration_matches_the_paper_and_r(r_values):
    r = r_values["howell_forest"]
    means = (
        recording.read("probabilities").table.query("stopping == 'r'").groupby("person", sort=False)
    )
    np.testing.assert_allclose(
        means["probability"].mean(), r["joint_probabilities_in_the_paper"], atol=0.05
    )
    gaps = means[["height_sd", "weight_sd"]].mean() - r["oob_residual_sd_height_weight"]["mean"]
    assert (gaps.abs() < [1.0, 0.4]).all(axis=None)


def test_each_latent_size_is_judged_against_gmmns_of_its_own_architecture():
    tables = {name: recording.read(name).table for name in verdicts.TABLES}
    gmmns = tables["vae"].query("family == 'gmmn'")
    tables["latent_size"] = pd.concat(
        gmmns[gmmns["architecture"] == name]
        .drop(columns="family")
        .assign(latent_size=size, cvm=lambda rows, factor=factor: rows["cvm"] * factor)
        for name, size, factor in [("1x100", 20, 9), ("1x300", 200, 4), ("2x600", 500, 0.5)]
    )
    cases = verdicts.claims(**tables).query("score == 'CvM'").set_index("case")
    assert cases.index.str.removeprefix("latent size ").tolist() == ["d", "100", "200", "500"]
    assert cases["effect"].iloc[2:].tolist() == pytest.approx([0.25, 2])
    assert cases["verdict"].iloc[2:].tolist() == ["replicated", "not replicated"]
    assert cases["pairs"].tolist() == [20, 20, 4, 4]
