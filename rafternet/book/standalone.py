"""An executed notebook as one HTML file that needs nothing else.

MyST-NB renders it, as it does the book's pages; nbconvert knows no citations or cross references.
"""

import base64
import copy
import io
import mimetypes
import re
import tempfile
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import yaml
from bs4 import BeautifulSoup, Tag
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from pygments.formatters import HtmlFormatter
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

from rafternet.book import outputs, references, stage
from rafternet.book.banners import banners
from rafternet.book.cache import write_notebook
from rafternet.book.chapter import tags, title_of
from rafternet.book.render import mathjax
from rafternet.files import PROJECT

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
</head>
<body><main>
{body}
</main>{scripts}</body>
</html>
"""
# Only marked elements are typeset, so a backslash in a user's text is never taken for maths.
_MATHJAX_OPTIONS = "MathJax = {startup: {elements: ['.math']}, options: {enableMenu: false}};"
_DOCUMENT = "chapters/_standalone"
_SETTINGS = {
    "extensions": [
        "myst_nb",
        "sphinx_design",
        "sphinx_exercise",
        "sphinxcontrib.bibtex",
        references.__name__,
    ],
    "exercise_style": "solution_follow_exercise",
    "root_doc": _DOCUMENT,
    "include_patterns": [f"{_DOCUMENT}.ipynb"],
    "nb_execution_mode": "off",
    "nb_render_markdown_format": "myst",
    "nb_merge_streams": True,
    "myst_dmath_double_inline": True,
    "smartquotes": False,  # they would change a user's quotes and dashes
    "numfig": True,
    "numfig_format": {"figure": "Figure %s"},
    "bibtex_reference_style": "author_year",
    "bibtex_default_style": "plain",
    "keep_warnings": True,  # or a passage that cannot be rendered would vanish in silence
    "html_theme": "basic",
    "html_permalinks": False,
    "html_scaled_image_link": False,
}


def standalone(
    notebook: NotebookNode,
    *,
    show_code: bool = True,
    quick: bool = False,
    project: Path = PROJECT,
    title: str | None = None,
    changed: Mapping[str, Any] | None = None,
    swept: Mapping[str, Any] | None = None,
) -> str:
    """Return the page of an executed chapter, with its images and any maths engine inside.

    Without `show_code` it is a report: prose and outputs only, less the cells tagged
    ``remove-in-report``. A `title` is plain text, and replaces the chapter's own. Banners tell of a
    `quick` run, of values `changed` from the defaults, and of those `swept` in a sweep.
    """
    shown = copy.deepcopy(notebook)
    shown.cells = [
        cell for cell in shown.cells if show_code or "remove-in-report" not in tags(cell)
    ]
    with tempfile.TemporaryDirectory(prefix="rafternet-") as folder:
        page = _render(shown, show_code, project, Path(folder))
        content = _self_contained(page)
    if title and content.h1:
        content.h1.string = title
    notices = banners(quick, outputs.simulated(notebook), changed=changed, swept=swept)
    body = notices + content.decode_contents()

    style = ""
    if show_code:
        style += _code_colours("default")
        style += f"@media (prefers-color-scheme: dark) {{{_code_colours('github-dark')}}}"
    scripts = ""
    if content.select(".math"):
        engine = mathjax().read_text(encoding="utf-8")
        # Either sequence would end the element early; in a script, \x3c means the same.
        engine = engine.replace("</script", r"\x3c/script").replace("<!--", r"\x3c!--")
        scripts = f"<script>{_MATHJAX_OPTIONS}</script><script>{engine}</script>"
    markdown = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return html_page(title or title_of(markdown) or "RafterNet", body, style, scripts)


def html_page(title: str, body: str, style: str = "", scripts: str = "") -> str:
    """Return a whole page in the standalone look. `title` is plain text, and `body` is HTML."""
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8") + style
    return _PAGE.format(title=escape(title), style=style, body=body, scripts=scripts)


def _render(notebook: NotebookNode, show_code: bool, project: Path, scratch: Path) -> Path:
    source, html = scratch / "source", scratch / "html"
    stage.copy_pages(project, source)
    staged = stage.for_sphinx(notebook, references.PAGE, source)
    if any(cell.cell_type == "markdown" and "{cite" in cell.source for cell in staged.cells):
        staged.cells.append(new_markdown_cell("## Works cited\n\n```{bibliography}\n```"))
    write_notebook(staged, source / f"{_DOCUMENT}.ipynb")
    book = yaml.safe_load((project / "_config.yml").read_text(encoding="utf-8"))
    settings = _SETTINGS | {
        **book["parse"],
        "nb_remove_code_source": not show_code,
        "bibtex_bibfiles": [str(path) for path in source.glob("chapters/*.bib")],
        "chapters": str(project / "chapters"),
    }
    with patch_docutils(), docutils_namespace():
        log = io.StringIO()
        Sphinx(source, None, html, scratch, "html", settings, status=log, warning=log).build()
    return html / f"{_DOCUMENT}.html"


def _self_contained(page: Path) -> Tag:
    """The page's content, with its images inside it and no link to another file."""
    (content,) = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser").select("div.body")
    for image in content.select("img:not([src^='data:'])"):
        path = page.parent / unquote(str(image["src"]))
        if path.is_file():
            encoded = base64.b64encode(path.read_bytes()).decode()
            image["src"] = f"data:{mimetypes.guess_type(path)[0]};base64,{encoded}"
        else:
            image.replace_with(str(image.get("alt", "")))
    for link in content.select("a[href]"):
        if not re.match("https?:|mailto:|#", str(link["href"])):
            del link["href"]
    for solution in content.select("div.solution"):  # the page has no script to fold them
        if title := solution.select_one(".admonition-title"):
            solution.name, title.name = "details", "summary"
    for wrapper in content.select("td > p, th > p, td span:not([class])"):
        wrapper.unwrap()  # a cell holds just its text
    return content


def _code_colours(style: str) -> str:
    return "\n".join(HtmlFormatter(style=style).get_token_style_defs(".highlight"))
