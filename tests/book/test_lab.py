"""The chapters as a reader's notebooks, and one of them run in JupyterLab in Chromium."""

import json
import os
import re
import subprocess
import sys
import time

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from rafternet.book import chapter
from rafternet.book.lab import write_notebooks
from rafternet.book.plain import Plain
from rafternet.book.reader import for_reader
from rafternet.cli import main

RAW = re.compile(r"\{(doc|term|cite[:\w]*|eq|ref|numref|exercise|solution[\w-]*|note)\}|:label:")
MYST = re.compile(r"\{[\w:-]+\}`|(```|~~~|:::)\{|^:[\w-]+:|^: |\$\$ \(|\.md[#)]", re.MULTILINE)


@pytest.mark.parametrize(
    ("myst", "expected"),
    [
        ("{cite:p}`sklar1959, lost`", "(Sklar, 1959; lost)"),
        (
            "{doc}`plain`, {doc}`this\none <plain>`",
            "[A plain chapter](plain.ipynb), [this one](plain.ipynb)",
        ),
        ("{doc}`/chapters/findings`", "“Toy findings”"),
        ("[Timings](reference/generated.md#x)", "Timings (see “Reference” in the book)"),
        ("{term}`taus <Tau>`", '<abbr title="A &quot;rank&quot; measure of a copula.">taus</abbr>'),
        ("{term}`unknown` {meth}`~rafternet.RafterNet.fit`", "unknown `fit`"),
        ("$$\nx\n$$ (my-sum)\n\n{eq}`my-sum`", "$$\nx\n\\tag{my sum} $$\n\n(my sum)"),
        ("```{note}\n:class: x\n\nOne.\n\nTwo.\n```", "> **Note.**\n> One.\n>\n> Two."),
        ("Word\n: Its meaning.", "**Word.** Its meaning."),
        ("``{doc}`plain` `` [a](https://example.org/a.md) $x_{i}$", None),
        ("````md\n```{note}\n{doc}`plain`\n```\n````", None),
    ],
)
def test_myst_becomes_plain_markdown(project, myst, expected):
    (project / "chapters" / "reference" / "glossary.md").write_text(
        '# Glossary\n\n```{glossary}\ntau\n  A "rank" measure\n  of a {term}`copula`.\n```\n'
    )
    assert Plain(project, ["plain"])(myst) == (expected or myst)


def test_solutions_and_captions_are_folded_but_nothing_else(project):
    exercise = "```{exercise} Try\n:label: a\n\nDo.\n```\n\n```{solution-start} a\n:class: x\n```"
    end = "```{solution-end}\n```\n\n"
    cells = [
        new_markdown_cell(exercise),
        new_code_cell("1"),
        new_markdown_cell(f"So.\n\n{end}{exercise}"),
        new_code_cell("2", metadata={"tags": ["remove-input"]}),
        new_markdown_cell(f"{end}Prose {{cite:t}}`sklar1959`."),
    ]
    found = [
        (cell.source.splitlines()[-1], any(v for k, v in cell.metadata.items() if k != "tags"))
        for cell in for_reader(new_notebook(cells=cells), project).cells
    ]
    assert found[:-1] == [
        ("Do.", False),
        ("#### Solution", True),
        ("1", False),
        ("So.", False),
        ("Do.", False),
        ("#### Solution", False),  # its fold would hide the prose too
        ("2", True),
        ("Prose Sklar (1959).", False),
    ]
    assert found[-1][0].startswith("- Abe Sklar. Fonctions de répartition à n dimensions")


def test_no_chapter_keeps_any_myst_and_every_link_leads_somewhere(tmp_path):
    write_notebooks(tmp_path, report=len)
    assert {path.stem for path in tmp_path.iterdir()} == {*chapter.names(), "contents"}
    for path in tmp_path.iterdir():
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        prose = "\n".join(c.source for c in notebook.cells if c.cell_type == "markdown")
        assert not MYST.search(prose), path.name
        assert all((tmp_path / to).exists() for to in re.findall(r"\]\((\S+\.ipynb)\)", prose))


def test_a_download_has_no_myst_even_in_its_outputs(toy_page):
    notebook = nbformat.read(toy_page.path.with_suffix(".ipynb"), 4)
    shown = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    for cell in notebook.cells:
        shown += [out.get("data", {}).get("text/markdown", "") for out in cell.get("outputs", [])]
    assert "A line, $y = x$, after Sklar (1959)." in shown
    as_code = f"`` label={toy_page.label!r} ``"  # the user's own text, which only looks like MyST
    assert not MYST.search("\n".join(shown).replace(as_code, ""))


def test_a_readers_notebook_is_never_overwritten(project, tmp_path):
    folder, lines = tmp_path / "mine", []
    write_notebooks(folder, project, len)
    mine = (folder / "plain.ipynb").read_text().replace("no file", "my own work")
    (folder / "plain.ipynb").write_text(mine)
    (folder / "findings.ipynb").unlink()
    write_notebooks(folder, project, lines.append)
    assert (folder / "findings.ipynb").exists()
    assert len(lines) == 1
    with (project / "chapters" / "plain.py").open("a") as script:
        script.write("\n# %%\n1\n")
    write_notebooks(folder, project, lines.append)
    assert lines[1].startswith("plain.ipynb: kept, though the book's has changed")
    assert (folder / "plain.ipynb").read_text() == mine


def test_without_jupyterlab_the_command_says_how_to_get_it(monkeypatch, capsys, tmp_path):
    monkeypatch.setitem(sys.modules, "jupyterlab.labapp", None)
    assert main(["lab", "--out", str(tmp_path)]) == 1
    assert "pip install -r requirements-lab.lock" in capsys.readouterr().err


@pytest.fixture
def address(tmp_path):
    """Serve the chapters, with r_demo edited as a reader in a hurry would."""
    pytest.importorskip("jupyterlab")
    folder, home = tmp_path / "my notebooks", tmp_path / "jupyter"
    write_notebooks(folder, report=len)
    path = folder / "r_demo.ipynb"
    path.write_text(path.read_text("utf-8").replace("epochs = 1000", "epochs = 20"), "utf-8")
    settings = home / "lab" / "user-settings" / "@jupyterlab"
    for name, values in {
        "notebook-extension/tracker": {"windowingMode": "none"},  # cells off the screen render too
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    }.items():
        (settings / name).parent.mkdir(parents=True)
        (settings / f"{name}.jupyterlab-settings").write_text(json.dumps(values))
    names = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    command = [sys.executable, "-c", "from rafternet.cli import main; main()", "lab"]
    options = ["--no-browser", "--allow-root", "--port=0", "--LabApp.extension_manager=readonly"]
    server = subprocess.Popen(
        [*command, "--out", folder, "--", *options],
        env=os.environ | dict.fromkeys(names, str(home)),
    )
    try:
        while not (started := list(home.glob("jpserver-*-open.html"))):
            assert server.poll() is None
            time.sleep(0.1)
        yield started[0].as_uri()  # the page that JupyterLab opens in a browser
    finally:
        server.terminate()
        server.wait(60)


def test_a_chapter_runs_and_reads_well_in_jupyterlab(browser, address, tmp_path):
    with browser.new_context(viewport={"width": 1200, "height": 900}) as context:
        context.set_default_timeout(180_000)
        tab = context.new_page()
        tab.goto(address)
        tab.get_by_role("link", name=chapter.load("r_demo").title).click()
        notebook = tab.locator(".jp-NotebookPanel:has-text('epochs = 20')")
        # Run All does nothing before a kernel is attached, though the toolbar's dot says idle.
        notebook.locator(".jp-Toolbar-kernelName:has-text('Python')").wait_for()
        tab.locator("#jp-main-statusbar").get_by_text("| Idle").wait_for()
        tab.get_by_role("menuitem", name="Run", exact=True).click()
        tab.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click(timeout=30_000)
        # The last cell's code is folded, and so shows no count; its output is the sign.
        last = ".jp-OutputArea:has-text('What made this run')"
        errors = notebook.locator(".jp-OutputArea [data-mime-type$=stderr]")
        notebook.locator(last).or_(errors).first.wait_for(state="attached")

        assert errors.all_text_contents() == []
        in_view = notebook.inner_text()
        assert not RAW.search(in_view)
        assert "page.table(" not in in_view
        assert "Exercise 1" in in_view
        solution = notebook.locator(
            ".jp-MarkdownCell:has(h4:has-text('Solution')) + .jp-Cell"
        ).first
        assert not solution.is_visible()
        notebook.locator(".jp-showHiddenCellsButton").first.click()
        solution.wait_for()
        images = notebook.locator(".jp-OutputArea img")
        widths = images.evaluate_all("all => all.map(image => image.naturalWidth)")
        assert len(widths) >= 2
        assert all(widths)
        assert notebook.locator(".jp-OutputArea table").count() > 0
        tab.screenshot(path=tmp_path / "lab.png")
