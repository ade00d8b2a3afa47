import datetime as dt
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from rafternet.errors import InputError
from rafternet.tables import limits, read_table

CLEAN = """\
Größe,income,city,smoker,visit,time
151.5,12500.5,Zürich,yes,2024-01-15,01:02:03
,9800,São Paulo,no,2024-02-03,26:00:00
-1.125,1250000,Zürich,no,2024-03-28,00:45:30
"""
EXPECTED = pd.DataFrame(
    {
        "Größe": [151.5, np.nan, -1.125],
        "income": [12500.5, 9800, 1250000],
        "city": pd.Categorical(["Zürich", "São Paulo", "Zürich"]),
        "smoker": pd.Categorical(["true", "false", "false"]),
        "visit": pd.to_datetime(["2024-01-15", "2024-02-03", "2024-03-28"]),
        "time": [3723.0, 93600, 2730],
    }
)
TYPED = EXPECTED.assign(smoker=[True, False, False], time=pd.to_timedelta(EXPECTED["time"], "s"))
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "stray byte": CLEAN.encode().replace("ã".encode(), b"\xe3"),
    "tabs": CLEAN.replace(",", "\t"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("9800", "9.800").replace("1250000", "1.250.000"),
    "thousands spaces": EUROPEAN.replace("12500,5", "12\xa0500,5"),
    "thousands commas": CLEAN.replace("9800", '"9,800"'),
    "sep line": "sep=;\n" + EUROPEAN,
    "titles": "Survey, second wave\nExported,2024-05-01\n\n" + CLEAN,
    "group names": "Body,,Life,,,\n" + CLEAN,
    "units": CLEAN.replace("time\n", "time\n(cm),EUR,,,,\n"),
    "blank rows": CLEAN.replace("\n", "\n,,,,,\n \n"),
    "trailing columns": CLEAN.replace("\n", ",,\n"),
    "trailing separators below the header": CLEAN.replace("\n", ",\n").replace("time,", "time"),
    "spaces": CLEAN.replace(",", " , "),
    "footer": CLEAN + "Total,1272300.5,,,,\n\nSource: made up\n",
    "letter case": CLEAN.replace("Zürich,no", "ZU\u0308RICH,NO"),
    "minus": CLEAN.replace("-1.125", "−1.125"),
    "quoted line break": CLEAN.replace("São Paulo", '"São\nPaulo"'),
}


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def archive(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_give_the_clean_table(read, form):
    assert_frame_equal(read(SAVED[form]).frame, EXPECTED)
    assert_frame_equal(read(SAVED[form], numeric=["INCOME"]).frame, EXPECTED)


def test_parquet_gives_the_clean_table_whatever_the_decimal_option(read):
    content = TYPED.set_axis([7, 3, 5]).to_parquet()
    assert_frame_equal(read(content, decimal=",").frame, EXPECTED)


def test_xlsx_gives_the_clean_table(read):
    rows = [[None, *row] for row in [list(TYPED), *TYPED.astype(object).to_numpy().tolist()]]
    rows[2][1], rows[1][2], rows[1][6] = "#DIV/0!", "12.500,5", dt.time(1, 2, 3)
    content = workbook(About=[["Read me"]], Data=[["Title"], [], *rows])
    assert_frame_equal(read(content).frame, EXPECTED)


def test_xlsx_times_past_a_day_in_a_clock_format(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for value in ("time", 0.5, 1.25):
        book.active.append([value])
        book.active.cell(book.active.max_row, 1).number_format = "h:mm:ss"
    book.save(file)
    assert read(file.getvalue()).frame["time"].tolist() == [43200, 108000]


def test_sheets_are_chosen_by_option_or_by_columns(read):
    content = workbook(One=[["a"], [1], [2]], Two=[["b"], [3]])
    for choice in ({"sheet": "two"}, {"sheet": "2"}, {"numeric": ["b"]}):
        assert read(content, **choice).frame.to_dict("list") == {"b": [3]}
    with pytest.raises(InputError, match="'One', 'Two'"):
        read(content, sheet="Three")


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", ["Genève", "Köln", "A Coruña", "Tromsø", "Conceição", "20 °C", "£ high"]),
        ("cp1250", ["Łódź", "Wrocław", "Białystok", "Gdańsk", "Elbląg", "Poznań"]),
        ("cp1250", ["Plzeň", "České Budějovice", "Třebíč"]),
        ("cp1254", ["İstanbul", "Eskişehir", "Muğla"]),
        ("gbk", ["男", "女"]),
        ("cp1251", ["Москва", "Казань", "Новосибирск", "Екатеринбург", "Владивосток"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Πάτρα", "Ηράκλειο", "Λάρισα"]),
        ("cp932", ["東京", "大阪", "さいたま", "つくば"]),
        ("gbk", ["北京", "上海", "广州", "深圳"]),
    ],
)
def test_code_pages_are_read_rightly_or_asked_for(read, encoding, words):
    content = ("city,n\n" + "".join(f"{word},1\n" for word in words)).encode(encoding)
    assert read(content, encoding=encoding).frame["city"].tolist() == words
    try:
        assert read(content).frame["city"].tolist() == words
    except InputError as error:
        assert encoding != "cp1252" and "--encoding" in str(error)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("x\n1,5\n2,5\n", {"x": [1.5, 2.5]}),
        ('x\n1\n""\n\n2\n', {"x": [1, np.nan, 2]}),
        ("a, cm;b, kg\n1,5;2,5\n", {"a, cm": [1.5], "b, kg": [2.5]}),
        (",a\n0,5\n1,6\n", {"Unnamed: 0": [0, 1], "a": [5, 6]}),
        ("k,2019,2020\n1,2,3\n", {"k": [1], "2019": [2], "2020": [3]}),
        ("0,1\n0.5,1.5\n2.5,3.5\n", {"0": [0.5, 2.5], "1": [1.5, 3.5]}),
        ("PAR1,b\n1,2", {"PAR1": [1], "b": [2]}),
    ],
)
def test_small_layouts(read, content, expected):
    assert_frame_equal(read(content).frame, pd.DataFrame(expected, dtype=float))


def test_rows_that_only_resemble_footers_stay(read):
    assert len(read("kind,x\ntotal,1\npart,2\ntotal,3\n").frame) == 3
    assert len(read("name,x\nAnn,1\n\nBob,\n").frame) == 2


def test_options_override_detection(read):
    table = read("p q\n\na b\n1 2\n", delimiter="space", header_row=3)
    assert table.frame.to_dict("list") == {"a": [1], "b": [2]}
    assert table.lines.tolist() == [4]


def test_notes_tell_how_the_file_was_read(read):
    notes = " ".join(read(("Title\n\n" + EUROPEAN.replace("\n;", "\nn/a;")).encode("cp1252")).notes)
    for fact in ("semicolons", "cp1252", "mark is a comma", "line 3", "Blank rows", "'n/a'"):
        assert fact in notes


REFUSED = [
    (b"", "empty"),
    ("a,b\n", "no rows"),
    ("1.5,2.5\n3.5,4.5\n", "Line 1 .*--header-row"),
    ('a,b\n"x\ny",2\n3\n4,5\n', "Line 4 has 1 field"),
    ("a,b\n1,2\n3,4,5\n6,7\n", "Line 3 has 3 fields"),
    ('a,b\n1,"x\n2,y\n3,"z"\n', "Line 2 has a quote"),
    ('a,b\n1,x\n2,"y', "Line 3 has a quote"),
    ("a,a\n1,2\n", "2 columns are named 'a'"),
    (CLEAN.encode("utf-16")[:-1], "cut short"),
    (np.random.default_rng(0).bytes(2000), "not a table"),
    (b"\xd0\xcf\x11\xe0" + bytes(100), "xls file is damaged"),
    ("<html><table>", "HTML"),
    (workbook(One=[["a"], [1]])[:-50], "xlsx file is damaged"),
    (TYPED.to_parquet()[:-50], "Parquet file is damaged"),
    (pd.DataFrame({"a": [[1], [2]]}).to_parquet(), "'a' holds lists"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[case[1] for case in REFUSED])
def test_bad_files_get_one_line(read, content, message):
    with pytest.raises(InputError, match=message) as error:
        read(content)
    assert "\n" not in str(error.value)


def test_folders_and_absent_files(tmp_path):
    with pytest.raises(InputError, match="folder"):
        read_table(tmp_path)
    with pytest.raises(InputError, match="does not exist"):
        read_table(tmp_path / "absent.csv")


@pytest.mark.parametrize(
    ("limit", "size"), [("MAX_ROWS", 3), ("MAX_COLUMNS", 6), ("MAX_FILE_BYTES", None)]
)
@pytest.mark.parametrize("content", [CLEAN.encode(), TYPED.to_parquet()], ids=["csv", "parquet"])
def test_limits_are_exact(read, monkeypatch, content, limit, size):
    monkeypatch.setattr(limits, limit, size or len(content))
    read(content)
    monkeypatch.setattr(limits, limit, (size or len(content)) - 1)
    with pytest.raises(InputError, match="over the limit"):
        read(content)


def test_small_files_that_unpack_to_much_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100_000)
    repeated = pd.DataFrame({"a": ["x" * 1000] * 200}).to_parquet()
    for content in (archive("xl/workbook.xml", " " * 200_000), repeated):
        with pytest.raises(InputError, match="unpacked"):
            read(content)


@given(
    values=st.lists(st.floats(allow_nan=False), min_size=1, max_size=8),
    style=st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_floats_written_by_pandas_come_back_exactly(tmp_path_factory, values, style, encoding):
    frame = pd.DataFrame({"é": values, "half": 0.5})
    path = tmp_path_factory.mktemp("floats") / "table.txt"
    frame.to_csv(path, sep=style[0], decimal=style[1], encoding=encoding, index=False)
    assert_frame_equal(read_table(path).frame, frame, check_exact=True)
