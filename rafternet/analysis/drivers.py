"""Which covariates a model's predictions rest on, and how they move with the leading ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor

from rafternet.analysis.skill import LEVEL, crps, margin, ratio
from rafternet.estimators.base import JointRegressor
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.units import standardised

MOST_SHUFFLED, SHUFFLED_ROWS, SHUFFLED_DRAWS = 20, 500, 32
GRID, MOST_LEVELS, BACKGROUND_ROWS, EFFECT_DRAWS = 12, 30, 40, 200
CLOSE = 0.9  # a rank correlation, or the share of rows in which one category gives another


@dataclass
class Importance:
    """Tables of covariates, the most important first, by responses.

    `rise` is the share by which the held-out score worsens when the covariate is shuffled,
    `margin` half its 95% interval, and `clear` whether it stands out among all that were tried.
    """

    rise: pd.DataFrame
    margin: pd.DataFrame
    clear: pd.DataFrame
    untried: int

    def leading(self, response: str | None = None) -> list[str]:
        """The covariates that clearly matter, for one response or for any, the strongest first."""
        rises = self.rise.where(self.clear)
        sizes = rises.sum(axis=1, min_count=1) if response is None else rises[response]
        return list(sizes.dropna().sort_values(ascending=False).index)


def importance(
    model: JointRegressor, train: Dataset, test: Dataset, units: np.ndarray, seed: int
) -> Importance:
    """Shuffle each covariate among the held-out rows; several times, if those are few."""
    repeats, rng = -(-SHUFFLED_ROWS // len(test)), np.random.default_rng(seed)
    rows = np.tile(np.arange(len(test)), repeats)
    X, observed = test.covariates.take(rows), test.responses.to_numpy()[rows]
    order = np.concatenate([rng.permutation(len(test)) for _ in range(repeats)])

    def scores(covariates: pd.DataFrame) -> np.ndarray:
        draws = model.sample(covariates, SHUFFLED_DRAWS, seed)  # one seed, so that noise cancels
        return crps(observed, draws).reshape(repeats, len(test), -1).mean(axis=0)

    names, usual, found = _shortlist(model, train, seed), scores(X), []
    for name in names:
        shuffled = X.copy()
        shuffled[name] = test.covariates[name].array.take(order)
        found.append([ratio(a, b, units) for a, b in zip(scores(shuffled).T, usual.T, strict=True)])
    ratios, errors = (
        pd.DataFrame(values, names, test.responses.columns)
        for values in np.array(found).transpose(2, 0, 1)
    )
    rise = (ratios - 1).fillna(0)
    rise = rise.loc[rise.mean(axis=1).sort_values(ascending=False).index]
    errors = errors.loc[rise.index]
    clear = rise > margin(units, rise.size) * errors
    return Importance(rise, margin(units) * errors, clear, X.shape[1] - len(names))


def _shortlist(model: JointRegressor, train: Dataset, seed: int) -> list[str]:
    """Of many covariates, those on which a forest of the training rows splits most."""
    names = train.covariates.columns
    if len(names) <= MOST_SHUFFLED:
        return list(names)
    some = train.take(np.random.default_rng(seed).permutation(len(train))[:2000])
    codes = np.nan_to_num(model.encoder_.encode(some.covariates))
    forest = ExtraTreesRegressor(50, min_samples_leaf=5, max_features=0.3, random_state=seed)
    targets = standardised(some.responses.rank(), some.responses.rank())
    shares = forest.fit(codes, np.nan_to_num(targets).squeeze()).feature_importances_
    return list(names[np.argsort(-shares)[:MOST_SHUFFLED]])


@dataclass
class Effect:
    """Predictions with one covariate set to each of some values: tables of values by responses."""

    covariate: str
    mean: pd.DataFrame
    low: pd.DataFrame
    high: pd.DataFrame
    omitted: int  # rarer categories
    twin: str | None  # another covariate that says much the same


def effect(model: JointRegressor, train: Dataset, name: str, seed: int) -> Effect:
    """The mean and the interval's ends, averaged over rows that keep their other covariates."""
    column, omitted = train.covariates[name].dropna(), 0
    if isinstance(column.dtype, pd.CategoricalDtype):
        counts = column.value_counts()
        common = counts.index[counts > 0]
        common = common if len(common) <= MOST_LEVELS else common[: MOST_LEVELS // 2]
        values, omitted = column[column.isin(common)], column.nunique() - len(common)
    else:
        places = np.rint(np.linspace(0.02, 0.98, GRID) * (len(column) - 1)).astype(int)
        values = column if column.nunique() <= GRID else column.sort_values().iloc[places]
        if values.nunique() < 3:  # nearly all rows share one value
            values = column.drop_duplicates().sort_values()
            values = values.iloc[np.linspace(0, len(values) - 1, GRID).astype(int)]
    values = values.drop_duplicates().sort_values()
    rows = np.random.default_rng(seed).permutation(len(train))[:BACKGROUND_ROWS]
    X = train.covariates.take(np.tile(rows, len(values)))
    X[name] = values.array.repeat(len(rows))
    draws = model.sample(X, EFFECT_DRAWS, seed)
    ends = np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=1)
    mean, low, high = (
        pd.DataFrame(
            each.reshape(len(values), len(rows), -1).mean(axis=1),
            pd.Index(values),
            train.responses.columns,
        )
        for each in (draws.mean(axis=1), *ends)
    )
    return Effect(name, mean, low, high, omitted, _twin(train.covariates[:2000], name))


def _twin(covariates: pd.DataFrame, name: str) -> str | None:
    column, others = covariates[name], covariates.drop(columns=name)
    if isinstance(column.dtype, pd.CategoricalDtype):
        ties, guessed = {}, column.value_counts(normalize=True).max()
        for other, values in others.select_dtypes("category").items():
            if values.nunique() <= len(values) / 5 and guessed < 1:
                counts = pd.crosstab(values, column).to_numpy()
                known = counts.max(axis=1, initial=0).sum() / max(counts.sum(), 1)
                ties[other] = (known - guessed) / (1 - guessed)
    else:
        with np.errstate(invalid="ignore", divide="ignore"):
            ties = others.select_dtypes(exclude="category").rank().corrwith(column.rank()).abs()
    close = {other: tie for other, tie in ties.items() if tie > CLOSE}
    return max(close, key=close.__getitem__, default=None)
