"""Summaries of the recorded benchmark against other libraries."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rafternet.studies import verdicts

OURS = "ConditionalRafterNet"
PEERS = ("ngboost", "treeffuser", "engression", "catboost")


def against_best_peer(
    table: pd.DataFrame, overlaps: Mapping[str, float] | None = None, over: str = "seed"
) -> pd.DataFrame:
    """By data set: our mean energy score over each peer's, on the splits that both finished.

    The best peer is the one that leaves us the smallest lead. `overlaps` widen each data
    set's interval, as in `verdicts.interval`. `over` names the column that pairs the scores.
    """
    rows = []
    for data, part in table.groupby("data", sort=False):
        part = part.dropna(subset=over)
        energy = part.pivot(index=over, columns="method", values="energy").reindex(
            columns=[OURS, *PEERS]
        )
        shared = {peer: energy[[OURS, peer]].dropna() for peer in PEERS}
        ratios = pd.Series(
            {peer: both[OURS].mean() / both[peer].mean() for peer, both in shared.items()}
        )
        if ratios.notna().any():
            best = ratios.idxmax()
            seconds = part.pivot(index=over, columns="method", values="fit_and_draw")
            seconds = seconds.reindex(columns=[OURS, "treeffuser"]).dropna().mean()
            gaps = (shared[best][OURS] - shared[best][best]) / shared[best][best].mean()
            _, low, high = verdicts.interval(gaps, (overlaps or {}).get(data, 0.0))
            rows.append(
                {
                    "data": data,
                    "peer": best,
                    "ratio": ratios[best],
                    "low": 1 + low,
                    "high": 1 + high,
                    "splits": len(shared[best]),
                    "ahead": int((shared[best][OURS] < shared[best][best]).sum()),
                    "time": seconds[OURS] / seconds["treeffuser"],
                }
            )
    return pd.DataFrame(rows)


def lead(ratios: pd.Series) -> tuple[float, float, float]:
    """One minus the ratios' geometric mean, and its t interval over the data sets.

    >>> round(lead(pd.Series([0.5, 0.72, 0.6]))[0], 6)
    0.4
    """
    effect, low, high = 1 - np.exp(verdicts.interval(np.log(ratios)))
    return float(effect), float(high), float(low)


def geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))
