"""The columns of a table that might name groups of rows, or give their order in time."""

import re

import numpy as np
import pandas as pd

from rafternet.inputs import as_numbers
from rafternet.inputs import groups as grouping
from rafternet.inputs.training import MIN_TIMES

FEWEST_VALUES, SOME_VALUES, MANY_VALUES = 6, 10, 40
SMALL_GROUP = 15  # rows
USUAL_VALUE = 0.1  # of the rows
_UNIT = re.compile(r"\b(id|subject|patient|participant|person|individual|animal|site|plot)$")
_TIME = re.compile(
    r"\b(date|datetime|time|timestamp|t|year|yr|period|wave|quarter|month|week|day|hour)\b"
)
_LENGTH = re.compile(r"\bper\b|\b(?!visit|study|calendar)\w+ (time|t)$|^(time|t) \w|birth|built")
_CYCLES = {"quarter": 4, "month": 12, "week": 53, "day": 31, "hour": 24}
_NOT_TIME = re.compile(r"rank|place|\b(pos|position|id|no|nr|bib|index|unnamed|row(name)?s?)\b|^$")


def labels(column: pd.Series) -> np.ndarray | None:
    """The groups that a column of text, dates or whole numbers makes, if its values recur."""
    if column.dtype.kind == "f" and (column.dropna() % 1 != 0).any():
        return None
    groups, count = _shared(column), column.nunique()
    repeats = len(groups) - (groups.max() + 1)
    return groups if count >= FEWEST_VALUES and repeats >= count / 5 else None


def _shared(column: pd.Series) -> np.ndarray:
    """Rows with one value. A value that far too many have, as a cost of 0, joins none of them."""
    codes, distinct = pd.factorize(column)
    shares = np.bincount(codes + 1)[codes + 1] / len(codes)
    alone = (codes < 0) | (shares > max(USUAL_VALUE, 3 / max(len(distinct), 1)))
    return grouping.same_rows(np.where(alone, -1 - np.arange(len(codes)), codes))


def groupings(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """The groups that each column makes. Two measurements that always recur together count too,
    as a site's own do in a table that does not name the site.
    """
    made = {name: labels(column) for name, column in table.items()}
    found = {name: groups for name, groups in made.items() if groups is not None}
    known, first = {groups.tobytes() for groups in found.values()}, dict[bytes, str]()
    for name, column in table.drop(columns=list(found)).select_dtypes("number").items():
        groups = _shared(column)
        if MANY_VALUES / 2 <= groups.max() < len(groups) / 1.5 and groups.tobytes() not in known:
            twin = first.setdefault(groups.tobytes(), name)
            if twin != name and not _follows(column, table[twin]):
                found[twin] = groups
    return found


def is_unit(name: str, groups: np.ndarray, table: pd.DataFrame) -> bool:
    """Whether the values behave as patients or firms do, of which more will come, and not as a
    fixed list of categories: they are many, are named so, have measurements of their own, or make
    a panel.
    """
    count = table[name].nunique()
    small = count >= MANY_VALUES / 2 and len(groups) <= SMALL_GROUP * count
    if (count >= MANY_VALUES or small) and table[name].dtype.kind not in "fM":
        return True
    if _UNIT.search(_words(name)):
        return True
    for _, other in table.drop(columns=name).select_dtypes(["number", "datetime"]).items():
        values = pd.factorize(other, use_na_sentinel=False)[0]
        distinct, pairs = values.max() + 1, len(pd.unique(values * len(groups) + groups))
        own = (
            pairs == groups.max() + 1 and count / 3 < distinct and not _follows(other, table[name])
        )
        panel = pairs == len(groups) and 3 <= distinct <= len(groups) / (count / 2)
        if own or (panel and table[name].dtype.kind != "M" and not is_time_name(name)):
            return True
    return False


def _follows(other: pd.Series, column: pd.Series) -> bool:
    """Whether one column only restates the other, as a square or a year of birth does an age."""
    return column.dtype.kind == "f" and abs(other.rank().corr(column.rank())) > 0.95


def is_scale(column: pd.Series, groups: np.ndarray, errors: np.ndarray) -> bool:
    """Whether neighbouring numbers have like effects, as ages and hours do and codes do not."""
    if column.dtype.kind not in "fM":
        return False
    worst = errors[:, np.argmax(grouping.likeness(groups, errors))]
    effects = pd.Series(worst).groupby(column.to_numpy()).mean().to_numpy()
    return bool(np.mean(np.diff(effects) ** 2) < effects.var())


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name))).lower()


def is_time_name(name: str) -> bool:
    return bool(_TIME.search(_words(name)))


def times(table: pd.DataFrame, responses: pd.DataFrame) -> list[str]:
    """Columns of dates, then numbers named as times, then even steps that the file is sorted by.

    A file that is sorted by a measurement, as results are, has no order in time.
    """
    dates, named, stepped, measured = [], [], [], False
    usable = pd.concat([table, responses], axis=1).select_dtypes(["number", "datetime"])
    for name, column in usable.items():
        values = as_numbers(column.dropna())
        if len(values) < 0.9 * len(column) or len(distinct := np.unique(values)) <= MIN_TIMES:
            continue
        words, steps, gaps = _words(name), np.diff(values), np.diff(distinct)
        rising = (steps >= 0).all()
        even = np.isclose(gaps, np.median(gaps), rtol=0.05).mean() > 0.8
        in_order = rising or (steps <= 0).all()
        measured |= bool(in_order and not even)
        if name in responses:
            continue
        if column.dtype.kind == "M":
            dates.append(name)
        elif found := _TIME.search(words):
            cyclic = distinct[-1] <= _CYCLES.get(found[0], -np.inf)
            # Hours per week, a cooking time, T1 and a year of birth are measurements.
            measure = _LENGTH.search(words) or re.fullmatch(r"t\d+", name.lower())
            if in_order or (even and not cyclic and not measure):
                named.append(name)
        elif rising and even and not _NOT_TIME.search(words) and len(distinct) > len(values) / 2:
            stepped.append(name)
    named.sort(key=lambda name: -table[name].nunique())
    return [*dates, *named, *([] if measured else stepped)]
