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
        "The listing in R and here. Its network takes gnn's default bandwidths, and this run's the "
        "paper's, which differ a little.",
    )


def known_truth(table: pd.DataFrame) -> None:
    """The recorded `authors_package.known_truth`, beside gnn's values."""
    theirs, rows = authors_package.values()["known_truth"], {}
    measures = {"lowest_loss": ("Lowest loss", ".4f"), "coverage": ("90% intervals hold", ".0%")}
    for dropout, ours in table.groupby("dropout", sort=False):
        for measure, (title, style) in measures.items():
            rows[f"{title}, dropout {dropout:g}"] = {
                "gnn": _listed(theirs[f"dropout_{dropout:g}"][measure], style),
                "The port": _listed(ours[measure], style),
            }
    page.table(
        pd.DataFrame(rows).T.rename_axis("Quantity"),
        "Recorded: both programs on the same three samples, with gnn's bandwidths.",
    )
