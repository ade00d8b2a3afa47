"""Values from the authors' R package gnn, and the port's on the same samples."""

import json
from typing import Any

import numpy as np
import pandas as pd

from rafternet.dependence import GMMN
from rafternet.dependence.pool import Pool
from rafternet.files import PROJECT
from rafternet.seeds import named_seed
from rafternet.studies import truths
from rafternet.studies.question_scores import COVERAGE

FOLDER = PROJECT / "data" / "gnn"
CONDITIONAL_DRAWS = 1000


def values() -> dict[str, Any]:
    """What gnn gave in R; each entry says how."""
    return json.loads((FOLDER / "values.json").read_text(encoding="utf-8"))


def network(dropout: float, epochs: int, seed: int) -> GMMN:
    """An unfitted network with gnn's default bandwidths, which differ a little from the paper's."""
    bandwidths = tuple(values()["mmd"]["the_packages_default_squared"])
    return GMMN(
        epochs=epochs, dropout=dropout, bandwidths=bandwidths, progress=False, random_state=seed
    )


def known_truth(
    sample: int, dropout: float, *, new_rows: int, epochs: int, draws: int, seed: int
) -> pd.DataFrame:
    """Train on one of the samples that gnn was trained on, and measure as was done in R.

    The one row has the `lowest_loss`, and the `coverage` of intervals for the first and the last
    coordinate of new rows, given the other three.
    """
    ranks = pd.read_csv(FOLDER / "uniforms.csv").set_index("sample").loc[sample]
    fitted = network(dropout, epochs, named_seed(seed, sample)).fit(ranks / (len(ranks) + 1))
    pool, rng = Pool(fitted.sample(draws), evidence=draws), np.random.default_rng([seed, sample])
    levels = []
    for row in truths.sample("normal", new_rows, ranks.shape[1], rng):
        for j in (0, len(row) - 1):
            others = np.where(np.arange(len(row)) == j, np.nan, row)
            drawn, _ = pool.given(low=others, high=others, n=CONDITIONAL_DRAWS, rng=rng)
            levels.append(np.mean(drawn[:, j] < row[j]))
    covered = np.abs(np.array(levels) - 0.5) < COVERAGE / 2
    return pd.DataFrame({"lowest_loss": [fitted.loss_history_.min()], "coverage": covered.mean()})
