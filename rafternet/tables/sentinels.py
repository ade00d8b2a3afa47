"""Notice numbers such as -999 that may stand for a missing value."""

import re

import numpy as np

_NINES = r"9+[78]?(\.9+[78]?)?"
_CODE = re.compile(rf"-?({_NINES}|8{{3,}}|7{{3,}})|-[1-8]|-[12]00|-10{{3,}}|-32768|32767|65535")
# Long enough to be suspect wherever it piles up.
_LONG_CODE = re.compile(r"-9{2,}|9{4,}|-?9{3,}\.9+")
_LONG_CODES = [1 - 10**n for n in range(2, 10)] + [10**n - 1 for n in range(4, 10)]
_MOST_CODES = 4  # at either end, as in 96, 97, 98, 99
_MANY_VALUES = 10


def suspected_codes(values: np.ndarray) -> dict[str, int]:
    """Return each suspect value, as text, with the number of times that it occurs."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    found = _set_apart(distinct, counts)
    found += [len(distinct) - 1 - i for i in _set_apart(distinct[::-1], counts[::-1])]
    if len(distinct) >= _MANY_VALUES:
        piled = np.isin(distinct, _LONG_CODES) & (counts >= 3 * np.quantile(counts, 0.75))
        found += np.flatnonzero(piled).tolist()
    return {_spell(distinct[i]): int(counts[i]) for i in sorted(found)}


def _spell(value: float) -> str:
    return f"{value:.15g}"


def _set_apart(distinct: np.ndarray, counts: np.ndarray) -> list[int]:
    """Return the positions of the leading values that look like codes and lie far from the rest."""
    for size in range(min(_MOST_CODES, len(distinct) - 2), 0, -1):
        codes, rest = distinct[:size], distinct[size:]
        # The other end may have codes of its own.
        far = next((v for v in rest[::-1] if not _LONG_CODE.fullmatch(_spell(v))), rest[-1])
        gap, span = abs(rest[0] - codes[-1]), abs(far - rest[0])
        if all(_CODE.fullmatch(_spell(code)) for code in codes):
            # A lone 9 above small counts, or -1 below 0 and 1, is likelier a value.
            short = np.abs(codes).max() < 10
            if short and (counts[:size].sum() < 2 or len(rest) < 3):
                continue
            only_negatives = codes.max() < 0 <= rest.min() and (not short or gap >= 2)
            if only_negatives or (gap >= 0.75 * span and gap > 2):
                return list(range(size))
        elif size == 1 and codes[0] != 0 and counts[0] >= 3 and len(rest) >= _MANY_VALUES:
            return [0] if gap > 2 * span else []
    return []
