"""What the contest's winner says about a table, measured on the held-out rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rafternet.analysis import accuracy, relations
from rafternet.analysis.contest import CONTROL, Contest, quietly
from rafternet.analysis.effects import Effect, effect
from rafternet.analysis.importance import Importance, importance
from rafternet.analysis.levels import Levels
from rafternet.analysis.progress import Report, unreported
from rafternet.analysis.residuals import Residuals
from rafternet.analysis.unusual_rows import unusual_rows
from rafternet.estimators.rafternet import RafterNet
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.weights import Weights

MOST_EFFECTS, MOST_CHANGE_COVARIATES = 3, 8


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


def explain(
    contest: Contest, train: Dataset, test: Dataset, seed: int = 0, step: Report = unreported
) -> Explanation:
    """Measure the winner on the `test` rows; `step` is told of each long part."""
    entry, holdout, names = contest.entries[contest.chosen], contest.holdout, list(test.responses)
    model, draws, levels = entry.model, entry.draws, holdout.levels
    units, weights, trained = holdout.units(test), contest.weights, holdout.weights_of(train)
    # Every RafterNet has the control's margins, and the control draws fastest.
    margins = contest.entries[CONTROL].model if isinstance(model, RafterNet) else model
    assert draws is not None
    fractions = pd.DataFrame(entry.fractions, columns=names)
    numbers = fractions.drop(columns=list(levels))
    known = train.responses.copy()
    if holdout.wild is not None:  # one would ruin the baseline, and so flatter the model
        known[known.index.isin(holdout.wild)] = np.nan
    skill = accuracy.accuracy(known, test.responses, draws, units, (trained, weights), levels)
    residuals = Residuals.of_numbers(fractions, units, weights)
    residuals = residuals.with_levels(test.responses, draws, levels)
    pairs = relations.pairs(residuals)
    with quietly():
        step("measuring what each covariate adds")
        ranked = importance(margins, train, test, units, seed, weights)
        leading = ranked.leading()
        if not leading and skill["helps"].any():
            leading = list(ranked.rise.index[:1])
        effects = [
            effect(margins, train, name, seed, ranked.related[name], trained)
            for name in leading[:MOST_EFFECTS]
        ]
        step("measuring how the responses move together")
        narrowing = relations.narrowing(model, test, pairs, seed, weights, discrete=levels)
    related = [other for name in ranked.rise.index for other in ranked.related[name][:1]]
    along = test.covariates[[*ranked.rise.index, *related][:MOST_CHANGE_COVARIATES]]
    return Explanation(
        test=test,
        weights=weights,
        levels=levels,
        predicted=pd.DataFrame(draws.mean(axis=1), test.responses.index, names),
        fractions=entry.fractions,
        accuracy=skill,
        coverage=accuracy.coverage(numbers.to_numpy(), list(numbers), units, weights),
        reliability=accuracy.reliability(test.responses, draws, levels, units, weights),
        importance=ranked,
        effects=effects,
        pairs=pairs,
        dependence_changes=relations.dependence_changes(residuals, along, pairs),
        narrowing=narrowing,
        unusual_rows=unusual_rows(test.responses, draws),
    )
