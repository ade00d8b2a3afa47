"""The blocks of an analysis's report, as the outputs of a chapter."""

from collections.abc import Iterable

from rafternet import page
from rafternet.analysis.report.blocks import Block, Caution, Picture, Points, Table
from rafternet.analysis.report.canvas import styled


def show(blocks: Iterable[Block]) -> None:
    """Put `blocks` on the page, in order."""
    for block in blocks:
        match block:
            case Points():
                page.say(_markdown(block))
            case Caution(heading, items):
                page.note(f"**{page.text(heading)}**\n\n{_markdown(Points(items))}")
            case Table(cells, caption):
                page.table(cells, page.text(caption))
            case Picture(figure, caption, alt):
                with styled():
                    page.figure(figure, page.text(caption), alt)
            case _:
                page.say(page.text(block))


def _markdown(points: Points) -> str:
    return "\n".join(
        f"- **{page.text(lead)}** {page.text(text)}" if lead else f"- {page.text(text)}"
        for lead, text in points.with_leads()
    )
