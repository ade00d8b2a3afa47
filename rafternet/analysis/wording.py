"""Lists and shares as a reader would say them."""

from collections.abc import Iterable

MOST_NAMED = 4


def listed(items: Iterable[str], last: str = "and") -> str:
    """Items as a phrase.

    >>> listed("ab"), listed("abcdefg")
    ('a and b', 'a, b, c and 4 more')
    """
    words = list(items)
    if len(words) > MOST_NAMED:
        words = [*words[: MOST_NAMED - 1], f"{len(words) - MOST_NAMED + 1} more"]
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def share(value: float) -> str:
    """A percentage that is never rounded up to all.

    >>> share(0.998), share(-0.001)
    ('over 99%', '0%')
    """
    return "over 99%" if value > 0.99 else f"{value:z.0%}"
