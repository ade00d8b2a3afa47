import numpy as np
import pytest

from rafternet import RafterNet, datasets
from rafternet.dependence import GMMN
from rafternet.errors import InputError
from rafternet.margins import ForestMargins
from rafternet.studies.comparison import compare

SMALL = {"copulas": ["normal"], "epochs": 3, "replications": 2, "draws": 20, "seed": 4}


@pytest.fixture
def split(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    return datasets.load_penguins().split(seed=0)


@pytest.fixture
def model(split):
    unfitted = RafterNet(ForestMargins(n_estimators=30), GMMN((100,), 3), random_state=4)
    return unfitted.fit(split[0].covariates, split[0].responses)


def test_a_fitted_model_lends_its_forests_and_its_network(split, model):
    lent = compare(*split, ["1x100", "1x300"], **SMALL, fitted=model)
    fresh = compare(*split, ["1x100", "1x300"], **SMALL, margins=model.margins)
    assert lent.models["1x100"].dependence_ is model.dependence_
    assert lent.scores[1:].equals(fresh.scores[1:])
    longer = compare(*split, ["1x100"], **SMALL | {"epochs": 4}, fitted=model)
    assert len(longer.models["1x100"].dependence_.loss_history_) == 4


def test_a_model_of_other_rows_is_refused(split, model):
    train, test = split
    with pytest.raises(InputError, match="not fitted to these training rows"):
        compare(train.take(np.arange(100)), test, [], **SMALL, fitted=model)
    with pytest.raises(InputError, match="not both"):
        compare(train, test, [], **SMALL, fitted=model, margins=ForestMargins())
