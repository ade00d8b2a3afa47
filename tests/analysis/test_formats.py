from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rafternet import RafterNet
from rafternet.analysis.prepare import prepare
from rafternet.book import chapter
from rafternet.cli import main
from rafternet.estimators.linear_model import LinearModel
from rafternet.margins import ForestMargins
from rafternet.tables import ReadOptions, detect, match_columns
from rafternet.tables.reader import read_training_table
from rafternet.tables.stored import workbooks

FARMS = Path(__file__).parents[1] / "tables/files/farms"
FORMS = [
    *("aligned.txt", "r_write_table.txt", "comment_at_end.csv", "unit_in_cells.csv"),
    *("packed.csv.gz", "packed.zip", "records.json"),
    *(f"table.{end}" for end in ("dta", "feather", "ods", "rds", "sav", "xls")),
]
NAMES = ["--names", "farm,rain,crop,protein"]


def test_the_chapter_takes_every_reading_option():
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


REFUSED = {
    "ods_password.ods": "has a password",
    "r_workspace_glm.RData": "fitted model",
    "xlsx_repeated_name.xlsx": "2 columns are named 'wing'",
    "r_factor_matrix.rds": "Too few rows: 3 have",
    "sas_two_members.xpt": "Too few rows: 5 have",
}
RESPONSES = {
    "codes_like_dates.csv": "yield",
    "r_factor_matrix.rds": "V1",
    "xlsx_repeated_name.xlsx": "mass",
}


@pytest.fixture
def one_process(monkeypatch):
    """Run the parsers here, which saves a second a file."""
    for module in (detect, workbooks):
        monkeypatch.setattr(module, "in_subprocess", lambda _, parse, *words: parse(*words))


@pytest.mark.usefixtures("one_process")
@pytest.mark.parametrize("name", sorted(path.name for path in ODD.iterdir()))
def test_an_odd_file_is_predicted_as_it_was_learnt_or_is_truly_refused(name, tmp_path, capsys):
    file, response = str(ODD / name), RESPONSES.get(name, "y")
    assert main(["analyse", file, "--responses", response, "--out", str(tmp_path)]) == 1
    refusal = capsys.readouterr().err
    assert REFUSED.get(name, "Too few rows: 6 have") in refusal
    words = ["predict", str(tmp_path / "m"), file, "--out", str(tmp_path / "o.csv")]
    if "Too few" not in refusal:
        LinearModel().fit(pd.DataFrame({"wing": range(20)}), np.arange(20) ** 2).save(words[1])
        assert main(words) == 1
        assert REFUSED[name] in capsys.readouterr().err
        return
    # The files are too short to analyse, so a model learns their rows many times over.
    table = read_training_table(file, ReadOptions(), [response])
    X = table.frame.drop(columns=match_columns([response], table.frame))
    X = X if X.shape[1] else table.frame
    model = LinearModel().fit(pd.concat([X] * 10), np.tile(np.arange(len(X)) ** 2, 10))
    model.table_schema_ = {"columns": {each: table.schema[each] for each in X}, "options": {}}
    model.save(words[1])
    assert main(words) == 0
    assert pd.read_csv(words[-1])["y0_mean"].tolist() == pytest.approx(model.predict(X))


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
