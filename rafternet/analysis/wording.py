"""Lists, shares and units as a reader would say them."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from rafternet.analysis.levels import Levels
from rafternet.inputs.dataset import Dataset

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


def amount(value: float) -> str:
    """A number with about three significant digits, and no exponent unless it is extreme.

    >>> amount(12345.6), amount(-0.012345)
    ('12,346', '-0.0123')
    """
    if value % 1 == 0 and abs(value) < 1e9:
        return f"{value:z,.0f}"
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:z.3g}"
    return f"{value:z,.{max(2 - int(np.floor(np.log10(abs(value)))), 0)}f}"


def with_interval(value: float, margin: float) -> str | None:
    """A share that cannot pass one, and its interval; None if either is unknown."""
    if not np.isfinite(value + margin):
        return None
    return f"{value:z.1%} ({value - margin:z.0%} to {min(value + margin, 1):z.0%})"


def only(shown: int, total: int, what: str) -> str:
    """A sentence to end a caption with, if some are not shown."""
    return f" Of {total:,} {what}, {shown} are shown." if shown < total else ""


def unit_of(data: Dataset, name: str) -> tuple[float, str]:
    """What to divide a column by for a reader, and the words to put after its name."""
    if name not in data.units:
        return 1, ""
    column = data.responses[name] if name in data.responses else data.covariates[name]
    return (60, " (minutes)") if column.abs().median() >= 600 else (1, " (seconds)")


def event_in_words(event: pd.Series, data: Dataset, levels: Mapping[str, Levels]) -> str:
    """A row of `Analysis.joint_events`, as in "mass is at least 4,500 and early is yes"."""
    parts = []
    for which in ("first", "second"):
        name, side, limit = event[[which, f"{which}_side", f"{which}_limit"]]
        size, unit = unit_of(data, name)
        value = f"{side} {amount(limit / size)}{unit}"
        if own := levels.get(name):
            label = own.labels[int(own.positions(limit))]
            is_end = label == own.labels[0] or (label == own.labels[-1] and not own.is_count)
            value = label if is_end else f"{side} {label}"
        parts.append(f"{name} is {value}")
    return " and ".join(parts)
