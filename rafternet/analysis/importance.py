"""Which covariates a model's predictions rest on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor

from rafternet.analysis.accuracy import crps
from rafternet.analysis.related_covariates import MOST_ROWS, related_sets
from rafternet.analysis.uncertainty import margin, ratio
from rafternet.estimators.base import JointRegressor
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.weights import Weights
from rafternet.old_paths import moved_from

MOST_SHUFFLED, SHUFFLED_ROWS, SHUFFLED_DRAWS = 20, 500, 32

__getattr__ = moved_from(__name__)


@dataclass
class Importance:
    """Tables of covariates, the most important first, by responses.

    `rise` is the share by which the held-out score worsens when the covariate is shuffled,
    `margin` half its 95% interval, and `clear` whether it stands out among all that were tried.
    Each covariate is shuffled together with those that are `related` to it.
    """

    rise: pd.DataFrame
    margin: pd.DataFrame
    clear: pd.DataFrame
    untried: int
    related: dict[str, list[str]]

    def leading(self, response: str | None = None) -> list[str]:
        """The covariates that clearly matter, for one response or for any, the strongest first."""
        rises = self.rise.where(self.clear)
        sizes = rises.sum(axis=1, min_count=1) if response is None else rises[response]
        return list(sizes.dropna().sort_values(ascending=False, kind="stable").index)

    def table(self) -> pd.DataFrame:
        """The same with a row for each covariate and response."""
        parts = {"rise": self.rise, "margin": self.margin, "clear": self.clear}
        table = pd.DataFrame({name: part.stack(future_stack=True) for name, part in parts.items()})
        table = table.rename_axis(["covariate", "response"]).reset_index()
        return table.assign(related=[", ".join(self.related[name]) for name in table["covariate"]])


def importance(
    model: JointRegressor,
    train: Dataset,
    test: Dataset,
    units: np.ndarray,
    seed: int,
    weights: Weights = None,
) -> Importance:
    """Shuffle each set of related covariates among the held-out rows; repeatedly, if those are few.

    One at a time, each member of a set would be covered for by the others.
    """
    repeats, rng = -(-SHUFFLED_ROWS // len(test)), np.random.default_rng(seed)
    rows = np.tile(np.arange(len(test)), repeats)
    X, observed = test.covariates.take(rows), test.responses.to_numpy()[rows]
    order = np.concatenate([rng.permutation(len(test)) for _ in range(repeats)])

    def scores(covariates: pd.DataFrame) -> np.ndarray:
        draws = model.sample(covariates, SHUFFLED_DRAWS, seed)  # one seed, so that noise cancels
        return crps(observed, draws).reshape(repeats, len(test), -1).mean(axis=0).T

    sets, usual, found = _shortlist(model, train, seed), scores(X), []
    for members in sets:
        shuffled = X.copy()
        for name in members:
            shuffled[name] = test.covariates[name].array.take(order)
        pairs = zip(scores(shuffled), usual, strict=True)
        found.append([ratio(worse, before, units, weights) for worse, before in pairs])
    related = {first: others for first, *others in sets}
    ratios, errors = (
        pd.DataFrame(values, list(related), test.responses.columns)
        for values in np.array(found).transpose(2, 0, 1)
    )
    rise = (ratios - 1).fillna(0)
    rise = rise.loc[rise.mean(axis=1).sort_values(ascending=False, kind="stable").index]
    errors = errors.loc[rise.index]
    clear = rise > margin(units, rise.size) * errors
    untried = X.shape[1] - sum(map(len, sets))
    return Importance(rise, margin(units) * errors, clear, untried, related)


def _shortlist(model: JointRegressor, train: Dataset, seed: int) -> list[list[str]]:
    """The sets on which a forest of the training rows splits most, each led by its most used."""
    some = train.take(np.random.default_rng(seed).permutation(len(train))[:MOST_ROWS])
    sets = related_sets(some.covariates)
    if len(sets) == some.covariates.shape[1] <= MOST_SHUFFLED:
        return sets
    codes = np.nan_to_num(model.encoder_.encode(some.covariates))
    targets = some.responses.rank(pct=True).fillna(0.5).to_numpy().squeeze()
    forest = ExtraTreesRegressor(50, min_samples_leaf=5, max_features=0.3, random_state=seed)
    shares = pd.Series(forest.fit(codes, targets).feature_importances_, some.covariates.columns)
    sets.sort(key=lambda members: -shares[members].sum())
    return [sorted(members, key=lambda name: -shares[name]) for members in sets[:MOST_SHUFFLED]]
