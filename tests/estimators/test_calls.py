"""Calls that are easily got wrong: a refit that fails, rows out of order, rows used twice."""

import warnings

import numpy as np
import pandas as pd
import pyarrow
import pytest
from sklearn.exceptions import NotFittedError

from rafternet import ConditionalRafterNet, RafterNet
from rafternet.dependence import Normal
from rafternet.errors import TrustWarning
from rafternet.margins import ForestMargins, GammaMargins


def table(n=150, rho=0.5, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"t": np.arange(float(n)), "x": rng.uniform(size=n)})
    noise = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], n)
    return X, pd.DataFrame(10 + X[["x"]].to_numpy() + noise, columns=["u", "v"])


def quick(dependence="normal"):
    return RafterNet(GammaMargins(), dependence, random_state=0)


@pytest.fixture(scope="module")
def model():
    return quick().fit(*table())


class Interrupted(Normal):
    def _fit(self, U, rng):
        super()._fit(U, rng)
        if len(U) == 99:
            raise KeyboardInterrupt


def test_a_refused_refit_leaves_the_earlier_model():
    X, Y = table(60)
    model = ConditionalRafterNet(without=("stack", "network"), random_state=0).fit(X, Y)
    before = model.sample(X[:3])
    with pytest.raises(ValueError, match="time"):
        model.fit(X.assign(t=np.r_[0, 1, np.full(58, 2.0)]), 1000 + 100 * Y, time="t")
    assert (model.sample(X[:3]) == before).all()


def test_an_interrupted_fit_leaves_the_earlier_model_or_none():
    rng = np.random.default_rng(0)
    dependence = Interrupted(0).fit(rng.random((50, 2)))
    before, unfitted = dependence.sample(5), quick(Interrupted())
    with pytest.raises(KeyboardInterrupt):
        dependence.fit(rng.random((99, 3)))
    assert (dependence.sample(5) == before).all()
    with pytest.raises(KeyboardInterrupt):
        unfitted.fit(*table(99))
    with pytest.raises(NotFittedError):
        unfitted.predict(table()[0])


@pytest.mark.parametrize(
    "call",
    [
        lambda model, X, Y: quick().fit(X, Y),
        lambda model, X, Y: quick().fit(X, Y.to_numpy(), groups=Y["u"].rank() % 7),
        lambda model, X, Y: ForestMargins(n_estimators=30).fit(X, Y),
        lambda model, X, Y: model.score(X, Y),
        lambda model, X, Y: model.log_density(X, Y),
        lambda model, X, Y: model.sample(X, 1, given=Y[["u"]].clip(10, 11)),
        lambda model, X, Y: model.predict_probability(X, above={"u": Y["u"]}, n_samples=5),
        lambda model, X, Y: model.predict_region(X[:1], calibration=(X, Y)),
    ],
)
def test_the_same_labels_in_another_order_are_pointed_out(model, call):
    X, Y = table(30, seed=1)
    X = X.assign(t=X["t"] + 50, x=X["x"].clip(0.1, 0.9))
    with pytest.warns(TrustWarning, match="index labels of X in another order") as caught:
        call(model, X, Y.sort_values("v"))
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        call(model, X[::-1], Y[::-1])
        call(model, X, Y.set_axis(Y.index + 5))


def test_calibrating_on_training_rows_is_pointed_out(model):
    (X, Y), (new_X, new_Y) = table(), table(seed=1)
    mixed = pd.concat([X[:20], new_X[20:80]]), pd.concat([Y[:20], new_Y[20:80]])
    with pytest.warns(TrustWarning, match="25% of the calibration rows are training rows"):
        model.predict_region(X[:1], calibration=mixed)


@pytest.mark.filterwarnings("ignore:.*is exactly")
def test_rows_that_recur_by_chance_are_not_taken_for_training_rows():
    values = np.random.default_rng(0).integers(1, 4, size=(260, 3))
    model = quick().fit(values[:200, :1], values[:200, 1:])
    with warnings.catch_warnings(action="error"):
        model.predict_region([[1]], calibration=(values[200:, :1], values[200:, 1:]))


def test_an_arrow_or_polars_table_may_be_given(model):
    X, Y = (part[:3] for part in table())
    found = model.predict(X, given=pyarrow.table({"u": Y["u"]}))
    assert (found == model.predict(X, given=Y[["u"]])).all()


@pytest.mark.parametrize("name", ["clayton", "gumbel", "frank"])
def test_a_family_that_cannot_fit_a_pair_says_so(name):
    X, Y = table(300, rho=-0.8)
    Y = Y.assign(w=Y["u"] + table(300, seed=1)[1]["u"] / 3)
    with pytest.warns(TrustWarning, match=f"{name.title()} copula cannot fit these data"):
        quick(name).fit(X, Y)
    assert quick(name).fit(*table(300)).cautions() == []


@pytest.mark.filterwarnings("ignore::rafternet.errors.TrustWarning")
def test_the_conditional_model_keeps_the_small_values_of_a_wide_covariate():
    rng = np.random.default_rng(0)
    places = rng.random((500, 1))
    X, truth = 10 ** (12 * places), np.sin(20 * places[:, 0])
    model = ConditionalRafterNet(without=("sharing", "network"), random_state=0)
    model.fit(X[:300], truth[:300] + 0.1 * rng.normal(size=300))
    assert np.abs(model.predict(X[300:]) - truth[300:]).mean() < 0.06


def test_a_swapped_family_is_checked_as_a_fitted_one_is():
    with pytest.warns(TrustWarning, match="Clayton copula cannot fit these data"):
        quick().fit(*table(300, rho=-0.8)).with_dependence("clayton")
