"""Held-out rows whose responses, taken together, are far from what was predicted for them."""

import numpy as np
import pandas as pd
from scipy import special, stats

RARE = 0.01


def unusual_rows(observed: pd.DataFrame, draws: np.ndarray) -> pd.DataFrame:
    """Rank each row among its own draws, by the Mahalanobis distance of their normal scores.

    The row and its draws are treated alike, so that a right model gives `chance` its meaning
    whatever the shape of the distribution, and for levels too.

    Parameters
    ----------
    observed : DataFrame of shape (rows, responses)
        A missing response is left out.
    draws : ndarray of shape (rows, draws, responses)

    Returns
    -------
    DataFrame of shape (rows, 5)
        Under the index of `observed`, the most unusual first; see `Analysis.unusual_rows`.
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
