"""Every row tested once: what one fold records, and what the recorded table says."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from rafternet.datasets import Dataset
from rafternet.margins import Margins
from rafternet.ranks import pseudo_observations
from rafternet.studies import dropout, recording, shares
from rafternet.studies.comparison import CONTROL
from rafternet.studies.labels import label


@dataclass
class Fold:
    """Training uniforms, and the held-out ones in each version of `shares.leaving_out`."""

    train: np.ndarray
    held_out: list[np.ndarray]

    @classmethod
    def of(
        cls, margins: Margins, test: Dataset, blocks: np.ndarray, rng: np.random.Generator
    ) -> Self:
        ranked = pseudo_observations(margins.transform(test.covariates, test.responses), rng)
        return cls(margins.pseudo_observations_, shares.leaving_out(ranked, blocks))

    def assess(self, name: str, epochs: int, draws: int, seed: int) -> pd.DataFrame:
        """Fit one model. `left_out` is 0 for the whole fold, and then counts its blocks."""
        samples = dropout.fit_and_draw(name, self.train, epochs, draws, seed)
        tables = [self.distances(model, drawn) for model, drawn in samples.items()]
        return pd.concat(tables, ignore_index=True)

    def distances(self, model: str, drawn: np.ndarray) -> pd.DataFrame:
        """How far a model's draws lie from each version of the held-out rows."""
        observed = np.array([shares.copula_cdf(rows) for rows in self.held_out])
        rhos = np.array([self._rho(rows) for rows in self.held_out])
        return pd.DataFrame(
            {
                "model": model,
                "left_out": range(len(observed)),
                "distance": shares.distance(shares.copula_cdf(drawn), observed),
                "excess_rho": self._rho(drawn) - rhos,
            }
        )

    def _rho(self, rows: np.ndarray) -> float:
        """Spearman's rho, averaged over pairs, each counted in its direction in training."""
        pairs = np.triu_indices(rows.shape[1], 1)
        own, trained = (np.corrcoef(pseudo_observations(u).T)[pairs] for u in (rows, self.train))
        return float(np.mean(own * np.sign(trained)))


class Case:
    """The recorded folds of one data set with one kind of margins."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows, self.stand_in = rows, bool(rows["stand_in"].any())

    def title(self, name: str) -> str:
        return f"{label(name)} †" if self.stand_in else label(name)

    def values(self, models: Sequence[str], column: str = "distance") -> np.ndarray:
        """Pseudo-values (folds, blocks) of the mean over `models`."""
        wide = self.rows.pivot(index=["model", "fold"], columns="left_out", values=column)
        return shares.pseudo_values(np.mean([wide.loc[name] for name in models], axis=0))

    def share(self, models: Sequence[str]) -> dict[str, float]:
        gaps = self.values([CONTROL])
        return shares.points(gaps - self.values(models), gaps)

    def lead(self, own: Sequence[str], rivals: Sequence[str] = shares.FLEXIBLE) -> dict[str, Any]:
        return shares.lead(self.values(own), self.values(rivals), self.values([CONTROL]))

    def excess_rho(self, models: Sequence[str]) -> pd.Series:
        """For each fold, the models' rho less that of the held-out rows."""
        whole = self.rows[self.rows["model"].isin(models) & (self.rows["left_out"] == 0)]
        return whole.groupby("fold")["excess_rho"].mean()


def cases(table: pd.DataFrame) -> dict[str, Case]:
    """By name, the cases of which every model and fold is recorded."""
    names = table["data"].where(table["margins"] == "forest", "air_glm")
    whole = table["model"].nunique() * (shares.FOLDS + shares.BLOCKS)
    return {
        str(name): Case(rows)
        for name, rows in table.groupby(names, sort=False)
        if len(rows) == whole
    }


def recorded_cases(study: str) -> dict[str, Case]:
    """The `cases` of the recorded table "crossfit" or "questions"."""
    return cases(recording.read(study).table)
