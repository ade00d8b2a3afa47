"""`prepare` with the penguins as its default, and with complete rows only."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rafternet import datasets
from rafternet.analysis import prepare as current
from rafternet.analysis.holdout import MOST_TEST_ROWS
from rafternet.analysis.prepare import MIN_ROWS, Prepared
from rafternet.errors import InputError
from rafternet.tables import ReadOptions

PENGUIN_RESPONSES = ("bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g")

__getattr__ = current.__getattribute__


def prepare(
    file: str | os.PathLike[str] | None,
    responses: Sequence[str],
    covariates: Sequence[str],
    options: ReadOptions,
    bounds: Sequence[str] = (),
    group: str | None = None,
    time: str | None = None,
) -> Prepared:
    if not file:
        file, responses = datasets.penguins_file(), responses or PENGUIN_RESPONSES
    found = current.prepare(file, responses, covariates, options, bounds, group, time)
    rows = np.flatnonzero(found.data.responses.notna().all(axis=1))
    if len(rows) < MIN_ROWS:
        raise InputError(f"Too few rows: {len(rows)} have every response; {MIN_ROWS} are needed.")
    notes = [note for note in found.notes if "lack some responses" not in note]
    if len(rows) < len(found.data):
        notes.append(f"Dropped {len(found.data) - len(rows):,} rows, which lack some responses.")
    data = replace(found.data.take(rows), n_test=min(len(rows) // 4, MOST_TEST_ROWS))
    return replace(found, data=data, notes=notes)
