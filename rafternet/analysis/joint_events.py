"""Whether two responses were high or low together as often as a model's chances say."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from rafternet.analysis.accuracy import Forecasts
from rafternet.inputs.weights import among
from rafternet.scores.counts import check_count
from rafternet.scores.uncertainty import CLAIM

MOST_PAIRS, FEWEST_ROWS = 3, 5
TAIL = 1 / 3  # of the training rows, which count as high or as low
COLUMNS = ["first", "first_side", "first_limit", "second", "second_side", "second_limit", "rows"]
COLUMNS += ["expected", "low", "high", "seen", "off", "independent", "independent_off"]


def joint_events(forecasts: Forecasts, known: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Two events for each pair; see `Analysis.joint_events`. `known` are the training rows."""
    observed, draws = forecasts.observed, forecasts.draws
    events, table = list(_events(known, pairs)), []
    # The chances were learnt from rows that chance picked too.
    widening, outside = 1 + len(observed) / len(known), CLAIM / max(len(events), 1)
    for event in events:
        rows = np.flatnonzero(observed[list(event)].notna().all(axis=1))
        if len(rows) < FEWEST_ROWS:
            continue
        said, drawn, happened = [], [], np.ones(len(rows), bool)
        for name, sign in event.items():
            limit, cut = _limit(sign * known[name].dropna().to_numpy())
            said += [name, "at least" if sign > 0 else "at most", sign * limit]
            drawn.append(sign * draws[rows, :, observed.columns.get_loc(name)] > cut)
            happened &= sign * observed[name].to_numpy()[rows] > cut
        units, weights = forecasts.units[rows], among(forecasts.weights, rows)
        joint, apart = (
            check_count(chances, happened, units, weights, widening, outside)
            for chances in (np.all(drawn, axis=0).mean(axis=1), np.mean(drawn, axis=2).prod(axis=0))
        )
        table.append((*said, len(rows), *joint.values(), apart["expected"], apart["off"]))
    return pd.DataFrame(table, columns=COLUMNS).astype({"off": bool, "independent_off": bool})


def _events(known: pd.DataFrame, pairs: pd.DataFrame) -> Iterator[dict[str, int]]:
    """The signs of the two corners in which a pair's rows gather.

    Where no pair is clearly related, the training rows pick one. Picked by the held-out rows,
    its count would be extreme by selection.
    """
    ties = known.corr("spearman").fillna(0)
    chosen = pairs.loc[pairs["clear"], ["first", "second"]].to_numpy().tolist()
    if not chosen and len(pairs):
        chosen = [max(combinations(known, 2), key=lambda pair: abs(ties.loc[pair]))]
    for first, second in chosen[:MOST_PAIRS]:
        for sign in (1, -1):
            yield {first: sign, second: sign if ties.loc[first, second] >= 0 else -sign}


def _limit(values: np.ndarray) -> tuple[float, float]:
    """The least value that counts as high, and a cut halfway to the value below it."""
    distinct, counts = np.unique(values, return_counts=True)
    place = np.abs(1 - counts.cumsum()[:-1] / len(values) - TAIL).argmin()
    return distinct[place + 1], distinct[place : place + 2].mean()
