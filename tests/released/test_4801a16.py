"""Models saved by release 4801a16, in format 2."""

import gzip
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rafternet
from rafternet.estimators.conditional import neighbours

FOLDER = Path(__file__).parent / "4801a16"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
NEW = pd.DataFrame({"x": [0.3, 0.8], "kind": ["a", "b"], "day": [0.5, 0.9]})
ANSWERS = {
    "draws": lambda model, _: model.sample(NEW, 6, 1),
    "means": lambda model, _: model.predict(NEW),
    "quantiles": lambda model, _: model.predict_quantiles(NEW, [0.2, 0.8]),
    "given": lambda model, _: model.predict(NEW, given={0: 1.0}),
    "log_density": lambda model, old: model.log_density(NEW, np.array(old["draws"])[:, 0]),
}
pytestmark = pytest.mark.filterwarnings("ignore::rafternet.errors.TrustWarning")


@pytest.mark.parametrize("name", [name for name in EXPECTED if name != "neighbours"])
def test_models_answer_the_same_and_can_be_saved_again(name, tmp_path):
    model, old = rafternet.load(FOLDER / f"{name}.rafternet"), EXPECTED[name]
    model.save(tmp_path / "again")
    for each in (model, rafternet.load(tmp_path / "again")):
        for kind, values in old.items():
            np.testing.assert_allclose(ANSWERS[kind](each, old), values, 1e-3, 1e-6, err_msg=kind)


@pytest.mark.parametrize("kind", ["means", "quantiles", "given", "log_density"])
def test_a_model_with_neighbours_has_the_same_distribution(kind, assert_some_order_gives):
    """Each draw took its neighbour by position, in an order that the processor chose."""
    old = EXPECTED["neighbours"]

    def answer():
        return ANSWERS[kind](rafternet.load(FOLDER / "neighbours.rafternet"), old)

    assert_some_order_gives(old[kind], answer, neighbours, keeps_order=True)


def test_a_pickled_analysis_keeps_its_findings_and_gives_a_report():
    found = pickle.loads(gzip.decompress((FOLDER / "analysis.pickle.gz").read_bytes()))
    assert [(each.kind, each.column) for each in found.findings] == [("copy", "echo")]
    assert found.findings[0].sentence.startswith("The scores for 'a' look too good")
    assert found.summary["Which model should I use?"].startswith("Use the linear model.")
    assert "nearly copies it" in found.to_html()
