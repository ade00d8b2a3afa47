"""Figures and passages that only earlier programs call."""

from pkgutil import resolve_name

import pytest
from matplotlib import pyplot as plt

from rafternet import page, plots, sections
from rafternet.old_paths import MOVED
from rafternet.studies import crossfit, recording


@pytest.mark.parametrize("old", [old for old in MOVED if old.startswith(("plots.", "sections."))])
def test_an_old_name_leads_to_the_new_one(old):
    assert resolve_name(f"rafternet.{old}") is resolve_name(f"rafternet.{MOVED[old]}")


def test_they_still_show_the_recorded_results(monkeypatch):
    from rafternet.sections.headlines import headlines

    shown = []
    monkeypatch.setattr(page, "display", lambda data, **_: shown.append(data["text/markdown"]))
    cases = crossfit.recorded_cases("crossfit")
    sections.shares_captured(cases)
    sections.ratios(recording.read("splits").table, {"Ratio": ("acvm", ["t"])}, "Caption")
    assert all("Ironman" in table for table in shown)
    figure = plots.leads(cases, ["t"])
    plt.close(figure)
    assert len(figure.axes) == len(cases)
    assert set(headlines()) == {"answer", "caption", "verdicts", "peers"}
