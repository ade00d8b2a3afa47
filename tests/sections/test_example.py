import pandas as pd
import pytest

from rafternet.sections.example import scores_in_words


@pytest.mark.parametrize(
    ("acvm", "ranked", "phrases"),
    [
        (0.4, 0.4, ["0.1, belongs to **Normal**", "Independence has 4.0 times"]),
        (0.05, 0.3, ["0.05, belongs to **independence**", "weakness", "then has 3.0 times"]),
        (0.05, 0.05, ["belongs to **independence**", "better than none"]),
    ],
)
def test_a_win_for_independence_is_told_and_explained(acvm, ranked, phrases):
    scores = pd.DataFrame(
        {
            "model": ["normal", "independence"],
            "kind": ["copula", "control"],
            "acvm": [0.1, acvm],
            "acvm_ranked": [0.1, ranked],
            "amse": 1.0,
        }
    )
    assert all(phrase in scores_in_words(scores) for phrase in phrases)
