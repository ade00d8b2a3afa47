from dataclasses import replace

import pandas as pd
import pytest

from rafternet import datasets
from rafternet.sections.example import _place_in_paper, scores_in_words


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


@pytest.mark.parametrize(
    ("changes", "ending"),
    [
        ({}, "the same plot for its own data."),
        ({"name": "ironman"}, "top right panel of the paper's Figure 2."),
        ({"name": "education", "stand_in": True}, "on other data than the paper's."),
        ({"name": "ironman", "simulated": True}, "on other data than the paper's."),
    ],
)
def test_only_the_papers_data_are_said_to_repeat_its_figure(changes, ending):
    assert _place_in_paper(replace(datasets.load_penguins(), **changes)).endswith(ending)
