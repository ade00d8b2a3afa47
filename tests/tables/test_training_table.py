"""DataFrames, and responses that are words."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from rafternet.errors import InputError
from rafternet.tables import ReadOptions
from rafternet.tables.reader import read_training_table


def read(table, responses=("y",), columns=None, **options):
    return read_training_table(table, ReadOptions(**options), responses, columns)


def test_a_frame_is_read_as_its_parquet_file_is(tmp_path):
    frame = pd.DataFrame(
        {
            "y": [0.1, 1 / 3, np.nan],
            "zip": ["01001", "1E3", None],
            "site": pd.Categorical([101, 205, 101]),
            "month": pd.period_range("2024-01", periods=3, freq="M"),
            "moment": pd.date_range("2024-01-01", periods=3, tz="Asia/Tokyo"),
            "day": [datetime.date(2024, 1, 2)] * 3,
            "took": pd.to_timedelta([1.5, 100_000, None], "s"),
            "count": pd.array([1, None, 3], "Int64"),
            "flag": pd.array([True, None, False], "boolean"),
            "price": [Decimal("1.10"), Decimal("2.25"), None],
        }
    )
    frame.to_parquet(tmp_path / "t")
    found = read(frame)
    assert_frame_equal(found.frame, read(tmp_path / "t").frame)
    kinds = "number text text date date date duration number boolean number"
    assert [entry["kind"] for entry in found.schema.values()] == kinds.split()
    assert found.frame["y"][1] == 1 / 3
    assert found.frame["zip"][0] == "01001"


@pytest.mark.parametrize(
    ("values", "name"),
    [
        ([1j, 2j], "complex128"),
        ([1, "a"], "'int', 'str'"),
        ([[1], [2]], "lists"),
        (pd.interval_range(0, 2), "interval"),
        ([object(), object()], "object"),
    ],
)
def test_an_unknown_dtype_is_refused_by_name_and_only_if_it_is_used(values, name):
    frame = pd.DataFrame({"y": [1, 2], 0: [3, 4], "odd": values})
    with pytest.raises(InputError, match=f"'odd' holds .*{name}"):
        read(frame)
    assert list(read(frame, columns=["0"]).frame) == ["0", "y"]


def test_bands_from_cut_are_categories():
    frame = pd.DataFrame({"y": pd.cut([1, 15, 7], [0, 5, 10, 20])})
    assert read(frame).schema["y"]["levels"] == ["(0, 5]", "(5, 10]", "(10, 20]"]


def test_the_index_is_a_column_only_on_request():
    frame = pd.DataFrame({"y": [1, 2]}, pd.Index(["p", "q"], name="site"))
    assert list(read(frame).frame) == ["y"]
    assert read(frame, columns=["site"]).frame["site"].tolist() == ["p", "q"]


@pytest.mark.parametrize(
    ("cells", "levels"),
    [
        ("Yes no no YES Yes", ["no", "Yes"]),
        ("dead alive", ["alive", "dead"]),
        ("High low medium", ["low", "medium", "High"]),
        ("severe mild severe. severe", ["mild", "severe"]),
        ("severe none mild", ["none", "mild", "severe"]),
        ("10-worst 2-bad 1-well", ["1-well", "2-bad", "10-worst"]),
        ("3+ 0 2 1 3+ 3+ 3+ 3+", None),
        ("1.5 2.5 oops", None),
        ("red green blue", None),
    ],
)
def test_a_response_of_words_in_plain_text(tmp_path, cells, levels):
    rows = (f"{i},{cell}\n" for i, cell in enumerate(cells.split()))
    (tmp_path / "t").write_text("x,y\n" + "".join(rows))
    if levels is None:
        with pytest.raises(InputError, match="'y'"):
            read(tmp_path / "t")
    else:
        assert read(tmp_path / "t").schema["y"]["levels"] == levels


@pytest.mark.usefixtures("one_process")
@pytest.mark.parametrize("form", ["parquet", "feather", "stata"])
def test_a_declared_order_is_kept(tmp_path, form):
    order = ["worst", "bad", "best"]
    frame = pd.DataFrame({"y": pd.Categorical(["best", "worst", "bad"], order, ordered=True)})
    getattr(frame, f"to_{form}")(tmp_path / "t")
    asked = ["y"] if form == "stata" else []  # value labels, which a response otherwise drops
    assert read(tmp_path / "t", categorical=asked).frame["y"].cat.codes.tolist() == [2, 0, 1]


@pytest.mark.usefixtures("one_process")
@pytest.mark.parametrize(("text", "is_cut"), [('[{"y": 1},]', False), ('[{"y": 1},\n', True)])
def test_json_is_said_to_be_cut_short_only_if_it_is(tmp_path, text, is_cut):
    (tmp_path / "t").write_text(text)
    with pytest.raises(InputError, match="not valid JSON") as error:
        read(tmp_path / "t")
    assert ("cut short" in str(error.value)) == is_cut
