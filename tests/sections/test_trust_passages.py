import runpy

import numpy as np
import pandas as pd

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
    assert trust._targets(tables).endswith(
        "these cases:\n\n- On the tables marked “drift”, the regions hold 97.0% of new rows."
    )
    assert trust._targets(tables.assign(regions=0.9)).endswith("That aim is met.")
    said = trust._silence(tables)
    assert "below 80% on 2 tables, and `analyse` warned of 1" in said
    assert "marked “drift”, and its intervals hold only 70%" in said
    assert "missed" not in trust._silence(tables[tables["warned"]])


def test_the_recorded_benchmark_is_whole_and_its_checks_recompute(monkeypatch):
    monkeypatch.syspath_prepend(PROJECT / "benchmarks")
    benchmark = runpy.run_path(str(PROJECT / "benchmarks" / "awkward.py"))
    recorded = recording.read("awkward")
    assert recorded.finished == len(benchmark["STUDY"].cells)
    for _, first in recorded.table.fillna({"warned": ""}).groupby("kind").head(1).iterrows():
        again = benchmark["cell"](first["kind"], first["seed"], fit=False, draws=0).iloc[0]
        assert (again["rows"], again["warned"]) == (first["rows"], first["warned"])
