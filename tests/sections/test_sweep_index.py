from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from scipy import stats

from rafternet.book.results import Results
from rafternet.book.sweep import Run, Sweep
from rafternet.sections.sweep_index import write_index
from rafternet.studies import sensitivity

CHAPTER = SimpleNamespace(name="toy", title="Toy")


def page_of(folder, grid, figures=None):
    """Dropout halves the network's ACvM and raises a chance by 0.1. It moves nothing else."""
    runs = []
    for values in product(*grid.values()):
        swept = dict(zip(grid, values, strict=True))
        luck, dropped = swept.get("seed", 1), swept.get("dropout", 0) > 0
        acvm = [luck * (0.5 + luck / 1000 if dropped else 1), 3.0 * luck]
        scores = pd.DataFrame({"model": ["1x100", "frank"], "acvm": acvm})
        headlines = {"tall_and_light": 0.1 * (luck + dropped), "observed": 7.0 * luck}
        job = SimpleNamespace(chapter=CHAPTER)
        runs.append(Run(swept, job, results=Results(scores, headlines, {})))
    study = Sweep(CHAPTER, folder, "rafternet run toy", grid, False, runs, figures=figures)
    return BeautifulSoup(write_index(study).read_text(encoding="utf-8"), "html.parser")


def first_table(page):
    return [[cell.get_text() for cell in row.select("td")] for row in page.table.select("tr")[1:]]


def test_the_page_says_what_changes_and_which_way_is_better(tmp_path):
    page = page_of(tmp_path, {"seed": [1, 2, 3], "dropout": [0, 0.1]}, figures="svg")
    assert first_table(page) == [
        ["ACvM (lower is better)", "2", "-49.8% (-50.0 to -49.6)", "0.1"],
        ["Chance of tall and light", "0.2", "+0.1 (+0.1 to +0.1)", "Neither; it is not a score"],
    ]
    assert "which are left out: Frank." in page.get_text()
    plots = [path.read_text() for path in sorted((tmp_path / "figures").iterdir())]
    assert len(plots) == len(page.select("picture > source")) == 2
    assert not any(word in "".join(plots) for word in ("Frank", "tall_and_light", "observed"))


def test_one_seed_gets_no_interval(tmp_path):
    assert first_table(page_of(tmp_path, {"dropout": [0, 0.1]}))[0][2:] == [
        "-49.9%",
        "0.1, on this seed",
    ]


def test_a_setting_without_effect_says_so(tmp_path):
    page = page_of(tmp_path, {"label": ["<a>", "b"]})
    assert "It changes none of the results" in page.get_text()
    assert page.select("img") == []


def test_a_change_is_a_paired_t_interval_and_skips_a_run_without_its_partner():
    before, after = np.random.default_rng(0).normal(size=(2, 6))
    runs = pd.DataFrame({"seed": [*range(6)] * 2, "x": np.repeat(["a", "b"], 6)})
    runs = runs.assign(result=np.r_[before, after]).iloc[1:]
    found = sensitivity.change(runs, "x", ["seed"], "result", overlap=0)
    expected = stats.ttest_rel(after[1:], before[1:]).confidence_interval()
    assert (found["low"], found["high"]) == pytest.approx(expected)
