"""Held-out rows whose responses, taken together, are far from what was predicted for them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special, stats

from rafternet.analysis.accuracy import LEVEL
from rafternet.inputs.weights import Weights
from rafternet.scores.uncertainty import error_of_claim, mean

RARE = 0.01


@dataclass
class RegionCheck:
    """The share of so many `rows` that the central 90% of their draws `held`, and its error."""

    held: float
    error: float
    rows: int


class Outline:
    """Only for the pickles of earlier releases, whose check held a picture."""


def unusual_rows(observed: pd.DataFrame, draws: np.ndarray) -> pd.DataFrame:
    """Rank each row among its own draws, by the Mahalanobis distance of their normal scores.

    The row and its draws are treated alike, so that a right model gives `chance` its meaning
    whatever the shape of the distribution, and for levels too. A missing response is left out.
    `Analysis.unusual_rows` describes the result.
    """
    rows = []
    for values, drawn in zip(observed.to_numpy(), draws, strict=True):
        seen = ~np.isnan(values)
        points = np.vstack([values, drawn])[:, seen]  # the row itself comes first
        normal = special.ndtri(stats.rankdata(points, axis=0) / (len(points) + 1))
        normal -= normal.mean(axis=0)
        covariance = normal.T @ normal / len(points) + 1e-6 * np.eye(seen.sum())
        precision = np.linalg.inv(covariance)
        pulls = normal @ precision
        squares = np.sum(pulls * normal, axis=1)
        # Each response's distance from what the covariates and the other responses suggest.
        given_others = pulls[0] / np.sqrt(precision.diagonal())
        oddest = np.abs(given_others).argmax()
        alone = (np.abs(normal) >= np.abs(normal[0])).mean(axis=0)
        chance = np.mean(squares >= squares[0] - 1e-9)
        rows.append(
            {
                "chance": chance,
                "distance": np.sqrt(squares[0]),
                "response": observed.columns[seen][oddest],
                "side": "high" if given_others[oddest] > 0 else "low",
                "only_jointly": chance <= RARE < alone.min(),
            }
        )
    table = pd.DataFrame(rows, observed.index)
    return table.sort_values(["chance", "distance"], ascending=[True, False])


def check_regions(chances: pd.Series, units: np.ndarray, weights: Weights) -> RegionCheck:
    """`chances` are those of `unusual_rows`, in the order of the held-out rows."""
    held = 1.0 * (chances.to_numpy() > 1 - LEVEL)
    error = error_of_claim(held, LEVEL * (1 - LEVEL), units, weights)
    return RegionCheck(mean(held, weights), error, len(held))
