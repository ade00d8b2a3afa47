"""Text as R and people write it: spaces, row labels, comments, units, codes and no header."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from rafternet.errors import InputError

FILES = Path(__file__).parent / "files/farms"
FARMS = pd.read_csv(FILES / "clean.csv", dtype={"farm": "category"})
TRIAL = pd.DataFrame(
    {
        "site": pd.Categorical(["Köln", "New York", "São Paulo", "New York", "Köln"]),
        "dose": [233.6, 30.9, np.nan, 7.25, 118.5],
        "age": [52.0, 30, 41, 78, 19],
        "day": pd.to_datetime(
            ["2022-10-18", "2021-06-26", "2022-01-03", "2023-05-14", "2021-12-24"]
        ),
    }
)
CSV = TRIAL.to_csv(index=False, float_format="%g", na_rep="NA")
ROWS = [line.split(",") for line in CSV.splitlines()]


def aligned(pad, gap, rows=ROWS):
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join((" " * gap).join(map(pad, row, widths)) for row in rows)


def write_table(sep, dec="."):
    lines = [[f'"{name}"' for name in ROWS[0]]]
    lines += [[f'"{i}"', f'"{row[0]}"', *row[1:]] for i, row in enumerate(ROWS[1:], 1)]
    return "\n".join(map(sep.join, lines)).replace(".", dec)


FORMS = {
    **{f"flush left {gap}": aligned(str.ljust, gap) for gap in (1, 3)},
    **{f"flush right {gap}": aligned(str.rjust, gap) for gap in (1, 3)},
    "printed by R": aligned(str.rjust, 1, [[str(i or ""), *row] for i, row in enumerate(ROWS)]),
    "printed by pandas": TRIAL.to_string(),
    "blank cell": aligned(str.ljust, 2).replace("NA", "  "),
    "copied from a page": aligned(str.rjust, 2).replace(" ", "\xa0"),
    "one space": TRIAL.to_csv(index=False, sep=" "),
    "single quotes": "\n".join(" ".join([f"'{row[0]}'", *row[1:]]) for row in ROWS),
    **{f"write.table {sep!r}": write_table(sep) for sep in " \t,"},
    **{f"write.table {sep!r} commas": write_table(sep, ",").encode("cp1252") for sep in " ;"},
    "write.table in UTF-16": write_table(" ").encode("utf-16"),
    "markdown": "\n".join(f"| {' | '.join(row)} |" for row in [ROWS[0], ["---"] * 4, *ROWS[1:]]),
    **{f"parted by {mark}": CSV.replace(",", mark) for mark in ":~^"},
    "comments": "# a, b\n" + CSV.replace("\nSão", "\n# checked\nSão") + "# a, b, c, d\n",
    "no units": CSV.replace("day\n", "day\n,-,-,\n"),
    **{f"ends in {end}": f"{CSV}{end}\n" for end in ("(5 rows)", "% by hand", "Sent on 3 May")},
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms_give_the_clean_table(read, form):
    assert_frame_equal(read(FORMS[form]).frame, TRIAL)
    assert_frame_equal(read(FORMS[form], numeric=["dose"]).frame, TRIAL)


@pytest.mark.parametrize(
    "name", ["aligned.txt", "r_write_table.txt", "comment_at_end.csv", "unit_in_cells.csv"]
)
def test_the_farms_read_alike_and_so_does_one_row_for_a_model(read, name):
    text = (FILES / name).read_text()
    table = read(text)
    assert_frame_equal(table.frame, FARMS)
    assert_frame_equal(read("\n".join(text.splitlines()[:2]), like=table.schema).frame, FARMS[:1])


@pytest.mark.parametrize(
    "form",
    ["%d%b%Y", "%d%b%Y:%H:%M:%S", "%d-%b-%y", "%d. %m. %Y", "%Y. %m. %d.", "%a %b %d %X UTC %Y"],
)
def test_date_spellings(read, form):
    assert_frame_equal(read(TRIAL.to_csv(index=False, date_format=form)).frame, TRIAL)


@pytest.mark.parametrize(
    "day", ["3. März 2021", "3 mars 2021", "3 de marzo de 2021", "2021年3月3日"]
)
def test_dates_in_other_languages(read, day):
    assert read(f"day;n\n{day};1\n").frame["day"].tolist() == [pd.Timestamp(2021, 3, 3)]


def test_row_labels_are_told_from_unquoted_decimal_commas(read):
    assert read('"a","b"\n"1",5,7\n"2",6,8\n').frame.to_dict("list") == {"a": [5, 6], "b": [7, 8]}
    with pytest.raises(InputError, match="3 fields"):
        read("a,b\n1,5,7\n2,6,8\n")


def test_a_table_printed_in_blocks_is_refused(read):
    with pytest.raises(InputError, match=r"Line 4 .* in blocks"):
        read("  a b\n1 5 6\n2 7 8\n  c d\n1 3 4\n2 1 2\n")


def test_a_header_is_not_guessed_below_most_of_the_rows(read):
    rows = "".join(f"x,{i},\n" for i in range(20))
    with pytest.raises(InputError, match="most rows are above it"):
        read(rows + "a,b,c\nx,1,2\n")


@pytest.mark.parametrize("sep", ",;\t ")
def test_a_file_without_a_header_loses_no_row(read, sep):
    text = (FILES / "no_header.csv").read_text().replace(",", sep)
    for wanted in ([], ["crop"]):
        with pytest.raises(InputError, match=r"no header; give --names .* --no-header"):
            read(text, numeric=wanted)
    assert_frame_equal(read(text, names="farm,rain,crop,protein").frame, FARMS)
    made_up = FARMS.set_axis(["V1", "V2", "V3", "V4"], axis=1)
    assert_frame_equal(read(text, no_header=True).frame, made_up)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1,2\n3,4\n", {"names": "a,b,c"}, "3 names, but the rows have 2"),
        ("a,b\n3,4\n", {"names": "a,b"}, "has these names already"),
        ("a,b\n3,4\n", {"no_header": True, "header_row": 1}, "drop --names or --no-header"),
        (FARMS.to_parquet(), {"no_header": True}, "names its columns"),
    ],
    ids=range(4),
)
def test_names_that_do_not_fit_are_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize("unit", [" mg", "mg", " µg/m³", " °C", " EUR", " bushels", " per day"])
def test_one_unit_is_dropped_with_a_note(read, unit):
    dose = [f"{value}{unit}" if value > 0 else "" for value in TRIAL["dose"]]
    table = read(TRIAL.assign(dose=dose).to_csv(index=False))
    assert_frame_equal(table.frame, TRIAL)
    assert f"The unit {unit.strip()!r} was dropped" in " ".join(table.notes)


def test_mixed_units_are_an_error_within_a_file_and_against_a_model(read):
    text = (FILES / "unit_in_cells.csv").read_text()
    with pytest.raises(InputError, match=r"Line 2.*'319.5 cm' is not in 'mm'"):
        read(text.replace(" mm", " cm", 1))
    with pytest.raises(InputError, match="the model's unit"):
        read(text.replace(" mm", " cm"), like=read(text).schema)


@pytest.mark.parametrize(
    "levels",
    [
        ["3A", "3B", "4A"],
        ["1 low", "2 high"],
        ["6 months", "1 year"],
        ["1st", "2nd", "3rd"],
        [f"{n} years" for n in ("2", "3", "4", "5", "6", "10+")],
    ],
)
def test_labels_that_begin_with_a_number_stay_categories(read, levels):
    text = "group,n\n" + "".join(f"{level},1\n" for level in levels * 4)
    assert read(text).frame["group"].tolist() == levels * 4


@pytest.mark.parametrize("code", [-200, -999, -99, 9999, -999.9])
@pytest.mark.parametrize("count", [1, 5, 25])
def test_a_code_for_missing_is_kept_and_named(read, code, count):
    frame = FARMS.assign(rain=np.where(np.arange(40) < count, code, FARMS["rain"]))
    table = read(frame.to_csv(index=False))
    assert_frame_equal(table.frame, frame)
    assert [note for note in table.notes if "--missing" in note] == [
        f"'rain' is {code} in {count} of 40 rows. That was kept as a number; "
        f"if it means a missing value, give --missing {code}."
    ]
    assert read(frame.to_csv(index=False), missing=[code]).frame["rain"].isna().sum() == count


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 10**6))
def test_zeros_counts_and_long_tails_are_not_taken_for_codes(read, seed):
    rng = np.random.default_rng(seed)
    columns = {
        "claims": rng.gamma(20, 50, 80).round() * (rng.random(80) < 0.6),
        "count": rng.poisson(3, 80),
        "frost": rng.normal(0, 5, 80).round(),
        "income": rng.lognormal(8, 1.5, 80).round(2),
    }
    assert "--missing" not in " ".join(read(pd.DataFrame(columns).to_csv(index=False)).notes)
