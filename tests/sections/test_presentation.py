"""How recorded tables reach a page."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt

from rafternet import page, plots, sections
from rafternet.sections.claims import summary_markdown
from rafternet.studies import generators, recording, verdicts


def recorded_claims():
    return verdicts.claims(*(recording.read(name).table for name in verdicts.TABLES))


@pytest.fixture
def shown(monkeypatch):
    texts = []
    monkeypatch.setattr(page, "display", lambda data, **_: texts.append(data["text/markdown"]))
    return texts


def test_only_an_incomplete_table_is_called_provisional(shown, monkeypatch):
    read = recording.read

    def first_cells(name):
        whole = read(name)
        table = whole.table.query("cell < 17") if name == "vae" else whole.table
        return recording.Recording(table, whole.about)

    monkeypatch.setattr(recording, "read", first_cells)
    sections.recorded("glm")
    assert "incomplete" not in "".join(shown)
    sections.recorded("vae")
    assert "`vae.csv` has 17 of its 68 cells" in shown[-1]
    marked = [line for line in summary_markdown(recorded_claims()).split("\n") if "42% rec" in line]
    assert len(marked) == 1
    assert "autoencoders" in marked[0]


def test_each_score_has_its_own_scale_with_the_bar_in_view():
    figure = plots.effects(recorded_claims())
    limits = {ax.get_xlabel().split()[0]: ax.get_xlim() for ax in figure.axes}
    plt.close(figure)
    assert list(limits) == ["ACvM", "AMSE", "CvM"]
    assert all(low < 1 - verdicts.SMALLEST_GAIN < high for low, high in limits.values())
    assert limits["CvM"][0] < 0.1 < limits["AMSE"][0]


def test_latent_sizes_are_compared_within_one_architecture():
    table = pd.DataFrame(
        [
            ("truth", "none", np.nan, 1),
            ("gmmn", "1x100", np.nan, 2),
            ("vae", "1x100", 2, 3),
            ("vae_large", "1x100", 100, 4),
            ("vae_large", "1x300", 100, 99),
        ],
        columns=["family", "architecture", "latent_size", "cvm"],
    ).assign(copula="t4", d=2)
    more = pd.DataFrame({"latent_size": [500, 20], "cvm": [5, 6]})
    medians = generators.by_latent_size(table, more.assign(copula="t4", d=2, architecture="1x100"))
    assert medians.index.tolist() == [("t₄", 2, "1×100")]
    assert list(medians.iloc[0].items()) == [
        ("Latent size d", 3),
        ("20", 6),
        ("100", 4),
        ("500", 5),
        ("GMMN", 2),
    ]


@pytest.mark.parametrize("style", [".2f", "+.2f", "z.2f", ">6.2f", ".0%"])
def test_an_interval_has_no_negative_zero(style):
    written = sections.with_interval({"effect": -0.001, "low": -0.5, "high": -0.0001}, style)
    assert written.count("-") == 1
