"""A Sphinx extension for a page on its own, whose references may point outside it."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform

from rafternet.book.titles import page_title

# Stands for the chapter's name, which its notebook does not hold, in the labels of its figures.
PAGE = "page"


class OtherPages(SphinxPostTransform):
    """Names in words what lies elsewhere in the book; Sphinx would print the bare target."""

    default_priority = 8  # before MyST and Sphinx try to resolve them

    def run(self, **options: Any) -> None:
        """Point each reference at this page's own label, or replace it."""
        labels = self.env.domaindata["std"]["anonlabels"]
        shown = [name for name in labels if name.startswith(f"{PAGE}-")]
        for node in list(self.document.findall(addnodes.pending_xref)):
            target = node["reftarget"]
            if node["reftype"] not in {"doc", "ref", "numref", "myst"} or target in labels:
                continue
            if own := [name for name in shown if target.endswith(name.removeprefix(PAGE))]:
                node["reftarget"] = own[0]
            elif node.get("refexplicit") and not re.search(r"%s|\{number\}", node.astext()):
                node.replace_self(nodes.inline(text=node.astext()))
            else:
                title = page_title(target, self.config.chapters)
                node.replace_self(nodes.inline(text=f"“{title}”"))


def setup(app: Sphinx) -> None:
    """Register the extension."""
    app.add_config_value("chapters", "", "env")
    app.add_post_transform(OtherPages)
