"""The real chapters, away from their defaults. The build itself covers the defaults."""

import re

import pytest

from rafternet.book import chapter
from rafternet.book.run import execute_chapter
from rafternet.book.standalone import standalone
from rafternet.files import PROJECT

SMALL = {"seed": 3, "n_test": 40, "epochs": 3, "replications": 2, "draws": 30}


def page_of(name, values):
    return standalone(execute_chapter(name, values, report=lambda _: None), show_code=False)


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")


def test_other_models_change_the_prose(real_data):
    real_data("height_weight")
    page = page_of("height_weight", {**SMALL, "architectures": ["2x7"], "copulas": ["clayton"]})
    assert "of their 1 pairings" in page
    assert "all 3 models" in page
    assert "on 40 test rows" in page


def test_without_data_a_page_says_so_and_compares_nothing(tmp_path, monkeypatch):
    for name, value in {"DATA": tmp_path, "CACHE": tmp_path, "OFFLINE": 1}.items():
        monkeypatch.setenv(f"RAFTERNET_{name}", str(value))
    page = page_of("r_demo", {"epochs": 3, "draws": 30})
    assert "Simulated data" in page
    assert "0.247" not in page
    assert "10.6 and 6.27" not in page


def test_the_model_built_by_hand_agrees_with_the_package():
    page = page_of("method", {"epochs": 150, "draws": 10_000})
    by_hand, package = map(float, re.findall(r"Both at once: +([\d.]+)", page))
    multiplied = float(re.search(r"Chances multiplied: ([\d.]+)", page)[1])
    assert by_hand == pytest.approx(package, abs=0.025)
    assert min(by_hand, package) > multiplied + 0.04
    assert "system-message" not in page  # every role and directive was understood


def test_a_dozen_exercises_have_folded_solutions_that_run():
    book = "".join(each.script for each in chapter.in_book())
    labels = re.findall(r"```\{exercise\}.*\n# :label: (\S+)", book)
    folded = r"(?s)\{solution-start\} (\S+)\n# :class: dropdown\n(.*?)\{solution-end\}"
    assert [label for label, body in re.findall(folded, book) if "\n# %%\n" in body] == labels
    assert len(labels) >= 12


def test_every_glossary_term_is_linked():
    glossary = (PROJECT / "chapters/reference/glossary.md").read_text(encoding="utf-8")
    terms = re.findall(r"(?m)^(\w.*)\n  ", glossary)
    book = "".join(each.script for each in chapter.in_book())
    assert set(terms) == set(re.findall(r"\{term\}`(?:[^`<]*<)?([^`>]+)", book))
