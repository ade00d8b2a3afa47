"""Compare the models on held-out rows of one table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from rafternet import scores
from rafternet.analysis.accuracy import inside, rank_fractions
from rafternet.analysis.holdout import AT_RANDOM, Holdout
from rafternet.analysis.progress import Report, unreported
from rafternet.dependence import GMMN, Dependence, copula, hidden_layers
from rafternet.errors import InputError, quietly
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.conditional import ConditionalRafterNet
from rafternet.estimators.linear_model import LinearModel
from rafternet.estimators.rafternet import RafterNet
from rafternet.inputs.conditions import Bounds
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.limits import check_count
from rafternet.inputs.units import standardised
from rafternet.inputs.weights import Weights
from rafternet.margins import ForestMargins
from rafternet.scores.uncertainty import estimate, margin, mean, outcomes
from rafternet.seeds import named_seed

CONDITIONAL, LINEAR = "conditional", "linear"
MIXTURE, NETWORK, CONTROL = "mixture", "1x100", "independence"  # the dependence of RafterNets
NETWORK_BATCH = 400
FEWER_TREES = 200  # in the small contest; the paper has 500, which score hardly better
MOST_VINE_RESPONSES = 12  # beyond, choosing its pairs takes minutes
_LABELS = {
    CONDITIONAL: "ConditionalRafterNet",
    LINEAR: "Linear model",
    NETWORK: "Network 1×100",
    "t": "t",
}


@dataclass
class Entry:
    """A fitted model, and how it did on each test row."""

    model: JointRegressor
    by_row: pd.DataFrame
    fractions: np.ndarray
    draws: np.ndarray | None = None  # kept for the chosen one
    changes: np.ndarray | None = None  # in the energy score, had it been each of the `outcomes`


@dataclass
class Contest:
    """The entries by name, best energy score first."""

    entries: dict[str, Entry]
    holdout: Holdout = AT_RANDOM
    units: np.ndarray | None = None  # numbers that test rows share if their errors go together
    weights: Weights = None  # of the test rows
    notes: list[str] = field(default_factory=list)  # on models that could not use all the data
    kept: str | None = None  # if it is not the first
    reason: str = ""  # the kind of finding that says why

    @property
    def row_units(self) -> np.ndarray:
        rows = len(self.entries[self.chosen].by_row)
        return np.arange(rows) if self.units is None else self.units

    @property
    def chosen(self) -> str:
        return self.kept or next(iter(self.entries))

    @property
    def best(self) -> JointRegressor:
        """The chosen model."""
        return self.entries[self.chosen].model

    def label(self, name: str) -> str:
        """What readers call an entry."""
        single = self.entries[name].fractions.shape[1] == 1
        return "RafterNet" if single and name == CONTROL else _label(name)

    def full_name(self, name: str) -> str:
        """The same within a sentence."""
        label = self.label(name)
        if name == LINEAR:
            return "the linear model"
        return label if "RafterNet" in label else f"RafterNet with the dependence model “{label}”"

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each model, as in ``scores.csv``."""
        rows = []
        for name, entry in self.entries.items():
            behind, error = self._gap(name, next(iter(self.entries)))
            held = [mean(hits, self.weights) for hits in inside(entry.fractions).T]
            rows.append(
                {
                    "model": self.label(name),
                    "energy": mean(entry.by_row["energy"], self.weights),
                    "behind_best": behind,
                    "standard_error": error,
                    "variogram": mean(entry.by_row["variogram"], self.weights),
                    "coverage_90": np.mean(held),
                    "chosen": name == self.chosen,
                }
            )
        return pd.DataFrame(rows)

    def _gap(self, name: str, other: str) -> tuple[float, float]:
        ours, theirs = self.entries[name], self.entries[other]
        gaps = (ours.by_row["energy"] - theirs.by_row["energy"]).to_numpy()[None]
        if ours.changes is not None and theirs.changes is not None:
            gaps = gaps + ours.changes - theirs.changes
        return estimate(gaps, self.row_units, self.weights)

    def behind(self, name: str, other: str | None = None) -> dict[str, Any]:
        """The `gap` to the `best` energy score and the `reach` of chance, as shares of that."""
        other = other or next(iter(self.entries))
        gap, error = self._gap(name, other)
        reach = margin(self.row_units, len(self.entries) - 1) * error
        whole = max(mean(self.entries[other].by_row["energy"], self.weights), 1e-6)
        return {"gap": gap / whole, "reach": reach / whole, "best": self.full_name(other)}

    @cached_property
    def close(self) -> list[str]:
        """The entries that are within chance of the best."""
        gaps = {name: self.behind(name) for name in self.entries}
        return [name for name, found in gaps.items() if found["gap"] <= found["reach"]]

    def choose(self) -> None:
        """Of the `close` entries, keep that with the fewest warnings, then the most flexible."""
        count = cache(lambda name: len(self.entries[name].model.cautions()))

        def faults(name: str) -> dict[str, int]:
            # The linear model checks nothing, and shares whatever limits the conditional one.
            warned = count(CONDITIONAL if name == LINEAR else name)
            return {
                "fewer_warnings": warned,
                "flexible": name != CONDITIONAL,
                "dependent": name == CONTROL,
            }

        kept = min(self.close, key=lambda name: tuple(faults(name).values()))
        ours, theirs = faults(kept), faults(self.close[0])
        self.kept, self.reason = kept, next((key for key in ours if ours[key] < theirs[key]), "")

    def refit(self, data: Dataset) -> JointRegressor:
        """The chosen model, fitted to all the rows."""
        with quietly():
            return self.holdout.fit(clone(self.best), data)


def compare_models(
    train: Dataset,
    test: Dataset,
    *,
    copulas: Sequence[str] | None = None,
    epochs: int = 1000,
    draws: int = 500,
    bounds: Bounds = None,
    seed: int = 0,
    holdout: Holdout = AT_RANDOM,
    step: Report = unreported,
) -> Contest:
    """Fit ConditionalRafterNet, a linear model and some RafterNets, and choose one.

    `copulas` adds RafterNets with those and with the paper's network, which takes `epochs` steps.
    Without it, RafterNet enters only with the mixture and with independence, on smaller forests.
    """
    for name in copulas or ():  # refuse a wrong one before anything is fitted
        copula(name)
    check_count("draws", draws, least=2)
    check_count("epochs", epochs)
    observed, weights = standardised(test.responses, train.responses), holdout.weights_of(test)
    entries: dict[str, Entry] = {}
    notes: list[str] = []
    possible = observed[None]  # until the first model has drawn others

    def enter(name: str, model: JointRegressor) -> None:
        nonlocal possible
        drawn = model.sample(test.covariates, draws, seed)
        standard = standardised(drawn, train.responses)
        entry = Entry(model, _scored(observed, standard), rank_fractions(observed, standard))
        if name == CONDITIONAL:
            entry.draws, possible = drawn, outcomes(observed, standard)
        squares = (np.nansum((standard - each[:, None]) ** 2, axis=2) for each in possible)
        distances = np.array([np.sqrt(each).mean(axis=1) for each in squares])
        entry.changes = distances - distances[0]
        entries[name] = entry

    with quietly():
        for name, kind in ((CONDITIONAL, ConditionalRafterNet), (LINEAR, LinearModel)):
            step(f"fitting {_label(name)}")
            enter(name, holdout.fit(kind(bounds=bounds, random_state=seed), train))
        forests = ForestMargins(n_jobs=-1)
        if copulas is None:
            forests.set_params(n_estimators=FEWER_TREES)
        unfitted = RafterNet(forests, CONTROL, bounds=bounds, random_state=seed)
        if why := _against_rafternet(holdout, named=copulas is not None):
            notes.append(f"RafterNet, as published, was left out: {why}.")
        elif base := _forests(unfitted, train, holdout, notes, step):
            for name in _dependence_names(copulas, observed.shape[1]):
                step(f"fitting RafterNet's dependence: {_label(name)}")
                enter(name, base.with_dependence(_dependence(name, epochs, len(train), seed)))
            enter(CONTROL, base)
        ranking = sorted(entries, key=lambda name: mean(entries[name].by_row["energy"], weights))
        ranked = {name: entries[name] for name in ranking}
        contest = Contest(ranked, holdout, holdout.units(test), weights, notes)
        contest.choose()
        if contest.chosen != CONDITIONAL:
            entries[contest.chosen].draws = contest.best.sample(test.covariates, draws, seed)
    return contest


def _label(name: str) -> str:
    return _LABELS.get(name, name.replace("_", " ").capitalize())


def _against_rafternet(holdout: Holdout, named: bool) -> str | None:
    """Why it should not compete. Levels that are numbers it can take, if it is asked for."""
    if holdout.weights is not None:
        return "it takes no weights"
    for name, levels in holdout.levels.items():
        if levels.are_words or not named:
            return f"it would predict values between the levels of {name!r}"
    return None


def _forests(
    model: RafterNet, train: Dataset, holdout: Holdout, notes: list[str], step: Report
) -> RafterNet | None:
    step("fitting RafterNet's forests")
    complete = len(train.responses.dropna())
    try:
        holdout.fit(model, train)
    except InputError as error:
        if complete == len(train):
            raise
        notes.append(f"RafterNet, as published, needs complete rows, and was left out. {error}")
        return None
    if complete < len(train):
        notes.append(
            f"RafterNet, as published, learns only from complete rows: {complete:,} of the "
            f"{len(train):,} that the other models had."
        )
    return model.remembering()


def _dependence_names(copulas: Sequence[str] | None, responses: int) -> list[str]:
    if responses == 1:
        return []
    names = dict.fromkeys([MIXTURE] if copulas is None else [MIXTURE, NETWORK, *copulas])
    skipped = {CONTROL, "vine"} if responses > MOST_VINE_RESPONSES else {CONTROL}
    return [name for name in names if name not in skipped]


def _dependence(name: str, steps: int, rows: int, seed: int) -> Dependence:
    """The network takes `steps` steps on small batches, whose cost is the square of their rows."""
    if name != NETWORK:
        return copula(name).set_params(random_state=named_seed(seed, name))
    batches = -(-rows // NETWORK_BATCH)
    return GMMN(
        hidden=hidden_layers(name),
        epochs=-(-steps // batches),
        batch_size=NETWORK_BATCH,
        progress=False,
        random_state=named_seed(seed, name),
    )


def _scored(observed: np.ndarray, draws: np.ndarray) -> pd.DataFrame:
    """Each row's scores, on the responses that it has."""
    found, present = np.empty((len(observed), 2)), ~np.isnan(observed)
    for pattern in np.unique(present, axis=0):
        rows = (present == pattern).all(axis=1)
        both = observed[rows][:, pattern], draws[rows][:, :, pattern]
        found[rows] = np.column_stack([scores.energy_score(*both), scores.variogram_score(*both)])
    return pd.DataFrame(found, columns=["energy", "variogram"])
