"""How the responses move together, whether that changes, and how much one tells of another."""

from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy import stats

from rafternet.analysis.accuracy import LEVEL, inside, rank_fractions
from rafternet.analysis.holdout import Holdout
from rafternet.analysis.residuals import Residuals
from rafternet.estimators.base import JointRegressor
from rafternet.inputs import as_numbers
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.weights import or_ones
from rafternet.scores.correlation import Correlation
from rafternet.scores.uncertainty import CLAIM, margin, mean

MOST_KNOWN, ROWS, DRAWS = 4, 100, 400
FEWEST_ROWS, AMPLE_ROWS, MOST_BINS, MOST_PAIRS = 15, 100, 5, 45
_BAND = ("correlation", "low", "high")


def pairs(residuals: Residuals) -> pd.DataFrame:
    """Each pair's rank correlation once the covariates are allowed for: clear, then strong."""
    every, rows = list(combinations(residuals.places, 2)), []
    for first, second in every:
        if found := residuals.correlation(first, second):
            clear = abs(found.statistic) > margin(found.units, len(every), CLAIM) * found.error
            rows.append((first, second, *found.with_band(), clear))
    table = pd.DataFrame(rows, columns=["first", "second", *_BAND, "clear"]).astype({"clear": bool})
    table = table.sort_values(["clear", "correlation"], key=abs, ascending=False, kind="stable")
    return table.reset_index(drop=True)


def dependence_changes(
    residuals: Residuals, covariates: pd.DataFrame, tied: pd.DataFrame
) -> pd.DataFrame:
    """The rank correlation of each of the `tied` pairs, within bins of each covariate.

    Cochran's Q tests whether it differs between the bins. A change is `clear` if it stands out
    among all that were tested. The clear ones come first, and the rest keep the order given.
    """
    bins, rows, tests = {name: _bins(column) for name, column in covariates.items()}, [], 0
    for (first, second), name in product(tied[["first", "second"]].to_numpy()[:MOST_PAIRS], bins):
        every = {value: residuals.correlation(first, second, part) for value, part in bins[name]}
        found = {value: c for value, c in every.items() if c and _is_usable(c)}
        if len(found) > 1:
            chance, tests = _chance_if_equal(list(found.values())), tests + 1
            for value, each in found.items():
                rows.append(
                    (first, second, name, value, len(each.units), *each.with_band(), chance)
                )
    columns = ["first", "second", "covariate", "value", "rows", *_BAND, "p_value"]
    table = pd.DataFrame(rows, columns=columns, dtype=object)
    table = table.astype({"rows": int} | dict.fromkeys([*_BAND, "p_value"], float))
    table["clear"] = table["p_value"] * tests < CLAIM
    order = table["p_value"].where(table["clear"], 1).argsort(kind="stable")
    return table.take(order).reset_index(drop=True)


def _is_usable(found: Correlation) -> bool:
    return len(found.units) >= FEWEST_ROWS and bool(np.isfinite(found.error))


def _chance_if_equal(found: list[Correlation]) -> float:
    values = np.array([each.statistic for each in found])
    precisions = np.array([each.error for each in found]) ** -2.0
    q = precisions @ (values - np.average(values, weights=precisions)) ** 2
    units = len(np.unique(np.concatenate([each.units for each in found])))
    return float(stats.f.sf(q / (len(found) - 1), len(found) - 1, units - 1))


def _bins(column: pd.Series) -> list[tuple[object, np.ndarray]]:
    """The commonest categories or equal parts of the range: a typical value, and the positions."""
    present = np.flatnonzero(column.notna())
    values = column.iloc[present]
    if isinstance(column.dtype, pd.CategoricalDtype) or values.nunique() <= MOST_BINS:
        common = values.value_counts(sort=False).nlargest(MOST_BINS).index.sort_values()
        return [(value, present[(values == value).to_numpy()]) for value in common]
    numbers = as_numbers(values)
    count = int(np.clip(len(numbers) // AMPLE_ROWS, 3, MOST_BINS))
    count = count if len(numbers) >= count * FEWEST_ROWS else 2
    place = np.searchsorted(np.quantile(numbers, np.arange(1, count) / count), numbers)
    return [(values[place == k].median(), present[place == k]) for k in np.unique(place)]


def narrowing(
    model: JointRegressor, test: Dataset, tied: pd.DataFrame, holdout: Holdout, seed: int
) -> pd.DataFrame:
    """By how much the intervals of one response shrink when another is known, and if they hold.

    The responses of the most closely `tied` pairs are made known, one at a time. One that has
    levels may be known, but has no interval to narrow.
    """
    some, names = test.take(np.arange(min(ROWS, len(test)))), list(test.responses)
    observed, masses = some.responses.to_numpy(), or_ones(holdout.weights_of(some), len(some))
    rows, model, before = [], model.remembering(), None

    def widths(draws: np.ndarray) -> np.ndarray:
        return np.ptp(np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=1), axis=0)

    for known in pd.unique(tied[["first", "second"]].to_numpy().ravel())[:MOST_KNOWN]:
        others = [j for j, name in enumerate(names) if name not in (known, *holdout.levels)]
        told = some.responses[known].notna().to_numpy()
        if not others or not told.any():
            continue
        if before is None:
            before = widths(model.sample(some.covariates, 5 * DRAWS, seed))
        draws = model.sample(some.covariates, DRAWS, seed, given=holdout.declared(some)[[known]])
        measures = before, widths(draws), inside(rank_fractions(observed, draws))
        for j in others:
            rows.append((known, names[j], *(mean(m[told, j], masses[told]) for m in measures)))
    table = pd.DataFrame(rows, columns=["known", "response", "before", "after", "held"])
    table = table[table["before"] > 0].assign(narrower=lambda t: 1 - t["after"] / t["before"])
    return table.sort_values("narrower", ascending=False, kind="stable", ignore_index=True)
