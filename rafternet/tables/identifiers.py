"""Recognise columns that label rows and measure nothing."""

import re

import numpy as np
import pandas as pd

_ID_NAME = re.compile(
    r"(.* )?(id|uid|uuid|key|identifier|nr|no)|id .*|#|index|idx|number|s n|rownames?"
    r"|(row|case|record|serial|subject|patient|participant|respondent|customer|order|sample|bib)"
    r" ?(id|no|num|number|code)?"
)
_UNNAMED = re.compile(r"(unnamed( \d+)?)?")
# These may run 1, 2, 3 and still be what the responses depend on.
_MEASURE_NAME = re.compile(r"(.* )?(t|time|hour|day|week|month|year|period|age|dose)s?( .*)?")
_FEWEST_ROWS = 10


def identifier_columns(frame: pd.DataFrame) -> dict[str, str]:
    """Find the columns that look like identifiers, each with the reason as a clause.

    Examples
    --------
    >>> identifier_columns(pd.DataFrame({"PatientID": [17, 4, 95], "age": [31, 58, 44]}))
    {'PatientID': 'it is named like an identifier and no value repeats'}
    """
    reasons = {name: _reason(str(name), column.dropna()) for name, column in frame.items()}
    return {name: reason for name, reason in reasons.items() if reason}


def _reason(name: str, values: pd.Series) -> str | None:
    is_text = values.dtype.kind == "O"
    if len(values) < 2 or not (is_text or _whole_numbers(values)):
        return None
    words = " ".join(re.findall(r"[^\W_]+|#", re.sub("(?<=[a-z])(?=[A-Z])", " ", name))).lower()
    distinct = values.nunique()
    if distinct == len(values) and _ID_NAME.fullmatch(words):
        return "it is named like an identifier and no value repeats"
    if distinct == len(values) and _UNNAMED.fullmatch(words):
        return "it has no name and no value repeats, like a saved index"
    if len(values) < _FEWEST_ROWS:
        return None
    if is_text:
        return "nearly every row has its own text" if distinct >= 0.9 * len(values) else None
    counts = values.iloc[0] in (0, 1) and (np.diff(values.to_numpy(float)) == 1).all()
    return "it counts the rows" if counts and not _MEASURE_NAME.fullmatch(words) else None


def _whole_numbers(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf" and bool((values == values.round()).all())
