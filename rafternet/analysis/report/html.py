"""A report's blocks as HTML, for a file and for Jupyter."""

import base64
import io
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path

import pandas as pd

from rafternet.analysis.report.blocks import Block, Caution, Picture, Points, Table
from rafternet.analysis.report.canvas import styled

CSS_PIXELS_PER_INCH = 100
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark; }}
body {{ margin: 0 1rem 3rem; font: 1rem/1.55 system-ui, sans-serif; }}
body > .rafternet-report {{ margin: auto; }}
@media (max-width: 30rem) {{ body {{ font-size: 0.94rem; line-height: 1.4; }} }}
@page {{ margin: 18mm; }}
@media print {{ :root {{ color-scheme: light; }} body {{ margin: 0; font-size: 10.5pt; }} }}
</style>
</head>
<body>{body}</body>
</html>
"""


def page(title: str, body: str) -> str:
    """A whole page around an `article`."""
    return _PAGE.format(title=escape(title), body=body)


def article(title: str, sections: Mapping[str, Iterable[Block]]) -> str:
    """One element, whose styles reach nothing outside it. The first section has no heading."""
    parts = [f"<h1>{_breakable(title)}</h1>"]
    for place, (heading, blocks) in enumerate(sections.items()):
        if place:
            parts.append(f"<h2>{escape(heading)}</h2>")
        parts += map(_block, blocks)
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    # The last two classes keep Jupyter from taking a user's dollar signs for maths.
    opening = '<div class="rafternet-report tex2jax_ignore mathjax_ignore">'
    return "\n".join([opening, f"<style>{style}</style>", *parts, "</div>"])


def _breakable(text: str) -> str:
    """Text in which a long_column_name may wrap."""
    return escape(text).replace("_", "_<wbr>")


def _block(block: Block) -> str:
    match block:
        case Points():
            return _list(block)
        case Caution(heading, items):
            content = f"<p><strong>{escape(heading)}</strong></p>{_list(Points(items))}"
            return f'<div class="caution" role="note">{content}</div>'
        case Table():
            return _table(block)
        case Picture():
            return _picture(block)
    return f"<p>{escape(block)}</p>"


def _list(points: Points) -> str:
    items = (
        f"<li><strong>{escape(lead)}</strong> {escape(text)}</li>"
        if lead
        else f"<li>{escape(text)}</li>"
        for lead, text in points.with_leads()
    )
    return "\n".join(["<ul>", *items, "</ul>"])


def _table(table: Table) -> str:
    def row(cells: Iterable[object], tag: str) -> str:
        texts = ("–" if pd.isna(cell) else _breakable(str(cell)) for cell in cells)
        return "<tr>" + " ".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    body = "\n".join(row(cells, "td") for cells in table.cells.itertuples(index=False))
    return (
        f"<figure><figcaption>{escape(table.caption)}</figcaption>\n<table>"
        f"<thead>{row(table.cells.columns, 'th')}</thead>\n<tbody>{body}</tbody></table></figure>"
    )


def _picture(picture: Picture) -> str:
    png = io.BytesIO()
    with styled():
        picture.figure.savefig(png, format="png")
    width = round(picture.figure.get_figwidth() * CSS_PIXELS_PER_INCH)
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return (
        f'<figure><img src="{source}" width="{width}" alt="{escape(picture.alt)}">'
        f"<figcaption>{escape(picture.caption)}</figcaption></figure>"
    )
