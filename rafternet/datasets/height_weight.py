"""Height and weight of the !Kung San, from Nancy Howell's census."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from rafternet.datasets.simulated import correlated_noise, read_or_simulate
from rafternet.errors import InputError
from rafternet.files import PROJECT
from rafternet.inputs.dataset import Dataset

ROWS = 544


def load_height_weight() -> Dataset:
    """Load the height and weight of 544 people, with their age and sex."""
    table = read_or_simulate("height_weight", _read, _simulate)
    return Dataset(
        name="height_weight",
        title="Height and weight",
        covariates=table.rows[["age", "male"]].copy(),
        responses=table.rows[["height", "weight"]].copy(),
        units={"height": "cm", "weight": "kg", "age": "years"},
        n_test=100,
        simulated=table.simulated,
        checksum=table.checksum,
        note=table.note,
    )


def paper_split(data: Dataset) -> tuple[Dataset, Dataset]:
    """Split all 544 people, in the file's order, as the paper's R demonstration does.

    The 444 training rows keep that order, and the 100 test rows come as R drew them.
    """
    if data.name != "height_weight" or not data.responses.index.equals(pd.RangeIndex(ROWS)):
        raise InputError(f"the paper's split needs all {ROWS} rows of height_weight, in order")
    split = tomllib.loads((PROJECT / "data" / "paper_split.toml").read_text(encoding="utf-8"))
    test = np.array(split["test_rows"]) - 1
    return data.take(np.setdiff1d(np.arange(ROWS), test)), data.take(test)


def _read(paths: list[Path]) -> pd.DataFrame:
    return pd.read_csv(paths[0], sep=";")


def _simulate(rng: np.random.Generator) -> pd.DataFrame:
    age = np.floor(85 * rng.beta(1.1, 2.1, ROWS))
    male = rng.integers(2, size=ROWS)
    noise = correlated_noise(rng, ROWS, [0.85, 0.85])
    height = 60 + (90 + 10 * male) * (1 - np.exp(-age / 7))
    weight = 5 + (37 + 7 * male) * (1 - np.exp(-((age / 13) ** 1.7)))
    return pd.DataFrame(
        {
            "height": height * np.exp(0.04 * noise[:, 0]),
            "weight": weight * np.exp(0.13 * noise[:, 1]),
            "age": age,
            "male": male,
        }
    )
