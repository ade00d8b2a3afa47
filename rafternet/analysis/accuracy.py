"""How well held-out responses are predicted, against a baseline that has no covariates."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rafternet import scores
from rafternet.analysis.levels import Levels
from rafternet.inputs.weights import Weights, or_ones
from rafternet.scores.uncertainty import CLAIM, error_of_claim, margin, mean, outcomes, ratio

LEVEL = 0.9  # of every interval in the report
MOST_BINS, BIN_ROWS = 5, 25
SHUFFLES = 100  # for each response
SCORE_NAMES = {"yes/no": "Brier score"}
SCORE_NAMES |= dict.fromkeys(["ordered", "count"], "ranked probability score")


@dataclass
class Forecasts:
    """The held-out rows' responses, and a model's draws of shape (rows, draws, responses)."""

    observed: pd.DataFrame
    draws: np.ndarray
    levels: Mapping[str, Levels]
    units: np.ndarray  # numbers that rows share if their errors go together
    weights: Weights = None

    def of(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """One response and its draws. Levels count by their positions."""
        y = self.observed[name].to_numpy()
        drawn = self.draws[:, :, self.observed.columns.get_loc(name)]
        own = self.levels.get(name)
        return (own.positions(y), own.positions(drawn)) if own else (y, drawn)


def crps(observed: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Each response's own energy score, (..., rows, responses); draws are (rows, m, responses).

    On the positions of levels it is the ranked probability score, and with two the Brier score.

    >>> crps(np.array([[0.0]]), np.array([[[1.0], [3.0]]]))
    array([[1.]])
    """
    m = draws.shape[1]
    half_spread = (2 * np.arange(m) - m + 1) @ np.sort(draws, axis=1) / (m * (m - 1))
    return np.abs(draws - observed[..., None, :]).mean(axis=-2) - half_spread


def rank_fractions(observed: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """`scores.rank_fractions`, with NaN where a response is missing."""
    fractions = scores.rank_fractions(np.nan_to_num(observed), draws)
    return np.where(np.isnan(observed), np.nan, fractions)


def inside(fractions: np.ndarray) -> np.ndarray:
    """One where a value is within its interval, zero where it is not, and NaN if it is missing."""
    return np.where(np.isnan(fractions), np.nan, np.abs(fractions - 0.5) <= LEVEL / 2)


def accuracy(forecasts: Forecasts, train: pd.DataFrame, train_weights: Weights) -> pd.DataFrame:
    """A row for each response, as in `Analysis.accuracy`. The baseline draws from `train`."""
    rows, units, weights = {}, forecasts.units, forecasts.weights
    for name in train:
        y, drawn = forecasts.of(name)
        own = forecasts.levels.get(name)
        known = own.positions(train[name].to_numpy()) if own else train[name].to_numpy()
        seen, judges = ~np.isnan(known), units[~np.isnan(y)]
        masses = or_ones(train_weights, len(known))[seen]
        grid = (np.arange(2000) + 0.5) / 2000
        usual = np.quantile(known[seen], grid, method="inverted_cdf", weights=masses)
        # One far draw would decide the spread of the squares.
        ends = np.nanpercentile(np.r_[known, y], [0, 100])
        possible = outcomes(y[:, None], drawn[:, :, None]).clip(*ends)
        score = crps(possible, drawn[:, :, None])[..., 0]
        baseline = crps(possible, usual[None, :, None])[..., 0]
        left, error = ratio(score, baseline, units, weights)
        is_better = 1 - left > margin(judges, train.shape[1]) * error
        rows[name] = {
            "kind": own.kind if own else "number",
            "score": mean(score[0], weights),
            "baseline_score": mean(baseline[0], weights),
            "skill": 1 - left,
            "skill_margin": margin(judges) * error,
            "helps": is_better and _tells_rows_apart(y, drawn, train.shape[1]),
        }
        if own:
            rows[name]["concordance"] = concordance(y, drawn.mean(axis=1), weights)
            continue
        centres = drawn.mean(axis=1), mean(known, train_weights)
        squares, usual_squares = ((possible[..., 0] - centre) ** 2 for centre in centres)
        left, error = ratio(squares, usual_squares, units, weights)
        rows[name] |= {
            "error": mean(np.abs(y - np.median(drawn, axis=1)), weights),
            "baseline_error": mean(np.abs(y - np.median(usual)), weights),
            "explained": 1 - left,
            "explained_margin": margin(judges) * error,
        }
    columns = ["kind", "error", "baseline_error", "explained", "explained_margin", "score"]
    columns += ["baseline_score", "skill", "skill_margin", "helps", "concordance"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="response"), columns)


def _tells_rows_apart(y: np.ndarray, drawn: np.ndarray, comparisons: int) -> bool:
    """Whether the predictions suit their own rows better than shuffled ones: a permutation test.

    A model can beat the baseline without any covariate, by a luckier guess at the overall rate.
    """
    y, drawn = y[~np.isnan(y)], drawn[~np.isnan(y)]
    steps = np.quantile(y, np.arange(10) / 10, method="lower")
    chances, above = (drawn[:, :, None] > steps).mean(axis=1), y[:, None] > steps
    rng, count = np.random.default_rng(0), SHUFFLES * comparisons
    shuffled = np.array([np.vdot(chances, rng.permutation(above)) for _ in range(count)])
    as_good = np.sum(shuffled >= np.vdot(chances, above) - 1e-9)
    return (as_good + 1) / (count + 1) < 2 * CLAIM / comparisons


def concordance(observed: np.ndarray, predicted: np.ndarray, weights: Weights = None) -> float:
    """The share of pairs with different levels that are predicted in the right order (the AUC).

    >>> concordance(np.array([0, 0, 1, 1]), np.array([0.1, 0.4, 0.35, 0.8]))
    0.75
    """
    masses, higher = or_ones(weights, len(observed)), observed[:, None] > observed
    right = (1 + np.sign(predicted[:, None] - predicted)) / 2
    return mean(right[higher], np.outer(masses, masses)[higher])


def coverage(forecasts: Forecasts, fractions: np.ndarray) -> pd.DataFrame:
    """For each number, the share that its intervals `held`, and the margin of chance.

    `verdict` is -1 if they are clearly too narrow, 1 if clearly too wide, and otherwise 0.
    """
    rows, units, weights = [], forecasts.units, forecasts.weights
    is_number = ~forecasts.observed.columns.isin(forecasts.levels)
    names = forecasts.observed.columns[is_number]
    for hits in inside(fractions[:, is_number]).T:
        held, judges = mean(hits, weights), units[~np.isnan(hits)]
        error = error_of_claim(hits, LEVEL * (1 - LEVEL), units, weights)
        clear = abs(held - LEVEL) > margin(judges, len(names)) * error
        rows.append((held, margin(judges) * error, np.sign(held - LEVEL) if clear else 0))
    return pd.DataFrame(rows, pd.Index(names, name="response"), ["held", "margin", "verdict"])


def reliability(forecasts: Forecasts) -> pd.DataFrame:
    """For each response with levels, rows sorted into bins by their predicted mean position.

    A bin is `off` if its observed mean is further from its predicted one than chance allows.
    """
    rows, units, levels = [], forecasts.units, forecasts.levels
    for name in levels:
        y, drawn = forecasts.of(name)
        predicted, seen = drawn.mean(axis=1), np.flatnonzero(~np.isnan(y))
        variances = drawn.var(axis=1) + 1 / drawn.shape[1]  # equal draws prove no certainty
        count = int(np.clip(len(seen) // BIN_ROWS, 1, MOST_BINS))
        for part in np.array_split(seen[np.argsort(predicted[seen], kind="stable")], count):
            masses = or_ones(forecasts.weights, len(y))[part]
            error = error_of_claim((y - predicted)[part], variances[part], units[part], masses)
            said, happened = mean(predicted[part], masses), mean(y[part], masses)
            off = abs(happened - said) > margin(units[part], count * len(levels), CLAIM) * error
            rows.append((name, len(part), said, happened, margin(units[part]) * error, off))
    columns = ["response", "rows", "predicted", "observed", "margin", "off"]
    return pd.DataFrame(rows, columns=columns)
