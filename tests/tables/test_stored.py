"""Files of R, Stata, SPSS and SAS, workbooks, Feather, JSON and archives."""

import bz2
import gzip
import io
import lzma
import os
import pickle
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from rafternet.errors import InputError
from rafternet.tables import limits, read_table
from rafternet.tables.stored.subprocess_reader import in_subprocess

FILES = Path(__file__).parent / "files"
FARMS = pd.read_csv(FILES / "farms/clean.csv", dtype={"farm": "category"})
CSV = (FILES / "farms/clean.csv").read_bytes()
STORED = [
    "records.json",
    *(f"table.{end}" for end in ["dta", "feather", "ods", "rds", "sav", "xls"]),
]
SURVEY = pd.DataFrame(
    {
        "town": pd.Categorical(["Zürich", "São Paulo", None, "Zürich"]),
        "income": [1250.5, np.nan, 980.25, 4.83],
        "children": [2, 0, np.nan, 1],
        "smoker": pd.Categorical(["true", "false", None, "false"]),
        "born": pd.to_datetime(["1959-12-31", "2001-02-03", None, "1988-11-30"]),
        "seen": pd.to_datetime(
            ["2024-01-15 10:30:00", None, "2024-07-01 23:59:59", "2024-03-28 00:00:00"]
        ),
        "race": [3723, 93600, 2730, np.nan],
        "remark": pd.Categorical(['said "no", twice', "ok", "ok", None]),
    }
)
DATED = SURVEY[["town", "income", "born"]]

quick = pytest.mark.usefixtures("one_process")


def file(name):
    return (FILES / name).read_bytes()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(path):
    with tarfile.open(path, "w:gz") as tar:
        tar.add(FILES / "farms/clean.csv", "../../outside.csv")


@quick
@pytest.mark.parametrize("name", [*STORED, "packed.csv.gz", "packed.zip"])
def test_each_format_gives_the_clean_table_whatever_the_files_name(read, name):
    assert_frame_equal(read(file(f"farms/{name}")).frame, FARMS, check_exact=True)


@quick
@pytest.mark.parametrize(
    "name", sorted({p.name for p in (FILES / "survey").iterdir()} - {"make.R", "function.rds"})
)
def test_what_r_writes_keeps_its_labels_dates_and_missing_values(name):
    assert_frame_equal(read_table(FILES / "survey" / name).frame, SURVEY, check_exact=True)


WRITERS = {
    **{
        f"stata {version}": lambda path, version=version: DATED.to_stata(
            path, version=version, write_index=False, convert_dates={"born": "td"}
        )
        for version in (114, 117, 119)
    },
    "feather": lambda path: DATED.set_axis([7, 3, 5, 1]).to_feather(path, compression="zstd"),
    **{
        f"json {orient}": DATED.to_json(orient=orient, date_unit="ms")
        for orient in ("records", "columns", "index", "split")
    },
    "json table": DATED.to_json(orient="table", index=False),
    "json in utf-16": DATED.to_json(orient="records", force_ascii=False).encode("utf-16"),
    "json lines": DATED.to_json(orient="records", lines=True, date_format="iso"),
    "json with asides": f"```json\n// today\n{DATED.to_json(orient='records', lines=True)}```",
}


@quick
@pytest.mark.parametrize("form", WRITERS)
def test_what_pandas_writes(read, form):
    assert_frame_equal(read(WRITERS[form]).frame, DATED)


@quick
@pytest.mark.parametrize(
    ("unit", "days"),
    [
        ("tw", ["1959-01-08", "2024-01-15"]),
        ("tm", ["1959-12-01", "2024-02-01"]),
        ("tq", ["1959-10-01", "2024-04-01"]),
        ("th", ["1959-07-01", "2024-01-01"]),
    ],
)
def test_a_stata_period_is_its_first_day(read, unit, days):
    frame = pd.DataFrame({"period": pd.to_datetime(days)})
    table = read(lambda p: frame.to_stata(p, write_index=False, convert_dates={"period": unit}))
    assert_frame_equal(table.frame, frame)


@quick
def test_sas_labels_come_from_the_catalogue_beside_the_file(tmp_path):
    for name in ("coded.sas7bdat", "formats.sas7bcat"):
        (tmp_path / name).write_bytes(gzip.decompress(file(f"farms/{name}.gz")))
    assert_frame_equal(read_table(tmp_path / "coded.sas7bdat").frame, FARMS)


@quick
def test_labelled_codes_are_numbers_only_when_they_must_be(read):
    def write(path):
        labels = {"mood": {1: "low", 2: "high", 3: "high", 9: "refused"}}
        frame = pd.DataFrame({"mood": [1.0, 2, 3, 9]})
        pyreadstat.write_sav(frame, path, variable_value_labels=labels)

    words = ["low", "high (2)", "high (3)"]
    assert read(write).frame["mood"].tolist() == [*words, "refused"]
    as_numbers = read(write, numeric=["mood"])
    assert as_numbers.frame["mood"].tolist() == [1, 2, 3, 9]
    assert "9 = refused" in " ".join(as_numbers.notes)
    for word in ("9", "refused"):
        assert read(write, missing=[word]).frame["mood"].dropna().tolist() == words


@quick
def test_a_model_that_learnt_labels_reads_their_codes_and_the_reverse(read):
    coded = FARMS.assign(farm=FARMS["farm"].cat.codes).to_csv(index=False)
    labelled = file("farms/table.dta")
    assert_frame_equal(read(coded, like=read(labelled).schema).frame, FARMS)
    assert_frame_equal(read(labelled, like=read(coded).schema).frame, read(coded).frame)


@quick
def test_a_workspace_offers_each_of_its_tables(read):
    workspace = file("survey/workspace.RData")
    assert read(workspace, numeric=["y"]).frame.to_dict("list") == {"x": [1.5, 2.5], "y": [3, 4]}
    assert read(workspace, sheet="small", columns=["dose"]).frame["dose"].tolist() == ["10", "20"]
    with pytest.raises(InputError, match="'parts' holds lists"):
        read(workspace, sheet="small")
    with pytest.raises(InputError, match="'small', 'survey', 'grid'"):
        read(workspace, sheet="other")


@quick
def test_row_names_are_read_on_request(read):
    table = read(file("survey/latin1_version2.rds"), columns=["row.names"])
    assert table.frame["row.names"].tolist() == ["Ann", "Bob", "Cy", "Di"]


PACKED = {
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zstd": pa.compress(CSV, "zstd", asbytes=True),
    "tar": tarred,
    "from a Mac": zipped({"d/t.csv": CSV, "__MACOSX/d/._t.csv": "x", "README.txt": "Hello"}),
    "a workbook": zipped({"t.ods": file("farms/table.ods")}),
    "twice": zipped({"t.rds": file("farms/table.rds")}),
    "utf-16": gzip.compress(CSV.decode().encode("utf-16")),
}


@quick
@pytest.mark.parametrize("form", PACKED)
def test_one_table_is_taken_out_of_its_archive(read, form):
    assert_frame_equal(read(PACKED[form]).frame, FARMS)


REFUSED = {
    "'a.csv', 'b.csv'; unpack it": zipped({"a.csv": CSV, "b.csv": CSV}),
    "no table, only 'notes.pdf'": zipped({"notes.pdf": "x"}),
    "archives within": gzip.compress(gzip.compress(gzip.compress(gzip.compress(CSV)))),
    "document, not a workbook": zipped({"[Content_Types].xml": "", "word/document.xml": ""}),
    "7z": b"7z\xbc\xaf\x27\x1c" + bytes(50),
    "no data frame": file("survey/function.rds"),
    "dput.*not run": "structure(list(a = system('ls')), class = 'data.frame')",
    "pickle, which can run code": pickle.dumps({"a": [1]}),
    "database": b"SQLite format 3\0" + bytes(50),
    "catalogue of formats": file("farms/formats.sas7bcat.gz"),
    "names no columns": "[[1, 2], [3, 4]]",
    "differ in length": '{"a": [1, 2], "b": [3]}',
    r"Line \d.* is not valid JSON": '[{"a": 1},\n]',
    "'a' holds lists or records": '[{"a": {"b": 1}}]',
}


@quick
@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(read, cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause])


@quick
@pytest.mark.parametrize("name", [*STORED, "packed.csv.gz", "packed.zip"])
def test_a_file_cut_short_is_never_read_in_part(read, name):
    content = file(f"farms/{name}")
    with pytest.raises(InputError, match=r"damaged|cut short"):
        read(content[: len(content) * 2 // 3])


@quick
@pytest.mark.parametrize(("limit", "size"), [("MAX_ROWS", 40), ("MAX_COLUMNS", 4)])
@pytest.mark.parametrize("name", [*STORED, "packed.csv.gz", "packed.zip", "r_write_table.txt"])
def test_the_limits_are_exact_in_every_format(read, monkeypatch, name, limit, size):
    monkeypatch.setattr(limits, limit, size)
    read(file(f"farms/{name}"))
    monkeypatch.setattr(limits, limit, size - 1)
    with pytest.raises(InputError, match="over the limit"):
        read(file(f"farms/{name}"))


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_UNPACKED_BYTES"])
@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, lambda text: zipped({"t": text})])
def test_the_limits_hold_after_unpacking(read, monkeypatch, limit, pack):
    monkeypatch.setattr(limits, limit, 10_000)
    with pytest.raises(InputError, match="over the limit of 10,000 bytes"):
        read(pack(b"a\n" + (b"x" * 99 + b"\n") * 200))


def test_a_parser_is_stopped_when_it_takes_too_much_memory(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_MEMORY_BYTES", 20_000_000)
    with pytest.raises(InputError, match="bytes of memory"):
        read(file("farms/table.ods"))


def test_a_parser_that_ends_its_process_is_reported_as_damage():
    with pytest.raises(InputError, match="SPSS file is damaged"):
        in_subprocess("SPSS", os._exit, 3)


@quick
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    values=st.lists(st.floats(-1e300, 1e300), min_size=1, max_size=6),
    write=st.sampled_from([pyreadstat.write_sav, pyreadstat.write_dta, pd.DataFrame.to_feather]),
)
def test_stored_floats_come_back_exactly(read, values, write):
    frame = pd.DataFrame({"x": values})
    table = read(lambda path: write(frame, path), decimal=",")
    assert_frame_equal(table.frame, frame, check_exact=True)
