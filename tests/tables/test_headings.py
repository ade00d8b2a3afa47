"""Further rows of headings under the names, as survey programs export them."""

import pandas as pd
import pytest

from rafternet.errors import InputError
from rafternet.tables import ReadOptions, read_table
from rafternet.tables.options import naming_arguments

ANSWERS = [[18 + i, ["tea", "coffee"][i % 2], 6 + i / 10] for i in range(20)]
QUESTIONS = ["How old are you?", "What do you drink?", "How long do you sleep?"]
PHRASES = ["Age at last birthday", "Usual drink", "Hours of sleep a night"]
CODES = [f'{{"ImportId":"QID{i}"}}' for i in (1, 2, 3)]
LABELS = ["Age", "Drink", "Sleep"]


def export(*headings, answers=ANSWERS):
    return pd.DataFrame([*headings, *answers], columns=["Q1", "Q2", "Q3"])


@pytest.mark.parametrize("workbook", [False, True])
@pytest.mark.parametrize("headings", [[QUESTIONS], [PHRASES], [QUESTIONS, CODES], [LABELS, CODES]])
def test_questions_and_their_codes_are_skipped(tmp_path, headings, workbook):
    path = tmp_path / ("t.xlsx" if workbook else "t.csv")
    (export(*headings).to_excel if workbook else export(*headings).to_csv)(path, index=False)
    table = read_table(path)
    assert table.frame.to_numpy().tolist() == ANSWERS
    assert f"The data begin on line {2 + len(headings)};" in " ".join(table.notes)


def test_questions_over_words_are_skipped(read):
    answers = [["yes", "tea", "well"], ["no", "coffee", "badly"]] * 5
    assert len(read(export(QUESTIONS, answers=answers).to_csv(index=False)).frame) == 10


@pytest.mark.parametrize("first", [LABELS, ["did not say", "juice", "did not say"]])
def test_a_doubtful_row_is_refused_with_the_option_that_skips_it(read, first):
    text = export(first).to_csv(index=False)
    with pytest.raises(InputError, match=r"Line 2, .* give --data-row 3\.$"):
        read(text)
    with pytest.raises(InputError, match=r"give data_row=3\.$"), naming_arguments():
        read(text)
    assert read(text, data_row=3).frame.to_numpy().tolist() == ANSWERS


def test_a_word_further_down_is_no_heading(read):
    with pytest.raises(InputError, match=r"Line 12, .* name\.$"):
        read(export(*ANSWERS[:10], LABELS).to_csv(index=False))


@pytest.mark.parametrize("line", [0, 1, 22])
def test_the_data_begin_below_the_names(read, line):
    with pytest.raises(InputError, match="--data-row is not a line below the names"):
        read(export().to_csv(index=False), data_row=line)


def test_a_parser_in_another_process_names_the_argument(tmp_path):
    (path := tmp_path / "t.json").write_text('{"a": [{"x": 1}], "b": [{"x": 2}]}')
    with pytest.raises(InputError, match=r"^`sheet` 'c' is not"), naming_arguments():
        read_table(path, ReadOptions(sheet="c"))
