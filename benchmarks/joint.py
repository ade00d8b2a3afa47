"""Are joint chances right for every kind of response? Known truths, beside LinearModel."""

import time
import warnings
from itertools import product

import numpy as np
import pandas as pd
from joint_truths import FACTORS, KINDS, Truth
from recorder import record_from_command_line

from rafternet import ConditionalRafterNet
from rafternet.estimators.linear_model import LinearModel
from rafternet.studies import recording

FIRST_SEED = 1000  # the model was developed on lower ones
NEW_ROWS, DRAWS = 400, 250
CORRELATIONS = (0.25, 0.6)
# Responses and rows. Each is crossed with the kinds; the larger get a half or a quarter of the
# four pairings of strength and factor, in turn.
SIZES = {(2, 200): 2, (2, 500): 4, (2, 3000): 1, (4, 1000): 2, (10, 500): 2, (20, 500): 2}


def cell(
    kind: str, responses: int, rows: int, correlation: float, factor: str, seed: int
) -> pd.DataFrame:
    """A row for each model and question, with its mean chance over new rows and the true one."""
    truth = Truth(kind, responses, correlation, factor, seed)
    X, Y = truth.table(rows)
    new, observed = truth.table(NEW_ROWS)
    # Averaged over all rows, a chance given another response would not show the dependence.
    last = observed[:, -1]
    high = (last > last.min()) & (last >= np.quantile(last, 0.7))
    joint = list(truth.events({2, min(4, responses), responses}))
    given = list(truth.events({1, min(3, responses - 1)}))
    if not joint + given:  # two common yes/no responses may have no event rare enough
        return pd.DataFrame([{"question": "none"}])
    found = []
    for model in (ConditionalRafterNet(random_state=seed), LinearModel(random_state=seed)):
        started = time.process_time()
        with warnings.catch_warnings(action="ignore"):
            model.fit(X, Y)
            facts = {"model": type(model).__name__, "fit": time.process_time() - started}
            draws = model.sample(new, DRAWS)
            told = model.sample(new[high], DRAWS, given={responses - 1: last[high]})
        for event in joint:
            said = event.holds(draws).mean(axis=1)
            luck = event.holds(Y).mean() / truth.chances(X, event).mean()
            row = _compared("joint", len(event.columns), said, truth.chances(new, event))
            found.append(facts | row | {"side": event.side, "luck": luck})
        for event in (event for event in given if event.side == "above"):
            said = event.holds(told).mean(axis=1)
            true = truth.chances(new[high], event, last[high])
            found.append(facts | _compared("given", len(event.columns), said, true))
    return pd.DataFrame(found)


def _compared(question: str, size: int, said: np.ndarray, true: np.ndarray) -> dict:
    return {
        "question": question,
        "size": size,
        "said": said.mean(),
        "true": true.mean(),
        "row_error": np.abs(said - true).mean(),
    }


def cells(first_seed: int = FIRST_SEED) -> list[dict]:
    pairings = list(product(CORRELATIONS, FACTORS))
    pairings = [pairings[k] for k in (0, 3, 1, 2)]  # so that each half has both of both
    found: list[dict] = []
    for place, ((responses, rows), count) in enumerate(SIZES.items()):
        for turn, kind in enumerate([*KINDS, "mixed"]):
            for k in range(count):
                correlation, factor = pairings[((place + turn) * count + k) % len(pairings)]
                size = {"responses": responses, "rows": rows}
                dependence = {"correlation": correlation, "factor": factor}
                found.append({"kind": kind, **size, **dependence, "seed": first_seed + len(found)})
    return found


if __name__ == "__main__":
    table = record_from_command_line(recording.Study("joint", cell, cells(), {}), jobs=1)
    ratios = table.assign(ratio=table["said"] / table["true"])
    print(ratios.pivot_table("ratio", "kind", ["question", "model"]).round(3))
