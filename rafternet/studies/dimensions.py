"""The network's best chance: known copulas of many dimensions, and samples of many rows."""

from functools import lru_cache
from itertools import combinations

import numpy as np
import pandas as pd

from rafternet.dependence import Vine, mmd
from rafternet.old_paths import moved_from
from rafternet.ranks import pseudo_observations
from rafternet.seeds import named_seed
from rafternet.studies import dropout, truths, verdicts
from rafternet.studies.comparison import kind_of

FITS = ("truth", "normal", "t", "kernel_vine", "empirical_beta", "1x300", "1x300" + dropout.WITHOUT)
TAILS = {"tail_5": 0.05, "tail_1": 0.01}
SETTING = ["truth", "d", "rows"]
REFERENCE_ROWS = 500_000

__getattr__ = moved_from(__name__)


def tail_probabilities(uniforms: np.ndarray, level: float) -> np.ndarray:
    """For every three columns, the chance that all are below `level`; then, that all are as high.

    >>> tail_probabilities(np.array([[0.1, 0.1, 0.1], [0.9, 0.9, 0.1]]), 0.2)
    array([0.5, 0. ])
    """
    d, found = uniforms.shape[1], []
    triples = tuple(np.array([*combinations(range(d), 3)]).T)
    for beyond in (uniforms < level, uniforms > 1 - level):
        parts = (beyond[column].astype(float) for column in beyond.T)
        found.append(np.array([part.T @ part for part in parts])[triples])
    return np.concatenate(found) / len(uniforms)


@lru_cache(maxsize=1)
def _true_tails(truth: str, d: int, seed: int) -> dict[str, np.ndarray]:
    rows = truths.sample(truth, REFERENCE_ROWS, d, np.random.default_rng(named_seed(seed, truth)))
    return {name: tail_probabilities(rows, level) for name, level in TAILS.items()}


def discrepancy(one: np.ndarray, other: np.ndarray) -> float:
    """The network's own loss between two samples of one size, without its gradient."""
    ranked = [pseudo_observations(rows).astype(np.float32, order="C") for rows in (one, other)]
    first, second, both = (
        mmd.self_similarity(rows, mmd.KERNEL_SCALES["gnn"])
        for rows in (*ranked, np.concatenate(ranked))
    )
    return float(np.sqrt(max(2 * (first + second) - 4 * both, 0)))


def fit_and_score(
    truth: str, d: int, rows: int, repeat: int, fit: str, *, epochs: int, draws: int, seed: int
) -> pd.DataFrame:
    """Fit one model to a sample of `truth`, and measure its draws overall and in the tails.

    A tail's error is the root mean square of the errors in `tail_probabilities`, relative to
    that of the true probabilities. The fit "truth" shows the floor that finite draws leave.
    """
    own_seed = named_seed(seed, truth, d, rows, repeat)
    rng = np.random.default_rng(own_seed)
    compared = min(max(2 * rows, 10_000), draws)  # the discrepancy's cost grows with its square
    train, reference = (truths.sample(truth, n, d, rng) for n in (rows, compared))
    if fit == "truth":
        samples = {fit: truths.sample(truth, draws, d, rng)}
    elif fit == "kernel_vine":
        vine = Vine(nonparametric=True, random_state=own_seed)
        samples = {fit: vine.fit(train).sample(draws)}
    else:
        samples = dropout.fit_and_draw(fit, train, epochs, draws, own_seed)
    found = []
    for model, drawn in samples.items():
        ranked = pseudo_observations(drawn, rng)
        errors = {
            name: np.linalg.norm(tail_probabilities(ranked, TAILS[name]) - true)
            / np.linalg.norm(true)
            for name, true in _true_tails(truth, d, seed).items()
        }
        found.append({"model": model, "mmd": discrepancy(reference, drawn[:compared]), **errors})
    return pd.DataFrame(found)


def contests(table: pd.DataFrame) -> pd.DataFrame:
    """For each setting and measure, the best network's error over the best copula's.

    The `effect` is a geometric mean over the repeats, with its t interval. Both sides are picked
    on these same results, which the interval does not allow for.
    """
    found = []
    for setting, part in table[table["model"] != "truth"].groupby(SETTING, sort=False):
        for measure in ("mmd", *TAILS):
            logs = np.log(part.pivot(index="repeat", columns="model", values=measure))
            best = logs.mean().groupby(kind_of).idxmin()
            if len(best) < 2:  # the recording is still under way
                continue
            network, copula = best["network"], best["copula"]
            effect, low, high = np.exp(verdicts.interval(logs[network] - logs[copula]))
            found.append([*setting, measure, network, copula, effect, low, high])
    columns = [*SETTING, "measure", "network", "copula", "effect", "low", "high"]
    return pd.DataFrame(found, columns=columns)
