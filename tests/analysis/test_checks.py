"""What `analyse` finds unasked, what it holds out when told, and what `predict` then says."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from bs4 import BeautifulSoup

import rafternet
from rafternet import datasets
from rafternet.analysis import checks, contest
from rafternet.analysis.conclusions import answers, conclude
from rafternet.analysis.explanation import explain
from rafternet.analysis.prepare import prepare
from rafternet.analysis.unseen_values import table_schema
from rafternet.cli import main
from rafternet.errors import InputError
from rafternet.margins import ForestMargins
from rafternet.scores.uncertainty import standard_error
from rafternet.tables import ReadOptions


def visits(sites=40, each=4):
    rng, site = np.random.default_rng(0), np.arange(sites).repeat(each)
    frame = pd.DataFrame(rng.random((sites, 2))[site], columns=["a", "b"])
    y = 2 * frame["a"] + rng.normal(size=sites)[site] + rng.normal(0, 0.3, len(site))
    return frame.assign(**{"k #": site + 7, "y": y})


def days(slope):
    rng, t = np.random.default_rng(0), np.arange(120)
    x, day = rng.random(120), pd.date_range("2020-01-01", periods=120)
    return pd.DataFrame({"when": day, "x": x, "y": x + slope * t + rng.normal(size=120)})


@pytest.fixture
def prepared(tmp_path):
    def read(frame, covariates=(), **option):
        frame.to_csv(tmp_path / "t.csv", index=False)
        return prepare(tmp_path / "t.csv", ["y"], covariates, ReadOptions(), **option)

    return read


def found(table):
    return [(finding.kind, finding.column) for finding in checks.check_leakage(table, 0)]


def test_groups_are_found_as_numbers_as_text_unused_or_unnamed(prepared):
    frame = visits()
    (finding,) = checks.check_leakage(prepared(frame), 0)
    assert "covered 90% of rows held out at random" in finding.sentence
    assert finding.sentence.endswith("--group 'k #'")
    as_text = frame.assign(**{"k #": "s" + frame["k #"].astype(str)})
    assert found(prepared(as_text)) == found(prepared(frame, ["a", "b"])) == [("group", "k #")]
    assert found(prepared(frame.drop(columns="k #"))) == [("group", "a")]
    assert found(prepared(frame, group="k #")) == []


@pytest.mark.parametrize("usual", [0.5, 0.9])
@pytest.mark.parametrize("whole", [False, True])
def test_an_unused_outcome_with_one_usual_value_is_no_group(prepared, usual, whole):
    rng = np.random.default_rng(0)
    x, ill = rng.normal(size=(2, 800))
    excess = np.maximum(ill - np.quantile(ill, usual), 0)
    days = np.ceil(30 * excess * rng.lognormal(size=800)) if whole else excess
    cost = pd.Series(days).map(dict(zip(days, rng.lognormal(size=800), strict=True)))
    frame = pd.DataFrame({"x": x, "days": days, "cost": cost, "y": x + ill + 5 * (excess > 0)})
    assert found(prepared(frame, ["x"])) == []


def test_groups_are_found_beside_a_code_for_unknown(prepared):
    frame = visits(60).drop(columns="b")
    frame.loc[160:, "k #"] = 0
    assert found(prepared(frame)) == [("group", "k #")]


def test_a_strong_treatment_does_not_hide_the_groups(prepared):
    frame = visits().assign(drug=list("pqrs") * 40, y=lambda t: t["y"] + [0, 9, 0, 5] * 40)
    assert found(prepared(frame)) == [("group", "k #")]


def test_drift_is_found_and_a_steady_series_is_not(prepared):
    assert found(prepared(days(0.06).sample(frac=1, random_state=0))) == [("time", "when")]
    assert found(prepared(days(0))) == found(prepared(days(0.06), time="when")) == []


def test_a_leak_and_a_wild_value_are_named(prepared):
    frame = days(0)
    assert found(prepared(frame.assign(echo=np.exp(frame["y"])))) == [("copy", "echo")]
    assert found(prepared(frame.assign(x=5 * frame["x"], rest=frame["y"] - 5 * frame["x"]))) == [
        ("copy", "rest")
    ]
    frame.loc[3, "y"] = 99999
    table = prepared(frame)
    assert found(table) == [("wild", "y")]
    assert all(3 in table.split(seed)[0].responses.index for seed in range(20))


@pytest.mark.parametrize("formula", ["a * b", "a / b ** 2", "(a - 5) * (b - 5)"])
def test_a_leak_through_a_product_or_a_ratio_is_named(prepared, formula):
    values = np.random.default_rng(0).uniform(2, 9, (100, 3))
    frame = pd.DataFrame(values, columns=["a", "b", "idle"])
    frame["y"] = frame.eval(formula).round(4).mask(frame.index < 5)
    if "-" in formula:
        frame[["a", "b"]] -= 5
    (finding,) = checks.check_leakage(prepared(frame), 0)
    assert "'a', 'b'" in finding.sentence or "'b', 'a'" in finding.sentence


def test_the_penguins_and_ironmans_divisions_raise_nothing(prepared, real_data):
    measures = ["bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"]
    assert found(prepare(datasets.penguins_file(), measures, [], ReadOptions())) == []
    data = real_data("ironman")
    for _, response in data.responses.iloc[:, 1:2].items():
        assert found(prepared(data.covariates.assign(y=response))) == []


@pytest.mark.parametrize("seed", range(12))
def test_the_checks_take_any_untidy_table(prepared, seed):
    rng = np.random.default_rng(seed)
    n = (30, 45, 90)[seed % 3]
    columns = {
        "id": rng.integers(rng.integers(2, n), size=n),
        "year": np.sort(rng.integers(rng.integers(1, 9), size=n)),
        "day": pd.Timestamp("2020") + pd.to_timedelta(rng.integers(9, size=n), "D"),
        "word": rng.choice(list("abcdefghijkl"), n),
        "flag": rng.random(n) < 0.1,
        "x": rng.normal(size=n),
    }
    frame = pd.DataFrame(columns).sample(3, axis=1, random_state=seed)
    frame = frame.mask(rng.random(frame.shape) < rng.choice([0, 0.05, 0.9], 3))
    y = [rng.normal(size=n), np.arange(n) < 1, rng.poisson(0.3, n), columns["id"]][seed % 4]
    table = prepared(frame.assign(z=rng.integers(2, size=n), y=y * 1.0))
    assert {column for _, column in found(table)} <= {"id", "y"}


def test_whole_groups_copies_or_the_latest_rows_are_held_out(prepared):
    frame = visits()
    train, test = prepared(frame, group="K #").split(0)
    sites = [set(frame["k #"][part.responses.index]) for part in (train, test)]
    assert list(train.covariates) == ["a", "b"]
    assert (len(sites[0] - sites[1]), len(sites[1])) == (30, 10)
    train, test = prepared(days(0), ["x"], time="when").split(0)
    assert train.covariates["when"].max() < test.covariates["when"].min()
    train, test = prepared(pd.concat([days(0)] * 2)).split(0)
    assert not set(train.responses["y"]) & set(test.responses["y"])


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"group": "y"}, "both a response and the --group"),
        ({"group": "few"}, "'few' makes 4"),
        ({"group": "gaps"}, "missing in 4 row"),
        ({"group": "a", "time": "a"}, "both --group and --time"),
        ({"time": "few"}, "numbers or dates"),
        ({"time": "nowhere"}, "nowhere"),
    ],
)
def test_bad_options(prepared, option, message):
    frame = visits().assign(few=list("pqrs") * 40, gaps=lambda t: t["k #"].replace(7, np.nan))
    with pytest.raises(InputError, match=message):
        prepared(frame, **option)


def test_standard_errors_allow_for_groups():
    frame = visits()
    clusters = {"groups": frame["k #"]}
    fit = sm.OLS(frame["y"], np.ones(len(frame))).fit(cov_type="cluster", cov_kwds=clusters)
    assert standard_error(frame["y"], frame["k #"] - 7) == pytest.approx(fit.bse.iloc[0])


def test_a_winner_that_covers_too_little_is_not_trusted(prepared):
    frame = days(0)
    frame.loc[90:, "y"] += 9
    table = prepared(frame, time="when")
    result = contest.compare_models(*table.split(0), draws=50, holdout=table.holdout)
    assert result.entries[contest.CONDITIONAL].model.training_.time is not None
    said = answers(conclude(explain(result, *table.split(0)), contest=result))
    assert said["Can the intervals be trusted?"].startswith("Not for y: they are too narrow.")


def test_predict_warns_of_later_rows_and_of_a_missing_column(prepared, tmp_path, capsys):
    table = prepared(days(0.06), ["x"])
    model = rafternet.RafterNet(ForestMargins(n_estimators=5), "independence")
    model.fit(table.data.covariates, table.data.responses)
    model.table_schema_ = table_schema(table.schema, checks.check_leakage(table, 0))
    model.save(tmp_path / "model.rafternet")
    old, later = days(0), days(0).assign(when=lambda t: t["when"] + pd.Timedelta(days=20))
    said = []
    for frame in (old, later, old[["x"]]):
        frame.to_csv(tmp_path / "new.csv", index=False)
        files = [str(tmp_path / name) for name in ("model.rafternet", "new.csv", "p.csv")]
        assert main(["predict", *files[:2], "--out", files[2], "--overwrite"]) == 0
        said.append(capsys.readouterr().err)
    assert said[0] == ""
    assert "such as 2020-04-30, in 20 of 120" in said[1]
    assert "no readable column 'when'" in said[2]


@pytest.mark.parametrize("told", [False, True])
def test_the_commands_on_repeated_visits(tmp_path, capsys, monkeypatch, told):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    monkeypatch.chdir(tmp_path)
    frame = visits(36)
    frame.to_csv("t.csv", index=False)
    frame[:8].assign(**{"k #": [7] * 4 + [7.5] * 4}).to_csv("new.csv", index=False)
    words = ["analyse", "t.csv", "--responses", "y", "--quick", "--out", "out"]
    assert main([*words, *["--group", "k #"] * told]) == 0
    assert main(["predict", "out/model.rafternet", "new.csv", "--out", "p.csv"]) == 0
    out, err = capsys.readouterr()
    html = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    top = BeautifulSoup(html, "html.parser").get_text().partition("How well can it predict?")[0]
    for place in (out, top, err):
        assert ("--group 'k #'" in place) != told
    assert ("such as 7.5, in 4 of 8" in err) != told
    assert ("36 rows of 9 unseen values" in out) == told
    assert rafternet.load("out/model.rafternet").training_.n_groups == (36 if told else 144)
