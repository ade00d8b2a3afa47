"""Do 90% intervals and regions hold truly new rows of awkward tables, and if not, who says so?

Each table is written to a file and read as `rafternet analyse` reads it. Both estimators are fitted
without any option, and again with the right one where there is one.
"""

import tempfile
import warnings
from pathlib import Path

import awkward_tables
import numpy as np
import pandas as pd
from recorder import record_from_command_line

from rafternet import ConditionalRafterNet, RafterNet, scores
from rafternet.analysis.checks import check_leakage
from rafternet.analysis.prepare import Prepared, prepare
from rafternet.estimators.base import JointRegressor
from rafternet.studies import recording
from rafternet.tables import ReadOptions, read_table

# The remedies were developed on lower seeds.
FIRST_SEEDS = dict.fromkeys(awkward_tables.KINDS, 1000) | {"real panels": 2000}
# Kinds whose coverage varies more from table to table get more tables.
TABLES = dict.fromkeys(awkward_tables.KINDS, 6) | {
    "clean, 40 rows": 10,
    "clean, 5,000 rows": 1,
    "30 to 50 groups": 10,
    "drift": 16,
    "real panels": 12,
    "real time series": 18,
}
ONLY_CHECKED = 200  # further clean tables, for the rate of false warnings


def as_analysed(case: awkward_tables.Case, told: bool) -> tuple[Prepared, pd.DataFrame]:
    """The table and its new rows' covariates, as the two commands would read them."""
    with tempfile.TemporaryDirectory() as folder:
        known, new = Path(folder, "known.csv"), Path(folder, "new.csv")
        case.table.to_csv(known, index=False)
        case.new.to_csv(new, index=False)
        text = tuple(case.table.select_dtypes("category"))
        option = (case.group, case.time) if told else ()
        prepared = prepare(known, case.responses, [], ReadOptions(categorical=text), (), *option)
        return prepared, read_table(new, like=prepared.schema["columns"]).frame


def judge(model: JointRegressor, X: pd.DataFrame, Y: np.ndarray, draws: int) -> dict[str, float]:
    drawn = model.sample(X, draws, 0)
    low, high = np.quantile(drawn, [0.05, 0.95], axis=1, method="inverted_cdf")
    # The width of an interval that ignores the covariates, and knows the new rows.
    plain = np.diff(np.quantile(Y, [0.05, 0.95], axis=0), axis=0)[0]
    return {
        "intervals": np.mean(np.abs(scores.rank_fractions(Y, drawn) - 0.5) <= 0.45),
        "with_ends": np.mean((low <= Y) & (high >= Y)),
        "width": np.mean((high - low).mean(axis=0)[plain > 0] / plain[plain > 0]),
    }


def cell(kind: str, seed: int, fit: bool, draws: int) -> pd.DataFrame:
    case = awkward_tables.make(kind, seed)
    has_option, Y = bool(case.group or case.time), case.new[case.responses].to_numpy(float)
    with warnings.catch_warnings(action="ignore"):
        found = check_leakage(as_analysed(case, False)[0], seed)
        needs = f"group:{case.group}" if case.group else f"time:{case.time}"
        facts = {
            "rows": len(case.table),
            "warned": " ".join(f"{each.kind}:{each.column}" for each in found),
            "needs": needs if has_option else "",
        }
        rows = []
        for told in [False, True][: fit * (1 + has_option)]:
            prepared, X = as_analysed(case, told)
            for model in (
                ConditionalRafterNet(random_state=seed),
                RafterNet(dependence="normal", random_state=seed),
            ):
                prepared.holdout.fit(model, prepared.data)
                row = {"model": type(model).__name__, "told": told} | judge(model, X, Y, draws)
                if isinstance(model, ConditionalRafterNet) and told == has_option:
                    row["regions"] = model.predict_region(X).contains(Y).mean()
                rows.append(facts | row)
    return pd.DataFrame(rows or [facts])


def cells() -> list[dict]:
    """The kinds advance together, so a part of the recording is already of use."""
    fitted = [(k, kind, True) for kind, count in TABLES.items() for k in range(count)]
    checked = [(TABLES["clean"] + k, "clean", False) for k in range(ONLY_CHECKED)]
    plan = checked + sorted(fitted, key=lambda each: each[0] / TABLES[each[1]])
    return [{"kind": kind, "seed": FIRST_SEEDS[kind] + k, "fit": fit} for k, kind, fit in plan]


STUDY = recording.Study("awkward", cell, cells(), {"draws": 1000})

if __name__ == "__main__":
    table = record_from_command_line(STUDY)
    print(table.groupby(["model", "told", "kind"])[["intervals", "regions", "width"]].mean())
