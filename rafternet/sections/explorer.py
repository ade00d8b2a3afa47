"""The front page's figure: models of height and weight that answer in the reader's browser.

A model may draw training rows as they are, so the page gets no draw. For each age and sex it gets
a histogram of each response, and a coarse table of how their ranks go together.
"""

import base64
import json
import zlib
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from rafternet import page
from rafternet.datasets import Dataset
from rafternet.estimators.base import JointRegressor
from rafternet.old_paths import moved_from
from rafternet.plots import explorer as plots

__getattr__ = moved_from(__name__)

DRAWS = 10_000
SEED = 0
AGE, THRESHOLDS = 6, (116, 21)  # the paper's first question, where the figure starts
STEPS = (1, 0.5)  # of the sliders and of the histograms, in cm and kg
PARTS = 2000  # shares travel as whole numbers out of this
RANK_EDGES = (1 - np.cos(np.linspace(0, np.pi, 15))) / 2  # closer together in the tails
_TICK = 5  # the axes end at its multiples


def explorer(
    model: JointRegressor, data: Dataset, conditional: JointRegressor | None = None
) -> None:
    """Show the picture and, under the name ``explorer``, the figure that takes its place.

    `model` is the paper's, of height and weight given age and sex, and `data` is the census. The
    reader can switch to the `conditional` model.
    """
    labels = [data.label(name) for name in data.responses]
    draws = model.sample(pd.DataFrame({"age": [AGE], "male": [1]}), DRAWS, random_state=SEED)[0]
    tall, light = draws[:, 0] > THRESHOLDS[0], draws[:, 1] < THRESHOLDS[1]
    title = (
        f"A boy of {AGE} is over {THRESHOLDS[0]} cm and under {THRESHOLDS[1]} kg\nwith a chance of "
        f"{(tall & light).mean():.0%}; independence gives {tall.mean() * light.mean():.0%}"
    )
    models = {type(each).__name__: each for each in (model, conditional) if each is not None}
    source = ", from simulated data" if data.simulated else ""
    page.figure(
        plots.picture(draws, tall & light, THRESHOLDS, labels, title),
        f"Draws of height and weight{source}. The orange ones meet both conditions and the blue "
        "ones do not, so the chance is the orange share. It is no growth chart: the paper's "
        "forests make young children too tall and heavy, and give every age the same spread.",
        f"A rising cloud of heights and weights, cut by two thresholds. {title}.",
        name="explorer",
        live=_form(models, data),
    )


def summarise(draws: np.ndarray) -> dict[str, Any]:
    """Describe one person's draws (draws, 2) without giving any of them away.

    The result has the `mean`; for each response a `margins` entry, which holds the `counts` in
    steps of `STEPS` from `start`; and `copula`, the counts between `RANK_EDGES`, row by row.
    """
    margins = []
    for values, step in zip(draws.T, STEPS, strict=True):
        bins = np.floor(values / step).astype(int)
        below = np.rint(np.bincount(bins - bins.min()).cumsum() * PARTS / len(draws)).astype(int)
        counts = np.diff(below, prepend=0)
        start = (bins.min() + np.flatnonzero(counts)[0]) * step
        margins.append({"start": float(start), "counts": np.trim_zeros(counts).tolist()})
    ranks = (rankdata(draws, method="ordinal", axis=0) - 0.5) / len(draws)
    cells, _ = np.histogramdd(ranks, bins=[RANK_EDGES, RANK_EDGES])
    return {
        "mean": draws.mean(axis=0).round(1).tolist(),
        "margins": margins,
        "copula": np.rint(cells.ravel() * PARTS / len(draws)).astype(int).tolist(),
    }


def _form(models: Mapping[str, JointRegressor], data: Dataset) -> str:
    ages = np.arange(int(data.covariates["age"].quantile(0.99)) + 1)
    summaries: dict[str, list[list[dict[str, Any]]]] = {name: [] for name in models}
    extremes: list[np.ndarray] = []
    for name, model in models.items():
        for male in (0, 1):
            people = pd.DataFrame({"age": ages, "male": male})
            draws = model.sample(people, DRAWS, random_state=SEED)
            summaries[name].append([summarise(person) for person in draws])
            extremes.extend(np.quantile(draws, [0.005, 0.995], axis=1).reshape(-1, 2))
    low, high = np.min(extremes, axis=0), np.max(extremes, axis=0)
    ranges = _TICK * np.column_stack([np.floor(low / _TICK), np.ceil(high / _TICK)]).astype(int)
    labels = [data.label(name) for name in data.responses]
    contents = {
        "summaries": base64.b64encode(zlib.compress(_json(summaries).encode(), level=9)).decode(),
        "rankEdges": RANK_EDGES.round(5).tolist(),
        "shown": plots.SHOWN,
        "plot": plots.live_plot(ranges, labels, data.simulated),
    }
    paper, *others = models
    template = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    return template.format(
        contents=escape(_json(contents)),
        paper=paper,
        ours=others[0] if others else "",
        switch="" if others else "hidden",
        inset=" ".join(f"{pixels}px" for pixels in plots.BORDERS.values()),
        ranges=ranges,
        steps=STEPS,
        thresholds=THRESHOLDS,
        age=AGE,
        oldest=ages[-1],
    )


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))
