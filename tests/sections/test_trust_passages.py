import runpy

import numpy as np
import pandas as pd
import pytest

from rafternet.files import PROJECT
from rafternet.sections import trust
from rafternet.studies import recording


def rows(cell, warned, untold, told):
    facts = {"cell": cell, "kind": "drift", "warned": warned, "with_ends": 1.0, "width": 1.0}
    return [
        facts | {"model": model, "intervals": value, "regions": regions}
        for value, regions in ((untold, np.nan), (told, 0.97))
        for model in ("ConditionalRafterNet", "RafterNet")
    ]


def test_a_miss_and_a_silent_failure_are_reported():
    recorded = pd.DataFrame(rows(0, "time:day", 0.3, 0.8) + rows(1, np.nan, 0.7, 1.0))
    tables = trust.by_table(recorded)
    kinds = trust.by_kind(tables)
    assert kinds["intervals_margin"]["drift"] == pytest.approx(1.2706, abs=1e-4)
    assert trust._targets(kinds).endswith("missed by regions on drift (97.0%).")
    said = trust._silence(tables, kinds)
    assert "2 tables fell below 80%, and `analyse` warned of 1" in said
    assert "is 70.0% on 1 of the kind “drift”" in said


def test_the_recorded_benchmark_is_whole_and_its_checks_recompute(monkeypatch):
    monkeypatch.syspath_prepend(PROJECT / "benchmarks")
    benchmark = runpy.run_path(str(PROJECT / "benchmarks" / "awkward.py"))
    recorded = recording.read("awkward")
    assert recorded.finished == len(benchmark["STUDY"].cells)
    for _, first in recorded.table.fillna({"warned": ""}).groupby("kind").head(1).iterrows():
        again = benchmark["cell"](first["kind"], first["seed"], fit=False, draws=0).iloc[0]
        assert (again["rows"], again["warned"]) == (first["rows"], first["warned"])
