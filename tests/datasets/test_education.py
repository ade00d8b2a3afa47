import hashlib

import numpy as np
import pandas as pd
import pytest
import rdata

from rafternet.book.run import execute_chapter
from rafternet.datasets import load_education
from rafternet.errors import InputError

# The official file's columns: ours, a valid value, and the codebook's missing codes.
CODEBOOK = {
    "BY2XMSTD": ("mathematics", 51.25, [99.98, 99.99, -9]),
    "BY2XSSTD": ("science", 52.25, [99.98, 99.99, -9]),
    "BY2XRSTD": ("reading", 53.25, [99.98, 99.99, -9]),
    "BY2XHSTD": ("social_studies", 54.25, [99.98, 99.99, -9]),
    "SEX": ("sex", 2, [9]),
    "RACE": ("race", 3, [8, 9]),
    "BYSES": ("socioeconomic_status", -0.123, [99.998, 99.999]),
    "G8MINOR": ("minority_share", 0, [998, 999]),
    "BYFAMSIZ": ("family_size", 9, [98, 99]),
    "BYFCOMP": ("family_composition", 4, [98, 99]),
    "BYSCENRL": ("school_size", 7, [99]),
    "G8URBAN": ("urbanicity", 3, [9]),
    "G8CTRL": ("school_type", 2, [9]),
    "BYRATIO": ("student_teacher_ratio", 18, [99]),
}
VALID = {column: value for column, (_, value, _) in CODEBOOK.items()} | {"STU_ID": 1}


@pytest.fixture
def write(tmp_path):
    def write(table):
        path = tmp_path / "NELS_88_00_BYF4STU_V1_0.rdata"
        rdata.write_rda(path, {"BYF4STU": table})
        return path

    return write


def test_the_official_file_gives_ten_covariates_and_the_papers_split(write):
    path = write(pd.DataFrame(VALID, index=range(10_888)))
    data = load_education(path)
    assert [len(part) for part in data.split()] == [9888, 1000]
    assert data.responses.iloc[0].tolist() == [51.25, 52.25, 53.25, 54.25]
    first = ["Female", "Black", -0.123, 0, 9, "Mother only", 7, "Rural", "Catholic", 18]
    assert data.covariates.iloc[0].tolist() == first
    assert (data.simulated, data.stand_in) == (False, False)
    assert data.checksum == hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.mark.parametrize("precision", ["float64", "float32"])
def test_no_missing_code_survives(write, precision):
    cases = [(column, code) for column, (*_, codes) in CODEBOOK.items() for code in [*codes, None]]
    table = pd.DataFrame([VALID | {column: code} for column, code in cases])
    data = load_education(write(table.astype(precision).astype(float)))
    missing = [list(row.index[row]) for _, row in data.covariates.isna().iterrows()]
    assert missing == [[CODEBOOK[column][0]] for column, _ in cases if "BY2X" not in column]


def test_codes_stored_as_a_factor_are_read_by_their_levels(write):
    table = pd.DataFrame(VALID, index=range(2)).assign(RACE=pd.Categorical(["4", "8"]))
    assert load_education(write(table)).covariates["race"].tolist() == ["White", np.nan]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.drop(columns=["SEX", "BYRATIO"]), "lacks SEX, BYRATIO"),
        (lambda table: table.assign(RACE=7), "RACE has the unknown code 7"),
        (lambda table: table.assign(SEX="Female"), "SEX must hold numeric codes"),
        (lambda table: table.assign(BY2XMSTD=-9), "no row with all four scores"),
        (lambda table: table["SEX"].to_numpy(), "no data frame"),
    ],
)
def test_a_file_with_other_contents_is_refused(write, change, message):
    with pytest.raises(InputError, match=message):
        load_education(write(change(pd.DataFrame([VALID]))))


def test_what_is_not_an_r_file_is_refused(write, tmp_path):
    path = write(pd.DataFrame([VALID]))
    for content in (b"", b"SEX,RACE\n1,2\n", path.read_bytes()[:100]):
        path.write_bytes(content)
        with pytest.raises(InputError, match="cannot be read as an R data file"):
            load_education(path)
    for absent in (tmp_path, tmp_path / "absent.rdata"):
        with pytest.raises(InputError, match="there is no file"):
            load_education(absent)


def test_the_extract_keeps_only_real_values(real_data):
    data = real_data("education")
    assert (data.covariates.shape, data.stand_in) == ((1907, 8), True)
    assert data.responses.stack(future_stack=True).between(25, 85).all()
    largest = {"socioeconomic_status": 3, "minority_share": 7, "family_size": 10, "school_size": 7}
    assert (data.covariates.select_dtypes("number").abs().max() <= pd.Series(largest)).all()
    assert data.covariates["sex"].isna().any()


def test_the_chapter_runs_on_the_official_file(write, monkeypatch):
    table = pd.DataFrame(VALID, index=range(1080))
    table[[*list(CODEBOOK)[:4], "BYSES"]] += np.random.default_rng(0).normal(size=(1080, 5))
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    values = {
        "nels_file": str(write(table)),
        "architectures": [],
        "copulas": ["t"],
        "replications": 2,
        "draws": 30,
    }
    notebook = execute_chapter("education", values, report=lambda _: None)
    shown = str([cell.get("outputs") for cell in notebook.cells])
    for phrase in ("one of 10 covariates", "on 1,000 test rows"):
        assert phrase in shown
    assert "Recorded" not in shown  # those results are for other data


def test_the_large_table_has_the_papers_students_and_no_identifier(real_data):
    data = real_data("education_large")
    assert (len(data), data.stand_in) == (10_948, False)
    assert list(data.responses) == ["mathematics", "reading"]
    assert data.covariates.shape[1] == 5
    assert data.responses.gt(0).all(axis=None) and data.responses.lt(99).all(axis=None)
    assert data.covariates[["minority_share", "student_teacher_ratio"]].max().tolist() == [7, 30]
