"""Joint probabilities from a fitted comparison, beside what independence would say.

No chapter calls this, but notebooks that readers have downloaded do.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rafternet.datasets import Dataset
from rafternet.studies.comparison import CONTROL, Comparison
from rafternet.studies.labels import label


def cases(data: Dataset, named: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Made-up rows, typical (median or commonest) in every covariate that is not given."""
    typical = {
        name: column.mode()[0] if isinstance(column.dtype, pd.CategoricalDtype) else column.median()
        for name, column in data.covariates.items()
    }
    rows = [
        {name: given.get(name, usual) for name, usual in typical.items()}
        for given in named.values()
    ]
    return pd.DataFrame(rows, index=pd.Index(named, name="Case"))


def answers(
    result: Comparison,
    rows: pd.DataFrame,
    test: Dataset,
    above: Mapping[str, float] | None = None,
    below: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """The event's probability in each case, then over the test rows beside its frequency."""
    table = pd.DataFrame(index=pd.Index([*rows.index, "All test rows"], name="Case"))
    for name in (result.featured, CONTROL):
        for_cases, for_test = (
            result.models[name].predict_probability(X, above, below)
            for X in (rows, test.covariates)
        )
        table[label(name)] = [*for_cases, for_test.mean()]
    happened = [test.responses[name] > value for name, value in (above or {}).items()]
    happened += [test.responses[name] < value for name, value in (below or {}).items()]
    table["Observed"] = [np.nan] * len(rows) + [np.all(happened, axis=0).mean()]
    return table
