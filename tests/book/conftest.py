"""A toy project: small enough to build in seconds, with one of everything a chapter can hold."""

import re
import shutil
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from rafternet.book.build import build
from rafternet.book.run import run
from rafternet.files import PROJECT

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
TOC = """\
format: jb-book
root: chapters/index
parts:
  - caption: Results
    chapters:
      - file: chapters/findings
      - file: chapters/plain
  - caption: Reference
    chapters:
      - file: chapters/reference/generated
"""
BIBLIOGRAPHY = """\
@article{sklar1959, author = {Sklar, Abe}, year = {1959},
  title = {Fonctions de r{\\'e}partition {\\`a} n dimensions et leurs marges},
  journal = {Publications de l'Institut de Statistique de l'Universit{\\'e} de Paris}}
"""
INDEX = """\
# A toy book

See {numref}`findings-verdicts` and [the lines](#findings-verdicts) in {doc}`findings`.

```{generated} findings/verdicts
```

| Table | Verdict | Aaaaaaaaaaaaaaaaaaaa | Bbbbbbbbbbbbbbbbbbbb | Cccccccccccccccccccc |
|---|---|--:|--:|--:|
| Birds | Inconclusive | 1 | 2 | 3 |

```python
def analyse():  # gives a probability
    return ToyEstimator().predict_probability(covariates, above=limits, n_samples=1000)

analyse()
```
"""
REFERENCE = """\
# Reference

```{generated} timings
```

```{generated} parameters
```

```{generated} commands
```

## Interface

{func}`rafternet.page.table` shows a table.

```{eval-rst}
.. autofunction:: rafternet.page.table
.. autofunction:: rafternet.book.build.build
.. automodule:: rafternet.datasets
   :members:
.. autoclass:: rafternet.dependence.GMMN
   :members:
   :show-inheritance:
```

## Bibliography

```{bibliography}
```
"""
FINDINGS = r"""# ---
# rafternet:
#   quick: {points: 5}
#   seconds: 3
# ---

# %% [markdown]
# # Toy findings
#
# A copula joins margins {cite:p}`sklar1959`, as {eq}`long` and {doc}`plain` do not show.
# The lines are in {numref}`findings-verdicts`.
#
# $$
# F(y) = a_1 + a_2 + a_3 + a_4 + a_5 + a_6 + a_7 + a_8 + a_9 + b_1 + b_2 + b_3 + b_4 + b_5 + b_6
# $$ (long)
#
# ```{note}
# A written call-out.
# ```

# %% tags=["parameters"]
points = 50  # Points on each line
# What to call the lines
label = "<b>$1 | $2</b>"
rows: int | None = None  # Rows to keep
names: list[str] = ["a"]  # Series

# %%
import sys
import warnings
from types import SimpleNamespace

import matplotlib.pyplot as plt
import pandas as pd

import rafternet
from rafternet import page

page.begin()

# %%
warnings.warn("a noisy library", stacklevel=1)
print("\r 50%|##", file=sys.stderr)
page.source(SimpleNamespace(simulated=True, title="Toy <data>", note="Made up."))
page.say(f"**{points} points** of {page.text(label)} in {names}; $x^2$.", name="verdicts")
for name in ("verdicts", None):
    fig, ax = plt.subplots(figsize=(7, 3))
    ax.plot(range(points))
    page.figure(fig, "A line, $y = x$, after {cite:t}`sklar1959`.", 'A "line": rising', name=name)
print("installed at", rafternet.__file__)
wide = pd.DataFrame({f"column_{i}": [i / 7, i * 3.21] for i in range(12)}, index=[label, "b"])
page.table(wide.rename_axis("model"), "A wide table with a caption that needs `two` lines or more.")
page.note("A computed call-out, with *emphasis*.")
page.keep(pd.DataFrame({"model": ["=a", "b"], "acvm": [1 / points, None]}), chance=points / 7)
"""
PLAIN = """\
# %% [markdown]
# # A plain chapter

# %% tags=["parameters"]
file: str | None = None  # A file to print

# %%
print(open(file).read() if file else "no file")
"""


def write_project(folder):
    pages = {
        "_toc.yml": TOC,
        "chapters/references.bib": BIBLIOGRAPHY,
        "chapters/index.md": INDEX,
        "chapters/reference/generated.md": REFERENCE,
        "chapters/findings.py": FINDINGS,
        "chapters/plain.py": PLAIN,
    }
    for name, text in pages.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    shutil.copyfile(PROJECT / "_config.yml", folder / "_config.yml")
    shutil.copytree(PROJECT / "chapters" / "_static", folder / "chapters" / "_static")
    return folder


@pytest.fixture
def project(tmp_path):
    return write_project(tmp_path / "toy project")


@pytest.fixture
def add_chapter(project):
    """Write a chapter of the given code cells, after a title and a parameters cell."""

    def add(name, *cells, header="{}", parameters="seed = 1"):
        opening = f"# ---\n# rafternet: {header}\n# ---\n\n# %% [markdown]\n# # {name}\n"
        opening += f'\n# %% tags=["parameters"]\n{parameters}\n'
        script = opening + "".join(f"\n# %%\n{cell}\n" for cell in cells)
        (project / "chapters" / f"{name}.py").write_text(script, encoding="utf-8")
        toc, entry = project / "_toc.yml", f"      - file: chapters/{name}\n"
        toc.write_text(toc.read_text().replace(entry, "") + entry)

    return add


@pytest.fixture(scope="session")
def toy_book(tmp_path_factory):
    """A quick build of the toy project. Tests must not change it."""
    folder = tmp_path_factory.mktemp("toy")
    project, out, lines = write_project(folder / "toy project"), folder / "the book [v2]", []
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GITHUB_SERVER_URL", "https://git.example")
        patch.setenv("GITHUB_REPOSITORY", "toy/book")
        patch.setenv("GITHUB_WORKSPACE", str(PROJECT))
        build(quick=True, figures="svg", out=out, project=project, report=lines.append)
    return SimpleNamespace(project=project, out=out, html=out / "html", log="\n".join(lines))


@pytest.fixture(scope="session")
def toy_page(tmp_path_factory):
    """The toy findings, run on their own with awkward text for a parameter."""
    folder = tmp_path_factory.mktemp("page")
    label = "\"q\" 'r' \\(x\\) \\n\n😀 <script>alert(1)</script> {doc}`plain` $1 $2 *s* &amp;"
    texts = {"label": label, "names": "[x, y]"}
    project = write_project(folder / "project")
    out = folder / "a b"
    path = run("findings", texts, quick=True, figures="pdf", out=out, project=project, report=len)
    return SimpleNamespace(path=path, label=label, project=project)


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("chromium is not on PATH")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture(scope="module")
def phone(browser):
    """Opens a narrow tab that can reach only files, with the list of what went wrong in it."""

    @contextmanager
    def opened(**options):
        found = []

        def refuse(route):
            found.append(f"outside request: {route.request.url}")
            route.abort()

        with browser.new_context(viewport={"width": 375, "height": 700}, **options) as context:
            context.route(re.compile("^(?!file:|data:)"), refuse)
            tab = context.new_page()
            tab.on("pageerror", lambda error: found.append(f"console: {error}"))
            tab.on(
                "console",
                lambda said: said.type == "error" and found.append(f"console: {said.text}"),
            )
            yield tab, found

    return opened
