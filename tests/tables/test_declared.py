"""What a file declares is carried through; what is unknown is refused by name."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

from rafternet.errors import InputError
from rafternet.tables import ReadOptions, read_table

ODD = Path(__file__).parent / "files" / "odd"
RELEASED = json.loads((Path(__file__).parents[1] / "released/b4184aa/tables.json").read_text())
DAY = pd.Timestamp

pytestmark = pytest.mark.usefixtures("one_process")


@pytest.mark.parametrize(
    ("name", "rows", "first"),
    [
        ("sas_two_members.xpt", 5, {}),
        ("r_lubridate_period.rds", 6, {1: [5415, 7540, 6305]}),
        ("codes_like_dates.csv", 6, {"line": ["1-genotype-01"]}),
        ("sas_own_formats.xpt", 6, {"DIED": [0, 1], "DIET": [1, 2], "WORK": [1, 2]}),
        (
            "pandas_types.parquet",
            6,
            {"month": [DAY("2024-01-01")], "site": ["101"], "zip": ["01001"], "code": ["1E3"]},
        ),
        ("r_factor_matrix.rds", 3, {0: ["low", "high", "mid"], 1: ["low", "mid", "high"]}),
        ("sas_tod.xpt", 6, {"AT": [DAY("2024-01-04 15:06:40")]}),
        ("ods_all_over_24h.ods", 6, {"finish": [91815]}),
        ("ods_over_24h.ods", 6, {"finish": [73815, 81015, 95415]}),
        ("stata13_utf8.dta", 6, {1: ["Köln"]}),
        ("r_descending.rds", 6, {"year": [2020, 2019, 2018, 2017, 2016, 2015]}),
        ("polars_categorical.feather", 6, {"c": ["u", "v"], "e": ["u", "v"]}),
        ("parquet_delta_byte_array.parquet", 6, {"s": ["ab", "ac", "ad"]}),
        *((f"xlsx_{n}.xlsx", 6, {"y": [2.5, 3.1]}) for n in ("strict", "backslashes", "part_case")),
    ],
)
def test_odd_files_give_their_right_values(name, rows, first):
    frame = read_table(ODD / name).frame
    assert len(frame) == rows
    for column, values in first.items():
        found = frame[column] if isinstance(column, str) else frame.iloc[:, column]
        assert found.tolist()[: len(values)] == values


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("sas_two_members.xpt", "also has 'SECOND'; --sheet"),
        ("codes_like_dates.csv", "'1-set-01' as 2001-09-01"),
        ("stata13_utf8.dta", "taken to be utf-8"),
        ("stata13_cp1250.dta", "misspelt, give --encoding"),
        ("pandas_date_index.parquet", "index was left out"),
        ("pandas_orient_index.json", "taken for columns"),
    ],
)
def test_what_stays_in_doubt_gets_a_note(name, note):
    assert note in " ".join(read_table(ODD / name).notes)


def test_the_notes_remedies_work():
    assert len(read_table(ODD / "sas_two_members.xpt", ReadOptions(sheet="second")).frame) == 3
    czech = read_table(ODD / "stata13_cp1250.dta", ReadOptions(encoding="cp1250"))
    assert "Plzeň" in czech.frame.iloc[:, 1].tolist()
    dated = read_table(ODD / "pandas_date_index.parquet", columns=["row.names"])
    assert dated.schema["row.names"]["kind"] == "date"
    records = read_table(ODD / "pandas_orient_index.json", numeric=["y"]).frame
    assert records["x"].tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("r_workspace_glm.RData", "fitted model; save the data frame alone"),
        ("ods_password.ods", "workbook has a password"),
        ("xlsx_repeated_name.xlsx", "2 columns are named 'wing'"),
    ],
)
def test_a_sound_file_is_refused_for_its_true_cause(name, cause):
    with pytest.raises(InputError, match=cause) as error:
        read_table(ODD / name)
    assert "damaged" not in str(error.value)


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_model_reads_its_own_file_as_it_did(name):
    found = read_table(ODD / name, like=RELEASED[name]["schema"])
    assert found.frame.astype(str).to_dict("list") == RELEASED[name]["values"]


DECLARED = pd.DataFrame(
    {
        "day": ["2024-01-15", "2024-02-03", None],
        "case": ["a", "A", "NA"],
        "dose": pd.Categorical([0.5, 2.5, 0.5]),
        "quarter": pd.PeriodIndex(["2024Q2", None, "1959Q4"], freq="Q"),
        "half": np.array([1.5, 2, np.nan], np.float16),
        "flag": [True, False, None],
    }
)


@pytest.mark.parametrize("write", [DECLARED.to_parquet, DECLARED.to_feather])
def test_declared_types_are_not_guessed_again(read, write):
    expected = pd.DataFrame(
        {
            "day": pd.Categorical(DECLARED["day"]),
            "case": pd.Categorical(DECLARED["case"]),
            "dose": pd.Categorical(["0.5", "2.5", "0.5"]),
            "quarter": pd.to_datetime(["2024-04-01", None, "1959-10-01"]),
            "half": [1.5, 2, np.nan],
            "flag": pd.Categorical(["true", "false", None]),
        }
    )
    table = read(write)
    assert_frame_equal(table.frame, expected)
    assert "'day' looks like dates, but is declared" in " ".join(table.notes)
    assert_frame_equal(read(write, like=table.schema).frame, expected)
    assert read(write, numeric=["dose"]).frame["dose"].tolist() == [0.5, 2.5, 0.5]


@pytest.mark.parametrize("write", [pq.write_table, pa.feather.write_feather])
def test_an_unknown_type_is_refused_by_name_and_only_if_it_is_used(read, write):
    money = pa.field("price", pa.int64(), metadata={"ARROW:extension:name": "shop.cents"})
    table = pa.table([[1.5], [250]], schema=pa.schema([("x", pa.float64()), money]))
    with pytest.raises(InputError, match=r"'price' holds values of the type 'shop\.cents'"):
        read(lambda path: write(table, path))
    assert read(lambda path: write(table, path), columns=["x"]).frame["x"].tolist() == [1.5]


def test_an_unknown_r_class_is_refused_by_name(read):
    renamed = (ODD / "r_lubridate_period.rds").read_bytes()
    renamed = gzip.decompress(renamed).replace(b"Period", b"Season")
    with pytest.raises(InputError, match="holds values of R's class 'Season'"):
        read(renamed)


def test_codes_with_leading_zeros_stay_text_where_numbers_could_have_been_stored(read):
    content = '[{"zip": "01001", "n": "12"}, {"zip": "20500", "n": "7"}]'
    assert read(content).frame.to_dict("list") == {"zip": ["01001", "20500"], "n": [12, 7]}


@pytest.mark.parametrize("word", ["marker", "novel", "decade", "output", "maize", "junction"])
def test_a_word_that_begins_as_a_month_is_no_month(read, word):
    assert read(f"code,x\n1-{word}-01,1\n2-{word}-02,2\n").schema["code"]["kind"] == "text"
