"""What the report says of tables whose truth is known."""

import numpy as np
import pandas as pd
import pytest
import scoringrules
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score

from rafternet import RafterNet, page, scores
from rafternet.analysis import report_sections, skill, summary
from rafternet.analysis.checks import Finding
from rafternet.analysis.contest import CONTROL, Contest, Entry
from rafternet.analysis.explanation import explain
from rafternet.inputs.dataset import Dataset
from rafternet.margins import ForestMargins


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
    assert skill.crps(observed, draws) == pytest.approx(expected)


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
    how_well, what, together, trust = summary.answers(found).values()
    assert "of the variation in a and" in how_well
    assert "do not clearly help to predict c" in how_well
    assert what == "dose, followed by kind."
    assert "a and b move in opposite directions" in together
    assert trust.startswith("Yes")
    *_, warned = summary.answers(found, [Finding("group", "site", "")]).values()
    assert warned.startswith("Only within")


def test_noise_is_not_explained_and_narrow_intervals_are_not_trusted():
    def widen(test):
        test.responses["c"] *= 2

    X, Y = linear_table(600, idle=12)
    how_well, what, _, trust = summary.answers(explained(X, Y[["c"]], 150, widen)).values()
    assert how_well.startswith("The covariates do not clearly help")
    assert what == "No covariate stands out from chance."
    assert trust.startswith("Not for c")


def test_many_covariates_dates_and_copies_are_drawn(monkeypatch):
    X, Y = linear_table(400, idle=30)
    day = pd.Timestamp("2020-01-01") + pd.to_timedelta(100 * X.pop("dose"), "D")
    X = X.assign(day=day, twin=X["kind"])
    result, said = explained(X, Y[["a", "b"]].assign(b=Y["b"] + 5 * X["kind"].eq("q")), 100), []
    monkeypatch.setattr(page, "display", lambda shown, **_: said.extend(shown.values()))
    report_sections.importance(result)
    report_sections.effects(result)
    assert result.importance.leading("a") == ["day"]
    assert "the other 13 were not tried" in " ".join(said)
    assert "says much the same" in " ".join(said)
