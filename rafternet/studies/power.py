"""What each design can detect, on known copulas with the size and shape of each data set.

Every run draws a new table and fits every model again. A challenger meets the normal and
empirical beta copulas. One side is then weakened, by mixing independence into it, until the
challenger's true lead, averaged over all the fits, is a stated number of points.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, signal

from rafternet.dependence import EmpiricalBeta
from rafternet.ranks import pseudo_observations
from rafternet.seeds import named_seed, next_seed
from rafternet.studies import shares, verdicts
from rafternet.studies.comparison import dependence_model

RIVALS = ("normal", "empirical_beta")
# The challenger that is cheap enough for hundreds of runs. Like a network it is flexible, and
# differs from one fit to the next on the same rows.
RESAMPLED = "resampled"
DEGREES_OF_FREEDOM = 8
SPLITS, SPLIT_DRAWS = 10, 1000  # the first design's
BURN_IN = 100  # rows, for a series to forget its start


@dataclass
class Truth:
    """A t copula, whose rows follow each other with the lag-1 correlation `memory`."""

    correlation: np.ndarray
    memory: float = 0.0

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Rows whose ranks have this copula."""
        mean = np.zeros(len(self.correlation))
        noise = rng.multivariate_normal(mean, self.correlation, size=BURN_IN + n)
        series = signal.lfilter(b=[1], a=[1, -self.memory], x=noise, axis=0)[BURN_IN:]
        return series / np.sqrt(rng.chisquare(DEGREES_OF_FREEDOM, (n, 1)))


@dataclass
class Run:
    """Distribution functions at `shares.nodes`, with folds or splits on the first axis."""

    fitted: np.ndarray  # (folds, the challenger and then the rivals, nodes)
    held_out: np.ndarray  # (folds, versions of the test rows, nodes)

    def distances(self, weakening: np.ndarray, independence: np.ndarray) -> np.ndarray:
        """(models and then independence, folds, versions)."""
        models = [*_weakened(self.fitted, weakening, independence).swapaxes(0, 1)]
        models.append(np.broadcast_to(independence, models[0].shape))
        return np.array([shares.distance(cdf[:, None], self.held_out) for cdf in models])


def _weakened(fitted: np.ndarray, weakening: np.ndarray, independence: np.ndarray) -> np.ndarray:
    return fitted + weakening[:, None] * (independence - fitted)


def _fit(
    train: np.ndarray, challenger: str, epochs: int, draws: int, rng: np.random.Generator
) -> list[np.ndarray]:
    uniforms = pseudo_observations(train)
    first = (
        EmpiricalBeta(random_state=next_seed(rng)).fit(rng.choice(uniforms, len(uniforms)))
        if challenger == RESAMPLED
        else dependence_model(challenger, epochs, next_seed(rng)).fit(uniforms)
    )
    rivals = [dependence_model(name, epochs, next_seed(rng)).fit(uniforms) for name in RIVALS]
    return [shares.copula_cdf(model.sample(draws)) for model in (first, *rivals)]


def _crossfit(rows: np.ndarray, in_time: bool, rng: np.random.Generator, **fitting: Any) -> Run:
    folds, blocks = shares.assign_folds(len(rows), in_time, rng)
    fitted, held_out = [], []
    for test in (folds == fold for fold in range(shares.FOLDS)):
        fitted.append(_fit(rows[~test], rng=rng, **fitting))
        versions = shares.leaving_out(rows[test], blocks[test])
        held_out.append([shares.copula_cdf(version) for version in versions])
    return Run(np.array(fitted), np.array(held_out))


def _splits(rows: np.ndarray, n_test: int, rng: np.random.Generator, **fitting: Any) -> Run:
    fitted, held_out = [], []
    for _ in range(SPLITS):
        test, train = np.split(rng.permutation(rows), [n_test])
        fitted.append(_fit(train, rng=rng, **fitting))
        # As in the paper, test rows go through the training margins and are not ranked.
        places = [np.searchsorted(np.sort(a), b) for a, b in zip(train.T, test.T, strict=True)]
        held_out.append([shares.cdf(np.column_stack(places) / (len(train) + 1))])
    return Run(np.array(fitted), np.array(held_out))


def _weakening_for(
    lead: float, fitted: np.ndarray, true: np.ndarray, independence: np.ndarray
) -> np.ndarray:
    """How much independence each model takes in, for the challenger to lead by `lead` points."""
    gap = shares.distance(independence, true)

    def by_model(amount: float) -> np.ndarray:
        return np.maximum([-amount, *[amount] * len(RIVALS)], 0)

    def excess(amount: float) -> float:
        own, *rivals = shares.distance(_weakened(fitted, by_model(amount), independence), true).T
        return 100 * (np.mean(rivals) - own.mean()) / gap - lead

    return by_model(optimize.brentq(excess, a=-1, b=1, xtol=1e-5))


def _judge_crossfit(distances: np.ndarray) -> dict[str, Any]:
    own, *rivals, gaps = shares.pseudo_values(distances)
    return shares.lead(own, np.mean(rivals, axis=0), gaps)


def _judge_splits(distances: np.ndarray, overlap: float) -> dict[str, Any]:
    own, *rivals, _ = np.log(distances[..., 0])
    found = verdicts.judge_ratio(pd.Series(own - np.mean(rivals, axis=0)), overlap)
    # The first rule has no word for "worse"; an interval wholly above 1 counts as that here.
    if found["verdict"] == verdicts.REPLICATED:
        return {**found, "verdict": shares.BETTER}
    return {**found, "verdict": shares.WORSE if found["low"] > 1 else "neither"}


def _summary(judged: list[dict[str, Any]], target: float) -> dict[str, Any]:
    runs = pd.DataFrame(judged)
    return {
        "runs": len(runs),
        "covered": ((runs["low"] <= target) & (target <= runs["high"])).sum(),
        "effect": runs["effect"].mean(),
        "spread": runs["effect"].std(),
        "reach": ((runs["high"] - runs["low"]) / 2).median(),
        **{
            word: (runs["verdict"] == word).sum()
            for word in (shares.BETTER, shares.EQUIVALENT, shares.WORSE)
        },
    }


def simulate(
    truth: Truth,
    rows: int,
    n_test: int,
    *,
    challenger: str,
    runs: int,
    leads: Sequence[float],
    epochs: int,
    draws: int,
    seed: int,
) -> pd.DataFrame:
    """A row for each design and true lead, which counts the runs by their outcome.

    The first design takes twice the fits, so it is run for the cheap challenger alone.
    """
    rng = np.random.default_rng(named_seed(seed, rows, challenger))
    true = shares.copula_cdf(truth.sample(1_000_000, rng))
    independence = shares.independence_cdf(len(truth.correlation))
    fitting = {"challenger": challenger, "epochs": epochs, "draws": draws}
    tables = [truth.sample(rows, rng) for _ in range(runs)]
    in_time = truth.memory > 0
    crossfits = [_crossfit(table, in_time, rng, **fitting) for table in tables]
    splits = [_splits(table, n_test, rng, **fitting) for table in tables if challenger == RESAMPLED]
    # The paper's score compares with small samples of a model, whose own noise adds to it.
    small = [
        shares.copula_cdf(Truth(truth.correlation).sample(SPLIT_DRAWS, rng)) for _ in range(100)
    ]
    noise = shares.distance(np.array(small), true).mean() * (1 - SPLIT_DRAWS / draws)

    def outcomes(lead: float) -> Iterator[dict[str, Any]]:
        def distances(design: list[Run]) -> list[np.ndarray]:
            fitted = np.concatenate([run.fitted for run in design])
            weakening = _weakening_for(lead, fitted, true, independence)
            return [run.distances(weakening, independence) for run in design]

        judged = [_judge_crossfit(found) for found in distances(crossfits)]
        yield {"design": "crossfit", "lead": lead, **_summary(judged, lead)}
        if splits:
            overlap = n_test / (rows - n_test)
            judged = [_judge_splits(found + noise, overlap) for found in distances(splits)]
            ratio = np.exp(np.mean(np.log([run["effect"] for run in judged])))
            yield {"design": "splits", "lead": lead, **_summary(judged, ratio)}

    return pd.DataFrame([row for lead in leads for row in outcomes(lead)])


def detected(table: pd.DataFrame) -> pd.Series:
    """For each row of `simulate`, the share of runs that name the side which truly leads.

    Where neither does, it is the share that name either: the false alarms.
    """
    better = table[shares.BETTER].where(table["lead"] >= 0, other=0)
    worse = table[shares.WORSE].where(table["lead"] <= 0, other=0)
    return (better + worse) / table["runs"]
