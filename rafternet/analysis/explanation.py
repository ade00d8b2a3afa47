"""What the contest's winner says about a table, measured on the held-out rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rafternet.analysis import drivers, skill, together
from rafternet.analysis.contest import CONTROL, Contest, quietly
from rafternet.estimators.rafternet import RafterNet
from rafternet.inputs.dataset import Dataset

MOST_EFFECTS = 3


@dataclass
class Explanation:
    """See `skill`, `drivers` and `together` for the tables' columns."""

    test: Dataset
    predicted: pd.DataFrame  # the means
    fractions: np.ndarray  # each observed value's place among its draws
    accuracy: pd.DataFrame
    coverage: pd.DataFrame
    importance: drivers.Importance
    effects: list[drivers.Effect]
    pairs: pd.DataFrame
    narrowing: pd.DataFrame


def explain(contest: Contest, train: Dataset, test: Dataset, seed: int = 0) -> Explanation:
    entry, names = contest.entries[contest.chosen], list(test.responses)
    model, units, draws = entry.model, contest.holdout.units(test), entry.draws
    # Every RafterNet has the control's margins, and the control draws fastest.
    margins = contest.entries[CONTROL].model if isinstance(model, RafterNet) else model
    assert draws is not None
    accuracy = skill.accuracy(train.responses, test.responses, draws, units)
    pairs = together.pairs(entry.fractions, names, units)
    with quietly():
        importance = drivers.importance(margins, train, test, units, seed)
        leading = importance.leading()
        if not leading and accuracy["helps"].any():
            leading = list(importance.rise.index[:1])
        effects = [drivers.effect(margins, train, name, seed) for name in leading[:MOST_EFFECTS]]
        narrowing = together.narrowing(model, test, pairs, seed)
    return Explanation(
        test,
        pd.DataFrame(draws.mean(axis=1), test.responses.index, names),
        entry.fractions,
        accuracy,
        skill.coverage(entry.fractions, names, units),
        importance,
        effects,
        pairs,
        narrowing,
    )
