"""One of a data set's five folds, on which the recorded studies and `judge` score every model."""

import copy
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from rafternet.datasets import Dataset
from rafternet.errors import TrustWarning
from rafternet.margins import GammaMargins
from rafternet.seeds import named_seed
from rafternet.studies import comparison, crossfit, shares
from rafternet.studies.question_scores import Answerer, Questions, jackknife_means

SETTINGS = {"epochs": 1000, "draws": 50_000, "conditional_draws": 399, "seed": 271}


@dataclass
class HeldOutFold:
    """A fold's rows, as seen through margins that were fitted to the other four."""

    uniforms: crossfit.Fold
    questions: Questions
    blocks: np.ndarray
    seed: int  # from which each model takes its own, by name
    stand_in: bool

    @classmethod
    def of(cls, data: Dataset, margins: str, fold: int, seed: int) -> Self:
        """`margins` is "forest" or "gamma". Rows in order of date are held out in unbroken runs."""
        index = data.responses.index
        in_time = isinstance(index, pd.DatetimeIndex) and index.is_monotonic_increasing
        rng = np.random.default_rng(named_seed(seed, data.name))
        folds, blocks = shares.assign_folds(len(data), in_time, rng)
        train = data.take(np.flatnonzero(folds != fold))
        test = data.take(np.flatnonzero(folds == fold))
        unfitted = GammaMargins() if margins == "gamma" else None
        with warnings.catch_warnings(action="ignore", category=TrustWarning):  # all models alike
            fitted: Any = comparison.fit_margins(train, unfitted, named_seed(seed, fold)).margins_
        blocks = blocks[folds == fold]
        uniforms = crossfit.Fold.of(fitted, test, blocks, rng)
        questions = Questions.of(fitted, test.covariates, test.responses)
        questions.margins = copy.copy(fitted)
        questions.margins.models_ = []  # the trees have done their work, and are slow to send
        own_seed = named_seed(seed, data.name, margins, fold)
        return cls(uniforms, questions, blocks, own_seed, data.stand_in)

    def score(self, answerers: Iterable[tuple[str, Answerer]], n: int) -> pd.DataFrame:
        """Each answerer's distances and its questions' scores, whole and without each block."""
        tables = []
        for name, answerer in answerers:
            rng = np.random.default_rng(named_seed(self.seed, name, "questions"))
            means = jackknife_means(self.questions.score(answerer, n, rng), self.blocks)
            tables.append(self.uniforms.distances(name, answerer.draws).merge(means, on="left_out"))
        return pd.concat(tables, ignore_index=True).assign(stand_in=self.stand_in)
