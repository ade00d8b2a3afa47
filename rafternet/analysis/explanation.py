"""What the chosen model says about a table, measured on the held-out rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rafternet.analysis import accuracy, relations
from rafternet.analysis.accuracy import Forecasts
from rafternet.analysis.contest import CONTROL, Contest
from rafternet.analysis.effects import Effect, effect
from rafternet.analysis.importance import Importance, importance
from rafternet.analysis.joint_events import joint_events
from rafternet.analysis.levels import Levels
from rafternet.analysis.progress import Report, unreported
from rafternet.analysis.residuals import Residuals
from rafternet.analysis.unusual_rows import unusual_rows
from rafternet.errors import quietly
from rafternet.estimators.rafternet import RafterNet
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.weights import Weights

MOST_EFFECTS, MOST_CHANGE_COVARIATES = 3, 8
TRIFLE = 0.03  # a narrowing no larger than the noise in it


@dataclass
class Explanation:
    """See `Analysis` for the tables' columns."""

    test: Dataset
    weights: Weights
    levels: dict[str, Levels]
    predicted: pd.DataFrame  # the means
    fractions: np.ndarray  # each observed value's place among its draws
    accuracy: pd.DataFrame
    coverage: pd.DataFrame
    reliability: pd.DataFrame
    importance: Importance
    effects: list[Effect]
    pairs: pd.DataFrame
    dependence_changes: pd.DataFrame
    narrowing: pd.DataFrame
    unusual_rows: pd.DataFrame
    joint_events: pd.DataFrame | None = None  # which the pickles of earlier releases lack

    @property
    def clear_narrowing(self) -> pd.DataFrame:
        """Those rows of `narrowing` whose two responses are clearly related."""
        pairs, table = self.pairs[self.pairs["clear"]], self.narrowing
        clear = set(map(frozenset, pairs[["first", "second"]].to_numpy()))
        related = [frozenset(pair) in clear for pair in table[["known", "response"]].to_numpy()]
        return table[(table["narrower"] > TRIFLE) & np.array(related, bool)]


def explain(
    contest: Contest, train: Dataset, test: Dataset, seed: int = 0, step: Report = unreported
) -> Explanation:
    """Measure the chosen model on the `test` rows; `step` is told of each long part."""
    entry, holdout = contest.entries[contest.chosen], contest.holdout
    model, draws, trained = entry.model, entry.draws, holdout.weights_of(train)
    assert draws is not None
    forecasts = Forecasts(test.responses, draws, holdout.levels, contest.row_units, contest.weights)
    # Every RafterNet has the control's margins, and the control draws fastest.
    margins = contest.entries[CONTROL].model if isinstance(model, RafterNet) else model
    known = train.responses.copy()
    if holdout.wild is not None:  # one would ruin the baseline, and so flatter the model
        known[known.index.isin(holdout.wild)] = np.nan
    skill = accuracy.accuracy(forecasts, known, trained)
    residuals = Residuals.of(forecasts)
    pairs = relations.pairs(residuals)
    with quietly():
        step("measuring what each covariate adds")
        ranked = importance(margins, train, test, forecasts, skill["helps"], seed)
        effects = [
            effect(margins, train, name, seed, ranked.related[name], trained)
            for name in ranked.leading()[:MOST_EFFECTS]
        ]
        step("measuring how the responses move together")
        narrowing = relations.narrowing(model, test, pairs, holdout, seed)
    related = [other for name in ranked.rise.index for other in ranked.related[name][:1]]
    along = test.covariates[[*ranked.rise.index, *related][:MOST_CHANGE_COVARIATES]]
    return Explanation(
        test=test,
        weights=contest.weights,
        levels=holdout.levels,
        predicted=pd.DataFrame(draws.mean(axis=1), test.responses.index, known.columns),
        fractions=entry.fractions,
        accuracy=skill,
        coverage=accuracy.coverage(forecasts, entry.fractions),
        reliability=accuracy.reliability(forecasts),
        importance=ranked,
        effects=effects,
        pairs=pairs,
        dependence_changes=relations.dependence_changes(residuals, along, pairs),
        narrowing=narrowing,
        unusual_rows=unusual_rows(test.responses, draws),
        joint_events=joint_events(forecasts, known, pairs),
    )
