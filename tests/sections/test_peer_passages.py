import runpy

import pandas as pd
import pytest

from rafternet.datasets import NAMES
from rafternet.files import PROJECT
from rafternet.sections import peers
from rafternet.studies import recording

BEST = pd.DataFrame(
    {
        "data": NAMES,
        "ratio": [0.9, 1.02, 0.99, 0.8],
        "low": [0.85, 1.01, 0.9, 0.7],
        "high": [0.95, 1.03, 1.1, 0.9],
        "splits": [10, 10, 2, 2],
    }
)


def test_noise_and_losses_are_named():
    said = peers._within_noise(BEST)
    assert "within noise on *education*." in said
    assert "better energy score on *ironman*." in said
    assert peers._within_noise(BEST[:1]).count("no table") == 2
    assert "on *80 rows*." in peers._within_noise(BEST[2:3].assign(data="80 rows"))


def test_the_lead_comes_with_what_weakens_it():
    said = peers.lead_markdown(BEST)
    assert "is 7.7% lower" in said
    assert "interval −" in said
    assert "3.1% without the data on air" in said
    assert "within noise on 1 of the 4" in said


@pytest.mark.parametrize(
    ("ratios", "standing"),
    [
        ([0.9, 0.91, 0.89, 0.9], "is ahead of"),
        ([1.1, 1.11, 1.09, 1.1], "is behind"),
        ([0.8, 1.1, 0.9, 1.0], "is not clearly apart"),
    ],
)
def test_the_standing_follows_the_interval(ratios, standing):
    assert standing in peers.lead_markdown(BEST.assign(ratio=ratios))


@pytest.mark.parametrize(
    "name", ["peers", "peers_fresh", "ingredients", "boosters", "missing", "density", "stages"]
)
def test_each_recording_is_whole_and_of_its_benchmark(name, monkeypatch):
    monkeypatch.syspath_prepend(PROJECT / "benchmarks")
    study = runpy.run_path(str(PROJECT / "benchmarks" / f"{name}.py"))["STUDY"]
    recorded = recording.read(name)
    firsts = recorded.table.groupby("cell").first()
    assert firsts[list(study.cells[0])].to_dict("records") == list(study.cells)
    assert recorded.about["settings"] == study.settings
