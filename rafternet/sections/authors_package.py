"""The port beside the authors' R package."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rafternet import page
from rafternet.studies import authors_package, demonstration


def _listed(values: Sequence[float], style: str) -> str:
    return ", ".join(f"{value:{style}}" for value in values)


def listing(probabilities: Sequence[float], rhos: Sequence[float], lowest_loss: float) -> None:
    """Show the listing's results beside gnn's. `rhos` are of the residuals and of the draws."""
    theirs = authors_package.values()["listing"]
    names = [f"{person}: probability" for person in demonstration.PEOPLE.index]
    rows = {
        **dict(zip(names, np.transpose(theirs["probabilities"]), strict=True)),
        "Rank correlation of the residuals": theirs["spearman_of_residuals"],
        "Rank correlation of the draws": theirs["spearman_of_draws"],
        "Lowest loss": theirs["lowest_loss"],
    }
    table = {
        "gnn, three seeds": [_listed(values, "#.3g") for values in rows.values()],
        "This run": [f"{value:#.3g}" for value in (*probabilities, *rhos, lowest_loss)],
    }
    page.table(
        pd.DataFrame(table, pd.Index(rows, name="Quantity")),
        "The listing's results in R and in this run. The listing leaves the bandwidths at gnn's "
        "defaults, while this run takes the slightly different ones that the paper's text states.",
    )


def known_truth(table: pd.DataFrame) -> None:
    """Set the recorded table `gnn` beside what gnn itself gave on the same samples."""
    known = authors_package.values()["known_truth"]
    by_dropout = dict(list(table.groupby("dropout", sort=False)))
    ours = pd.concat(by_dropout.values(), ignore_index=True)
    theirs = {
        measure: np.concatenate([known[f"dropout_{rate:g}"][measure] for rate in by_dropout])
        for measure in ("lowest_loss", "coverage")
    }
    gap = (ours["lowest_loss"] / theirs["lowest_loss"] - 1).abs().max()
    page.say(
        f"In these {len(ours)} runs, the port's lowest loss is always within {gap:.1%} of gnn's. "
        f"The 90% intervals hold between {theirs['coverage'].min():.0%} and "
        f"{theirs['coverage'].max():.0%} of the true values with gnn, and between "
        f"{ours['coverage'].min():.0%} and {ours['coverage'].max():.0%} with the port."
    )
