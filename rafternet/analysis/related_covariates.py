"""Sets of covariates that say much the same, and so can stand in for each other."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from rafternet.inputs import groups as grouping

RELATED = 0.8  # the average association within a set
MOST_ROWS = 2_000


def related_sets(covariates: pd.DataFrame) -> list[list[str]]:
    """Cluster the covariates by their association; most sets have one member.

    >>> x, z = np.random.default_rng(0).normal(size=(2, 100))
    >>> related_sets(pd.DataFrame({"x": x, "z": z, "cube": -(x**3)}))
    [['x', 'cube'], ['z']]
    """
    names = list(covariates)
    if len(names) == 1:
        return [names]
    distances = 1 - _associations(covariates.iloc[:MOST_ROWS]).clip(0, 1)
    tree = hierarchy.linkage(squareform(distances, checks=False), "average")
    sets: dict[int, list[str]] = {}
    for name, number in zip(names, hierarchy.fcluster(tree, 1 - RELATED, "distance"), strict=True):
        sets.setdefault(number, []).append(name)
    return list(sets.values())


def _associations(covariates: pd.DataFrame) -> np.ndarray:
    """Rank correlations, or for categories how well they give the other column; 0 to 1."""
    is_category = np.array([isinstance(each, pd.CategoricalDtype) for each in covariates.dtypes])
    numeric, found = np.flatnonzero(~is_category), np.zeros((len(is_category),) * 2)
    ranks = covariates.iloc[:, numeric].rank()
    ranks = ((ranks - ranks.mean()) / ranks.std(ddof=0)).fillna(0).to_numpy(float)
    found[np.ix_(numeric, numeric)] = np.abs(ranks.T @ ranks) / len(ranks)
    made = {j: grouping.same_rows(covariates.iloc[:, j]) for j in np.flatnonzero(is_category)}
    # A level with very few rows gives any other column by chance.
    codes = {j: each for j, each in made.items() if 0 < each.max() < len(each) / 5}
    for j, groups in codes.items():
        found[j, numeric] = found[numeric, j] = np.sqrt(grouping.likeness(groups, ranks))
    for j, k in combinations(codes, 2):
        counts = np.zeros((codes[j].max() + 1, codes[k].max() + 1))
        np.add.at(counts, (codes[j], codes[k]), 1)
        found[j, k] = found[k, j] = max(_guessed_better(counts), _guessed_better(counts.T))
    return np.nan_to_num(found)


def _guessed_better(counts: np.ndarray) -> float:
    """The share of wrong guesses at the column that knowing the row saves (Goodman's lambda)."""
    blind = counts.sum(axis=0).max()
    return float((counts.max(axis=1).sum() - blind) / (counts.sum() - blind))
