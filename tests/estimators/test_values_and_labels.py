"""An answer does not depend on a response's units, labels or dtype, and every method agrees."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rafternet
from rafternet import ConditionalRafterNet, RafterNet
from rafternet.analysis.levels import as_levels
from rafternet.errors import InputError
from rafternet.estimators.linear_model import LinearModel
from rafternet.inputs.levels import as_positions
from rafternet.inputs.possible import PossibleValues

pytestmark = pytest.mark.filterwarnings("ignore::rafternet.errors.TrustWarning")
RNG = np.random.default_rng(0)
X = pd.DataFrame({"x": RNG.normal(size=300)})
HIDDEN = 0.6 * X["x"].to_numpy() + 0.8 * RNG.normal(size=300)
COLUMNS = {
    "small count": RNG.poisson(np.exp(0.4 * HIDDEN - 0.8)).astype(float),
    "count": RNG.poisson(np.exp(0.7 * HIDDEN + 0.5)).astype(float),
    "yes/no": 1.0 * (HIDDEN > 0.5),
    "rating": 1.0 + np.digitize(HIDDEN, [-1.8, -0.5, 0.5, 1.8]),
    "uneven": np.array([0, 2, 7.0])[np.digitize(HIDDEN, [-0.5, 0.5])],
    "floor": np.maximum(HIDDEN, 0),
}
OPEN = np.array([-np.inf, np.inf])
MODELS = {
    "conditional": lambda: ConditionalRafterNet(without=("stack", "network"), random_state=0),
    "linear": lambda: LinearModel(random_state=0),
}
kinds, models = st.sampled_from(list(COLUMNS)), st.sampled_from(list(MODELS))
factors, shifts = st.floats(-6, 6).map(lambda power: 10**power), st.floats(-50, 50)


def fitted(model, column):
    return MODELS[model]().fit(X, pd.DataFrame({"y": column}))


@cache
def plain(model, kind):
    return fitted(model, COLUMNS[kind])


def chances(model, value, sides=("equal", "above")):
    return [
        model.predict_probability(X[:20], n_samples=40_000, **{s: {"y": value}}).mean()
        for s in sides
    ]


@settings(max_examples=10)
@given(models, kinds, factors, shifts)
def test_other_units_give_the_same_chances_and_the_data_s_own_values(model, kind, factor, shift):
    values = COLUMNS[kind]
    moved, value = (values + shift) * factor, np.sort(values)[100]
    other = fitted(model, moved)
    found = chances(other, value * factor + shift * factor)  # which rounds in another way
    assert found == pytest.approx(chances(plain(model, kind), value), abs=0.01)
    draws = other.sample(X, 20)
    assert draws.min() == moved.min()
    assert kind == "floor" or np.isin(draws, moved).mean() > 0.98


@given(kinds, factors, shifts, st.sampled_from([np.float64, np.float32]))
def test_the_rule_is_the_same_in_any_units(kind, factor, shift, dtype):
    values = COLUMNS[kind]
    moved = ((values + shift) * factor).astype(dtype).astype(float)
    before, after = (PossibleValues.learn(v, OPEN, v.std()) for v in (values, moved))
    assert (after.nearest(moved) == moved).all()
    beyond = np.arange(-3, 25, 0.5)
    inside = np.abs(beyond - values.min()) > 0.1
    assert (after.holds((beyond + shift) * factor) == before.holds(beyond))[inside].all()


def test_a_count_that_was_written_with_few_decimals_keeps_them():
    values = (COLUMNS["count"] * 100 / 7).round(1)
    possible = PossibleValues.learn(values, OPEN, values.std())
    assert possible.step == pytest.approx(100 / 7, rel=1e-3)
    assert (possible.nearest(values + 5) == values).all()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("kind", list(COLUMNS)[:-1])
def test_draws_chances_quantiles_and_densities_agree_on_the_values(model, kind):
    fit, values = plain(model, kind), np.arange(-2, 60, 0.5)
    row = X.iloc[[7] * len(values)]
    masses = np.exp(fit.log_density(row, values[:, None]))
    drawn = fit.predict_probability(row, equal={"y": values}, n_samples=20_000)
    assert masses == pytest.approx(drawn, abs=0.015)
    assert not drawn[masses == 0].any()
    assert np.isin(fit.predict_quantiles(row[:1], [0.01, 0.5, 0.99]), values[masses > 0]).all()
    (own,), (other,) = fit.possible_values_, plain("conditional", kind).possible_values_
    assert (own.holds(values) == other.holds(values)).all()


@pytest.mark.parametrize(
    ("kind", "called"), [("small count", "count"), ("rating", "ordered"), ("uneven", "ordered")]
)
def test_the_analysis_calls_ordered_what_the_models_never_leave(kind, called):
    assert as_levels(pd.Series(COLUMNS[kind]))[1].kind == called
    for model in MODELS:
        beyond = plain(model, kind).sample(X, 2000) > COLUMNS[kind].max()
        assert beyond.any() == (called == "count")


@settings(max_examples=6)
@given(st.permutations(["2", "1", "4+", "low", "0.5"]))
def test_renamed_levels_give_the_same_chances(labels):
    column = pd.Categorical.from_codes(COLUMNS["rating"].astype(int) - 1, labels, ordered=True)
    model, place = fitted("conditional", column), labels.index("2")
    expected = chances(plain("conditional", "rating"), place + 1)
    assert chances(model, 2) == chances(model, "2") == pytest.approx(expected, abs=0.01)
    draws = model.sample(X[:5], 1)[:, 0]
    assert np.isfinite(model.log_density(X[:5], draws)).all()


@pytest.mark.parametrize(
    "convert",
    [
        lambda v: v.astype(bool),
        lambda v: pd.array(v, "Int8"),
        lambda v: v.astype("float32") / 10,
        lambda v: np.where(v, "Yes", "No"),
    ],
)
def test_another_dtype_gives_the_same_chance(convert):
    column = convert(COLUMNS["yes/no"])
    found = chances(fitted("conditional", column), 0.1 if column.dtype == "f4" else True, ["equal"])
    assert found == pytest.approx(chances(plain("conditional", "yes/no"), 1, ["equal"]), abs=0.01)


def test_true_means_yes_wherever_yes_is_listed():
    column = pd.Categorical(np.where(COLUMNS["yes/no"], "no", "yes"), ["yes", "no"])
    found = chances(fitted("conditional", column), True, ["equal"])
    assert found == chances(plain("conditional", "yes/no"), 0, ["equal"])


@pytest.mark.parametrize(
    ("value", "labels"),
    [
        (2.0, ["1", "2", "3", "4+"]),
        (0, ["1", "2", "3", "4+"]),
        (7, ["1", "2", "3", "4+"]),
        (1, ["yes", "no"]),
        (True, ["female", "male"]),
    ],
)
def test_what_is_no_sure_label_is_refused(value, labels):
    with pytest.raises(InputError, match=f"'rooms'.*{labels[0]!r}"):
        as_positions(pd.Series([value], name="rooms"), labels)


def test_above_is_refused_where_the_order_and_the_numbers_disagree():
    model = fitted("linear", pd.Categorical(COLUMNS["rating"], [5, 4, 3, 2, 1], ordered=True))
    assert chances(model, 2, ["equal"]) == chances(plain("linear", "rating"), 2, ["equal"])
    with pytest.raises(InputError, match="'y' is declared as 5 < 4"):
        chances(model, 3, ["above"])


def test_bands_with_a_gap_may_be_given():
    band = pd.cut(pd.Series(30 + 5 * HIDDEN), [0, 25, 35, 99]).where(X.index > 4)
    model = LinearModel().fit(X, pd.DataFrame({"band": band, "y": COLUMNS["count"]}))
    assert (model.predict(X[:20], given={"band": band[:20]})[5:, 0] == band.cat.codes[5:20]).all()


@pytest.mark.parametrize("make", [*MODELS.values(), lambda: RafterNet(dependence="normal")])
def test_huge_values_get_a_density_or_a_clear_error(make):
    model, large = (make().set_params(random_state=0).fit(X, unit * HIDDEN) for unit in (1, 1e18))
    found = large.log_density(X, 1e18 * HIDDEN) + np.log(1e18)
    assert found.mean() == pytest.approx(model.log_density(X, HIDDEN).mean(), abs=0.03)
    with np.errstate(all="ignore"):
        assert (model.log_density(X[:2], [[1.7e308], [-1.7e308]]) < -100).all()
    for unit in (1e160, 1e-160):
        with pytest.raises(InputError, match="other units"):
            make().fit(X, unit * HIDDEN)


def test_a_model_of_format_2_draws_the_data_s_own_values(tmp_path):
    values = COLUMNS["count"] * 100 / 7
    model = fitted("conditional", values)
    expected = model.sample(X, 20)
    del model.density_.latent.each[0].possible.seen  # which that format lacks
    model.save(tmp_path / "old")
    np.testing.assert_array_equal(rafternet.load(tmp_path / "old").sample(X, 20), expected)
