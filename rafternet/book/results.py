"""A run's results as data, read back from its notebook."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from rafternet.book import scraps
from rafternet.errors import InputError


@dataclass(frozen=True)
class Results:
    """What a chapter kept, unrounded.

    Attributes
    ----------
    scores : DataFrame of shape (models, columns)
        Empty if the chapter compares no models.
    headlines : dict
        The numbers that its prose turns on, by name.
    provenance : dict
        The run's `parameters`, `date`, `versions`, `hardware`, `data` and `fits`.
    flagged : bool
        Whether the notebook shows a banner about simulated data.
    """

    scores: pd.DataFrame
    headlines: dict[str, float]
    provenance: dict[str, Any]
    flagged: bool = False

    @classmethod
    def of(cls, notebook: Mapping[str, Any]) -> Self:
        """Take the results from an executed notebook."""
        kept = scraps.glued(notebook)
        scores = pd.DataFrame(**kept.pop(scraps.SCORES, {}))
        provenance = kept.pop(scraps.PROVENANCE, {})
        shown = [out.get("metadata", {}).get("rafternet", {}) for out in scraps.outputs(notebook)]
        flagged = any(each.get("kind") == "simulated" for each in shown)
        return cls(scores, kept, provenance, flagged)

    @property
    def simulated(self) -> bool:
        """Whether made-up rows stood in for any of the data."""
        return self.flagged or any(each["simulated"] for each in self.provenance.get("data", []))

    def table(self) -> pd.DataFrame:
        """The scores, or else one row of headline numbers, with the column `simulated`."""
        rows = pd.DataFrame([self.headlines]) if self.scores.empty else self.scores
        return rows.assign(simulated=self.simulated)


def read(path: str | os.PathLike[str]) -> Results:
    """Read the results in a chapter's notebook, whether this package, papermill or Jupyter ran it.

    Raises `InputError` if the file is no notebook, or holds no results.
    """
    try:
        notebook = json.loads(Path(path).read_bytes())
        has_results = bool(scraps.glued(notebook))
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is not a notebook.") from None
    if not has_results:
        raise InputError(f"{path} holds no results: it was not run, or its chapter keeps none.")
    return Results.of(notebook)
