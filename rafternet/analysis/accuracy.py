"""How well held-out responses are predicted, against a baseline that has no covariates."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rafternet import scores
from rafternet.analysis.levels import Levels
from rafternet.analysis.uncertainty import error_of_claim, margin, mean, ratio
from rafternet.inputs.weights import Weights, or_ones

LEVEL = 0.9  # of every interval in the report
MOST_BINS, BIN_ROWS = 5, 25


def crps(observed: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """Each response's own energy score, (rows, responses), from draws (rows, draws, responses).

    On the positions of levels it is the ranked probability score, and with two the Brier score.

    >>> crps(np.array([[0.0]]), np.array([[[1.0], [3.0]]]))
    array([[1.]])
    """
    return np.abs(draws - observed[:, None]).mean(axis=1) - _half_spread(draws)


def _half_spread(draws: np.ndarray) -> np.ndarray:
    m = draws.shape[1]
    return (2 * np.arange(m) - m + 1) @ np.sort(draws, axis=1) / (m * (m - 1))


def rank_fractions(observed: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """`scores.rank_fractions`, with NaN where a response is missing."""
    fractions = scores.rank_fractions(np.nan_to_num(observed), draws)
    return np.where(np.isnan(observed), np.nan, fractions)


def inside(fractions: np.ndarray) -> np.ndarray:
    """One where a value is within its interval, zero where it is not, and NaN if it is missing."""
    return np.where(np.isnan(fractions), np.nan, np.abs(fractions - 0.5) <= LEVEL / 2)


def accuracy(
    train: pd.DataFrame,
    test: pd.DataFrame,
    draws: np.ndarray,
    units: np.ndarray,
    weights: tuple[Weights, Weights] = (None, None),
    levels: Mapping[str, Levels] | None = None,
) -> pd.DataFrame:
    """A row for each response; `Analysis.accuracy` describes the columns.

    The baseline predicts the training values, whatever the row. `weights` are those of the
    training rows and of the test rows.
    """
    rows, (train_weights, test_weights) = {}, weights
    for j, name in enumerate(test):
        known, y, drawn = train[name].to_numpy(), test[name].to_numpy(), draws[:, :, j]
        if own := (levels or {}).get(name):
            known, y, drawn = map(own.positions, (known, y, drawn))
        seen, judges = ~np.isnan(known), units[~np.isnan(y)]
        masses = or_ones(train_weights, len(known))[seen]
        grid = (np.arange(2000) + 0.5) / 2000
        usual = np.quantile(known[seen], grid, method="inverted_cdf", weights=masses)
        score = crps(y[:, None], drawn[:, :, None])[:, 0]
        baseline = crps(y[:, None], usual[None, :, None])[:, 0]
        left, error = ratio(score, baseline, units, test_weights)
        rows[name] = {
            "kind": own.kind if own else "number",
            "score": mean(score, test_weights),
            "baseline_score": mean(baseline, test_weights),
            "skill": 1 - left,
            "skill_margin": margin(judges) * error,
            "helps": 1 - left > margin(judges, test.shape[1]) * error,
        }
        if own:
            rows[name]["concordance"] = concordance(y, drawn.mean(axis=1), test_weights)
            continue
        squares = (y - drawn.mean(axis=1)) ** 2, (y - mean(known, train_weights)) ** 2
        left, error = ratio(*squares, units, test_weights)
        rows[name] |= {
            "error": mean(np.abs(y - np.median(drawn, axis=1)), test_weights),
            "baseline_error": mean(np.abs(y - np.median(usual)), test_weights),
            "explained": 1 - left,
            "explained_margin": margin(judges) * error,
        }
    columns = ["kind", "error", "baseline_error", "explained", "explained_margin", "score"]
    columns += ["baseline_score", "skill", "skill_margin", "helps", "concordance"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="response"), columns)


def concordance(observed: np.ndarray, predicted: np.ndarray, weights: Weights = None) -> float:
    """The share of pairs with different levels that are predicted in the right order (the AUC).

    >>> concordance(np.array([0, 0, 1, 1]), np.array([0.1, 0.4, 0.35, 0.8]))
    0.75
    """
    masses, higher = or_ones(weights, len(observed)), observed[:, None] > observed
    right = (1 + np.sign(predicted[:, None] - predicted)) / 2
    return mean(right[higher], np.outer(masses, masses)[higher])


def coverage(
    fractions: np.ndarray, names: list[str], units: np.ndarray, weights: Weights = None
) -> pd.DataFrame:
    """For each response, the share that its intervals `held`, and the margin of chance.

    `verdict` is -1 if they are clearly too narrow, 1 if clearly too wide, and otherwise 0.
    """
    rows = []
    for hits in inside(fractions).T:
        held, judges = mean(hits, weights), units[~np.isnan(hits)]
        error = error_of_claim(hits, LEVEL * (1 - LEVEL), units, weights)
        clear = abs(held - LEVEL) > margin(judges, len(names)) * error
        rows.append((held, margin(judges) * error, np.sign(held - LEVEL) if clear else 0))
    return pd.DataFrame(rows, pd.Index(names, name="response"), ["held", "margin", "verdict"])


def reliability(
    test: pd.DataFrame,
    draws: np.ndarray,
    levels: Mapping[str, Levels],
    units: np.ndarray,
    weights: Weights = None,
) -> pd.DataFrame:
    """For each response of `levels`, rows sorted into bins by their predicted mean position.

    A bin is `off` if its observed mean is further from its predicted one than chance allows.
    """
    rows = []
    for name, own in levels.items():
        y = own.positions(test[name].to_numpy())
        drawn = own.positions(draws[:, :, test.columns.get_loc(name)])
        predicted, seen = drawn.mean(axis=1), np.flatnonzero(~np.isnan(y))
        variances = drawn.var(axis=1) + 1 / drawn.shape[1]  # equal draws prove no certainty
        count = int(np.clip(len(seen) // BIN_ROWS, 1, MOST_BINS))
        for part in np.array_split(seen[np.argsort(predicted[seen], kind="stable")], count):
            masses = or_ones(weights, len(y))[part]
            error = error_of_claim((y - predicted)[part], variances[part], units[part], masses)
            said, happened = mean(predicted[part], masses), mean(y[part], masses)
            off = abs(happened - said) > margin(units[part], count * len(levels)) * error
            rows.append((name, len(part), said, happened, margin(units[part]) * error, off))
    columns = ["response", "rows", "predicted", "observed", "margin", "off"]
    return pd.DataFrame(rows, columns=columns)
