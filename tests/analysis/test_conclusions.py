"""Which model is kept, and that the first screen claims only what the rows show."""

import runpy
import threading
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

import rafternet
from rafternet.analysis import accuracy, relations
from rafternet.analysis.accuracy import Forecasts
from rafternet.analysis.conclusions import answers, choice, conclude
from rafternet.analysis.contest import CONDITIONAL, CONTROL, LINEAR, MIXTURE, Contest, Entry
from rafternet.analysis.findings import Finding
from rafternet.analysis.joint_events import joint_events
from rafternet.analysis.levels import Levels
from rafternet.analysis.overlap import process_settings
from rafternet.analysis.report import sections
from rafternet.analysis.report.blocks import Caution, Picture
from rafternet.analysis.residuals import Residuals
from rafternet.errors import TrustWarning, quietly, warn
from rafternet.files import PROJECT
from rafternet.studies import recording

YES_NO = Levels(np.array([0.0, 1.0]), ["no", "yes"])
NAMES = [CONDITIONAL, LINEAR, MIXTURE, CONTROL]
UNEVEN = "The spread changes. ConditionalRafterNet can follow it."


def contest_of(behind, warned=()):
    """Models that are so many standard errors behind a score of one."""
    rng, entries = np.random.default_rng(0), {}
    for name in sorted(behind, key=behind.get):
        energy = 1 + 0.01 * behind[name] + stats.zscore(rng.normal(size=100)) / np.sqrt(200)
        model = SimpleNamespace(cautions=[UNEVEN][: name in warned].copy)
        entries[name] = Entry(model, pd.DataFrame({"energy": energy}), np.zeros((100, 2)))
    contest = Contest(entries)
    contest.choose()
    return contest


@pytest.mark.parametrize(
    ("behind", "warned", "kept", "phrase"),
    [
        ([0, 9, 9, 9], [], CONDITIONAL, "every other model is clearly behind"),
        ([0, 1, 9, 9], [], CONDITIONAL, "the linear model came within chance"),
        ([1, 0, 9, 9], [], CONDITIONAL, "1.0% above that of the linear model"),
        ([0.01, 9, 0, 9], [MIXTURE], CONDITIONAL, "fewer warnings"),
        ([0, 0.5, 1, 9], [CONDITIONAL], MIXTURE, "fewer warnings"),
        ([0, 1, 9, 9], [CONDITIONAL], CONDITIONAL, "came within chance"),
        ([9, 1, 0, 9], [MIXTURE], LINEAR, "fewer warnings"),
        ([9, 9, 1, 0], [], MIXTURE, "lets the responses move together"),
        ([9, 9, 0, 9], [MIXTURE], MIXTURE, "try ConditionalRafterNet, although its error"),
    ],
)
def test_the_choice_among_close_models(behind, warned, kept, phrase):
    contest = contest_of(dict(zip(NAMES, behind, strict=True)), warned)
    own = [Finding("model", evidence={"text": text}) for text in contest.best.cautions()]
    assert contest.chosen == kept
    assert phrase in " ".join(finding.sentence for finding in choice(contest, own))


@given(st.lists(st.floats(0, 6), min_size=4, max_size=4), st.sets(st.sampled_from(NAMES)))
def test_no_model_is_both_clearly_behind_and_good_enough(behind, warned):
    contest = contest_of(dict(zip(NAMES, behind, strict=True)), warned - {LINEAR})
    first, *_ = findings = list(choice(contest))
    assert contest.chosen in contest.close
    assert all(finding.sentence.endswith(".") for finding in findings)
    if first.kind == "ahead" and contest.chosen != LINEAR:
        linear = contest.behind(LINEAR, contest.chosen)
        assert linear["gap"] > linear["reach"]


def test_a_columns_name_stays_text():
    odd = Finding("group", "{0} --time", {"usual": 0.9, "new": 0.5, "ratio": 2}, "group")
    assert odd.sentence.endswith("run again with --group '{0} --time'")


@pytest.fixture(scope="module")
def exam():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"age": rng.normal(20, 2, 240), "mark": rng.choice(list("ABCDE"), 240)})
    table["passed"] = np.where(table["mark"] <= "C", "yes", "no")
    table["fell"] = rng.permutation(240) < 5
    return rafternet.analyse(table, ["passed", "fell"], quick=True, progress=None)


def test_a_decisive_covariate_comes_first_and_a_rare_event_is_not_predicted(exam):
    top = exam.importance.iloc[0]
    assert (top["covariate"], top["response"], top["clear"]) == ("mark", "passed", True)
    assert exam.importance["clear"].sum() == 1
    assert exam.accuracy["helps"].tolist() == [True, False]
    assert "lowers the Brier score for passed by" in exam.summary["How well can it predict?"]
    assert "rare" in [finding.kind for finding in exam.conclusions["Can the chances be trusted?"]]


def test_the_report_begins_with_the_model_and_draws_no_steady_correlation(exam):
    report = sections.report(exam)
    first, second = report["Summary"][:2]
    assert first.items["Which model should I use?"].startswith("Use ")
    assert second == Caution(second.heading, [finding.sentence for finding in exam.findings])
    assert len(exam.dependence_changes) > 0
    assert not any(isinstance(b, Picture) for b in report["How the responses move together"])


@pytest.mark.parametrize("kind", ["model", "copy", "wild", "group", "time"])
def test_any_warning_qualifies_the_trust(exam, kind):
    *_, trust = answers(conclude(exam.explanation, [Finding(kind)])).values()
    assert trust.startswith("Only within the limits of the warning.")


def forecasts_of(chances, happened, rng):
    draws = 1.0 * (rng.random((len(chances), 200, 1)) < chances[:, None, None])
    observed = pd.DataFrame({"y": 1.0 * happened})
    return Forecasts(observed, draws, {"y": YES_NO}, np.arange(len(chances)))


@pytest.mark.parametrize("rate", [0.02, 0.3])
def test_noise_seldom_helps_and_the_interval_of_its_skill_holds(rate):
    rng, claims, held = np.random.default_rng(0), [], []
    for _ in range(60):
        known = pd.DataFrame({"y": 1.0 * (np.arange(150) < max(rng.binomial(150, rate), 1))})
        chances = rate * rng.uniform(0.2, 1.4) * rng.uniform(0.5, 1.5, 50)
        forecasts = forecasts_of(chances, rng.random(50) < rate, rng)
        row = accuracy.accuracy(forecasts, known, None).loc["y"]
        errors = np.mean((chances - rate) ** 2), (known["y"].mean() - rate) ** 2
        ours, baseline = np.add(errors, rate * (1 - rate))
        claims.append(row["helps"])
        held.append(abs(row["skill"] - (1 - ours / baseline)) <= row["skill_margin"])
    assert np.mean(claims) <= 0.05
    assert np.mean(held) >= 0.9


def normal_rows(rng, shape, correlation):
    return rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], shape)


@pytest.mark.parametrize("cuts", [[1.2], [-1, 0, 1]])
@pytest.mark.parametrize("correlation", [-0.85, 0])
def test_a_correlation_with_levels_is_right_even_if_their_rates_are_not(cuts, correlation):
    rng, found = np.random.default_rng(0), []
    for _ in range(40):
        values = normal_rows(rng, (200, 201), correlation)
        values[:, 1:] -= 0.3  # the model's draws are too low
        values[..., 1] = np.digitize(values[..., 1], cuts)
        observed = pd.DataFrame(values[:, 0], columns=["a", "b"])
        residuals = Residuals.of(Forecasts(observed, values[:, 1:], {}, np.arange(200)))
        found.append(relations.pairs(residuals))
    table, true = pd.concat(found), 6 / np.pi * np.arcsin(correlation / 2)
    assert table["correlation"].mean() == pytest.approx(true, abs=0.04)
    assert table["correlation"].min() > -0.97
    assert ((table["low"] < true) & (true < table["high"])).mean() >= 0.9


@pytest.mark.parametrize(("modelled", "off"), [(-0.7, False), (0, True)])
def test_joint_events_against_the_normal_distribution(modelled, off):
    rng = np.random.default_rng(0)
    known, observed = (
        pd.DataFrame(normal_rows(rng, n, -0.7), columns=["a", "b"]) for n in (1800, 600)
    )
    forecasts = Forecasts(observed, normal_rows(rng, (600, 200), modelled), {}, np.arange(600))
    table = joint_events(forecasts, known, relations.pairs(Residuals.of(forecasts)))
    row = table.iloc[0]
    assert (row["first_side"], row["second_side"]) == ("at least", "at most")
    a, b = row["first_limit"], row["second_limit"]
    chance = stats.multivariate_normal([0, 0], [[1, -modelled], [-modelled, 1]]).cdf([-a, b])
    assert row["expected"] == pytest.approx(600 * chance, rel=0.03)
    assert row["independent"] == pytest.approx(600 * stats.norm.sf(a) * stats.norm.cdf(b), 0.03)
    assert row["seen"] == ((observed["a"] >= a) & (observed["b"] <= b)).sum()
    assert table["off"].tolist() == [off, off]
    assert table["independent_off"].all()


def test_analyses_that_overlap_leave_warnings_and_threads_as_they_were():
    inside, may_leave = threading.Event(), threading.Event()

    def first():
        with process_settings(), quietly():
            warnings.simplefilter("ignore", FutureWarning)  # as a library may leave behind
            inside.set()
            may_leave.wait()

    with (
        threadpool_limits(2, "blas"),
        warnings.catch_warnings(record=True, action="always") as heard,
    ):
        before = threadpool_info(), list(warnings.filters)
        (thread := threading.Thread(target=first)).start()
        inside.wait()
        warn("of this thread", TrustWarning)
        with process_settings(), quietly():
            may_leave.set()
            thread.join()
            warn("hidden", TrustWarning)
        assert (threadpool_info(), warnings.filters) == before
    assert [str(each.message) for each in heard] == ["of this thread"]


def test_the_manual_has_the_recorded_rates(monkeypatch):
    monkeypatch.syspath_prepend(PROJECT / "benchmarks")
    summaries = runpy.run_path(str(PROJECT / "benchmarks/claims.py"))["summaries"]
    manual = (PROJECT / "chapters/reference/api/analyse.md").read_text(encoding="utf-8")
    for table in summaries(recording.read("claims").table):
        assert table in manual
