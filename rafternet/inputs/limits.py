"""Sizes beyond which the estimators refuse at once, rather than run out of time or memory."""

from numbers import Integral

from rafternet.errors import InputError

MIN_ROWS = 10
MAX_ROWS = 1_000_000
MAX_COVARIATES = 2_000
MAX_RESPONSES = 50
MAX_DRAWS = 1_000_000  # for one row
MAX_VALUES = 250_000_000  # rows × draws × responses in one array: 2 GB
CHUNK_VALUES = 4_000_000  # what a chunked computation holds at a time


def check_count(name: str, value: object, most: int | None = None, least: int = 1) -> int:
    """Return `value` if it is a whole number within its limits."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}; got {value!r}.")
    if most is not None and int(value) > most:
        raise InputError(f"{name} is {int(value):,}; the limit is {most:,}.")
    return int(value)


def chunks(rows: int, values_per_row: int) -> list[slice]:
    """Slices that cover `rows`, each within `CHUNK_VALUES`."""
    step = max(CHUNK_VALUES // max(values_per_row, 1), 1)
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]
