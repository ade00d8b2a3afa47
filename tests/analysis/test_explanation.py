"""What the report says of tables whose truth is known."""

import numpy as np
import pandas as pd
import pytest
import scoringrules
import statsmodels.api as sm
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.metrics import brier_score_loss, r2_score, roc_auc_score

from rafternet import RafterNet, scores
from rafternet.analysis import accuracy, relations
from rafternet.analysis.accuracy import Forecasts
from rafternet.analysis.conclusions import answers, conclude
from rafternet.analysis.contest import CONTROL, Contest, Entry
from rafternet.analysis.explanation import explain
from rafternet.analysis.findings import Finding
from rafternet.analysis.levels import as_levels
from rafternet.analysis.report import passages
from rafternet.analysis.residuals import Residuals
from rafternet.analysis.unusual_rows import unusual_rows
from rafternet.inputs.dataset import Dataset
from rafternet.margins import ForestMargins
from rafternet.scores.uncertainty import standard_error


def explained(X, Y, n_test, change=lambda test: None):
    train, test = Dataset("toy", "Toy", X, Y).split(n_test)
    change(test)
    model = RafterNet(ForestMargins(LinearRegression(), cv=3), "normal", random_state=0)
    draws = model.fit(train.covariates, train.responses).sample(test.covariates, 300)
    entry = Entry(model, pd.DataFrame(index=range(n_test)), None, draws)
    entry.fractions = scores.rank_fractions(test.responses, draws)
    return explain(Contest({CONTROL: entry}), train, test)


def linear_table(n=3000, idle=1):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(n, idle))).add_prefix("idle")
    X = X.assign(dose=rng.normal(size=n), kind=pd.Categorical(rng.choice(["p", "q"], n)))
    a, b, c = rng.normal(size=(3, n))
    shift = X["kind"].eq("q")
    return X, pd.DataFrame({"a": 2 * X["dose"] + a, "b": shift - 0.8 * a + 0.6 * b, "c": c})


@pytest.fixture(scope="module")
def found():
    return explained(*linear_table(), 1000)


def test_crps_is_scoringrules():
    observed, draws = np.ones((4, 2)), np.random.default_rng(0).normal(size=(4, 9, 2))
    expected = scoringrules.crps_ensemble(observed, draws.swapaxes(1, 2), estimator="fair")
    assert accuracy.crps(observed, draws) == pytest.approx(expected)


def test_skill_against_the_baseline(found):
    shares = found.accuracy["explained"]
    assert shares.tolist() == pytest.approx([0.8, 0.2, 0], abs=0.04)
    assert shares["a"] == pytest.approx(r2_score(found.test.responses.a, found.predicted.a), 0.01)
    # The standard error of R² with normal data is 2 R (1 - R²) / sqrt(n).
    assert found.accuracy["explained_margin"]["a"] == pytest.approx(0.0222, rel=0.2)
    assert found.accuracy["helps"].tolist() == [True, True, False]
    typical = found.accuracy.loc["a", ["error", "baseline_error"]].tolist()
    assert typical == pytest.approx(np.sqrt([2 / np.pi, 10 / np.pi]), rel=0.06)


def test_importance_and_effects(found):
    assert [found.importance.leading(name) for name in "abc"] == [["dose"], ["kind"], []]
    # Shuffled, the error has variance 9: E|error| - 1/sqrt(pi), against 1/sqrt(pi) before.
    assert found.importance.rise["a"]["dose"] == pytest.approx(3 * np.sqrt(2) - 2, rel=0.12)
    dose, kind = found.effects
    assert dose.mean["a"].to_numpy() == pytest.approx(2 * dose.mean.index, abs=0.15)
    assert (dose.high - dose.low)["a"].mean() == pytest.approx(2 * 1.645, rel=0.06)
    assert kind.mean["b"].to_dict() == pytest.approx({"p": 0, "q": 1}, abs=0.1)


def test_relations_and_narrowing(found):
    assert found.pairs["clear"].tolist() == [True, False, False]
    assert found.pairs["correlation"][0] == pytest.approx(6 / np.pi * np.arcsin(-0.4), abs=0.03)
    assert found.narrowing["narrower"].tolist() == pytest.approx([0.4, 0.4, 0, 0, 0, 0], abs=0.04)


def test_the_first_screen(found):
    how_well, what, together, joint, trust = answers(conclude(found)).values()
    assert "of the variation in a and" in how_well
    assert "do not clearly help to predict c" in how_well
    assert what == "dose, followed by kind."
    assert "a and b move in opposite directions" in together
    assert joint.startswith("Of 2 checked, none is clearly off")
    assert "Modelling the dependence helped" in joint
    assert trust.startswith("Yes")
    *_, warned = answers(conclude(found, [Finding("group", "site")])).values()
    assert warned.startswith("Only within")


def test_noise_is_not_explained_and_narrow_intervals_are_not_trusted():
    def widen(test):
        test.responses["c"] *= 2

    X, Y = linear_table(600, idle=12)
    how_well, what, _, trust = answers(conclude(explained(X, Y[["c"]], 150, widen))).values()
    assert how_well.startswith("The covariates do not clearly help")
    assert what == "No covariate stands out from chance."
    assert trust.startswith("Not for c")


def test_many_covariates_dates_and_copies_are_drawn():
    X, Y = linear_table(400, idle=30)
    day = pd.Timestamp("2020-01-01") + pd.to_timedelta(100 * X.pop("dose"), "D")
    X = X.assign(day=day, twin=X["kind"])
    result = explained(X, Y[["a", "b"]].assign(b=Y["b"] + 5 * X["kind"].eq("q")), 100)
    said = " ".join(p.caption for p in [*passages.importance(result), *passages.effects(result)])
    assert result.importance.leading("a") == ["day"]
    assert "the other 12 were not tried" in said
    assert "says much the same" in said


def test_related_covariates_do_not_hide_each_other():
    rng = np.random.default_rng(0)
    heat, holiday, noise = rng.normal(size=(3, 1200))
    X = pd.DataFrame(heat[:, None] + 0.2 * rng.normal(size=(1200, 12))).add_prefix("probe")
    load = pd.DataFrame({"load": 2 * heat + holiday + noise})
    result = explained(X.assign(holiday=holiday), load, 300)
    said = answers(conclude(result))["What matters most?"]
    assert "(with 11 related), followed by holiday" in said
    curve = result.effects[0].mean["load"]
    assert np.polyfit(curve.index, curve, 1)[0] == pytest.approx(2, abs=0.15)


def test_a_yes_no_response_has_the_scores_of_scikit_learn():
    rng = np.random.default_rng(0)
    chances, weights = rng.random((2, 300))
    happened, draws = rng.random(300) < chances, rng.random((300, 2000, 1)) < chances[:, None, None]
    test, draws = pd.DataFrame({"y": 10.0 * happened}), 10.0 * draws
    levels, units = {"y": as_levels(test["y"])[1]}, np.arange(300)
    row = accuracy.accuracy(Forecasts(test, draws, levels, units, weights), test, weights).loc["y"]
    told, usual = {"sample_weight": weights}, np.full(300, np.average(happened, weights=weights))
    assert row["score"] == pytest.approx(brier_score_loss(happened, chances, **told), abs=0.002)
    assert row["baseline_score"] == pytest.approx(brier_score_loss(happened, usual, **told), 0.01)
    assert row["concordance"] == pytest.approx(roc_auc_score(happened, draws.mean((1, 2)), **told))
    assert not accuracy.reliability(Forecasts(test, draws, levels, units))["off"].any()
    assert accuracy.reliability(Forecasts(test, 10 - draws, levels, units))["off"].any()


def test_weighted_standard_errors_are_those_of_statsmodels():
    values, weights = np.random.default_rng(0).random((2, 60))
    units, values[:3] = np.arange(60) // 3, np.nan
    fit = sm.WLS(values[3:], np.ones(57), weights[3:])
    fit = fit.fit(cov_type="cluster", cov_kwds={"groups": units[3:]})
    assert standard_error(values, units, weights) == pytest.approx(fit.bse[0])


def residuals_of(correlation, rng, risk=None):
    """A right model's, for two normal responses; with `risk`, the second is yes or no."""
    a, b = rng.normal(size=(2, len(correlation)))
    Y = pd.DataFrame({"a": a, "b": correlation * a + np.sqrt(1 - correlation**2) * b})
    draws, levels = rng.normal(size=(len(Y), 200, 2)), {}
    if risk is not None:
        Y["b"] = 1.0 * (Y["b"] > stats.norm.isf(risk))
        draws[:, :, 1] = draws[:, :, 1] > stats.norm.isf(risk)[:, None]
        levels = {"b": as_levels(Y["b"])[1]}
    return Residuals.of(Forecasts(Y, draws, levels, np.arange(len(Y))))


def changes(residuals, x):
    return relations.dependence_changes(
        residuals, pd.DataFrame({"x": x}), relations.pairs(residuals)
    )


def test_a_correlation_that_changes_sign_is_found():
    rng, x = np.random.default_rng(0), np.repeat([-0.6, 0, 0.6], 150)
    found = changes(residuals_of(x, rng), x)
    assert found["clear"].all()
    assert found["correlation"].tolist() == pytest.approx([-0.58, 0, 0.58], abs=0.15)


@pytest.mark.parametrize("yes_no", [False, True])
def test_bands_cover_a_steady_correlation_and_seldom_show_a_change(yes_no):
    rng, x = np.random.default_rng(0), np.linspace(0.05, 0.6, 240)
    runs = [
        changes(residuals_of(np.full(240, 0.5), rng, x if yes_no else None), x) for _ in range(80)
    ]
    bands, true = pd.concat(runs), 6 / np.pi * np.arcsin(0.25)
    assert 0.9 < ((bands["low"] < true) & (true < bands["high"])).mean() < 0.995
    assert bands["clear"].mean() < 0.1


def test_a_row_that_is_unusual_only_jointly_comes_first():
    values = np.random.default_rng(0).multivariate_normal(
        [0, 0], [[1, 0.95], [0.95, 1]], (400, 301)
    )
    observed = pd.DataFrame(values[:, 0], columns=["a", "b"])
    observed.iloc[7], observed.iloc[8, 0] = [1.5, -1.5], np.nan
    found = unusual_rows(observed, values[:, 1:])
    assert (found.index[0], found["only_jointly"].iloc[0]) == (7, True)
    assert stats.kstest(found["chance"], "uniform").pvalue > 0.01
