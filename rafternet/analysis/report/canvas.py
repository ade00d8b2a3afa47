"""A figure narrow enough for a phone, whose labels can all be drawn and told apart.

It never touches pyplot, so the user's own figures and settings are left alone.
"""

import textwrap
import threading
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from matplotlib import font_manager, style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.text import Text

from rafternet.analysis.report.blocks import Picture

WIDTH, DOTS_PER_INCH = 4.4, 160  # the first in inches
FONT = "DejaVu Sans"  # which comes with Matplotlib
BLUE, GREY = "#0173b2", "0.35"
_SETTINGS = {
    "font.size": 9.5,
    "axes.titlesize": "medium",
    "figure.labelsize": "medium",
    "axes.prop_cycle": f"cycler(color=['{BLUE}'])",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
}
_DRAWING = threading.RLock()  # the settings are the whole process's


@contextmanager
def styled() -> Iterator[None]:
    """The settings under which figures are made and drawn."""
    with _DRAWING, style.context(["default", _SETTINGS]):
        yield


class Canvas:
    """Some panels, each `height` inches high, and a key to the labels that had to change."""

    def __init__(self, count: int, *, columns: int = 2, height: float = 2.2, **shared: Any) -> None:
        self.columns = min(count, columns)
        rows = -(-count // self.columns)
        self.figure = Figure((WIDTH, height * rows), dpi=DOTS_PER_INCH)
        FigureCanvasAgg(self.figure)  # whose measures of the text are then kept for drawing it
        axes = list(self.figure.subplots(rows, self.columns, squeeze=False, **shared).flat)
        for index in range(count, len(axes)):
            axes[index].remove()
            axes[index - self.columns].tick_params(labelbottom=True)
        self.axes: list[Any] = axes[:count]
        for ax in self.axes:
            ax.locator_params(nbins=3 if self.columns > 2 else 4)
        self.fonts, self.key = [FONT], dict[str, int]()

    def label(self, value: object, width: int = 22, lines: int = 3) -> str:
        """A user's text, wrapped. If it is too long, or no font has it, the caption spells it."""
        text = " ".join(str(value).split())
        fonts = [_font_with(character) for character in text]
        if None in fonts:
            return self._number(text)
        self.fonts += [font for font in dict.fromkeys(fonts) if font and font not in self.fonts]
        if any(unicodedata.east_asian_width(character) in "WF" for character in text):
            width //= 2
        wrapped = _wrap(text, width)
        if len(wrapped) > lines == 1:
            wrapped = [f"{text[: max(width - 5, 1)].rstrip()}… {self._number(text)}"]
        elif len(wrapped) > lines:  # names that begin alike mostly differ at the end
            end = _wrap(text[::-1], max(width - 4, 1))[0][::-1].lstrip("_")
            wrapped = [*wrapped[: lines - 1], f"…{end} {self._number(text)}"]
        return "\n".join(wrapped).replace("$", r"\$")

    def _number(self, text: str) -> str:
        return f"[{self.key.setdefault(text, len(self.key) + 1)}]"

    def name_rows(self, labels: Sequence[str]) -> None:
        """Put `labels` down the side, from the top, and make each panel high enough for them."""
        lines = max(label.count("\n") for label in labels) + 1
        rows = -(-len(self.axes) // self.columns)
        self.figure.set_figheight(rows * (0.95 + (0.03 + 0.16 * lines) * len(labels)))
        self.axes[0].set_yticks(range(len(labels)), labels)
        self.axes[0].set_ylim(len(labels) - 0.5, -0.5)

    def picture(self, caption: str, alt: str) -> Picture:
        """Finish the figure, and add the key to its caption."""
        if len(self.fonts) > 1:
            for text in self.figure.findobj(Text):
                text.set_fontfamily(self.fonts)
        with styled():  # once, where a layout engine would measure every label three times
            TightLayoutEngine(pad=0.4, h_pad=1, w_pad=1).execute(self.figure)
        key = "; ".join(f"[{number}] {text}" for text, number in self.key.items())
        return Picture(self.figure, f"{caption} Key: {key}." if key else caption, alt)


def _wrap(text: str, width: int) -> list[str]:
    """Lines that break after an underscore as they do at a space."""
    lines = textwrap.wrap(
        text.replace("_", "_\t"), width, expand_tabs=False, replace_whitespace=False
    )
    return [line.replace("\t", "") for line in lines]


@cache
def _font_with(character: str) -> str | None:
    """An installed font that has this character, the usual one if it can."""
    if unicodedata.bidirectional(character) in ("R", "AL"):
        return None  # older Matplotlib would draw it backwards
    return next((name for name, path in _fonts().items() if _has(path, character)), None)


@cache
def _fonts() -> dict[str, str]:
    """The file of each plain installed font, the usual one first."""
    plain = {
        entry.name: entry.fname
        for entry in font_manager.fontManager.ttflist
        if (entry.style, entry.weight) == ("normal", 400)
        # Matplotlib's "Last Resort" has a box for everything, and its TeX fonts are not Unicode.
        and not entry.name.startswith(("Last", "cm"))
    }
    return dict(sorted(plain.items(), key=lambda font: (font[0] != FONT, font[0])))


def _has(path: str, character: str) -> bool:
    try:
        return bool(font_manager.get_font(path).get_char_index(ord(character)))
    except (OSError, RuntimeError):  # a font that was removed, or is only bitmaps
        return False
