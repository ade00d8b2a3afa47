"""The Sphinx side of the build: what is added to each page, and the `generated` directive.

In a Markdown page, ``{generated} NAME`` inserts ``parameters``, ``commands``, ``timings``, or
``CHAPTER/NAME``: whatever that chapter showed under that name.
"""

import json
import re
import shutil
from html import escape
from importlib import metadata
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from docutils import nodes
from docutils.statemachine import StringList
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.docutils import SphinxDirective
from sphinx.util.logging import get_node_location

from rafternet.book import generated
from rafternet.book.banners import banners
from rafternet.book.render import MANIFEST, NARROW_FIGURES

_BOKEH = "bokeh/server/static/js/bokeh.min.js"
_IMAGE = re.compile(r'<img [^>]*?src="[./]*_images/(?P<name>[^"]+)"[^>]*>')
_PHONE = "screen and (max-width: 640px)"  # book.css has the same


class Generated(SphinxDirective):
    """Inserts a fragment of Markdown that the build made."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        """Parse the fragment, or say that the chapter which makes it was not run."""
        manifest, key = self.config.rafternet_manifest, self.arguments[0]
        name = key.rpartition("/")[0]
        chapter = manifest["chapters"].get(name, {"executed": True, "simulated": []})
        if not chapter["executed"]:
            markdown = f"*This part comes from {{doc}}`/chapters/{name}`, which has not been run.*"
        elif key in manifest["fragments"]:
            markdown = manifest["fragments"][key]
        else:
            raise self.error(f"nothing is named {key}; there are {sorted(manifest['fragments'])}")
        # A page that repeats results from simulated data owes its reader the same banner.
        self.env.metadata[self.env.docname].setdefault("simulated", []).extend(chapter["simulated"])
        holder = nodes.Element()
        self.state.nested_parse(StringList(markdown.splitlines()), 0, holder, match_titles=True)
        return holder.children


def _add_notices(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    if "body" not in context:
        return
    manifest, name = app.config.rafternet_manifest, page.removeprefix("chapters/")
    chapter = manifest["chapters"].get(name)
    simulated = app.env.metadata[page].get("simulated", [])
    unexecuted, download = None, ""
    if chapter is not None:
        simulated = chapter["simulated"] + simulated
        unexecuted = None if chapter["executed"] else name
        address = escape(context["pathto"](f"_sources/{page}.ipynb", resource=True))
        download = (
            f'<p class="rafternet-download"><a href="{address}" download>'
            "Download this page as a notebook</a></p>\n"
        )
    notices = banners(manifest["quick"], dict.fromkeys(simulated), unexecuted, manifest["changed"])
    context["body"] = notices + download + context["body"]


def _add_address(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """End the front page with where to get a clone. A chapter's colophon says so too."""
    address = escape(app.config.rafternet_manifest["address"] or "")
    if address and page == app.config.root_doc:
        context["body"] += f'<p>To get a clone, see <a href="{address}">{address}</a>.</p>'


def _add_explorer(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """Only the page that holds the interactive figure loads its scripts."""
    if 'class="explorer"' in context.get("body", ""):
        library = Path(str(metadata.distribution("bokeh").locate_file(_BOKEH)))
        (Path(app.outdir) / "_static").mkdir(exist_ok=True)
        shutil.copyfile(library, Path(app.outdir) / "_static" / library.name)
        app.add_css_file("explorer.css")
        for script in (library.name, "explorer.js"):
            app.add_js_file(script, loading_method="defer")


def _link_to_notebooks(app: Sphinx, name: str, source: list[str]) -> None:
    """A link names a chapter's script, as on GitHub, but Sphinx reads its notebook."""
    source[0] = re.sub(r"(\]\([\w/.-]+)\.py#", r"\1.ipynb#", source[0])


def _offer_narrow_figures(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """Let a phone's browser take a figure's narrow version in place of the wide one."""

    def with_choice(image: re.Match[str]) -> str:
        path = f"{NARROW_FIGURES}/{image['name']}"
        if not Path(app.srcdir, path).is_file():
            return image[0]
        Path(app.outdir, NARROW_FIGURES).mkdir(exist_ok=True)
        shutil.copyfile(Path(app.srcdir, path), Path(app.outdir, path))
        address = context["pathto"](path, resource=True)
        return f'<picture><source media="{_PHONE}" srcset="{address}">{image[0]}</picture>'

    if "body" in context:
        context["body"] = _IMAGE.sub(with_choice, context["body"])


def _forward_anchors(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """Send a link to ``NAME.html#anchor`` on to the page in ``NAME/`` that now has that anchor."""
    parts = sorted(name for name in app.env.found_docs if name.startswith(f"{page}/"))
    addresses = {
        anchor: context["pathto"](part)
        for part in parts
        for node in app.env.get_doctree(part).findall(nodes.Element)
        for anchor in node["ids"]
    }
    if addresses:
        context["body"] += f'<div hidden data-forward="{escape(json.dumps(addresses))}"></div>'


class UnexecutedReferences(SphinxPostTransform):
    """Turns references to the figures and tables of a chapter that was not run into words."""

    default_priority = 8  # before MyST and Sphinx try to resolve them

    def run(self, **options: Any) -> None:
        """Replace each such reference."""
        chapters = self.config.rafternet_manifest["chapters"]
        unexecuted = tuple(f"{name}-" for name in chapters if not chapters[name]["executed"])
        labels = self.env.domaindata["std"]["anonlabels"]
        for node in list(self.document.findall(addnodes.pending_xref)):
            target = node["reftarget"]
            if target.startswith(unexecuted) and target not in labels:
                has_words = node.get("refexplicit") and node["reftype"] != "numref"
                words = node.astext() if has_words else "a result that is not in this build"
                node.replace_self(nodes.inline(text=words))


def _unlinked_type(
    app: Sphinx, env: BuildEnvironment, node: addnodes.pending_xref, content: nodes.Element
) -> nodes.Node | None:
    """Leave types that have no entry as plain text. Prose that points into the package must hit."""
    from_prose = "docstring of" not in (get_node_location(node) or "")
    must_resolve = from_prose and node["reftarget"].startswith("rafternet.")
    return content if node.get("refdomain") == "py" and not must_resolve else None


def _skip_routing(app: Sphinx, what: str, name: str, *details: Any) -> bool | None:
    """Leave out the methods scikit-learn adds, whose docstrings point into its own manual."""
    return True if name.startswith("set_") and name.endswith("_request") else None


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    manifest = json.loads((Path(app.srcdir) / MANIFEST).read_text(encoding="utf-8"))
    # `_config.yml` hands over the commands' help: the commands import the book, not the reverse.
    app.add_config_value("rafternet_help", "builtins:dict", "env")
    manifest["fragments"]["commands"] = generated.commands(
        resolve_name(app.config.rafternet_help)()
    )
    app.add_config_value("rafternet_manifest", manifest, "env")
    app.add_directive("generated", Generated)
    app.connect("autodoc-skip-member", _skip_routing)
    app.connect("source-read", _link_to_notebooks)
    app.connect("html-page-context", _add_notices)
    app.connect("html-page-context", _add_address)
    app.connect("html-page-context", _offer_narrow_figures)
    app.connect("html-page-context", _forward_anchors)
    app.connect("html-page-context", _add_explorer, priority=400)  # before the theme lists assets
    app.add_post_transform(UnexecutedReferences)
    app.connect("missing-reference", _unlinked_type, priority=900)
    return {"parallel_read_safe": True}
