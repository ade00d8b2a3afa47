"""Passages on the studies of known truths."""

import pandas as pd

from rafternet import page
from rafternet.studies.labels import label


def network_against_rivals(sizes: pd.DataFrame) -> None:
    """In how many simulated settings the network is nearer the truth than each rival."""
    measures = {"cvm": "CvM", "mmd": "MMD", "fit_seconds": "Seconds"}
    means = sizes.pivot_table(list(measures), ["truth", "rows"], "model", sort=False).dropna()
    network = next(name for name in sizes["model"] if name[0].isdigit())
    sentences = []
    for rival in ("vine", "kernel_vine", "empirical_beta"):
        ahead = (means["cvm", network] < means["cvm", rival]) & (
            means["mmd", network] < means["mmd", rival]
        )
        places = [
            f"{label(truth).lower()} ({', '.join(f'{n:,}' for _, n in won.index)} rows)"
            for truth, won in ahead[ahead].groupby("truth", sort=False)
        ]
        where = f": {'; '.join(places)}" if places else ""
        sentences.append(f"- **{label(rival)}:** {ahead.sum()} of {len(ahead)}{where}.")
    page.say(
        "The settings in which the network is nearer the truth on both measures, by rival:\n\n"
        + "\n".join(sentences)
    )


def network_wins(contests: pd.DataFrame) -> None:
    """How often a network wins one of `dimensions.contests`, and how surely."""
    repeated = contests[contests["low"] > 0]
    page.say(
        f"A network is nearest to the truth in {(contests['effect'] < 1).sum()} of the "
        f"{len(contests)} settings. Of the {len(repeated)} settings that have an interval, a "
        f"network is clearly ahead in {(repeated['high'] < 1).sum() or 'none'}, and a copula in "
        f"{(repeated['low'] > 1).sum()}."
    )
