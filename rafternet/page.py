"""What a chapter calls to put prose, figures and tables on its page.

Everything is shown as ordinary Markdown or PNG output, so it reads well in plain Jupyter. Each
output also carries metadata under the key ``rafternet``, from which the book makes call-outs,
references, and numbered figures and tables.
"""

import ast
import base64
import io
import math
import numbers
import os
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib import pyplot as plt
from matplotlib import rc_context
from matplotlib.figure import Figure

from rafternet.book import parameters, reflow, scraps, startup, vectors
from rafternet.book.markup import escape, pipe_table
from rafternet.book.plain import Plain
from rafternet.errors import InputError
from rafternet.studies import fits

_DOTS_PER_INCH = 160
_CSS_PIXELS_PER_INCH = 100
_SIGNIFICANT_DIGITS = 3
_MINUS_OF_ZERO = re.compile(r"(?<!\w)-(?=0(\.0+)?(?![\d.]))")

_simulated = False


def begin(*, reuse_fits: bool = False) -> None:
    """Start a page: check the parameters papermill injected, and forget earlier data sources.

    With `reuse_fits`, slow fits are kept in the cache folder and taken from there, unless
    ``RAFTERNET_REFIT`` is set. A page that times a fit must not reuse any.
    """
    global _simulated
    _simulated = False
    fits.use(fits.default_store() if reuse_fits else None)
    shell = get_ipython()
    if shell is not None:
        _check_injected(shell.user_ns)
    startup.word_warnings_plainly()
    if not isinstance(warnings.showwarning, _ExceptSimulatedData):
        warnings.showwarning = _ExceptSimulatedData(warnings.showwarning)


def is_for_book() -> bool:
    """Whether the book is being built, and so needs its figures for phones and its front page."""
    return bool(os.environ.get(startup.FOR_BOOK))


def source(data: Any) -> None:
    """Declare a data set the page uses. If simulated, show a banner and mark later figures.

    `data` needs only the attributes `simulated`, `title` and `note`.
    """
    global _simulated
    if data.simulated:
        _simulated = True
        message = f"{data.title}: {data.note}"
        _show(f"> **Simulated data.** {text(message)}", kind="simulated", text=message)


def say(markdown: str, name: str | None = None) -> None:
    """Show prose that holds computed numbers. It may contain maths and Markdown tables.

    Pass anything a user wrote through `text` first. A `name` lets a Markdown page of the book
    repeat this output, as ``CHAPTER/NAME``.
    """
    _show(markdown, kind="say", text=markdown, name=_checked_name(name))


def note(markdown: str) -> None:
    """Show Markdown as a call-out. Pass anything a user wrote through `text` first."""
    _show("\n".join(f"> {line}" for line in markdown.splitlines()), kind="note", text=markdown)


def keep(scores: pd.DataFrame | None = None, **headlines: float) -> None:
    """Keep results in the notebook as data, unrounded. Nothing is shown.

    `scores` has a column `model`, and a run writes it to ``CHAPTER.csv`` without its index.
    `headlines` are the numbers that the prose turns on; any that is not finite is left out.
    """
    if scores is not None:
        finite = scores.replace([math.inf, -math.inf], math.nan)  # JSON has neither
        cells = finite.astype(object).where(finite.notna(), None)
        scraps.glue(scraps.SCORES, cells.to_dict("split", index=False))
    for name, value in headlines.items():
        if math.isfinite(value):
            scraps.glue(name, float(value))


def text(value: object) -> str:
    """Escape a value so that it stays text in `say`, `note` or a caption, outside backticks.

    Examples
    --------
    >>> text("<b>")
    '&#60;b&#62;'
    """
    return escape(str(value))


def figure(fig: Figure, caption: str, alt: str, name: str | None = None, *, live: str = "") -> None:
    """Show a figure with its caption, then close it. The book also gets a version for phones.

    `caption` is one paragraph of Markdown, and `alt` is plain text for a reader who cannot see. A
    `name` labels the figure ``CHAPTER-NAME``, and lets a Markdown page repeat it as
    ``CHAPTER/NAME``. Such a page puts the HTML `live` before it, for a script to bring to life.
    """
    if not caption.strip() or not alt.strip():
        raise InputError("a figure needs both a caption and alt text")
    if _simulated:
        _watermark(fig)
    png, versions = drawn(fig, "png"), {}
    if suffix := os.environ.get(vectors.VARIABLE):
        versions[vectors.METADATA_KEY] = base64.b64encode(drawn(fig, suffix)).decode()
    plt.close(fig)
    if is_for_book() and (narrow := reflow.for_phone(fig)):
        versions[startup.NARROW_KEY] = base64.b64encode(drawn(narrow, "png")).decode()
    pixels = int.from_bytes(png[16:20], "big")  # where a PNG's header keeps its width
    width = round(pixels * _CSS_PIXELS_PER_INCH / _DOTS_PER_INCH)
    caption, alt = " ".join(caption.split()), " ".join(alt.split())
    details = {"kind": "figure", "caption": caption, "alt": alt, "name": _checked_name(name)}
    if live:
        details["live"] = live
    display(
        {"image/png": base64.b64encode(png).decode(), "text/plain": alt},
        metadata={"image/png": {"width": width, "alt": alt}, "rafternet": details, **versions},
        raw=True,
    )
    _show(caption, kind="caption")


def table(
    df: pd.DataFrame,
    caption: str,
    formats: Mapping[Any, str | Callable[[Any], str]] | None = None,
    name: str | None = None,
) -> None:
    """Show a table with its caption. Cells and headings stay text; a named index is shown.

    `formats` gives some columns a format such as ``".1%"`` or ``"{:.2f} kg"``, or a function. Other
    numbers keep about three significant digits, and missing values show as a dash. `caption` and
    `name` are as for `figure`.
    """
    named = [level for level, label in enumerate(df.index.names) if label is not None]
    columns = [(df.index.names[level], df.index.get_level_values(level)) for level in named]
    columns += [(label, df.iloc[:, place]) for place, label in enumerate(df.columns)]
    formats = formats or {}
    if unknown := set(formats) - {label for label, _ in columns}:
        raise InputError(f"formats names columns the table lacks: {sorted(map(str, unknown))}")
    body = pipe_table(
        [text(_heading(label)) for label, _ in columns],
        zip(*(_cells(list(values), formats.get(label)) for label, values in columns), strict=True),
        right=[values.dtype.kind in "iuf" for _, values in columns],
    )
    caption = " ".join(caption.split())
    _show(
        f"{caption}\n\n{body}", kind="table", text=body, caption=caption, name=_checked_name(name)
    )


def drawn(fig: Figure, suffix: str) -> bytes:
    """Return a figure's "png", "pdf" or "svg" file as a page would have it."""
    buffer = io.BytesIO()
    with rc_context({"pdf.fonttype": 42}):  # many journals refuse the default, Type 3
        fig.savefig(
            buffer, format=suffix, dpi=_DOTS_PER_INCH, bbox_inches="tight", facecolor="white"
        )
    return buffer.getvalue()


def _show(markdown: str, **details: str | None) -> None:
    display({"text/markdown": Plain()(markdown)}, metadata={"rafternet": details}, raw=True)


def _checked_name(name: str | None) -> str | None:
    if name is not None and not re.fullmatch(r"[a-z0-9_-]+", name):
        raise InputError(f"the name {name!r} may only hold lower-case letters, digits, - and _")
    return name


def _watermark(fig: Figure) -> None:
    width, height = fig.get_size_inches()
    mark = fig.text(0.5, 0.5, "SIMULATED DATA", ha="center", va="center", zorder=1000)
    mark.set(rotation=15, fontsize=min(5 * width, 14 * height), weight="bold")
    mark.set(color="#b00020", alpha=0.25, in_layout=False)


def _heading(label: Any) -> str:
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _cells(values: list[Any], style: str | Callable[[Any], str] | None) -> list[str]:
    if style is None:
        show = _default_format(values)
    elif isinstance(style, str):
        show = (style if "{" in style else f"{{:{style}}}").format
    else:
        show = style
    return ["–" if pd.isna(value) is True else text(_cell(value, show)) for value in values]


def _cell(value: Any, show: Callable[[Any], str]) -> str:
    """A number that rounds to zero loses its minus sign, whatever its format."""
    written = str(show(value))
    return _MINUS_OF_ZERO.sub("", written) if _is_fractional_type(value) else written


def _default_format(values: list[Any]) -> Callable[[Any], str]:
    """Give a column's numbers the same decimals, unless their sizes are too far apart for that."""
    reals = [float(value) for value in values if _is_fractional_type(value)]
    sizes = [abs(value) for value in reals if value and math.isfinite(value)] or [1.0]
    needed = _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(max(sizes)))
    # The smallest number must keep two digits of its own.
    decimals = max(needed, 1 - math.floor(math.log10(min(sizes))), 0)
    if all(size.is_integer() for size in sizes):
        decimals = 0
    aligned = decimals <= min(max(needed, 0) + 2, 6) and max(sizes) < 1e12

    def show(value: Any) -> str:
        if not _is_fractional_type(value):
            return str(value)
        if aligned:
            return f"{value:z.{decimals}f}"
        return f"{value:z.0f}" if 100 <= abs(value) < 1e12 else f"{value:z.{_SIGNIFICANT_DIGITS}g}"

    return show


def _is_fractional_type(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral)


def _check_injected(namespace: dict[str, Any]) -> None:
    """Check the cell papermill injected, if any, against the `parameters` cell run before it."""
    cells = namespace.get("In", [])
    # The first cell cannot be an injected one, whatever its comment says.
    places = [i for i, cell in enumerate(cells) if i > 1 and cell.startswith("# Parameters\n")]
    if not places:
        return
    declared = parameters.declared(cells[places[0] - 1])
    for node in ast.walk(ast.parse(cells[places[0]])):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            value = namespace[node.id]
            # papermill's -p guesses a type from the text: a number for `2019`, a string for `a,b`.
            as_text = node.id in declared and not declared[node.id].accepts(value)
            as_text = as_text and isinstance(value, str | int | float)
            given = {node.id: str(value) if as_text else value}
            namespace.update(parameters.checked(declared, given, from_text=as_text))


class _ExceptSimulatedData:
    """Shows every warning but the one about simulated data, which `source` makes a banner."""

    def __init__(self, show: Callable[..., None]) -> None:
        self.show = show

    def __call__(self, message: Any, category: type[Warning], *args: Any, **kwargs: Any) -> None:
        if category.__name__ != "SimulatedDataWarning":
            self.show(message, category, *args, **kwargs)
