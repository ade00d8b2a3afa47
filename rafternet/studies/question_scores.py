"""How well a dependence model answers two kinds of question about held-out rows.

*One response, given the rest*: the CRPS of its standardised residual, and whether the central 90%
interval holds it. Published networks answer from their own nearest draws, unsmoothed; every other
model answers as `given` does.

*Joint tails*: each of the four corners of every pair of residuals, and with three or more, that
all are low and that all are high. Low is under the training residuals' 5% or 10% point. An event's
chance is its share of the model's draws, and is judged by the logarithmic score.

Held-out rows go through the training margins and are not ranked again, as a user's would not be.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np
import pandas as pd

from rafternet import scores
from rafternet.dependence import ARCHITECTURES, GMMN, Dependence
from rafternet.dependence.pool import Pool
from rafternet.inputs import Tabular
from rafternet.margins import ForestMargins
from rafternet.ranks import pseudo_observations
from rafternet.studies import dropout, shares

SMOOTHED = " smoothed"  # the ending of a network's name, when it answers as `given` does
SMOOTHED_NETWORKS = [name + SMOOTHED for name in ARCHITECTURES]
DEFAULT_NETWORK = "1x100"
TAILS = (5, 10)  # percent
COVERAGE = 0.9


@dataclass
class Answerer:
    """A model's joint `draws`, and `given(uniforms, n, rng)`: draws of the NaN among `uniforms`."""

    draws: np.ndarray
    given: Callable[[np.ndarray, int, np.random.Generator], np.ndarray]
    log_density: Callable[[np.ndarray], np.ndarray] | None = None

    @classmethod
    def of_model(cls, model: Dependence, draws: np.ndarray) -> Self:
        return cls(draws, lambda u, n, rng: model.sample_within(u, u, n, rng), model.log_density)

    @classmethod
    def of_draws(cls, draws: np.ndarray) -> Self:
        pool = Pool(draws, evidence=len(draws))
        return cls(draws, lambda u, n, rng: pool.given(u, u, n, rng)[0])


def answerers(
    name: str, uniforms: np.ndarray, epochs: int, draws: int, seed: int
) -> Iterator[tuple[str, Answerer]]:
    """Fit the named model once, and yield each way in which it answers, by name.

    A published network also answers smoothed, and the default one with dropout kept on too. Joint
    draws are never smoothed, so smoothing changes no tail.
    """
    model = dropout.fit_model(name, uniforms, epochs, seed)
    samples = dropout.draw(model, name, draws, seed)
    if not isinstance(model, GMMN):
        yield name, Answerer.of_model(model, samples[name])
        return
    yield name, Answerer.of_draws(samples[name])
    if model.dropout > 0:
        yield name + SMOOTHED, Answerer.of_model(model, samples[name])
    if name == DEFAULT_NETWORK:
        kept = name + dropout.KEPT
        yield kept, Answerer.of_draws(pseudo_observations(samples[kept]))


@dataclass
class Questions:
    """Held-out rows as `levels`, which are uniforms, and as `residuals`; both (rows, responses)."""

    margins: ForestMargins
    levels: np.ndarray
    residuals: np.ndarray

    @classmethod
    def of(cls, margins: ForestMargins, X: Tabular, Y: Tabular) -> Self:
        means, observed = margins.predict(X), np.asarray(Y, float)
        return cls(margins, margins.to_levels(means, observed), observed - means)

    def score(self, answerer: Answerer, n: int, rng: np.random.Generator) -> pd.DataFrame:
        """Every statistic, for each held-out row. `n` draws answer each conditional question."""
        table = self.given_the_rest(answerer, n, rng)
        for percent in TAILS:
            table |= self._tails(answerer.draws, percent)
        if answerer.log_density is not None:
            table["log_density"] = answerer.log_density(self.levels) / self.levels.shape[1]
        return pd.DataFrame(table)

    def given_the_rest(
        self, answerer: Answerer, n: int, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """Each row's `crps` and `coverage`, as means over the responses."""
        rows, d = self.levels.shape
        uniforms = np.empty((rows, n, d))
        for row, j in np.ndindex(rows, d):
            others = np.where(np.arange(d) == j, np.nan, self.levels[row])
            uniforms[row, :, j] = answerer.given(others, n, rng)[:, j]
        drawn = self.margins.to_noise(uniforms.reshape(-1, d)).reshape(uniforms.shape)
        errors = (drawn - self.residuals[:, None]) / self.margins.residuals_.std(axis=0)
        crps = [scores.energy_score(np.zeros((rows, 1)), errors[:, :, [j]]) for j in range(d)]
        # If a model is right, the observation takes each of the n + 1 places equally often.
        place = ((errors < 0).sum(axis=1) + 0.5) / (n + 1)
        covered = np.abs(place - 0.5) < COVERAGE / 2
        return {"crps": np.mean(crps, axis=0), "coverage": covered.mean(axis=1)}

    def _tails(self, draws: np.ndarray, percent: int) -> dict[str, np.ndarray]:
        signs = np.sign(np.corrcoef(self.margins.pseudo_observations_.T))
        seen, drawn = (tail_events(u, percent / 100, signs) for u in (self.levels, draws))
        table, loss = {}, np.zeros(len(self.levels))
        for kind, happened in seen.items():
            chances = (drawn[kind].sum(axis=0) + 0.5) / (len(draws) + 1)  # never quite impossible
            table[f"{kind}_{percent}_expected"] = np.full(len(happened), chances.sum())
            table[f"{kind}_{percent}_seen"] = happened.sum(axis=1)
            if kind in ("alike", "opposite") or draws.shape[1] > 2:
                loss -= np.log(np.where(happened, chances, 1 - chances)).sum(axis=1)
        return {**table, f"tail_loss_{percent}": loss}


def tail_events(uniforms: np.ndarray, level: float, signs: np.ndarray) -> dict[str, np.ndarray]:
    """By kind, whether each event happens in each row: booleans of shape (rows, events).

    A pair is "alike" in the two corners that the sign of its correlation in `signs` favours.

    >>> events = tail_events(np.array([[0.01, 0.99]]), 0.05, np.ones((2, 2)))
    >>> {kind: int(happened.sum()) for kind, happened in events.items()}
    {'low': 0, 'high': 0, 'alike': 0, 'opposite': 1}
    """
    low, high = uniforms < level, uniforms > 1 - level
    alike: list[np.ndarray] = []
    opposite: list[np.ndarray] = []
    for i, j in combinations(range(uniforms.shape[1]), 2):
        same, mixed = (alike, opposite) if signs[i, j] >= 0 else (opposite, alike)
        same += [low[:, i] & low[:, j], high[:, i] & high[:, j]]
        mixed += [low[:, i] & high[:, j], high[:, i] & low[:, j]]
    return {
        "low": np.asarray(low.all(axis=1, keepdims=True)),
        "high": np.asarray(high.all(axis=1, keepdims=True)),
        "alike": np.column_stack(alike),
        "opposite": np.column_stack(opposite),
    }


def jackknife_means(by_row: pd.DataFrame, blocks: np.ndarray) -> pd.DataFrame:
    """Each statistic's mean in every version of `shares.leaving_out`, and the `rows` behind it."""
    versions = shares.leaving_out(by_row.to_numpy(float), blocks)
    table = pd.DataFrame([rows.mean(axis=0) for rows in versions], columns=by_row.columns)
    return table.assign(left_out=range(len(versions)), rows=[len(rows) for rows in versions])
