"""What the book and the README say in words about the recorded tables.

If a new recording fails one of these, rewrite the sentence it stands for.
"""

import pandas as pd
import pytest

from rafternet.studies import generators, recording
from rafternet.studies.verdicts import TABLES, claims, gmmns_against, networks_against


@pytest.fixture(scope="module")
def examples():
    glm = recording.read("glm").table.assign(data="air_glm")
    return pd.concat([recording.read("splits").table, glm], ignore_index=True)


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
