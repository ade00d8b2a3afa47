import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from bs4 import BeautifulSoup

from rafternet import datasets
from rafternet.book import build as builder
from rafternet.book import chapter, colophon, results
from rafternet.book.build import build
from rafternet.book.kernel import ChapterError
from rafternet.book.render import RenderError
from rafternet.errors import InputError
from rafternet.files import PACKAGE, PROJECT


def article(html, page):
    text = (html / "chapters" / f"{page}.html").read_text(encoding="utf-8")
    return BeautifulSoup(text, "html.parser").select_one("article")


def texts(element, selector):
    return [" ".join(found.get_text().split()) for found in element.select(selector)]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def built(project, tmp_path, monkeypatch):
    """Build without Sphinx, and return the names of the chapters that were executed."""

    def render(source, scratch):
        return shutil.copytree(source, scratch / "html")

    def run(*chapters, **options):
        lines = []
        build(chapters, out=tmp_path / "out", project=project, report=lines.append, **options)
        return [line.split(":")[0] for line in lines if line.endswith(": started")]

    monkeypatch.setattr(builder, "render", render)
    (project / "chapters" / "findings.py").unlink()
    (project / "chapters" / "plain.py").unlink()
    return run


def test_outputs_are_set_like_the_prose(toy_book):
    page = article(toy_book.html, "findings")
    assert texts(page, ".caption-number") == ["Fig. 2", "Fig. 3", "Table 1"]
    assert [image["alt"] for image in page.select("figure img")] == ['A "line": rising'] * 2
    assert "Sklar [1959]" in texts(page, "figcaption")[0]
    assert any(text.startswith("5 points of <b>$1 | $2</b> in") for text in texts(page, "p"))
    assert texts(page, "td")[0] == "<b>$1 | $2</b>"
    assert texts(page, ".cell_output") == ["installed at ./rafternet/__init__.py"]


def test_the_front_page_repeats_named_outputs(toy_book):
    page = article(toy_book.html, "index")
    assert "5 points" in texts(page, "strong")
    assert len(page.select("figure img")) == 1
    assert page.select_one("a[href='findings.html#findings-verdicts']").get_text() == "Fig. 2"


def test_banners(toy_book):
    simulated = ["Simulated data. Toy <data>: Made up."]
    for name, expected in {"index": simulated, "findings": simulated, "plain": []}.items():
        page = article(toy_book.html, name)
        assert texts(page, ".rafternet-banner.simulated") == expected
        assert len(page.select(".rafternet-banner.quick")) == 1
    assert "findings: SIMULATED DATA. Toy <data>: Made up." in toy_book.log


def test_warnings_go_to_the_terminal_and_progress_bars_nowhere(toy_book):
    assert "findings: warning: a noisy library\n" in toy_book.log
    assert "50%" not in toy_book.log
    assert b"UserWarning" not in (toy_book.html / "_sources/chapters/findings.ipynb").read_bytes()


def test_generated_reference(toy_book):
    page = article(toy_book.html, "reference/generated")
    rows = [texts(row, "td") for row in page.select("tbody tr")]
    assert ["points", "int", "50", "5", "Points on each line"] in rows
    assert ["label", "str", "'<b>$1 | $2</b>'", "", "What to call the lines"] in rows
    assert [row[2] for row in rows if row[0] == "Toy findings"] == ["simulated data"]
    assert "rafternet run#" in texts(page, "h2")
    assert any("--require-data" in text for text in texts(page, "pre"))


def test_no_path_of_this_machine_is_published(toy_book):
    for path, content in contents(toy_book.html).items():
        for folder in (toy_book.out.parent, PACKAGE, sys.prefix):
            assert os.fsencode(folder) not in content, path


def test_plain_papermill_runs_the_download_and_refuses_bad_parameters(toy_book, tmp_path):
    link = article(toy_book.html, "findings").select_one(".rafternet-download a")["href"]
    command = [sys.executable, "-m", "papermill", toy_book.html / "chapters" / link, "out.ipynb"]

    def papermill(*words):
        return subprocess.run([*command, *words], cwd=tmp_path, capture_output=True, text=True)

    good = papermill(
        "-p", "rows", "3", "-p", "points", "7", "-p", "names", "x,y", "-p", "label", "2019"
    )
    assert good.returncode == 0, good.stderr
    assert "unknown parameter" not in good.stderr
    result = nbformat.writes(nbformat.read(tmp_path / "out.ipynb", 4))
    assert "**7 points**" in result
    assert "of 2019 in ['x', 'y']" in result
    found = results.read(tmp_path / "out.ipynb")
    assert found.headlines == {"chance": 1}
    assert found.provenance["parameters"]["label"] == "2019"

    bad = papermill("-p", "points", "many")
    assert bad.returncode != 0
    assert "points must be int, not 'many'; valid parameters: points (int)" in bad.stderr


def test_a_partial_build_is_a_whole_book(project, tmp_path):
    texts_given = {"points": "9", "file": "None"}
    html = build(["plain"], texts=texts_given, out=tmp_path, project=project, report=len).parent
    assert texts(article(html, "plain"), ".cell_output") == ["no file"]
    (banner,) = texts(article(html, "plain"), ".rafternet-banner")
    assert "differ from the defaults: points = 9. Recorded figures" in banner
    assert "rafternet build findings" in texts(article(html, "findings"), ".unexecuted")[0]
    assert "which has not been run" in article(html, "index").get_text()


def test_a_broken_reference_fails_and_keeps_the_last_book(toy_book, project, tmp_path):
    out = shutil.copytree(toy_book.out, tmp_path / "out")
    before, lines = contents(out), []
    with (project / "chapters" / "index.md").open("a") as index:
        index.write("\n{numref}`findings-typo` {func}`rafternet.page.typo`\n")
    with pytest.raises(RenderError, match=r"index\.md.*findings-typo.*rafternet\.page\.typo"):
        build(["plain"], quick=True, figures="svg", out=out, project=project, report=lines.append)
    assert "findings: unchanged" in lines
    assert contents(out) == before


def test_only_what_changed_is_executed(built, add_chapter):
    add_chapter("one", "1", header="{quick: {seed: 2}}")
    add_chapter("two", "2", header="{seconds: 9}")
    assert built() == ["two", "one"]
    assert built("one", quick=True) == ["one"]
    assert built() == []
    add_chapter("two", "3")
    assert built() == ["two"]


def test_a_parameter_reaches_the_chapters_that_have_it(built, add_chapter):
    add_chapter("one", "assert seed == 3", header="{quick: {seed: 2}}")
    add_chapter("two", "2", parameters="n = 1")
    assert sorted(built(quick=True, texts={"seed": "3"})) == ["one", "two"]
    assert built("two", quick=True) == []
    assert built("two", quick=True, refit=True) == ["two"]
    with pytest.raises(InputError, match="no chapter has a parameter 'sed'; there are n, seed"):
        built(texts={"sed": "3"})
    with pytest.raises(InputError, match="one: seed must be int"):
        built(texts={"seed": "x"})


def test_the_copulas_to_fit_do_not_replace_the_appendixs_true_ones():
    values = builder._values_by_chapter(chapter.in_book(), {"copulas": "t,vine", "seed": "3"})
    assert values["ironman"] == {"copulas": ["t", "vine"], "seed": 3}
    assert values["vae_appendix"] == {"seed": 3}


def test_every_figure_is_left_as_a_vector_file(toy_book):
    files = sorted((toy_book.out / "figures").iterdir())
    assert [path.name for path in files] == ["findings-1.svg", "findings-2.svg"]
    assert all(b"<svg" in path.read_bytes() for path in files)


def test_a_failure_names_its_cell_and_keeps_what_was_finished(
    built, add_chapter, tmp_path, monkeypatch
):
    monkeypatch.setattr("rafternet.book.execute.cpu_count", lambda: 1)
    built()
    before = contents(tmp_path / "out" / "html")
    add_chapter("good", "1", header="{seconds: 9}")
    add_chapter("bad", "x = 0", "1 / x", header="{quick: {seed: 2}}")
    with pytest.raises(ChapterError, match=r"bad failed in cell 4 \(`1 / x`\): ZeroDivisionError"):
        built(quick=True)
    assert contents(tmp_path / "out" / "html") == before
    assert built("good", quick=True) == []


def test_missing_data_is_simulated_unless_required(built, add_chapter, monkeypatch):
    def unavailable(name, report):
        raise datasets.DataUnavailable(f"no {name}")

    add_chapter("one", "1", header="{data: [ironman]}")
    monkeypatch.setattr(datasets, "ensure_files", unavailable)
    assert built() == ["one"]
    with pytest.raises(datasets.DataUnavailable, match="no ironman"):
        built(require_data=True)
    monkeypatch.setattr(datasets, "ensure_files", lambda name, report: "checksum")
    assert built(require_data=True) == ["one"]


def test_each_missing_data_set_is_named_once(built, add_chapter, project, tmp_path, monkeypatch):
    for variable in ("RAFTERNET_DATA", "RAFTERNET_CACHE"):
        monkeypatch.setenv(variable, str(tmp_path / "empty"))
    monkeypatch.setenv("RAFTERNET_OFFLINE", "1")
    code = (
        "from rafternet import datasets, page; page.begin(); page.source(datasets.load('ironman'))"
    )
    add_chapter("one", code, header="{data: [ironman, education]}")
    lines = []
    build(out=tmp_path / "out", project=project, report=lines.append)
    log = "\n".join(lines).replace(str(tmp_path), "").lower()
    assert [log.count(word) for word in ("ironman", "education", "rafternet fetch")] == [1, 1, 1]
    assert lines[-2].startswith("SIMULATED DATA.")


def test_a_folder_of_someone_elses_is_left_alone(project, tmp_path):
    (tmp_path / "html").mkdir()
    (tmp_path / "html" / "thesis.html").write_text("years of work")
    with pytest.raises(InputError, match="not made by rafternet"):
        build(out=tmp_path, project=project)
    assert (tmp_path / "html" / "thesis.html").read_text() == "years of work"


@pytest.mark.parametrize("page", ["index", "findings"])
def test_a_book_built_on_github_says_where_to_clone_it(toy_book, page):
    assert article(toy_book.html, page).select("a[href='https://git.example/toy/book']")


def test_another_projects_workflow_gives_no_address(monkeypatch, tmp_path):
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://git.example")
    monkeypatch.setenv("GITHUB_REPOSITORY", "toy/book")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(PROJECT))
    assert colophon.address() == "https://git.example/toy/book"
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path))
    assert "example" not in colophon.sources("plain", [])[0]
    monkeypatch.delenv("GITHUB_WORKSPACE")
    assert colophon.address() is None
