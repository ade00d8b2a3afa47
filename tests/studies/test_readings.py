"""What the book and the README say in words about the recorded tables.

If a new recording fails one of these, rewrite the sentence it stands for.
"""

import numpy as np
import pandas as pd
import pytest

from rafternet.datasets import DOWNLOADED, NAMES
from rafternet.dependence import ARCHITECTURES, COPULAS
from rafternet.studies import (
    crossfit,
    dimensions,
    dropout,
    folds,
    generators,
    power,
    question_truths,
    recording,
    rivals,
    shares,
)
from rafternet.studies import question_verdicts as rule
from rafternet.studies.question_scores import SMOOTHED_NETWORKS, Answerer
from rafternet.studies.verdicts import TABLES, claims, gmmns_against, networks_against, paired

DROPOUT_KEPT = [name + dropout.KEPT for name in ARCHITECTURES]
KINDS = ("expected", "seen")


@pytest.fixture(scope="module")
def examples():
    glm = recording.read("glm").table.assign(data="air_glm")
    return pd.concat([recording.read("splits").table, glm], ignore_index=True)


def test_the_largest_experiment_reads_as_the_others_do():
    large = recording.read("splits_large").table
    assert (large["n_test"] == 1000).all()
    (acvm,) = networks_against(large, "acvm").to_dict("records")
    assert (acvm["verdict"], acvm["pairs"]) == ("inconclusive", 10)
    assert 0 < acvm["ahead"] < 10
    assert networks_against(large, "amse")["verdict"].item() == "not replicated"
    assert includes_one(networks_against(large, "amse", "control")).all()
    for score in ("acvm", "acvm_ranked"):
        assert includes_one(networks_against(large, score, "flexible")).all()
    for score in ("energy", "variogram"):
        assert networks_against(large, score, "control")["high"].item() < 1
        assert 0.99 < networks_against(large, score, "flexible")["effect"].item() < 1.01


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


def test_a_lower_squared_error_is_not_replicated(examples):
    assert set(networks_against(examples, "amse")["verdict"]) == {"not replicated"}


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


@pytest.fixture(scope="module")
def questions():
    return crossfit.recorded_cases("questions")


def verdicts_of(cases, judge, *arguments):
    return [judge(case, *arguments)["verdict"] for case in cases.values()]


def test_the_large_table_is_equivalent_too_and_frank_passes_on_three(cases, questions):
    assert list(questions) == list(DOWNLOADED)
    assert questions["education_large"].lead(ARCHITECTURES)["verdict"] == "equivalent"
    frank = {name: cases.get(name, case).lead(["frank"]) for name, case in questions.items()}
    passed = [name for name, lead in frank.items() if lead["verdict"] == "equivalent"]
    assert passed == ["height_weight", "education", "education_large"]
    assert [name for name, lead in frank.items() if lead["effect"] < -5] == ["air_pollution"]
    assert verdicts_of(questions, rule.lead, ["frank"]) == ["worse"] * 4 + ["equivalent"]


def test_the_questions_were_asked_on_the_folds_of_crossfit(cases, questions):
    for name in NAMES:
        theirs, ours = (each[name].values(["t"]) for each in (cases, questions))
        assert ours == pytest.approx(theirs, abs=1e-8)


def test_raw_draws_fall_behind_on_conditional_answers_but_for_the_largest_table(questions):
    gaps = verdicts_of(questions, rule.coverage_gap, ARCHITECTURES)
    assert gaps == ["worse"] * 4 + ["equivalent"]
    leads = verdicts_of(questions, rule.lead, ARCHITECTURES)
    assert leads == ["inconclusive", "worse", "worse", "worse", "equivalent"]
    for judge in (rule.lead, rule.coverage_gap):
        large = judge(questions["education_large"], ARCHITECTURES)
        assert -1.5 < large["effect"] < large["high"] < 0


def test_taking_the_nearest_draws_is_not_what_narrows_the_intervals(real_data, questions):
    held = []
    for number in range(shares.FOLDS):
        fold = folds.HeldOutFold.of(real_data("air_pollution"), "forest", number, seed=271)
        draws = dropout.fit_and_draw("t", fold.uniforms.train, 1, 50_000, fold.seed)["t"]
        rng = np.random.default_rng(number)
        held += [*fold.questions.given_the_rest(Answerer.of_draws(draws), 99, rng)["coverage"]]
    by_formula = rule.coverage(questions["air_pollution"], ["t"])["effect"]
    assert [100 * np.mean(held), by_formula] == pytest.approx([88, 88], abs=0.7)


def test_the_smoothed_empirical_beta_wins_where_the_mixture_does(questions):
    beta, mixture = (verdicts_of(questions, rule.lead, [m]) for m in ("empirical_beta", "mixture"))
    assert beta == mixture
    for case in questions.values():
        assert 88 < rule.coverage(case, ["independence"])["effect"] < 91


def test_the_tails_show_no_difference_but_single_events_miss(questions):
    for percent in (5, 10):
        found = verdicts_of(questions, rule.lead, ARCHITECTURES, f"tail_loss_{percent}")
        assert set(found) <= {"inconclusive", "equivalent"}

    def expected_over_seen(data, models, event):
        expected, seen = (rule.count(questions[data], models, f"{event}_5_{k}") for k in KINDS)
        return expected / seen

    assert rule.count(questions["education"], ["frank"], "low_5_expected") < 1
    assert expected_over_seen("ironman", ARCHITECTURES, "high") > 1.5
    for models in (ARCHITECTURES, ["t"], ["frank"], ["mixture"]):
        assert expected_over_seen("air_pollution", models, "opposite") < 0.65


def test_both_remedies_cover_as_the_t_copula_does_and_the_mixture_never_trails_it(questions):
    for model in (*SMOOTHED_NETWORKS, "empirical", "empirical_beta", "mixture"):
        assert verdicts_of(questions, rule.coverage_gap, [model]) == ["equivalent"] * 5
    leads = verdicts_of(questions, rule.lead, ["mixture"])
    assert leads == ["better", "better", "equivalent", "better", "equivalent"]
    assert "worse" not in verdicts_of(questions, rule.lead, SMOOTHED_NETWORKS)


def test_how_seldom_a_level_network_is_found_equivalent():
    level = recording.read("power").table.query("challenger == '1x100' and lead == 0")
    assert level[["equivalent", "runs"]].to_numpy().tolist() == [[13, 30], [2, 10]]


def test_the_sunspot_stretch_that_passes_in_silence():
    series = recording.read("awkward").table.query("kind == 'real time series' and seed % 6 == 5")
    silent = series[series["warned"].isna() & (series["model"] == "ConditionalRafterNet")]
    assert round(silent["intervals"].min(), 2) == 0.23


def test_dropout_explains_the_overconfidence_only_on_many_rows():
    table = recording.read("overconfidence").table
    held = table.pivot_table("coverage", "rows", "model")
    closed = (held["1x100 no dropout"] - held["1x100"]) / (held["t"] - held["1x100"])
    assert closed[[200, 300, 400]].tolist() == pytest.approx([0.1, 0.1, 0.25], abs=0.04)
    assert (closed[[800, 1600]] > 0.5).all()
    assert (held["1x100 dropout kept"] > held["1x100 no dropout"]).all()
    assert held[["1x100 smoothed", "empirical"]].sub(held["t"], axis=0).abs().max(axis=None) < 0.03
    trained = table.pivot_table("training_coverage", "rows", "model")
    assert (trained["1x100 no dropout"] < trained["t"]).all()


def test_the_questions_intervals_fall_a_little_short_but_for_the_tails():
    counts = question_truths.interval_coverage(recording.read("question_intervals").table)
    totals = counts.groupby("statistic").sum()
    shares_held = totals["covered"] / totals["runs"]
    assert shares_held[["crps", "coverage"]].tolist() == pytest.approx([0.93, 0.93], abs=0.006)
    assert (shares_held[["tail_loss_5", "tail_loss_10"]] > 0.99).all()


def test_what_the_mixture_leaves_to_the_network_on_known_truths():
    table = pd.concat(recording.read(name).table for name in ("dimensions", "dimensions_mixture"))
    contests = dimensions.contests(table)
    assert not (contests["high"] < 1).any()
    won = contests[contests["effect"] < 1]
    assert set(won.query("truth == 'mixture'")["d"]) == {4}
    assert won["network"].value_counts()[["1x300", "1x300" + dropout.KEPT]].tolist() == [1, 2]
    assert contests.query("truth == 'mixture'")["copula"].mode().item() == "mixture"
    lopsided = contests.query("truth == 'asymmetric' and d >= 10 and rows >= 1000")
    assert set(lopsided["copula"]) == {"empirical_beta"}
    errors = table.pivot_table("mmd", ["truth", "d", "rows"], "model")
    over_t = (errors["mixture"] / errors["t"])["t4"]
    assert rivals.geometric_mean(over_t) == pytest.approx(1, abs=0.05)
    wide = errors.query("d == 20 and rows < 10_000")
    assert (wide["1x300" + dropout.WITHOUT] > wide["1x300"]).tolist().count(True) == 5


def test_the_mixture_gains_nothing_on_small_unseen_tables_and_never_loses_clearly():
    table = recording.read("mixture").table
    assert (table["high"] > 0).all() and (table["effect"] > -0.005).all()
    assert (table.query("unseen")["low"] < 0).all()
