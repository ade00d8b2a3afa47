"""The studies that take too long for a build, and so are recorded."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from rafternet import datasets
from rafternet.datasets import Dataset
from rafternet.dependence import ARCHITECTURES, COPULAS, Normal
from rafternet.errors import RafterNetError
from rafternet.estimators.rafternet import RafterNet
from rafternet.margins import ForestMargins, GammaMargins
from rafternet.seeds import named_seed
from rafternet.studies import (
    authors_package,
    comparison,
    demonstration,
    dimensions,
    folds,
    generators,
    power,
    question_scores,
    question_truths,
    sample_size,
    shares,
)
from rafternet.studies.dropout import WITHOUT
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
SERIES = "air_pollution"  # the one data set whose rows follow each other in time
CASES = [*((name, "forest") for name in datasets.NAMES), (SERIES, "gamma")]


def grid(**values: Any) -> list[dict[str, Any]]:
    return [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]


@lru_cache
def real_data(name: str) -> Dataset:
    """Load a data set on a worker, whose machine may lack the file."""
    data = datasets.load(name)
    if data.simulated:
        raise RafterNetError(f"A study is never recorded on simulated data. {data.note}")
    return data


@lru_cache(maxsize=1)
def _split_and_margins(data: str, margins: str, seed: int) -> tuple[Dataset, Dataset, RafterNet]:
    train, test = real_data(data).split(seed=seed)
    return train, test, _fit_margins(train, margins, seed)


def _fit_margins(train: Dataset, margins: str, seed: int) -> RafterNet:
    return comparison.fit_margins(train, GammaMargins() if margins == "gamma" else None, seed)


def _split_cell(data: str, seed: int, model: str, margins: str, **settings: int) -> pd.DataFrame:
    train, test, base = _split_and_margins(data, margins, seed)
    return _assessed(base, model, train, test, seed=seed, **settings)


def _assessed(
    base: RafterNet, model: str, train: Dataset, test: Dataset, **settings: Any
) -> pd.DataFrame:
    _, row = comparison.assess(base, model, train, test, **settings)
    sizes = {"n_train": len(train), "n_test": len(test), "stand_in": train.stand_in}
    return pd.DataFrame([{**sizes, **row}]).drop(columns="model")


@lru_cache(maxsize=1)
def _fold(data: str, margins: str, fold: int, seed: int) -> folds.HeldOutFold:
    return folds.HeldOutFold.of(real_data(data), margins, fold, seed)


def _crossfit_cell(
    data: str, margins: str, fold: int, fit: str, *, seed: int, epochs: int, draws: int
) -> pd.DataFrame:
    held_out = _fold(data, margins, fold, seed)
    distances = held_out.uniforms.assess(fit, epochs, draws, held_out.seed)
    return distances.assign(stand_in=held_out.stand_in)


def _questions_cell(
    data: str, margins: str, fold: int, fit: str, *, seed: int, conditional_draws: int, **sizes: int
) -> pd.DataFrame:
    """The fold and the fit of `crossfit`: its distances, and beside them the questions' scores."""
    held_out = _fold(data, margins, fold, seed)
    answerers = question_scores.answerers(fit, held_out.uniforms.train, seed=held_out.seed, **sizes)
    return held_out.score(answerers, conditional_draws)


@lru_cache
def _truth_like(data: str, seed: int) -> power.Truth:
    residuals = _fit_margins(real_data(data), "forest", seed).margins_.pseudo_observations_
    correlation = Normal().fit(residuals).correlation_
    return power.Truth(correlation, memory=0.5 if data == SERIES else 0.0)


def _power_cell(data: str, seed: int, **settings: Any) -> pd.DataFrame:
    rows = real_data(data)
    table = power.simulate(_truth_like(data, seed), len(rows), rows.n_test, seed=seed, **settings)
    return table.drop(columns="runs")


def _question_intervals_cell(data: str, run: int, seed: int, **settings: Any) -> pd.DataFrame:
    own_seed = named_seed(seed, data, settings["challenger"], run)
    truth = _truth_like(data, seed)
    return question_truths.simulate_study(truth, len(real_data(data)), seed=own_seed, **settings)


def _period_cell(
    period: int, margins: str, periods: int, seed: int, **settings: int
) -> pd.DataFrame:
    """Test on one unbroken stretch of the series, and train on the days before and after it."""
    days = real_data(SERIES)
    held_out = np.arange(len(days)) * periods // len(days) == period
    train, test = (days.take(np.flatnonzero(part)) for part in (~held_out, held_out))
    base = _fit_margins(train, margins, seed)
    return _assessed(base, "empirical_beta", train, test, seed=seed, **settings)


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


def _dimensions_study(name: str, fits: Sequence[str]) -> Study:
    cells = [
        cell
        for rows, repeats in [(250, 3), (1000, 3), (10_000, 1)]
        for cell in grid(
            rows=[rows],
            d=[4, 10, 20],
            truth=["t4", "asymmetric", "mixture"],
            repeat=range(repeats),
            fit=fits,
        )
    ]
    return Study(
        name, dimensions.fit_and_score, cells, {"epochs": 1000, "draws": 50_000, "seed": 271}
    )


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
            "gnn",
            authors_package.known_truth,
            grid(dropout=[0.1, 0.0], sample=[1, 2, 3]),
            {"new_rows": 1000, "epochs": 1000, "draws": 50_000, "seed": 271},
        ),
        Study(
            "splits",
            _split_cell,
            grid(seed=SEEDS, data=datasets.NAMES, model=MODELS),
            {"margins": "forest", **PAPER},
            data=datasets.NAMES,
        ),
        Study(
            "splits_large",
            _split_cell,
            grid(seed=SEEDS, data=["education_large"], model=MODELS),
            {"margins": "forest", **PAPER},
            data=("education_large",),
        ),
        Study(
            "glm",
            _split_cell,
            grid(seed=SEEDS, data=["air_pollution"], model=MODELS),
            {"margins": "gamma", **PAPER},
            data=("air_pollution",),
        ),
        Study(
            "crossfit",
            _crossfit_cell,
            [
                {"data": data, "margins": margins, **cell}
                for data, margins in CASES
                for cell in grid(fold=range(shares.FOLDS), fit=[*MODELS, "1x300" + WITHOUT])
            ],
            {"epochs": 1000, "draws": 50_000, "seed": 271},
            data=datasets.NAMES,
        ),
        Study(
            "questions",
            _questions_cell,
            grid(
                data=datasets.DOWNLOADED,
                margins=["forest"],
                fold=range(shares.FOLDS),
                fit=[*MODELS, "mixture"],
            ),
            folds.SETTINGS,
            data=datasets.DOWNLOADED,
        ),
        Study(
            "question_intervals",
            _question_intervals_cell,
            [
                *grid(data=["height_weight"], challenger=[power.RESAMPLED], run=range(100)),
                *grid(data=["ironman", SERIES], challenger=[power.RESAMPLED], run=range(40)),
                *grid(data=["height_weight"], challenger=["1x100"], run=range(20)),
            ],
            {"epochs": 1000, "draws": 20_000, "conditional_draws": 99, "seed": 271},
            data=("height_weight", "ironman", SERIES),
        ),
        Study(
            "overconfidence",
            question_truths.overconfidence,
            grid(
                repeat=range(3),
                truth=["normal", "asymmetric"],
                rows=[200, 300, 400, 800, 1600],
                fit=["1x100", "1x100" + WITHOUT, "t", "empirical"],
            ),
            {
                "d": 4,
                "new_rows": 250,
                "epochs": 1000,
                "draws": 50_000,
                "conditional_draws": 399,
                "seed": 271,
            },
        ),
        Study(
            "periods",
            _period_cell,
            grid(period=range(5), margins=["forest", "gamma"]),
            {"periods": 5, "seed": 271, **PAPER},
            data=(SERIES,),
        ),
        Study(
            "power",
            _power_cell,
            [
                *grid(data=datasets.NAMES, challenger=[power.RESAMPLED], runs=[200]),
                {"data": "height_weight", "challenger": "1x100", "runs": 30},
                {"data": SERIES, "challenger": "1x100", "runs": 10},
            ],
            {
                "leads": [-5, -3, -2, -1, 0, 1, 2, 3, 5],
                "epochs": 1000,
                "draws": 10_000,
                "seed": 271,
            },
            data=datasets.NAMES,
        ),
        Study(
            "sample_size",
            sample_size.fit_and_score,
            grid(
                repeat=range(3),
                truth=["t4", "asymmetric", "mixture"],
                rows=[100, 400, 1600, 6400],
                model=sample_size.MODELS,
            ),
            {"d": 4, "epochs": 1000, "reference_rows": 20_000, "seed": 271},
        ),
        _dimensions_study("dimensions", dimensions.FITS),
        _dimensions_study("dimensions_mixture", ["mixture"]),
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
