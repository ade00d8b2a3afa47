"""A Sphinx extension that indexes the book by passage, for `_static/searchtools.js` to rank.

Sphinx's own search knows only whole pages, wants every word of a question, and fetches its
excerpts, which browsers forbid from file://.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from docutils import nodes
from sphinx.application import Sphinx

_PASSAGES = "p, pre, tr, caption, dt"
# What is folded or hidden, mere labels, and what every chapter repeats.
_LEFT_OUT = (
    "details, .solution, form, thead, .admonition-title, .field-list dt, #rerun-this-chapter"
)
_HEADINGS = ["h1", "h2", "h3", "h4"]
_NOT_WORDS = ".headerlink, .math, .caption-number"


def index_page(html: str, address: str) -> tuple[str, list[dict[str, Any]]]:
    """Give each passage of a page an anchor, and list the passages by section.

    `address` is the page's path from the book's root. Each section has the page's `address` and
    `title`, its own `heading`, and its `passages` as [anchor, text]. A documented class or function
    counts as a section.
    """
    body = BeautifulSoup(html, "html.parser")
    title = _text(body.h1) if body.h1 else address
    sections: dict[str, list[list[str]]] = {}
    for number, passage in enumerate(_passages(body)):
        if text := _with_definition(passage):
            anchor = passage.attrs.setdefault("id", f"passage-{number}")
            sections.setdefault(_heading(passage) or title, []).append([str(anchor), text])
    return str(body), [
        {"address": address, "title": title, "heading": heading, "passages": passages}
        for heading, passages in sections.items()
    ]


def _passages(body: Tag) -> Iterator[Tag]:
    """The outermost ones: a table's row, and not the paragraphs in its cells."""
    left_out = {id(tag) for tag in body.select(_LEFT_OUT)}
    candidates = body.select(_PASSAGES)
    enclosing = left_out | set(map(id, candidates))
    for tag in candidates:
        if id(tag) not in left_out and enclosing.isdisjoint(map(id, tag.parents)):
            yield tag


def _heading(passage: Tag) -> str:
    for parent in passage.parents:
        if parent.name == "dl" and "py" in parent.get_attribute_list("class"):
            return _text(parent.select(".sig-name")[0])
        if parent.name == "dl" and "glossary" in parent.get_attribute_list("class"):
            term = passage if passage.name == "dt" else passage.find_previous("dt")
            return _text(term) if term else ""
        if parent.name == "section" and (heading := parent.find(_HEADINGS, recursive=False)):
            return _text(heading)
    return ""


def _with_definition(passage: Tag) -> str:
    """A term or a signature says little without the sentence that follows it."""
    definition = passage.find_next_sibling("dd") if passage.name == "dt" else None
    if isinstance(definition, Tag) and definition.p:
        return f"{_text(passage)}: {_text(definition.p)}"
    return _text(passage)


def _text(tag: Tag) -> str:
    if tag.name == "tr":
        return " · ".join(filter(None, map(_text, tag.select("td, th"))))
    skipped = {id(string) for part in tag.select(_NOT_WORDS) for string in part.strings}
    return " ".join("".join(s for s in tag.strings if id(s) not in skipped).split())


class _Index:
    """Gathers the pages' sections while they are written."""

    def __init__(self) -> None:
        self.sections: list[dict[str, Any]] = []

    def add(
        self,
        app: Sphinx,
        page: str,
        template: str,
        context: dict[str, Any],
        doctree: nodes.document | None,
    ) -> None:
        if doctree is not None:
            context["body"], found = index_page(context["body"], app.builder.get_target_uri(page))
            self.sections += found

    def write(self, app: Sphinx, error: Exception | None) -> None:
        if error is None:
            script = f"showResults({json.dumps(self.sections, separators=(',', ':'))});"
            Path(app.outdir, "passages.js").write_text(script, encoding="utf-8")
            # The theme loads Sphinx's index on every page, and nothing reads it any more.
            Path(app.outdir, "searchindex.js").write_text("", encoding="utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    index = _Index()
    app.connect("html-page-context", index.add, priority=300)  # before banners join the body
    app.connect("build-finished", index.write)
    return {"parallel_read_safe": True, "parallel_write_safe": False}
