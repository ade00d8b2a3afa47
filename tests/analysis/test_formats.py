from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest

from rafternet import RafterNet
from rafternet.analysis.prepare import prepare
from rafternet.book import chapter
from rafternet.cli import main
from rafternet.margins import ForestMargins
from rafternet.tables import ReadOptions, read_table

FARMS = Path(__file__).parents[1] / "tables/files/farms"
FORMS = [
    *("aligned.txt", "r_write_table.txt", "comment_at_end.csv", "unit_in_cells.csv"),
    *("packed.csv.gz", "packed.zip", "records.json"),
    *(f"table.{end}" for end in ("dta", "feather", "ods", "rds", "sav", "xls")),
]
NAMES = ["--names", "farm,rain,crop,protein"]


def test_the_chapter_that_analyse_runs_takes_every_reading_option():
    assert {field.name for field in fields(ReadOptions)} <= set(
        chapter.load("your_data").parameters
    )


@pytest.mark.parametrize("name", ["unit_in_cells.csv", "r_write_table.txt", "table.sav"])
def test_analyse_models_the_same_columns(name):
    clean, other = (
        prepare(FARMS / each, ["crop", "protein"], [], ReadOptions()).data
        for each in ("clean.csv", name)
    )
    pd.testing.assert_frame_equal(other.covariates, clean.covariates)
    pd.testing.assert_frame_equal(other.responses, clean.responses)


ODD = FARMS.parent / "odd"


@pytest.mark.parametrize(
    "name", ["pandas_types.parquet", "sas_tod.xpt", "stata13_utf8.dta", "r_factor_matrix.rds"]
)
def test_predict_reads_a_declared_column_as_the_model_learnt_it(name, tmp_path):
    table, model = read_table(ODD / name), tmp_path / "model.rafternet"
    X = pd.concat([table.frame] * 10, ignore_index=True)
    fitted = RafterNet(ForestMargins(n_estimators=20), "normal", random_state=0)
    fitted.fit(X, pd.factorize(X.iloc[:, 1])[0]).save(model)
    assert main(["predict", str(model), str(ODD / name), "--out", str(tmp_path / "o.csv")]) == 0
    means = pd.read_csv(tmp_path / "o.csv")["y0_mean"]
    assert means.tolist() == pytest.approx(fitted.predict(table.frame))


def test_predict_writes_the_same_for_every_form(tmp_path):
    farms, model = pd.read_csv(FARMS / "clean.csv"), tmp_path / "model.rafternet"
    fitted = RafterNet(ForestMargins(n_estimators=20), "normal", random_state=0)
    fitted.fit(farms[["farm", "rain"]], farms[["crop", "protein"]]).save(model)

    def predicted(name, *options):
        out = tmp_path / f"{name}.csv"
        words = [str(model), str(FARMS / name), *options, "--keep", "farm", "--out", str(out)]
        assert main(["predict", *words]) == 0
        return out.read_text()

    clean = predicted("clean.csv")
    assert [name for name in FORMS if predicted(name) != clean] == []
    assert predicted("no_header.csv", *NAMES) == clean
