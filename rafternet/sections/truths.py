"""Passages on the studies of known truths."""

import pandas as pd

from rafternet import page
from rafternet.sections.provenance import with_interval
from rafternet.studies import dropout
from rafternet.studies.labels import label


def network_against_rivals(sizes: pd.DataFrame) -> None:
    """In how many simulated settings the network is nearer the truth than each rival.

    Parameters
    ----------
    sizes : DataFrame
        The recorded table `sample_size`.
    """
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
    """How often a network wins one of `dimensions.contests`, and how surely.

    Parameters
    ----------
    contests : DataFrame
        From `dimensions.contests`.
    """
    repeated = contests[contests["low"] > 0]
    won = repeated[repeated["effect"] < 1]
    page.say(
        f"A network is nearest the truth in {(contests['effect'] < 1).sum()} of the "
        f"{len(contests)} cells. Of the {len(repeated)} cells with an interval, a network is "
        f"clearly ahead in {(repeated['high'] < 1).sum() or 'none'}, and a copula in "
        f"{(repeated['low'] > 1).sum()}."
    )
    dropouts = {"": "as published", dropout.KEPT: "kept on", dropout.WITHOUT: "none"}
    table = {
        "Truth": won["truth"].map(label),
        "Responses": won["d"],
        "Rows": won["rows"],
        "Measure": won["measure"].map(label),
        "Dropout": won["network"].str.removeprefix("1x300").map(dropouts),
        "Best copula": won["copula"].map(label),
        "Error over its": [with_interval(row, ".2f") for _, row in won.iterrows()],
    }
    caption = "Recorded: the networks' wins that have a 95% interval."
    page.table(pd.DataFrame(table), caption, formats={"Rows": ","})
