import numpy as np
import pytest

from rafternet import RafterNet, datasets
from rafternet.dependence import GMMN
from rafternet.errors import InputError
from rafternet.margins import ForestMargins
from rafternet.studies.comparison import assess, compare, fit_margins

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


def test_a_comparison_is_its_models_assessed_one_by_one(split):
    forests, settings = ForestMargins(n_estimators=30), {k: SMALL[k] for k in list(SMALL)[1:]}
    first = compare(*split, [], **SMALL, margins=forests).scores
    alone = assess(fit_margins(split[0], forests, 4), "normal", *split, **settings)[1]
    assert first.iloc[0].to_dict() == alone


def test_every_architecture_takes_the_networks_settings(split, model):
    network = GMMN(dropout=0.3, bandwidths=[0.1])
    result = compare(*split, ["1x100", "2x5"], **SMALL, fitted=model, network=network)
    for name, hidden in {"1x100": (100,), "2x5": (5, 5)}.items():
        used = result.models[name].dependence_
        assert (used.hidden, used.epochs, used.dropout, used.bandwidths) == (hidden, 3, 0.3, [0.1])
