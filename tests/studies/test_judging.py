import re

import numpy as np
import pandas as pd
import pytest

from rafternet import datasets
from rafternet.book import cache, chapter
from rafternet.dependence import ARCHITECTURES, Dependence, Normal, StudentT
from rafternet.errors import InputError, TrustWarning
from rafternet.margins import ForestMargins
from rafternet.studies import crossfit, judge, judging, own_models, question_verdicts, recording
from rafternet.studies.comparison import compare

MINE = """
from __future__ import annotations
from dataclasses import dataclass

@dataclass
class Board:
    parts: int = 10

    def _fit(self, U, rng):
        self.cells = (U * self.parts).astype(int)

    def _sample(self, n, rng):
        cells = rng.choice(self.cells, n)
        return (cells + rng.random(cells.shape)) / self.parts
"""


class Unrelated(Dependence):
    def __init__(self, unused=1):
        self.stored_under_another_name = unused

    def _fit(self, U, rng): ...

    def _sample(self, n, rng):
        return rng.random((n, self.n_distinct_))


class Outside(Unrelated):
    def _sample(self, n, rng):
        return 1.01 * super()._sample(n, rng)


class Broken(Unrelated):
    def _fit(self, U, rng):
        return 1 / 0


def table(correlation, rows=150):
    rng = np.random.default_rng(0)
    noise = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], rows)
    return pd.DataFrame({"x": rng.random(rows), "a": noise[:, 0], "b": noise[:, 1]})


@pytest.fixture(autouse=True)
def one_process(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")


@pytest.fixture
def cheap_rivals(monkeypatch):
    """A normal copula stands for the five networks, and there are fewer draws."""
    monkeypatch.setattr(judging, "ARCHITECTURES", ["normal"])
    monkeypatch.setitem(judging.RIVALS, "networks", ["normal"])
    monkeypatch.setitem(judging.SETTINGS, "draws", 4000)


def test_a_t_copula_gets_its_recorded_verdicts(real_data):
    found = judge({"mine": StudentT()}, real_data("height_weight"), progress=False)
    assert found.attrs["recorded"]
    assert list(found) == ["model", "rival", "measure", "lead", "low", "high", "verdict"]
    case = crossfit.recorded_cases("questions")["height_weight"]
    of_networks = [
        case.lead(ARCHITECTURES, ["t"]),
        question_verdicts.lead(case, ARCHITECTURES),
        question_verdicts.coverage_gap(case, ARCHITECTURES),
    ]
    mirrored = [[-each[end] for end in ("effect", "high", "low")] for each in of_networks]
    expected = [*mirrored, *[[0, 0, 0]] * 3]
    np.testing.assert_allclose(found[["lead", "low", "high"]], expected, atol=0.01)
    assert list(found["verdict"]) == ["equivalent", "inconclusive", "better", *["equivalent"] * 3]


def test_rivals_are_fitted_where_the_recorded_folds_do_not_reproduce(
    real_data, cheap_rivals, monkeypatch
):
    data, saved = real_data("height_weight").take(range(100)), recording.read("questions")
    assert saved.about["data"]["height_weight"] == data.checksum
    with pytest.warns(UserWarning, match="not reproduced here"):
        assert not judge(["frank"], data, progress=False).attrs["recorded"]


def test_known_truths_get_their_verdicts_and_failures_are_named(cheap_rivals):
    models = {"t": Unrelated(), "true": Normal(), "outside": Outside(), "broken": Broken}
    with pytest.warns(UserWarning) as heard:
        found = judge(models, datasets.from_table(table(0.9), ["a", "b"]), progress=False)
    said = " ".join(str(each.message) for each in heard)
    assert re.search(r"'outside' failed, .* [\d.]+% of its draws lie outside the unit cube", said)
    assert "'broken' failed, and is left out: ZeroDivisionError in _fit" in said
    rows = found.query("rival == 't' and measure != 'coverage'").set_index("model")
    assert list(rows.index) == ["t", "t", "true", "true"]
    assert list(rows.loc["t", "verdict"]) == ["worse", "worse"]
    assert list(rows.loc["t", "lead"]) == pytest.approx([-100, -100], abs=5)
    assert list(rows.loc["true", "lead"]) == pytest.approx([0, 0], abs=5)


def test_no_lead_is_a_percentage_of_nothing(cheap_rivals):
    with pytest.warns(TrustWarning, match="not clearly behind in distance or crps"):
        found = judge(["frank"], datasets.from_table(table(0, 60), ["a", "b"]), progress=False)
    assert list(found["lead"].isna()) == [True, True, False] * 2


@pytest.mark.parametrize(
    ("models", "data", "cause"),
    [
        (["claytn"], "ironman", "Did you mean 'clayton'"),
        (["absent.py:Mine"], "ironman", "no Python file absent.py"),
        (["mine.py:Bord"], "ironman", "Did you mean 'Board'"),
        ([object()], "ironman", "no method _fit"),
        ([Normal(), Normal()], "ironman", "Two models are called Normal"),
        ([], "ironman", "nothing to judge"),
        (["t"], "ironmen", "no data set 'ironmen'"),
        (["t"], table(0), "from_table makes one"),
    ],
)
def test_a_bad_name_fails_before_any_fitting(models, data, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(judging, "HeldOutFold", None)
    (tmp_path / "mine.py").write_text(MINE)
    with pytest.raises(InputError, match=cause):
        judge(models, data)


def test_compare_sends_a_files_class_to_its_workers_and_goes_on(tmp_path, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "2")
    (tmp_path / "mine.py").write_text(MINE)
    split = datasets.from_table(table(0.9), ["a", "b"]).split()
    models = [f"{tmp_path / 'mine.py'}:Board", Broken(), Unrelated(), "normal"]
    with pytest.warns(UserWarning, match="'Broken' failed"):
        found = compare(*split, [], models, 1, 2, 200, margins=ForestMargins(n_estimators=20))
    acvm = found.scores.set_index("model")["acvm_ranked"]
    assert list(acvm.index) == ["Board", "Unrelated", "normal", "independence"]
    assert acvm["Board"] < acvm["Unrelated"] / 5
    assert list(found.failed) == ["Broken"]


def test_draws_that_are_not_uniform_are_no_copula():
    class Squared(Unrelated):
        def _sample(self, n, rng):
            return super()._sample(n, rng) ** 2

    with pytest.warns(TrustWarning, match="Squared are not uniform"):
        own_models.fit(Squared(), np.random.default_rng(0).random((20, 2)), seed=0)


def test_fitting_leaves_the_users_object_as_it_was():
    model, uniforms = Normal(), np.random.default_rng(0).random((20, 2))
    assert own_models.fit(model, uniforms, seed=3).random_state == 3
    assert vars(model) == {"random_state": None}


def test_editing_a_models_file_outdates_its_run(tmp_path):
    keys = set()
    for source in (MINE, MINE.replace("10", "20")):
        (tmp_path / "mine.py").write_text(source)
        values = {"models": [f"{tmp_path / 'mine.py'}:Board"]}
        keys.add(cache.key(chapter.load("your_model"), values, {}, ""))
    assert len(keys) == 2


def test_a_table_loses_its_incomplete_rows_and_its_identifier():
    frame = table(0.5, 60).assign(id=[f"bird {i}" for i in range(60)])
    frame.index = pd.date_range("2020-01-01", periods=60)
    frame.iloc[:5, 1] = np.nan
    with pytest.warns(UserWarning, match="Dropped 5 of 60 rows"):
        data = datasets.from_table(frame, ["a", "b"])
    assert (list(data.covariates), data.n_test) == (["x"], 11)
    np.testing.assert_array_equal(data.responses, frame[["a", "b"]][5:])
    assert data.responses.index.equals(frame.index[5:])
