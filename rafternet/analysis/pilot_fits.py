"""Small models that try other ways of holding rows out, in a second or so each."""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
import pandas as pd

from rafternet.estimators.conditional import learners
from rafternet.estimators.conditional.gaussian_process import gaussian_process
from rafternet.estimators.conditional.scales import FeatureScale
from rafternet.estimators.conditional.stack import Learner, fit_stacks, predict_stacks
from rafternet.inputs import groups as grouping
from rafternet.inputs import stretches
from rafternet.inputs.encoder import Encoder
from rafternet.inputs.units import standardised
from rafternet.old_paths import moved_from
from rafternet.scores.uncertainty import standard_error

MOST_COVARIATES, MOST_GROUPED_ROWS, FEW_LEVELS, FEW_KINDS = 30, 800, 30, 10
ROWS_OF_EACH = 15  # of a group, in a sample that is to show what a model can learn of it
_forest: Learner = partial(learners.extra_trees, count=25)

__getattr__ = moved_from(__name__)


@dataclass
class Outcome:
    """One response's errors on the same rows, held out at random and held out as new."""

    response: str
    usual: float  # the coverage of 90% intervals
    new: float
    ratio: float  # of the mean absolute errors
    evidence: float  # the rise in the error, in standard errors


class PilotFits:
    """Complete responses and their covariates, encoded once for several trials."""

    def __init__(self, covariates: pd.DataFrame, responses: pd.DataFrame, seed: int) -> None:
        self.names, self.seed = list(responses), seed
        self.targets = standardised(responses, responses)
        self.encoder = Encoder.learn(covariates := self._likeliest(covariates), named=True)
        self.codes = self.encoder.encode(covariates)
        design = self.encoder.design(self.codes)
        self.features = FeatureScale.learn(design).forward(design)
        self.levels = self.encoder.level_counts.repeat(self.encoder.design_widths())

    def _likeliest(self, covariates: pd.DataFrame) -> pd.DataFrame:
        """Of many covariates, those that are not numbers and those most tied to a response."""
        if covariates.shape[1] <= MOST_COVARIATES:
            return covariates
        ranks = covariates.select_dtypes("number").rank(pct=True).fillna(0.5)
        ties = (ranks.T @ self.targets).abs().max(axis=1) / (ranks.std() + 1e-9)
        return covariates[
            ties.reindex(covariates.columns).fillna(np.inf).nlargest(MOST_COVARIATES).index
        ]

    @cached_property
    def unexplained(self) -> np.ndarray:
        """What a straight line in the numeric covariates leaves of the responses. Then the same
        again without the effects of a few treatments, which can hide that a group's rows are alike.
        """
        numbers = np.clip(self.features[:, self.levels == 0], -4, 4)
        kinds = [
            3.0 * (codes[:, None] == values)  # large, so that the penalty spares them
            for codes in np.nan_to_num(self.codes, nan=-1e9).T
            if len(values := np.unique(codes)) <= FEW_KINDS
        ]
        left = []
        for design in (numbers, np.hstack([numbers, *kinds])):
            design = design - design.mean(axis=0)
            gram = design.T @ design + 0.05 * len(design) * np.eye(design.shape[1])
            left.append(self.targets - design @ np.linalg.solve(gram, design.T @ self.targets))
        return np.hstack(left)

    def new_groups(self, groups: np.ndarray, column: int) -> Outcome:
        """Each half of the groups from the other half.

        A few trees would understate the collapse, since they learn a group's own course far less
        closely than the real models do. This takes most of ConditionalRafterNet's stack.
        """
        rng = np.random.default_rng(self.seed)
        rows = grouping.spread_over(groups, MOST_GROUPED_ROWS, rng, ROWS_OF_EACH)[
            :MOST_GROUPED_ROWS
        ]
        groups, target = grouping.same_rows(groups[rows]), self.targets[rows][:, [column]]
        sizes = np.bincount(groups) + rng.random(groups.max() + 1)
        places = sizes.argsort(kind="stable").argsort(kind="stable")
        first = places[groups] % 2 == 0  # halves of about equal size
        usual, new = np.empty((2, len(rows), 1))
        for known in (first, ~first):
            features = self.features[rows] - self.features[rows[known]].mean(axis=0)
            members = [learners.ridge, _forest, gaussian_process]
            stacks, usual[known] = fit_stacks(members, features[known], target[known], self.seed)
            new[~known] = predict_stacks(stacks, features[~known])
        usual, new = (target - usual)[:, 0], (target - new)[:, 0]
        return _compare(self.names[column], usual, new, np.arange(len(rows)), groups)

    def later_rows(self, times: np.ndarray, column: int) -> Outcome | None:
        """The third quarter from the first half, and the last quarter from the rest."""
        target, rows, errors = self.targets[:, column], [], []
        for origin, end in pairwise(
            np.unique(np.nanquantile(times, [0.5, 0.75, 1], method="lower"))
        ):
            past, later = times <= origin, (times > origin) & (times <= end)
            for codes, count in zip(self.codes.T, self.encoder.level_counts, strict=True):
                if 0 < count <= FEW_KINDS:  # a new species or treatment is no effect of time
                    later &= np.isin(codes, codes[past])
            if later.sum() > 1:
                forest = _forest(self.features[past], target[past], self.seed, None)[0]
                rows.append(np.flatnonzero(later))
                errors.append(target[later] - forest.predict(self.features[later]))
        if not rows:
            return None
        usual = target - _forest(self.features, target, self.seed, None)[1]
        judged = np.concatenate(rows)
        return _compare(
            self.names[column], usual, np.concatenate(errors), judged, np.arange(len(judged))
        )

    def shifts(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How much and how surely each response's level moves; see `stretches.shifting`."""
        rows = ~np.isnan(times)
        features = self.features[rows][:, self.levels <= FEW_LEVELS]
        return stretches.shifting(times[rows], features, self.targets[rows])


def _compare(
    name: str, usual: np.ndarray, new: np.ndarray, rows: np.ndarray, units: np.ndarray
) -> Outcome:
    """`usual` has every row's error, and `new` those of `rows`."""
    before, after, reach = np.abs(usual[rows]), np.abs(new), np.quantile(np.abs(usual), 0.9) + 1e-9
    rise = np.sqrt(after) - np.sqrt(before)  # so that a few large errors do not hide all the others
    return Outcome(
        name,
        usual=float(np.mean(before <= reach)),
        new=float(np.mean(after <= reach)),
        ratio=float(after.mean() / (before.mean() + 1e-9)),
        evidence=float(rise.mean() / (standard_error(rise, units) + 1e-12)),
    )
