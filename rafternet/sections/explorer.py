"""The front page's figure: a model of height and weight that answers in the reader's browser.

A RafterNet's draws are a mean plus offsets that no covariate changes, so the page needs only a
table of means and one set of offsets. It gets no row: an offset joins the residuals of whichever
two people the network picks, with neither's age or sex.
"""

import json
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rafternet import page
from rafternet.datasets import Dataset
from rafternet.estimators.rafternet import RafterNet
from rafternet.plots import explorer as plots

DRAWS = 10_000
SEED = 0
PER_UNIT = 100  # heights and weights travel as whole hundredths
AGE, THRESHOLDS = 6, (116, 21)  # the paper's first question, where the figure starts


def explorer(model: RafterNet, data: Dataset) -> None:
    """Show the picture and, under the name ``explorer``, the figure that takes its place."""
    labels = [data.label(name) for name in data.responses]
    ages = np.arange(int(data.covariates["age"].quantile(0.99)) + 1)
    people = pd.DataFrame({"age": np.tile(ages, 2), "male": np.repeat([0, 1], len(ages))})
    means = model.predict(people).reshape(2, len(ages), 2)
    draws = model.sample(pd.DataFrame({"age": [AGE], "male": [1]}), DRAWS, random_state=SEED)[0]
    offsets = draws - means[1, AGE]
    reach = np.quantile(offsets, [0.001, 0.999], axis=0)
    low, high = means.min(axis=(0, 1)) + reach[0], means.max(axis=(0, 1)) + reach[1]
    ranges = 5 * np.column_stack([np.floor(low / 5), np.ceil(high / 5)])

    tall, light = draws[:, 0] > THRESHOLDS[0], draws[:, 1] < THRESHOLDS[1]
    page.figure(
        plots.picture(draws, tall & light, THRESHOLDS, labels),
        f"RafterNet's draws of height and weight{', from simulated data' * data.simulated}. "
        f"A boy of {AGE} is over {THRESHOLDS[0]} cm and under {THRESHOLDS[1]} kg in "
        f"{(tall & light).mean():.1%} of {DRAWS:,} draws; taking the two as independent gives "
        f"{tall.mean() * light.mean():.1%}. It is no growth chart: at the paper's settings "
        "the forests make young children too tall and heavy, and every age has the same spread.",
        "A rising cloud of heights and weights, cut by two thresholds. Few of the draws lie in "
        "the corner that is tall and light.",
        name="explorer",
        live=_markup(
            {
                "means": np.rint(means * PER_UNIT).astype(int).tolist(),
                "offsets": np.rint(offsets.T * PER_UNIT).astype(int).tolist(),
                "perUnit": PER_UNIT,
                "shown": plots.SHOWN,
                "plot": plots.live_plot(ranges, labels, data.simulated),
            },
            ranges,
            oldest=ages[-1],
        ),
    )


def _markup(contents: dict[str, Any], ranges: np.ndarray, oldest: int) -> str:
    template = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    return template.format(
        contents=escape(json.dumps(contents, separators=(",", ":"))),
        inset=" ".join(f"{pixels}px" for pixels in plots.BORDERS.values()),
        ranges=ranges.astype(int),
        thresholds=THRESHOLDS,
        age=AGE,
        oldest=oldest,
    )
