import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import rafternet
from rafternet.analysis.prepare import prepare
from rafternet.cli import main
from rafternet.margins import ForestMargins
from rafternet.tables import ReadOptions

COST, SHARE = "=cost $x^$", "<b>{doc}`é`</b>"


@pytest.fixture(scope="module")
def frame():
    rng, n = np.random.default_rng(0), 160
    size, shared = rng.normal(size=(2, n))
    return pd.DataFrame(
        {
            "ID": [f"@{i:03}" for i in range(n)],
            "Size": size.round(2),
            "Shop": rng.choice(["North", "Süd"], n),
            "Day": pd.date_range("2024-01-01", periods=n).strftime("%Y-%m-%d"),
            COST: (20 + 3 * size + shared + 0.2 * rng.normal(size=n)).round(2),
            SHARE: np.where(np.arange(n) < 4, np.nan, (shared + 0.2 * rng.normal(size=n)).round(2)),
        }
    )


@pytest.fixture(scope="module")
def analysed(frame, tmp_path_factory):
    folder = tmp_path_factory.mktemp("my work")
    frame.to_csv(folder / "it's.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    words = [
        "analyse",
        str(folder / "it's.csv"),
        "--responses",
        f"{COST},{SHARE}",
        "--quick",
        "--bounds",
        f"{COST}=0:",
        "--out",
        str(folder / "out"),
    ]
    assert main(words) == 0
    return folder, words


def fails(words, capsys):
    assert main([str(word) for word in words]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    return line


def test_the_report_is_whole_and_keeps_text_as_text(analysed):
    out = analysed[0] / "out"
    assert sorted(p.name for p in out.iterdir()) == ["model.rafternet", "report.html", "scores.csv"]
    page = BeautifulSoup((out / "report.html").read_text(encoding="utf-8"), "html.parser")
    for phrase in (COST, SHARE, "Left out 'ID'", "joint chances right?", "Use "):
        assert phrase in page.get_text()
    assert "4 row(s) lack some responses" in page.get_text()
    assert [image["src"][:11] for image in page.find_all("img")] == ["data:image/"] * 5
    assert page.h1.get_text() == f"Predicting {COST} and {SHARE}"
    assert page.find_all("h2")[-1].get_text() == "The contest of models"
    top = page.get_text().partition(page.h2.get_text())[0]
    for phrase in (f"do not clearly help to predict {SHARE}", "most? Size", "rise and fall"):
        assert phrase in top
    assert "copula" not in page.get_text().partition("The contest of models")[0]
    scores = pd.read_csv(out / "scores.csv")
    assert (
        ",".join(scores) == "model,energy,behind_best,standard_error,variogram,coverage_90,chosen"
    )
    assert set(scores["model"]) == {
        "ConditionalRafterNet",
        "Linear model",
        "Mixture",
        "Independence",
    }
    (chosen,) = scores[scores["chosen"]].itertuples()
    assert chosen.behind_best <= 2.5 * chosen.standard_error
    model = rafternet.load(out / "model.rafternet")
    assert len(model.training_.responses) == (156 if type(model) is rafternet.RafterNet else 160)


def test_nothing_is_overwritten_unasked(analysed, capsys):
    folder, words = analysed
    assert "exists already" in fails(words, capsys)
    predict = ["predict", folder / "out/model.rafternet", folder / "it's.csv", "--out"]
    assert "one of the inputs" in fails([*predict, folder / "it's.csv", "--overwrite"], capsys)
    assert "exists already" in fails([*predict, folder / "out/scores.csv"], capsys)


def test_predict_writes_a_row_for_each_row_in_order(analysed, frame, tmp_path, capsys):
    new = frame[:5].assign(
        Size=[2, -2, np.nan, 0, 0], Shop=[" NORTH", "süd", "North", "East", None]
    )
    new[["Day", "Shop", "ID", "Size"]].rename(columns=str.upper).to_excel(
        tmp_path / "new.xlsx", index=False
    )
    model = analysed[0] / "out/model.rafternet"
    words = [
        "predict",
        model,
        tmp_path / "new.xlsx",
        "--out",
        tmp_path / "p.csv",
        "--keep",
        "id",
        "--above",
        f"{COST}=20",
        "--draws",
        "2",
        "--quantiles",
        "0.1,0.9",
    ]
    assert main([str(word) for word in words]) == 0
    assert capsys.readouterr().err.count("levels not seen in training ('East')") == 1
    written = pd.read_csv(tmp_path / "p.csv")
    kinds = ["mean", "q0.1", "q0.9", "draw1", "draw2"]
    assert list(written) == [
        "ID",
        "probability",
        *(f"{n}_{k}" for n in (f"'{COST}", SHARE) for k in kinds),
    ]
    assert written["ID"].tolist() == [f"'@00{i}" for i in range(5)]
    assert written["probability"][0] > 0.9 > 0.1 > written["probability"][1]
    clean = new[:2].assign(Shop=["North", "Süd"], Day=pd.to_datetime(new["Day"][:2]))
    np.testing.assert_allclose(
        written[f"'{COST}_mean"][:2], rafternet.load(model).predict(clean)[:, 0]
    )


def test_predict_takes_a_model_saved_from_python(frame, tmp_path):
    X = frame[["Size", "Shop"]].assign(
        Day=pd.to_datetime(frame["Day"]), Big=frame["Size"] > 0, Code=pd.Categorical([1, 2] * 80)
    )
    model = rafternet.RafterNet(ForestMargins(n_estimators=10), "normal").fit(
        X, frame[COST].rename("y")
    )
    model.save(tmp_path / "m")
    X.to_csv(tmp_path / "x.csv", index=False)
    assert (
        main(
            [
                "predict",
                str(tmp_path / "m"),
                str(tmp_path / "x.csv"),
                "--out",
                str(tmp_path / "p.csv"),
            ]
        )
        == 0
    )
    np.testing.assert_allclose(pd.read_csv(tmp_path / "p.csv")["y_mean"], model.predict(X))


@pytest.mark.parametrize(
    ("change", "words", "message"),
    [
        (lambda t: t, ["--responses", "Sise"], "'Size'"),
        (lambda t: t, ["--responses", "Size,size"], "named twice"),
        (lambda t: t, ["--responses", "Size", "--covariates", "Size"], "both a response and"),
        (lambda t: t, ["--responses", "Size", "--bounds", "Size=3"], "LOW:HIGH"),
        (lambda t: t, ["--responses", "Size", "--bounds", "Size=5:1"], "in 160 row"),
        (lambda t: t[:12], ["--responses", "Size"], "Too few rows: 12"),
        (lambda t: t.assign(Size=1), ["--responses", "Size"], "'Size' is constant"),
        (
            lambda t: t.assign(Day=[np.inf, *range(159)]),
            ["--responses", "Size", "--covariates", "Day"],
            "'Day' has an infinite",
        ),
        (lambda t: t[["ID", "Size"]], ["--responses", "Size"], "No column is left"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(
    frame, tmp_path, capsys, change, words, message
):
    change(frame).to_csv(tmp_path / "t.csv", index=False)
    assert message in fails(
        ["analyse", tmp_path / "t.csv", *words, "--out", tmp_path / "out"], capsys
    )
    assert not (tmp_path / "out").exists()


def test_predict_reads_values_as_analyse_was_told_to(tmp_path):
    rows = [f"NA\t{7 + i % 3}.{100 + i}\t11.10.2024\t{i % 3},5" for i in range(40)]
    rows[0] = rows[0].replace("11.10", "01.02")
    (tmp_path / "t.tsv").write_text("\n".join(["code\tmetres\tday\ty", *rows]))
    options = ReadOptions(decimal=",", date_order="mdy")
    prepared = prepare(tmp_path / "t.tsv", ["y"], ["metres", "day"], options)
    X = prepared.data.covariates
    assert (X["metres"][1], X["day"][1].month) == (8101, 11)
    model = rafternet.RafterNet(ForestMargins(n_estimators=10), "t").fit(X, prepared.data.responses)
    model.table_schema_ = prepared.schema
    model.save(tmp_path / "model.rafternet")
    files = [str(tmp_path / name) for name in ("model.rafternet", "t.tsv", "p.csv")]
    assert main(["predict", *files[:2], "--out", files[2], "--keep", "code"]) == 0
    written = pd.read_csv(files[2], keep_default_na=False)
    np.testing.assert_allclose(written["y_mean"], model.predict(X)[:, 0])
    assert set(written["code"]) == {"NA"}


def test_a_rare_value_stays_among_the_training_rows(tmp_path):
    pd.DataFrame({"x": np.arange(40) / 7, "y": np.arange(40) == 5}).astype(float).to_csv(
        tmp_path / "t.csv", index=False
    )
    prepared = prepare(tmp_path / "t.csv", ["y"], [], ReadOptions())
    assert all(prepared.split(seed)[0].responses["y"].sum() == 1 for seed in range(20))
