"""The studies that take too long for a build, and so are recorded."""

from functools import lru_cache
from itertools import product
from typing import Any

import pandas as pd

from rafternet import datasets
from rafternet.dependence import ARCHITECTURES, COPULAS
from rafternet.errors import RafterNetError
from rafternet.estimators.rafternet import RafterNet
from rafternet.margins import ForestMargins, GammaMargins
from rafternet.studies import comparison, demonstration, generators, sample_size
from rafternet.studies.recording import Study

SEEDS = range(1, 11)
MODELS = (*ARCHITECTURES, *COPULAS, comparison.CONTROL)
PAPER = {"epochs": 1000, "replications": 25, "draws": 1000}
APPENDIX_COPULAS: dict[str, list[Any]] = {"copula": ["clayton", "t4"], "d": [2, 10]}
APPENDIX = {
    "rows": 50_000,
    "epochs": 300,
    "batch_size": 1000,
    "samples": 25,
    "draws": 1000,
    "seed": 271,
}


def grid(**values: Any) -> list[dict[str, Any]]:
    return [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]


@lru_cache
def real_data(name: str) -> datasets.Dataset:
    """Load a data set on a worker, whose machine may lack the file."""
    data = datasets.load(name)
    if data.simulated:
        raise RafterNetError(f"A study is never recorded on simulated data. {data.note}")
    return data


@lru_cache(maxsize=1)
def _split_and_margins(data: str, margins: str, seed: int) -> tuple[Any, ...]:
    train, test = real_data(data).split(seed=seed)
    chosen = GammaMargins() if margins == "gamma" else None
    return train, test, comparison.fit_margins(train, chosen, seed)


def _split_cell(data: str, seed: int, model: str, margins: str, **settings: int) -> pd.DataFrame:
    train, test, base = _split_and_margins(data, margins, seed)
    _, row = comparison.assess(base, model, train, test, seed=seed, **settings)
    sizes = {"n_train": len(train), "n_test": len(test), "stand_in": train.stand_in}
    return pd.DataFrame([{**sizes, **row}]).drop(columns="model")


def _demonstration_cell(stopping: str, seed: int, epochs: int, draws: int) -> pd.DataFrame:
    train, _ = datasets.paper_split(real_data("height_weight"))
    network = comparison.dependence_model("1x100", epochs, seed)
    model = RafterNet(ForestMargins(stopping=stopping), network, random_state=seed)
    model.fit(train.covariates, train.responses)
    height, weight = model.margins_.residuals_.std(axis=0, ddof=1)  # type: ignore[attr-defined]
    table = demonstration.probabilities(model, draws).drop(columns="event").reset_index()
    return table.assign(height_sd=height, weight_sd=weight)


def _generator_cell(**arguments: Any) -> pd.DataFrame:
    return generators.learn(**arguments)[0]


STUDIES = {
    study.name: study
    for study in [
        Study(
            "probabilities",
            _demonstration_cell,
            grid(stopping=["r", "sklearn"], seed=SEEDS),
            {"epochs": 1000, "draws": 1000},
            data=("height_weight",),
        ),
        Study(
            "splits",
            _split_cell,
            grid(seed=SEEDS, data=datasets.NAMES, model=MODELS),
            {"margins": "forest", **PAPER},
            data=datasets.NAMES,
        ),
        Study(
            "glm",
            _split_cell,
            grid(seed=SEEDS, data=["air_pollution"], model=MODELS),
            {"margins": "gamma", **PAPER},
            data=("air_pollution",),
        ),
        Study(
            "sample_size",
            sample_size.approach,
            grid(
                repeat=range(3),
                truth=["t4", "asymmetric", "mixture"],
                rows=[100, 400, 1600, 6400],
                model=sample_size.MODELS,
            ),
            {"d": 4, "epochs": 1000, "reference_rows": 20_000, "seed": 271},
        ),
        Study(
            "vae",
            _generator_cell,
            generators.cells(
                APPENDIX_COPULAS["copula"],
                APPENDIX_COPULAS["d"],
                ["1x100", "1x300", "1x600", "3x300", "2x600"],
            ),
            {**APPENDIX, "large_latent": 100},
        ),
        Study(
            "latent_size",
            _generator_cell,
            [
                *grid(architecture=["1x100"], large_latent=[20, 200, 500], **APPENDIX_COPULAS),
                *grid(architecture=["1x300", "1x600"], large_latent=[200], **APPENDIX_COPULAS),
            ],
            {**APPENDIX, "family": "vae_large"},
        ),
    ]
}
