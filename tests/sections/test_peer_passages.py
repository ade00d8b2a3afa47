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


def test_noise_and_losses_are_counted():
    said = peers._within_noise(BEST, "data sets")
    assert "lowest energy score on 3 of the 4 data sets." in said
    assert "On 1 of them the interval includes 1" in said
    assert peers._within_noise(BEST[:2], "tables").endswith("No interval includes 1.")


def test_the_lead_comes_with_what_weakens_it():
    said = peers.lead_markdown(BEST)
    assert "lower than theirs by 7.7%" in said
    assert "interval −" in said
    assert "3.1% without the data on air" in said
    assert "may flatter it" in said


def test_a_part_is_named_for_a_clear_gain_or_for_one_large_one():
    ratios = pd.DataFrame(
        {"stack": [1.2, 1.21, 1.19], "sharing": [1, 1.5, 1], "spread": [1.01, 0.99, 1]}, list("abc")
    )
    said = peers._costs_in_words(ratios)
    assert "Without the stack, the energy score rises on average by 20.0%" in said
    assert "Without the sharing, the score on the *b* table rises by 50%" in said
    assert "spread" not in said
    assert peers._costs_in_words(ratios[["spread"]]).startswith("No part shows")


@pytest.mark.parametrize(
    ("ratios", "standing"),
    [
        ([0.9, 0.91, 0.89, 0.9], "is ahead of"),
        ([1.1, 1.11, 1.09, 1.1], "is behind"),
        ([0.8, 1.1, 0.9, 1.0], "is not clearly different"),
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
