import json

import nbformat
import numpy
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from matplotlib.figure import Figure
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from rafternet import page as shows
from rafternet.book import results
from rafternet.book.run import execute_chapter, run
from rafternet.book.standalone import standalone
from rafternet.errors import InputError, RafterNetError


def main(html):
    return BeautifulSoup(html, "html.parser").main


def test_text_reaches_the_notebook_and_the_page_unchanged(toy_page):
    notebook = nbformat.read(toy_page.path.with_suffix(".ipynb"), 4)
    (injected,) = [c for c in notebook.cells if "injected-parameters" in c.metadata.get("tags", [])]
    values = {}
    exec(injected.source, {}, values)
    assert values == {"points": 5, "label": toy_page.label, "names": ["x", "y"]}

    page = main(toy_page.path.read_text(encoding="utf-8"))
    assert page.td.get_text() == " ".join(toy_page.label.split())
    assert page.td.find_all() == page.find_all("script") == []


def test_the_page_stands_alone(toy_page):
    page = main(toy_page.path.read_text(encoding="utf-8"))
    text = " ".join(page.get_text().split())
    assert "joins margins [Sklar, 1959], as (1) and" in text
    assert "“A plain chapter” do not show. The lines are in Figure 1." in text
    assert "Abe Sklar. Fonctions de répartition à n dimensions" in text
    assert [image["src"][:15] for image in page.select("img")] == ["data:image/png;"] * 2
    assert [banner["class"][1] for banner in page.select(".rafternet-banner")[:2]] == [
        "simulated",
        "quick",
    ]
    assert "names = ['x', 'y']. Recorded figures" in page.select_one(".changed").get_text()
    assert "papermill findings.ipynb out.ipynb" in text
    assert (
        f"Parameters: points=5, label={' '.join(repr(toy_page.label).split())}, rows=None" in text
    )


def test_results_are_written_unrounded_and_read_back(toy_page):
    lines = toy_page.path.with_suffix(".csv").read_text().splitlines()
    assert lines == ["model,acvm,simulated", "'=a,0.2,True", "b,,True"]
    found = results.read(toy_page.path.with_suffix(".ipynb"))
    assert found.scores["model"].tolist() == ["=a", "b"]
    assert found.headlines == {"chance": 5 / 7}
    about = json.loads(toy_page.path.with_suffix(".json").read_text())
    assert about == {"format": 1, "headlines": found.headlines, "provenance": found.provenance}
    assert found.provenance["versions"]["numpy"] == numpy.__version__


@pytest.mark.parametrize(
    ("content", "cause"), [("a,b", "not a note"), ('{"cells": []}', "no results")]
)
def test_a_file_without_results_says_why(tmp_path, content, cause):
    (tmp_path / "file").write_text(content)
    with pytest.raises(InputError, match=cause):
        results.read(tmp_path / "file")


def test_figures_are_left_as_vector_files_and_not_in_the_notebook(toy_page):
    files = sorted((toy_page.path.parent / "figures").iterdir())
    assert [path.name for path in files] == ["findings-1.pdf", "findings-2.pdf"]
    assert all(
        p.read_bytes().startswith(b"%PDF") and b"/Image " not in p.read_bytes() for p in files
    )
    assert "image/vector" not in toy_page.path.with_suffix(".ipynb").read_text(encoding="utf-8")


def test_a_second_run_says_that_it_replaces_the_first(toy_page):
    def stop(line):
        raise KeyboardInterrupt(line)

    with pytest.raises(KeyboardInterrupt, match="replaces the earlier run of findings"):
        run("findings", out=toy_page.path.parent, project=toy_page.project, report=stop)


def test_a_table_of_the_users_own_is_not_replaced(project, tmp_path):
    (tmp_path / "plain.csv").write_text("my data")
    with pytest.raises(InputError, match=r"plain\.csv was not made by rafternet"):
        run("plain", out=tmp_path, project=project)
    assert (tmp_path / "plain.csv").read_text() == "my data"


def test_a_report_has_no_code(toy_page):
    notebook = nbformat.read(toy_page.path.with_suffix(".ipynb"), 4)
    notebook.cells.append(new_markdown_cell("Book only.", metadata={"tags": ["remove-in-report"]}))
    notebook.cells.append(new_code_cell("folded = 1", metadata={"tags": ["hide-input"]}))
    for show_code in (True, False):
        text = main(standalone(notebook, show_code=show_code, project=toy_page.project)).get_text()
        assert ("import pandas" in text) == ("Book only." in text) == show_code
        assert ("folded = 1" in text) == ("Show code" in text) == show_code
        assert "5 points" in text


def test_a_page_without_maths_has_no_script(project):
    assert "<script" not in standalone(
        new_notebook(cells=[new_markdown_cell("# A")]), project=project
    )


@pytest.mark.parametrize("base", [InputError, RafterNetError])
def test_a_foreseen_error_keeps_just_its_message(project, add_chapter, base):
    cell = f"from rafternet import errors\nclass Own(errors.{base.__name__}): ...\nraise Own('No.')"
    add_chapter("one", cell)
    with pytest.raises(RafterNetError) as raised:
        execute_chapter("one", project=project, report=len)
    assert (raised.type, str(raised.value)) == (base, "No.")


def test_a_bad_parameter_is_refused_before_anything_is_written(project, tmp_path):
    with pytest.raises(InputError, match=r"valid parameters: file \(str \| None\)"):
        run("plain", {"fil": "x"}, out=tmp_path / "out", project=project)
    assert not (tmp_path / "out").exists()


def test_a_page_reaches_for_no_other_file(project):
    markdown = (
        "# A\n\n[](plain.py), [that page](plain.py), {doc}`this <plain>`, {ref}`far-away`, "
        "{func}`~rafternet.page.table`, [out](https://example.org), [no](ftp://example.org), "
        '![gone](https://example.org/a.png) ![icon](_static/favicon.svg) "a" -- b'
    )
    page = main(standalone(new_notebook(cells=[new_markdown_cell(markdown)]), project=project))
    assert page.p.get_text() == (
        '“A plain chapter”, that page, this, “far away”, table(), out, no, gone  "a" -- b'
    )
    assert [link["href"] for link in page.select("a[href]")] == ["https://example.org"]
    assert [image["src"][:19] for image in page.select("img")] == ["data:image/svg+xml;"]


AWKWARD = [
    "<script>alert(1)</script> <img src=x onerror=alert(1)> &amp; &#60;",
    "{doc}`plain` {{ key }} [a](javascript:alert(1)) ![b](c.png) [^note]",
    "```{include} references.bib",
    "~~~~",
    ":name: other",
    "---",
    "$1 to $2, \\(x\\) \\begin{align}y\\end{align} \\",
    "*a* _b_ `c` | \"d\" 'e' -- ... (c) www.example.org a@example.org",
    "% 1. # é 😀 \x1b[31m",
    "long, " * 3000 + "end",
]


@pytest.fixture
def report_of(project, monkeypatch):
    """Render what has been shown through `rafternet.page` so far."""
    cell = new_code_cell("...")

    def display(data, metadata, raw):
        cell.outputs.append(new_output("display_data", data, metadata=metadata))

    monkeypatch.setattr(shows, "display", display)
    notebook = new_notebook(cells=[new_markdown_cell("# A"), cell])
    return lambda: main(standalone(notebook, show_code=False, project=project))


def test_a_users_text_stays_text_in_every_place(report_of):
    for value in AWKWARD:
        shows.say(shows.text(value))
        shows.note(shows.text(value))
        shows.table(pd.DataFrame({value: [value]}), shows.text(value))
        shows.figure(Figure((0.1, 0.1)), shows.text(value), value)
    page = report_of()
    places = ["section > p", ".note > p + p", "th", "td", "caption .caption-text"]
    for place in [*places, "figcaption .caption-text"]:
        assert [found.get_text() for found in page.select(place)] == AWKWARD, place
    assert [image["alt"] for image in page.select("img")] == AWKWARD
    assert page.select("script, a, em, code, .math, .system-message") == []


def test_a_table_needs_no_rows_and_no_caption(report_of):
    shows.table(pd.DataFrame({"a": []}), "Empty")
    shows.table(pd.DataFrame({"b": [1]}), "")
    assert [cell.get_text() for cell in report_of().select("th, td")] == ["a", "b", "1"]


def test_what_cannot_be_rendered_is_not_dropped_in_silence(report_of):
    shows.say("```{unheard-of}\nWords\n```")
    assert "unheard-of" in report_of().get_text()


def test_a_banner_marks_simulated_rows_in_a_notebook_without_provenance(toy_page, tmp_path):
    notebook = nbformat.read(toy_page.path.with_suffix(".ipynb"), 4)
    notebook.cells = [cell for cell in notebook.cells if "colophon" not in cell.source]
    nbformat.write(notebook, tmp_path / "plain.ipynb")
    found = results.read(tmp_path / "plain.ipynb")
    assert (found.provenance, found.table()["simulated"].tolist()) == ({}, [True, True])
