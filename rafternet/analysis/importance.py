"""Which covariates a model's predictions rest on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor

from rafternet.analysis.accuracy import Forecasts, crps
from rafternet.analysis.related_covariates import MOST_ROWS, related_sets
from rafternet.analysis.wording import listed
from rafternet.estimators.base import JointRegressor
from rafternet.inputs.dataset import Dataset
from rafternet.old_paths import moved_from
from rafternet.scores.uncertainty import estimate, margin, mean, outcomes, ratio

MOST_SHUFFLED, SHUFFLED_ROWS, SHUFFLED_DRAWS = 20, 500, 32
MOST_RISE = 100  # a response that is known exactly has no error to divide by

__getattr__ = moved_from(__name__)


@dataclass
class Importance:
    """Tables of covariates, the most important first, by responses; see `Analysis.importance`."""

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

    def with_related(self, name: str) -> str:
        """A covariate, and those that were shuffled with it."""
        if not (others := self.related[name]):
            return name
        return f"{name} (with {listed(others) if len(others) < 3 else f'{len(others)} related'})"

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
    forecasts: Forecasts,
    helps: pd.Series,
    seed: int,
) -> Importance:
    """Shuffle each set of related covariates among the held-out rows; repeatedly, if those are few.

    One at a time, each member of a set would be covered for by the others. No covariate is clear
    for a response unless `helps` says that the covariates help to predict it.
    """
    units, weights = forecasts.units, forecasts.weights
    possible = outcomes(test.responses.to_numpy(), forecasts.draws)
    repeats, rng = -(-SHUFFLED_ROWS // len(test)), np.random.default_rng(seed)
    rows = np.tile(np.arange(len(test)), repeats)
    X, observed = test.covariates.take(rows), possible[:, rows]
    order = np.concatenate([rng.permutation(len(test)) for _ in range(repeats)])

    def scores(covariates: pd.DataFrame) -> np.ndarray:
        draws = model.sample(covariates, SHUFFLED_DRAWS, seed)  # one seed, so that noise cancels
        by_repeat = crps(observed, draws).reshape(len(possible), repeats, len(test), -1)
        return by_repeat.mean(axis=1).transpose(2, 0, 1)  # (responses, outcomes, rows)

    sets, usual, shuffled = _shortlist(model, train, seed), scores(X), []
    for members in sets:
        changed = X.copy()
        for name in members:
            changed[name] = test.covariates[name].array.take(order)
        shuffled.append(scores(changed))
    related = {first: others for first, *others in sets}
    rise, errors, evidence = (pd.DataFrame(0.0, list(related), helps.index) for _ in range(3))
    for j, before in enumerate(usual):
        worst = max(mean(each[j, 0], weights) for each in shuffled)
        floor = max(worst / MOST_RISE - mean(before[0], weights), 0) + 1e-300
        for i, each in enumerate(shuffled):
            # The difference is tested, since the ratio's error is mostly that of its denominator.
            worse = each[j] - before
            gain, error = estimate(worse, units, weights)
            evidence.iloc[i, j] = gain / (error + 1e-300)
            rise.iloc[i, j], errors.iloc[i, j] = ratio(worse, before + floor, units, weights)
    clear = (evidence > margin(units, rise.size)) & helps
    sizes = pd.DataFrame({"clear": rise[clear].sum(axis=1), "any": rise.sum(axis=1)})
    names = sizes.sort_values(["clear", "any"], ascending=False, kind="stable").index
    untried = X.shape[1] - sum(map(len, sets))
    margins = margin(units) * errors.loc[names]
    return Importance(rise.loc[names], margins, clear.loc[names], untried, related)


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
