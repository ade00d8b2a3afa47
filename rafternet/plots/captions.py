"""Captions for figures that a chapter draws in a visible cell."""

from IPython import get_ipython
from matplotlib.figure import Figure

from rafternet import page


def caption_next(caption: str, alt: str) -> None:
    """Pass the next figure that the notebook shows through `page.figure`.

    A hidden cell calls this, so that the cell which draws is plain Matplotlib or seaborn.
    """
    shell = get_ipython()
    if shell is None:
        return
    formatter = shell.display_formatter.ipython_display_formatter

    def show(figure: Figure) -> None:
        formatter.pop(Figure)
        page.figure(figure, caption, alt)

    formatter.for_type(Figure, show)
