"""Rows that lack some responses: filling in their residuals, or saying that it is a guess."""

import numpy as np

from rafternet.inputs.limits import MIN_ROWS
from rafternet.inputs.training import TrainingData
from rafternet.inputs.weights import Weights, or_ones

SWEEPS, DONORS = 12, 10
PENALTY = 1.0  # in rows


def completed(residuals: np.ndarray, weights: Weights, rng: np.random.Generator) -> np.ndarray:
    """Draws for the missing values, by chained equations (van Buuren, 2018).

    Each is its regression on the row's other residuals, plus the error of a row that has a like
    prediction. Skew and dependence survive, even if the observed residuals decide what is missing.
    """
    missing, mass = np.isnan(residuals), or_ones(weights, len(residuals))
    filled, gaps = residuals.copy(), np.flatnonzero(missing.any(axis=0))
    for j in gaps:
        filled[missing[:, j], j] = rng.choice(residuals[~missing[:, j], j], missing[:, j].sum())
    units = np.nanmean(np.abs(residuals), axis=0) + 1e-12
    for j in np.tile(gaps, SWEEPS):
        known, others = np.flatnonzero(~missing[:, j]), np.clip(filled / units, -6, 6)
        others[:, j] = 1  # the intercept
        weighted = others[known].T * mass[known]
        gram = weighted @ others[known] + PENALTY * np.eye(len(units))
        predicted = others @ np.linalg.solve(gram, weighted @ filled[known, j])
        order = known[np.lexsort([rng.random(len(known)), predicted[known]])]
        ends, wanted = np.r_[0, np.cumsum(mass[order])], predicted[missing[:, j]]
        below = np.searchsorted(predicted[order], wanted, "left") - DONORS
        above = np.searchsorted(predicted[order], wanted, "right") + DONORS
        low, high = ends[np.clip([below, above], 0, len(order))]
        donors = order[np.searchsorted(ends[1:-1], rng.uniform(low, high), "right")]
        filled[missing[:, j], j] = wanted + (filled[:, j] - predicted)[donors]
    return filled


def sample_of_rows(responses: np.ndarray, most: int, rng: np.random.Generator) -> np.ndarray:
    """At most `most` rows in random order, among them some that have each response."""
    order = rng.permutation(len(responses))
    seen = ~np.isnan(responses[order])
    if seen.all():
        return order[:most]
    turns = np.where(seen, seen.cumsum(axis=0), len(order)).min(axis=1)
    return order[np.argsort(turns, kind="stable")[:most]]


def apart(data: TrainingData) -> list[str]:
    """A warning if some responses are hardly ever present together."""
    seen, names = (~np.isnan(data.responses)).astype(float), data.response_names
    together = seen.T @ seen
    pairs = np.argwhere(np.triu(together < MIN_ROWS, 1))
    if not len(pairs):
        return []
    (j, k), more = pairs[0], f", and {len(pairs) - 1} more pair(s) as seldom" * (len(pairs) > 1)
    return [
        f"{names[j]!r} and {names[k]!r} are present together in only {together[j, k]:.0f} "
        f"row(s){more}. How they move together is then a guess, so do not trust joint "
        "probabilities or regions."
    ]
