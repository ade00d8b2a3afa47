"""Writing Markdown that means the same to Jupyter, to MyST and to the standalone page."""

import re
from collections.abc import Iterable, Sequence

# Dots, colons and hyphens are only markup in some places, so numbers and words stay legible.
_SPECIAL = re.compile(r"""[\\`*_{}\[\]()<>#+!|~&$%=:@"'^]|^-(?!\d)|-(?=-)|\.(?!\d)""")
# Jupyter looks for maths after it has decoded the entities, but never across an element's edge.
_MATHS_DELIMITERS = "$\\"


def escape(text: str) -> str:
    """Return one line of Markdown that shows `text` as it is.

    Examples
    --------
    >>> escape("-1.5 *kg*")
    '-1.5 &#42;kg&#42;'
    """
    return _SPECIAL.sub(lambda found: _entity(found[0]), " ".join(text.split()))


def _entity(character: str) -> str:
    entity = f"&#{ord(character)};"
    return f"<span>{entity}</span>" if character in _MATHS_DELIMITERS else entity


def without_colour(text: str) -> str:
    """Remove a terminal's colour codes."""
    return re.sub(r"\x1b\[[0-9;]*m", "", text)


def code(text: str) -> str:
    """Show one line as code, where no quote is curled and no backtick ends it early.

    Examples
    --------
    >>> code("a`b")
    '`` a`b ``'
    """
    ticks = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    return f"{ticks} {text} {ticks}"


def pipe_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[bool] | None = None
) -> str:
    """Lay out cells that are already Markdown. `right` says which columns align to the right."""
    rule = ["--:" if flag else ":--" for flag in right or [False] * len(headings)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, rule, *rows])


def fenced(opening: str, body: str) -> str:
    """Put `body` in a fence that it cannot close. Tildes let `opening` hold backticks."""
    fence = "~" * (max(map(len, re.findall("~+", body)), default=0) + 3)
    return f"{fence}{opening}\n{body}\n{fence}"
