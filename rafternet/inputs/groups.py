"""Rows that belong together, and ways to hold them out together.

Groups are an array that numbers each row's group from 0, with no number skipped. None stands
for rows that are all independent.
"""

import numpy as np
import pandas as pd
from scipy import sparse, stats
from scipy.sparse.csgraph import connected_components

from rafternet.errors import InputError
from rafternet.inputs.frames import Tabular

Groups = np.ndarray | None
Pair = tuple[np.ndarray, np.ndarray]
Random = np.random.Generator | np.random.RandomState

MIN_GROUPS = 5
MIN_DISTINCT = 10  # a table with fewer different rows is a tally, not a table of copies
FEW_COPIES = 0.02  # of the rows; fewer cost intervals under a fifth of a point
COINCIDENCE = 0.2  # rows expected to land on a given row's covariates by chance


def read_groups(labels: Tabular, used: np.ndarray) -> np.ndarray:
    """Number the labels of the `used` rows. Several columns name a group by their combination."""
    labels = labels.to_pandas() if hasattr(labels, "to_pandas") else labels
    if np.ndim(labels) not in (1, 2):
        raise InputError(f"groups must hold a label for each row; got {labels!r:.60}.")
    frame = pd.DataFrame(np.asarray(labels, object))
    if len(frame) != len(used):
        raise InputError(f"X has {len(used)} rows, but groups has {len(frame)}.")
    if missing := int(frame[used].isna().any(axis=1).sum()):
        raise InputError(f"groups is missing in {missing} row(s); label them, or drop them.")
    return same_rows(frame[used])


def same_rows(table: Tabular) -> np.ndarray:
    """Groups of equal rows, numbered as they first appear. Missing values equal each other.

    >>> same_rows([[5, 1], [7, 1], [5, 1]])
    array([0, 1, 0])
    """
    frame = pd.DataFrame(table)
    groups = np.zeros(len(frame), np.int64)
    for _, column in frame.items():
        values, distinct = pd.factorize(column, use_na_sentinel=False)
        groups, found = pd.factorize(groups * len(distinct) + values)
        if len(found) == len(frame):
            break
    return groups


def copies(codes: np.ndarray, responses: np.ndarray) -> Groups:
    """Groups of exact copies, or None if hardly a row repeats other than by coincidence.

    Rows of a few categories and small counts are often equal and yet independent. Holding those
    out together would leave only the rows with *other* responses to predict them from.
    """
    groups = same_rows(np.hstack([responses, codes]))
    sizes, firsts = np.bincount(groups), np.unique(groups, return_index=True)[1]
    if (sizes[groups] > 1).mean() < FEW_COPIES or len(sizes) < MIN_DISTINCT:
        return None
    codes, responses = codes[firsts], responses[firsts]
    expected = len(sizes) * np.prod([_sharing(column) / len(sizes) for column in codes.T], axis=0)
    if len(groups) - len(sizes) < expected @ _sharing(responses) / len(sizes):
        return None  # under twice the pairs that unrelated columns would make
    usual_covariates = (_sharing(codes) > 0) | (expected > COINCIDENCE)
    usual_responses = np.all([(_sharing(y) > 0) | (y == y.round()) for y in responses.T], axis=0)
    # Wide-ranging whole numbers are no likelier to recur than fractions are.
    usual_responses &= (_sharing(responses) > 0).mean() > 0.5 or sizes.mean() > MIN_DISTINCT
    usual = usual_covariates & usual_responses
    if (sizes - 1)[usual].sum() >= (sizes - 1)[~usual].sum():
        return None
    return groups


def _sharing(values: np.ndarray) -> np.ndarray:
    """For each row, how many others equal it."""
    groups = same_rows(values)
    return np.bincount(groups)[groups] - 1


def joined(first: Groups, second: Groups) -> Groups:
    """The finest groups that split neither kind."""
    if first is None or second is None:
        return second if first is None else first
    size = first.max() + second.max() + 2
    links = sparse.coo_array((np.ones(len(first)), (first, first.max() + 1 + second)), (size, size))
    return same_rows(connected_components(links, directed=False)[1][first])


def among(groups: Groups, rows: np.ndarray) -> Groups:
    """The groups of some of the rows."""
    return None if groups is None else same_rows(groups[rows])


def count(groups: Groups, rows: int) -> int:
    return rows if groups is None else int(groups.max(initial=-1)) + 1


def folds(groups: Groups, rows: int, most: int, random: Random) -> np.ndarray:
    """A random fold for each row, the same within a group; fewer than `most` if groups are."""
    fold = random.permutation(count(groups, rows)) % most
    return fold if groups is None else fold[groups]


def split(groups: Groups, rows: int, share: float, random: Random) -> Pair:
    """The rows of a random `share` of the groups, and the other rows, each in random order."""
    order = random.permutation(rows)
    if groups is None:
        return order[: int(share * rows)], order[int(share * rows) :]
    chosen = random.permutation(count(groups, rows)) < int(share * count(groups, rows))
    return order[chosen[groups[order]]], order[~chosen[groups[order]]]


def spread_over(
    groups: np.ndarray, rows: int, rng: np.random.Generator, several: int = 4
) -> np.ndarray:
    """A random order whose first `rows` rows hold many groups, and `several` rows of each."""
    order = rng.permutation(len(groups))
    total = count(groups, len(groups))
    turn = pd.Series(order).groupby(groups[order]).cumcount().to_numpy() // max(
        rows // total, several
    )
    return order[np.lexsort([rng.permutation(total)[groups[order]], turn])]


def before_and_after(
    times: np.ndarray, origin: float, groups: Groups, rng: np.random.Generator
) -> Pair:
    """The rows up to `origin` and those after it, with no group on both sides.

    Of the groups that straddle it, a third give their later rows and the others their earlier.
    """
    early, late = times <= origin, times > origin
    if groups is not None:
        straddling = rng.permutation(np.intersect1d(groups[early], groups[late]))
        early &= ~np.isin(groups, straddling[::3])
        late &= ~np.isin(groups, groups[early])
    return np.flatnonzero(early), np.flatnonzero(late)


def bootstrap(groups: Groups, rows: int, most: int, rng: np.random.Generator) -> Pair:
    """At most `most` rows from groups drawn with replacement, and a mask of the undrawn."""
    if groups is None:
        bag = rng.integers(rows, size=min(rows, most))
        return bag, np.bincount(bag, minlength=rows) == 0
    total = count(groups, rows)
    times = np.bincount(rng.integers(total, size=total), minlength=total)[groups]
    return rng.permutation(np.arange(rows).repeat(times))[:most], times == 0


def random_weights(groups: Groups, rows: int, rng: np.random.Generator) -> np.ndarray:
    """Weights of the Bayesian bootstrap, the same within a group."""
    weights = rng.standard_exponential(count(groups, rows))
    return weights if groups is None else weights[groups]


def likeness(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each column's intraclass correlation, by the analysis of variance, from 0 to 1."""
    sizes, rows = np.bincount(groups), len(groups)
    if len(sizes) in (1, rows):
        return np.zeros(values.shape[1])
    centred = values - values.mean(axis=0)
    explained = np.array([(np.bincount(groups, v) ** 2 / sizes).sum() for v in centred.T])
    between = explained / (len(sizes) - 1)
    within = ((centred**2).sum(axis=0) - explained) / (rows - len(sizes))
    size = (rows - sizes @ sizes / rows) / (len(sizes) - 1)
    return np.clip((between - within) / (between + (size - 1) * within + 1e-300), 0, 1)


def by_chance(groups: np.ndarray, alike: np.ndarray) -> np.ndarray:
    """How often independent rows would show such a `likeness`, by the F test."""
    rows, total = len(groups), count(groups, len(groups))
    size = (rows - np.bincount(groups)[groups].mean()) / max(total - 1, 1)
    return stats.f.sf(1 + size * alike / (1 - alike + 1e-12), total - 1, rows - total)


def effective_rows(groups: Groups, values: np.ndarray) -> np.ndarray:
    """For each column, how many independent rows would say as much (Kish's design effect)."""
    if groups is None:
        return np.full(values.shape[1], float(len(values)))
    usual_size = np.bincount(groups)[groups].mean()
    return len(values) / (1 + (usual_size - 1) * likeness(groups, values))
