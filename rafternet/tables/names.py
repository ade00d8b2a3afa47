"""Tidy, compare and quote what people type."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from rafternet.errors import InputError

# Terminal colour codes, control characters other than white space, and zero-width marks.
INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\u200e\u200f\ufeff]")


def tidy(text: str) -> str:
    """Drop stray spaces and invisible marks, and compose accents."""
    return unicodedata.normalize("NFC", " ".join(INVISIBLE.sub("", text).split()))


def fold(text: str) -> str:
    """Return what all spellings of a category share."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def name_key(name: str) -> str:
    """Return what all spellings of a column name share."""
    return fold(str(name)).replace(" ", "")


def quote(text: str) -> str:
    """Quote a value for a message of one line."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listing(texts: Iterable[str], most: int = 6) -> str:
    """Quote the first few values."""
    values = list(texts)
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(quote(str(value)) for value in values[:most]) + more


def match_columns(wanted: Iterable[str], available: Iterable[str]) -> list[str]:
    """Find columns by name: exactly, or else ignoring case, spaces and Unicode form.

    Returns the table's spelling of each. A name that fits none, or several, is an `InputError`.

    Examples
    --------
    >>> match_columns([" body MASS"], ["Age", "Body mass"])
    ['Body mass']
    """
    names = list(available)
    by_key: dict[str, list[str]] = {}
    for name in names:
        by_key.setdefault(name_key(name), []).append(name)
    matched = []
    for name in [wanted] if isinstance(wanted, str) else wanted:
        alike = by_key.get(name_key(name), [])
        found = [other for other in alike if other == name] or alike
        if len(found) > 1:
            raise InputError(f"{len(found)} columns are named {name!r}; rename all but one.")
        if not found:
            nearest = difflib.get_close_matches(name_key(name), by_key, n=1, cutoff=0.5)
            hint = f" Did you mean {quote(str(by_key[nearest[0]][0]))}?" if nearest else ""
            raise InputError(
                f"No column is named {name!r}.{hint} The columns are {listing(names, 12)}."
            )
        matched.append(found[0])
    return matched
