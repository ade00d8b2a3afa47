"""The real chapters, away from their defaults. The build itself covers the defaults."""

import ast
import re

import jupytext
import pytest

from rafternet import datasets
from rafternet.book import chapter
from rafternet.book.run import execute_chapter
from rafternet.book.standalone import standalone
from rafternet.dependence import GMMN
from rafternet.files import PROJECT
from rafternet.margins import ForestMargins
from rafternet.studies import settings

SMALL = {"seed": 3, "n_test": 40, "epochs": 3, "replications": 2, "draws": 30}
HIDDEN = {"hide-input", "hide-cell", "remove-input", "remove-cell"}
LAYOUT = {"page", "sections", "plots"}
WIDEST = 88  # characters; book.css makes room for them


def page_of(name, values):
    return standalone(execute_chapter(name, values, report=lambda _: None), show_code=False)


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")


def test_other_models_change_the_prose(real_data):
    real_data("height_weight")
    other = {"architectures": ["2x7"], "copulas": ["clayton"], "n_train": 90, "n_estimators": 20}
    page = page_of("height_weight", SMALL | other)
    assert "of the 90 training rows" in page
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


def names_in(source):
    return {node.id for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)}


def layout_names(script):
    """What a chapter imports from the modules that lay out the book, under any name."""
    imports = [node for node in ast.walk(ast.parse(script)) if isinstance(node, ast.ImportFrom)]
    return {
        alias.asname or alias.name
        for node in imports
        for alias in node.names
        if LAYOUT & {alias.name, *node.module.split(".")}
    }


def visible_cells(each):
    cells = [cell for cell in each.notebook().cells if cell.cell_type == "code"]
    return [cell for cell in cells if not HIDDEN & set(chapter.tags(cell))]


def test_few_visible_cells_lay_out_the_page():
    lays_out = [
        bool(layout_names(each.script) & names_in(cell.source))
        for each in chapter.in_book()
        for cell in visible_cells(each)
        if "parameters" not in chapter.tags(cell)
    ]
    assert sum(lays_out) < 0.15 * len(lays_out)


def test_visible_code_fits_the_page():
    too_long = [
        f"{each.name}: {line}"
        for each in chapter.in_book()
        for cell in visible_cells(each)
        for line in cell.source.splitlines()
        if len(line) > WIDEST
    ]
    assert too_long == []


def test_a_dozen_exercises_have_folded_solutions_that_run():
    book = "".join(each.script for each in chapter.in_book())
    labels = re.findall(r"```\{exercise\}.*\n# :label: (\S+)", book)
    folded = r"(?s)\{solution-start\} (\S+)\n# :class: dropdown\n(.*?)\{solution-end\}"
    assert [label for label, body in re.findall(folded, book) if "\n# %%\n" in body] == labels
    assert len(labels) >= 12


def test_plain_jupytext_finds_each_chapters_kernel():
    for each in chapter.in_book():
        assert jupytext.reads(each.script, "py").metadata.kernelspec.name == "python3", each.name


def test_no_chapter_rebinds_a_parameter_which_its_last_cell_reports():
    for each in chapter.in_book():
        statements = [s for s in ast.parse(each.script).body if not isinstance(s, ast.FunctionDef)]
        names = [node for s in statements for node in ast.walk(s) if isinstance(node, ast.Name)]
        bound = [name.id for name in names if isinstance(name.ctx, ast.Store)]
        assert [name for name in each.parameters if bound.count(name) > 1] == [], each.name


def test_no_chapter_that_reads_a_clock_reuses_fits():
    timed = [c for c in chapter.in_book() if re.search("process_time|perf_counter", c.script)]
    assert timed
    assert not any("reuse_fits" in each.script for each in timed)


@pytest.mark.parametrize("name", [*datasets.NAMES, "glm_appendix"])
def test_the_papers_settings_are_parameters_with_the_librarys_defaults(name):
    each = chapter.load(name)
    defaults = {name: parameter.default for name, parameter in each.parameters.items()}
    assert set(defaults) >= settings.NAMES
    library = ForestMargins().get_params() | GMMN().get_params()
    library |= {"batch_size": None, "bandwidths": list(library["bandwidths"])}
    shared = library.keys() & defaults.keys()
    assert {key: defaults[key] for key in shared} == {key: library[key] for key in shared}
    assert all(re.search(rf"\b{key}=.*\b{key}\b", each.script) for key in shared - {"epochs"})


def test_every_glossary_term_is_linked():
    glossary = (PROJECT / "chapters/reference/glossary.md").read_text(encoding="utf-8")
    terms = re.findall(r"(?m)^(\w.*)\n  ", glossary)
    book = "".join(each.script for each in chapter.in_book())
    assert set(terms) == set(re.findall(r"\{term\}`(?:[^`<]*<)?([^`>]+)", book))
