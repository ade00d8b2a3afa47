import numpy as np
import pytest
import sklearn
from scipy import stats
from sklearn.model_selection import cross_validate

from rafternet import ConditionalRafterNet
from rafternet.estimators.linear_model import LinearModel
from rafternet.scores import energy_scorer, log_density_scorer

RNG = np.random.default_rng(0)
X, NOISE = RNG.normal(size=(2, 600, 1))


def light():
    return ConditionalRafterNet(without=("stack", "network"), random_state=0)


@pytest.mark.parametrize("make", [light, LinearModel])
def test_the_chance_of_a_step_is_scored_as_a_density(make):
    Y = np.round(0.5 * X + 0.3 * NOISE, 1)
    found = log_density_scorer(make().fit(X[:400], Y[:400]), X[400:], Y[400:])
    assert found == pytest.approx(stats.norm.logpdf(Y, 0.5 * X, 0.3)[400:].mean(), abs=0.15)


@pytest.mark.parametrize("scorer", [energy_scorer, log_density_scorer])
def test_routed_weights_reach_a_scorer(scorer):
    weights, halves = RNG.uniform(0.01, 5, 600) ** 2, [(np.arange(40), np.arange(40, 60))]
    with sklearn.config_context(enable_metadata_routing=True):
        found = cross_validate(
            light(),
            X,
            NOISE,
            cv=halves,
            scoring=scorer,
            params={"sample_weight": weights},
            return_estimator=True,
        )
    expected = scorer(found["estimator"][0], X[40:60], NOISE[40:60], weights[40:60])
    assert found["test_score"][0] == pytest.approx(expected)
