"""Compare the models on held-out rows of one table, and say what the result means."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from rafternet import scores
from rafternet.analysis import background
from rafternet.analysis.holdout import AT_RANDOM, Holdout, standard_error
from rafternet.dependence import COPULAS, Dependence, copula
from rafternet.errors import TrustWarning
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.conditional import ConditionalRafterNet
from rafternet.estimators.rafternet import RafterNet
from rafternet.inputs.conditions import Bounds
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.limits import check_count
from rafternet.inputs.units import standardised
from rafternet.margins import ForestMargins
from rafternet.studies.comparison import CONTROL, dependence_model
from rafternet.studies.labels import label

CONDITIONAL, NETWORK = "conditional", "1x100"
NETWORK_BATCH = 400
MOST_VINE_RESPONSES = 12  # beyond, choosing its pairs takes minutes
CLEAR = 2  # standard errors
FEW_ROWS, FEW_GROUPS = 50, 20
LOW_COVERAGE = 0.8


@dataclass
class Entry:
    """A fitted model, and how it did on each test row."""

    model: JointRegressor
    by_row: pd.DataFrame
    fractions: np.ndarray
    draws: np.ndarray | None = None  # kept for the two best


@contextmanager
def quietly() -> Iterator[None]:
    """Hide warnings about one split. The report gives those that concern the whole table."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TrustWarning)
        # A rare level or gap may fall among the test rows alone.
        warnings.filterwarnings("ignore", ".*in training")
        yield


def _enter(
    model: Any,
    dependence: Any,
    train: Dataset,
    test: Dataset,
    holdout: Holdout,
    draws: int,
    seed: int,
) -> Entry:
    with quietly():
        model = model.with_dependence(dependence) if dependence else holdout.fit(model, train)
        drawn = model.sample(test.covariates, draws, seed)
    observed, standard = (standardised(v, train.responses) for v in (test.responses, drawn))
    return Entry(
        model, _scored(observed, standard), scores.rank_fractions(observed, standard), drawn
    )


def _scored(observed: np.ndarray, draws: np.ndarray) -> pd.DataFrame:
    both = {"energy": scores.energy_score, "variogram": scores.variogram_score}
    return pd.DataFrame({name: score(observed, draws) for name, score in both.items()})


def _fitted(model: Any, data: Dataset, holdout: Holdout) -> Any:
    with quietly():
        return holdout.fit(model, data)


def _gain(worse: pd.Series, better: pd.Series, units: np.ndarray) -> tuple[float, float]:
    """How much lower `better` is, as a share of `worse`, and the standard error of that."""
    whole = worse.mean() or 1.0
    return (worse - better).mean() / whole, standard_error(worse - better, units) / whole


@dataclass
class Contest:
    """The entries by name, best energy score first."""

    entries: dict[str, Entry]
    holdout: Holdout = AT_RANDOM
    units: np.ndarray | None = None  # numbers that test rows share if their errors go together

    @property
    def _units(self) -> np.ndarray:
        rows = len(self.entries[self.chosen].by_row)
        return np.arange(rows) if self.units is None else self.units

    @property
    def chosen(self) -> str:
        return next(iter(self.entries))

    def label(self, name: str) -> str:
        single = self.entries[name].fractions.shape[1] == 1
        return "RafterNet" if single and name == CONTROL else label(name)

    @property
    def best(self) -> JointRegressor:
        return self.entries[self.chosen].model

    @property
    def scores(self) -> pd.DataFrame:
        best = self.entries[self.chosen].by_row["energy"]
        return pd.DataFrame(
            [
                {
                    "model": self.label(name),
                    "energy": entry.by_row["energy"].mean(),
                    "behind_best": (entry.by_row["energy"] - best).mean(),
                    "standard_error": standard_error(entry.by_row["energy"] - best, self._units),
                    "variogram": entry.by_row["variogram"].mean(),
                    "coverage_90": (np.abs(entry.fractions - 0.5) <= 0.45).mean(),
                    "chosen": name == self.chosen,
                }
                for name, entry in self.entries.items()
            ]
        )

    def advice(self) -> list[str]:
        """Which model to use, and whether modelling the dependence helped: plain sentences."""
        others = self.scores[1:]
        close = others["model"][others["behind_best"] < CLEAR * others["standard_error"]]
        name = self.label(self.chosen)
        name = name if "RafterNet" in name else f"RafterNet with the dependence model “{name}”"
        lead = others["behind_best"].iloc[0] / (others["energy"].iloc[0] or 1)
        choice = f"Use {name}: its energy score on the held-out rows is the lowest, by {lead:.1%}. "
        choice += (
            f"These are within two standard errors, and may be as good: {', '.join(close)}."
            if len(close)
            else "Every other model is more than two standard errors behind."
        )
        return [choice, self._dependence(), *self._too_narrow(), *self._too_few()]

    def _too_narrow(self) -> Iterator[str]:
        covered = np.abs(self.entries[self.chosen].fractions - 0.5) <= 0.45
        shares = [
            f"{inside.mean():.0%} for {name!r}"
            for name, inside in zip(self.best.response_names_, covered.T, strict=True)
            if inside.mean() < LOW_COVERAGE
            and 0.9 - inside.mean() > CLEAR * np.sqrt(0.09 / len(inside))
        ]
        if shares:
            yield (
                "Its 90% intervals held too few of the held-out values, so its probabilities may "
                f"be too sure: {', '.join(shares)}."
            )

    def _too_few(self) -> Iterator[str]:
        rows, units = len(self._units), self._units.max() + 1
        if self.holdout.group is not None and units < FEW_GROUPS:
            yield f"Only {units} groups were held out, so all of this is a rough guide."
        elif rows < FEW_ROWS:
            yield f"Only {rows} rows were held out, so all of this is a rough guide."
        if self.holdout.time is not None:
            yield "The held-out rows are one stretch of time, and the next may differ."

    def _dependence(self) -> str:
        name, entry = next(pair for pair in self.entries.items() if pair[0] != CONTROL)
        if entry.fractions.shape[1] == 1:
            return "There is a single response, so there is no dependence to model."
        gains = [
            _gain(entry.by_row[f"{s}_shuffled"], entry.by_row[s], self._units)
            for s in ("energy", "variogram")
        ]
        helped = any(gain > CLEAR * error for gain, error in gains) and all(g > 0 for g, _ in gains)
        energy, variogram = (f"{-gain:+.1%} (± {CLEAR * error:.1%})" for gain, error in gains)
        return (
            f"Modelling the dependence {'helped' if helped else 'made no clear difference'}. "
            f"Against the same draws made independent, {label(name)} changes the energy score by "
            f"{energy} and the variogram score by {variogram}; lower is better."
        )

    def refit(self, data: Dataset) -> JointRegressor:
        """The chosen model, fitted to all the rows."""
        return _fitted(clone(self.best), data, self.holdout)

    def start_refit(self, data: Dataset) -> Callable[[], JointRegressor]:
        """Begin `refit` on another core, and return a function that waits for the model."""
        if self.chosen != CONDITIONAL:  # the network's libraries are loaded in this process
            return partial(self.refit, data)
        return background.started(_fitted, clone(self.best), data, self.holdout)


def hold(
    train: Dataset,
    test: Dataset,
    *,
    copulas: Sequence[str] = COPULAS,
    epochs: int = 1000,
    draws: int = 500,
    bounds: Bounds = None,
    seed: int = 0,
    holdout: Holdout = AT_RANDOM,
) -> Contest:
    """Fit ConditionalRafterNet, the paper's network, the copulas and the control."""
    for name in copulas:
        copula(name)
    check_count("draws", draws, least=2)
    d = train.responses.shape[1]
    names = (
        [NETWORK, *(c for c in copulas if c != "vine" or d <= MOST_VINE_RESPONSES)] if d > 1 else []
    )
    check_count("epochs", epochs)
    shared = train, test, holdout, draws, seed
    unfitted = ConditionalRafterNet(bounds=bounds, random_state=seed)
    conditional = background.started(_enter, unfitted, None, *shared)
    base = RafterNet(ForestMargins(n_jobs=-1), CONTROL, bounds=bounds, random_state=seed)
    base = _fitted(base, train, holdout).remembering()
    entries: dict[str, Entry] = {}
    for name in (*names, CONTROL, CONDITIONAL):
        if name == CONDITIONAL:
            entries = {name: conditional(), **entries}  # first, so that it wins a tie
        else:
            entries[name] = _enter(base, _dependence(name, epochs, len(train), seed), *shared)
        ranked = sorted(entries, key=lambda each: entries[each].by_row["energy"].mean())
        for beaten in ranked[2:]:
            entries[beaten].draws = None
    leader = entries[next(name for name in ranked if name != CONTROL)]
    # Shuffling each response's draws keeps the margins and removes the dependence.
    observed, drawn = (standardised(v, train.responses) for v in (test.responses, leader.draws))
    shuffled = _scored(observed, np.random.default_rng(seed).permuted(drawn, axis=1))
    leader.by_row = leader.by_row.join(shuffled.add_suffix("_shuffled"))
    return Contest({name: entries[name] for name in ranked}, holdout, holdout.units(test))


def _dependence(name: str, steps: int, rows: int, seed: int) -> Dependence:
    """The network takes `steps` steps on small batches, whose cost is the square of their rows."""
    batches = -(-rows // NETWORK_BATCH)
    model = dependence_model(name, -(-steps // batches), seed)
    return model.set_params(batch_size=NETWORK_BATCH) if name == NETWORK else model
