"""What the book and the README say in words about the recorded tables.

If a new recording fails one of these, rewrite the sentence it stands for.
"""

import pandas as pd
import pytest

from rafternet.dependence import ARCHITECTURES, COPULAS
from rafternet.studies import crossfit, dimensions, dropout, generators, power, recording, shares
from rafternet.studies.verdicts import TABLES, claims, gmmns_against, networks_against, paired

DROPOUT_KEPT = [name + dropout.KEPT for name in ARCHITECTURES]


@pytest.fixture(scope="module")
def examples():
    glm = recording.read("glm").table.assign(data="air_glm")
    return pd.concat([recording.read("splits").table, glm], ignore_index=True)


@pytest.fixture(scope="module")
def cases():
    return crossfit.cases(recording.read("crossfit").table)


@pytest.mark.parametrize("networks", [ARCHITECTURES, DROPOUT_KEPT, ["1x300" + dropout.WITHOUT]])
def test_networks_are_equivalent_to_flexible_copulas_with_or_without_their_bias(cases, networks):
    assert [case.lead(networks)["verdict"] for case in cases.values()] == ["equivalent"] * 5


def test_networks_win_by_much_only_over_frank_and_gumbel(cases):
    wide = {
        rival
        for case in cases.values()
        for rival in COPULAS
        if case.lead(ARCHITECTURES, [rival])["effect"] > shares.MARGIN
    }
    assert wide == {"frank", "gumbel"}
    over_all = pd.DataFrame({n: c.lead(ARCHITECTURES, COPULAS) for n, c in cases.items()}).T
    assert over_all["verdict"].tolist() == ["equivalent"] * 3 + ["better"] * 2
    assert (over_all["low"] > 0).tolist() == [False] + [True] * 4


def test_dropout_makes_the_correlation_too_high(cases):
    for case in cases.values():
        published, kept, copulas = map(
            case.excess_rho, (ARCHITECTURES, DROPOUT_KEPT, shares.FLEXIBLE)
        )
        assert (published > copulas).all()
        assert (published > 0).mean() > 0.5
        assert abs((kept - copulas).mean()) < (published - copulas).mean() / 4


def test_the_interval_covers_and_only_the_new_design_finds_three_points():
    table = recording.read("power").table
    table = table.assign(found=power.detected(table), covers=table["covered"] / table["runs"])
    assert table.query("design == 'crossfit'")["covers"].min() >= 0.9
    cheap = table[table["challenger"] == power.RESAMPLED]
    assert cheap.query("design == 'crossfit'")["covers"].min() > shares.LEVEL
    found = cheap.query("abs(lead) == 3").set_index(["design", "data", "lead"])["found"]
    assert (found["crossfit"] > 0.5).all()
    assert (found["splits"] < 0.12).all()
    assert found["crossfit"].idxmin()[0] == "air_pollution"
    real = table.query("challenger == '1x100' and data == 'air_pollution'").set_index("lead")
    assert real["found"][[3, 5]].tolist() == [0.1, 0.5]


def test_on_new_periods_the_forests_lead_is_clear_only_on_the_energy_score():
    periods = recording.read("periods").table
    pair = [rows.assign(seed=rows["period"]) for _, rows in periods.groupby("margins")]
    amse, energy = paired(*pair, "amse"), paired(*pair, "energy")
    assert (amse["ahead"], amse["verdict"]) == (5, "inconclusive")
    assert amse["low"] < 1 < amse["high"]
    assert energy["high"] < 1


def test_the_variogram_score_is_the_sharper_test(examples):
    for score, gains in {"energy": [0.014, 0.029], "variogram": [0.191, 0.440]}.items():
        gain = 1 - networks_against(examples, score, "control")["effect"]
        assert [gain.min(), gain.max()] == pytest.approx(gains, abs=5e-4)
    ratios = networks_against(examples, "variogram", "flexible")
    clear = ratios[~includes_one(ratios)]
    assert clear[["case", "ahead"]].to_numpy().tolist() == [["air_pollution", 10]]
    assert clear["effect"].item() == pytest.approx(0.995, abs=1e-3)


def test_small_offsets_in_amse_come_from_how_draws_are_made(examples):
    gamma = examples.query("data == 'air_glm'").pivot(index="seed", columns="model", values="amse")
    others = gamma[[name for name in COPULAS if name != "empirical"]].mean(axis=1)
    assert (gamma["empirical"] / others).mean() == pytest.approx(0.994, abs=1e-3)
    ratios = networks_against(examples, "amse").set_index("case")["effect"]
    assert ratios["air_pollution"] == pytest.approx(0.997, abs=1e-3)


def includes_one(ratios):
    return (ratios["low"] < 1) & (ratios["high"] > 1)


def test_on_forests_the_networks_win_some_splits_and_lose_others(examples):
    ratios = networks_against(examples, "acvm").query("case != 'air_glm'")
    assert ratios["pairs"].tolist() == [10] * 4
    assert ratios["ahead"].between(1, 9).all()
    assert (ratios["verdict"] == "inconclusive").all()


@pytest.mark.parametrize("score", ["acvm", "acvm_ranked"])
def test_clear_leads_are_on_the_air_data_and_need_frank_and_gumbel(examples, score):
    leads = set(networks_against(examples, score).query("high < 1")["case"])
    assert {"air_glm"} <= leads <= {"air_glm", "air_pollution"}
    assert includes_one(networks_against(examples, score, "flexible")).all()


def test_amse_cannot_tell_the_networks_from_independence(examples):
    assert includes_one(networks_against(examples, "amse", "control")).all()


@pytest.mark.parametrize("score", ["energy", "variogram"])
def test_dependence_pays_and_flexible_copulas_predict_as_well(examples, score):
    assert (networks_against(examples, score, "control")["high"] < 1).all()
    ratios = networks_against(examples, score, "flexible")
    assert ratios["effect"].between(0.99, 1.01).all()
    assert (ratios["low"] > 0.98).all()


def test_where_a_network_earns_its_cost():
    table = recording.read("sample_size").table
    means = table.pivot_table(["cvm", "mmd"], ["truth", "rows"], "model").swaplevel(axis=1)
    over_vine = (means["1x300"] < means["vine"]).all(axis=1)
    assert set(over_vine[over_vine].index.get_level_values("truth")) == {"asymmetric", "mixture"}
    assert not over_vine["asymmetric", 100]
    over_beta = means["1x300"] < means["empirical_beta"]
    assert not over_beta.all(axis=1).any()
    assert not over_beta.xs(table["rows"].max(), level="rows").any(axis=None)


def test_vaes_lose_by_their_settings():
    table = recording.read("vae").table
    verdicts = [gmmns_against(table, name)["verdict"] for name in ("vae", "vae_large", "vae_tuned")]
    assert verdicts == ["replicated", "replicated", "inconclusive"]
    assert table.query("family == 'vae'")["active_units"].max() <= 1
    large = table.query("family == 'vae_large'")
    assert (large["active_units"] == large["d"]).all()
    medians = table.query("architecture == '1x300'").pivot_table(
        "cvm", ["copula", "d"], "family", aggfunc="median"
    )
    tuned = medians["vae_tuned"] / medians["gmmn"]
    assert tuned.pop(("clayton", 10)) > 2
    assert (tuned < 1.1).all()
    weights = table.query("family == 'vae_tuned'").groupby("cell")["weight"].first()
    assert (weights == max(generators.WEIGHTS)).sum() == 1


def test_the_papers_latent_sizes_close_the_gap_on_the_t_copula_only():
    tables = {name: recording.read(name).table for name in TABLES}
    verdicts = claims(**tables).query("score == 'CvM'")["verdict"]
    assert verdicts.tolist() == ["replicated"] * 2 + ["inconclusive"] * 2
    more = tables["latent_size"]
    assert (more["active_units"] == more["d"]).all()
    medians = generators.by_latent_size(tables["vae"], more)
    gmmn_wins = medians["GMMN"] < medians["200"]
    assert gmmn_wins.groupby("Copula").sum().to_dict() == {"Clayton": 6, "t₄": 2}
    assert (medians["500"] > medians["200"]).sum() == 4


def test_the_network_has_no_clear_win_on_known_truths():
    table = recording.read("dimensions").table
    contests = dimensions.contests(table)
    assert len(contests) == 81
    assert not (contests["high"] < 1).any()
    tails = contests.query("truth == 'mixture' and d <= 10 and rows >= 1000 and measure != 'mmd'")
    assert (tails["effect"] < 1).all()
    won = contests[contests["effect"] < 1]
    assert (won["network"] == "1x300").mean() < 0.5
    assert won["d"].value_counts().sort_index().is_monotonic_decreasing
    elliptical = table.query("truth == 't4'").groupby(["d", "rows", "model"])[["mmd", "tail_1"]]
    errors = elliptical.mean().unstack().swaplevel(axis=1)
    over_t = [errors[name] / errors["t"] for name in ("1x300", "1x300" + dropout.WITHOUT)]
    assert all((ratio > 1).all(axis=None) for ratio in over_t)
    assert all(ratio["tail_1"].mean() > ratio["mmd"].mean() for ratio in over_t)
    overall = contests.query("truth != 't4' and rows >= 1000 and measure == 'mmd'")
    assert set(overall["copula"]) == {"empirical_beta"}
    rare = table.query("truth == 'asymmetric' and model != 'truth'")
    best = rare.groupby(["d", "rows", "model"])["tail_1"].mean().unstack().min(axis=1)
    assert best.median() > 0.5
