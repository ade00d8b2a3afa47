"""Levels, counts, steps and modes: draws hold only possible values, and the density fits them."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats
from sklearn.model_selection import cross_val_score

import rafternet
from rafternet import ConditionalRafterNet, RafterNet, scores
from rafternet.errors import InputError, TrustWarning
from rafternet.inputs.possible import PossibleValues

GRADES = ["mild", "moderate", "severe"]
OPEN = np.array([-np.inf, np.inf])


def quick(**options):
    return ConditionalRafterNet(without=("sharing",), random_state=0, **options)


def births(n, seed=0):
    """A weight, a yes/no outcome and a grade, all cut from one normal distribution."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"x": rng.uniform(-1, 1, n)})
    latent = X.to_numpy() + rng.multivariate_normal(np.zeros(3), 0.6 + 0.4 * np.eye(3), n)
    Y = pd.DataFrame(
        {
            "weight": 3 + latent[:, 0] / 2,
            "premature": np.where(latent[:, 1] > 0.8, "yes", "no"),
            "grade": pd.cut(latent[:, 2], [-np.inf, -0.2, 1.5, np.inf], labels=GRADES),
        }
    )
    return X, Y


@pytest.fixture(scope="module")
def mixed():
    return quick().fit(*births(700))


def test_levels_get_the_chances_of_the_closed_form(mixed):
    X = pd.DataFrame({"x": [-0.6, 0.0, 0.6]})
    x = X["x"].to_numpy()
    assert mixed.response_levels_ == {"premature": ["no", "yes"], "grade": GRADES}
    yes = mixed.predict_probability(X, equal={"premature": "yes"}, n_samples=200_000)
    np.testing.assert_allclose(yes, stats.norm.sf(0.8 - x), atol=0.06)
    np.testing.assert_allclose(mixed.predict(X)[:, 1], yes, atol=0.005)
    worse = mixed.predict_probability(X, above={"grade": "mild"})
    np.testing.assert_allclose(worse, stats.norm.sf(-0.2 - x), atol=0.07)
    heavy = mixed.predict_probability(X, equal={1: "yes"}, given={"weight": 3 + (x + 1) / 2})
    np.testing.assert_allclose(heavy, stats.norm.sf((0.2 - x) / 0.8), atol=0.08)
    lift = 0.6 * stats.norm.pdf(0.8 - x) / stats.norm.sf(0.8 - x)
    weights = mixed.predict(X, given={"premature": "yes"})[:, 0]
    np.testing.assert_allclose(weights, 3 + (x + lift) / 2, atol=0.1)
    assert [np.unique(v).tolist() for v in mixed.sample(X).T[1:]] == [[0, 1], [0, 1, 2]]


def test_the_density_sums_to_one_and_agrees_with_the_draws(mixed):
    weights, step = np.linspace(-2, 8, 201, retstep=True)
    table = pd.MultiIndex.from_product(
        [weights, ["no", "yes"], GRADES], names=mixed.response_names_
    )
    Y, X = table.to_frame(index=False), pd.DataFrame({"x": np.full(len(table), 0.3)})
    masses = np.exp(mixed.log_density(X, Y)) * step
    assert masses.sum() == pytest.approx(1, abs=0.005)
    event = (Y["weight"] > 3.02) & (Y["premature"] == "yes") & (Y["grade"] == "moderate")
    asked = {"above": {"weight": 3.025}, "equal": {"premature": "yes", "grade": "moderate"}}
    assert masses[event].sum() == pytest.approx(
        mixed.predict_probability(X[:1], **asked)[0], abs=0.005
    )
    alone = pd.DataFrame({"weight": [np.nan] * 2, "premature": ["yes", None], "grade": None})
    chances = np.exp(mixed.log_density(X[:2], alone))
    np.testing.assert_allclose(chances, [masses[Y["premature"] == "yes"].sum(), 1], atol=0.005)
    assert mixed.log_density(X[:1], [[3.0, 0.92, 1]])[0] == -np.inf


def test_the_density_is_near_the_truth_in_the_responses_own_units():
    rng = np.random.default_rng(0)
    X, law = rng.random((1100, 2)), stats.multivariate_normal([0, 0], [[0.25, 0.2], [0.2, 0.25]])
    noise = law.rvs(1100, rng)
    Y = np.column_stack([1000 * np.exp(X[:, 0] + noise[:, 0]), X[:, 1] + noise[:, 1]])
    model = quick().fit(X[:500], Y[:500])
    true = law.logpdf(noise[500:]) - np.log(Y[500:, 0])
    assert -0.06 < (model.log_density(X[500:], Y[500:]) - true).mean() < 0.01
    odd = Y[500:].copy()
    odd[7] = 1000 * np.exp(X[507, 0] + 0.8), X[507, 1] - 0.8  # each is ordinary by itself
    assert model.log_density(X[500:], odd).argmin() == 7
    assert np.isfinite(model.log_density(X[:1], [[1e9, -1e6]])).all()


def test_regions_and_their_pictures_hold_only_possible_values(mixed, tmp_path):
    mixed.save(tmp_path / "m")
    model, (X, Y) = rafternet.load(tmp_path / "m"), births(1600, 1)
    np.testing.assert_array_equal(model.log_density(X, Y), mixed.log_density(X, Y))
    calibration = X[800:], Y[800:]
    assert (
        0.85
        < model.predict_region(X[:800], calibration=calibration).contains(Y[:800]).mean()
        < 0.95
    )
    weights, step = np.linspace(0, 6, 61, retstep=True)
    points = np.array([(w, p, g) for w in weights for p in (0, 0.92, 1) for g in range(3)])
    region = model.predict_region(np.full((len(points), 1), 0.8), calibration=calibration)
    inside = region.contains(points)
    assert set(points[inside, 1]) == {0, 1}
    one = model.predict_region([[0.8]], calibration=calibration)
    assert one.volume[0] == pytest.approx(step * inside.sum(), rel=0.15)
    dots = one.plot(ax=Figure().subplots(), responses=["premature", "grade"])
    assert {*map(tuple, dots.collections[0].get_offsets())} == {*map(tuple, points[inside, 1:])}
    assert [label.get_text() for label in dots.get_yticklabels()] == GRADES
    bars = one.plot(ax=Figure().subplots(), responses=["weight", "premature"]).lines
    assert [np.nanmax(bar.get_ydata()) for bar in bars] == [0, 1]


def test_the_scorer_offers_the_density_to_scikit_learn():
    X, Y = births(300)
    model, chances = quick().set_params(without=("stack",)), stats.norm.sf(0.8 - X["x"])
    found = cross_val_score(model, X, Y["premature"], scoring=scores.log_density_scorer, cv=2)
    assert found.mean() == pytest.approx(-stats.bernoulli(chances).entropy().mean(), abs=0.08)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda m, X: m.predict_probability(X, equal={"premature": "Yes"}), "no level 'Yes'"),
        (lambda m, X: m.predict(X, given={"grade": "grave"}), "levels are 'mild', 'moderate'"),
        (lambda m, X: m.predict_probability(X, equal={"weight": 3}), "no single value has"),
        (lambda m, X: quick().fit(X, ["a", "b", "c", "a"] * 5), "3 unordered levels"),
        (lambda m, X: quick().fit(X, ["a"] * 20), "always 'a'"),
        (lambda m, X: quick().fit(X, ["1", "2", "3", "x"] * 5), "must hold numbers, but has 'x'"),
        (lambda m, X: RafterNet().fit(X, ["a", "b"] * 10), "holds words"),
    ],
)
def test_what_cannot_be_asked_is_named(mixed, ask, message):
    with pytest.raises(InputError, match=message):
        ask(mixed, births(20)[0])


@pytest.mark.parametrize(
    ("column", "values"),
    [
        (lambda rare, noise: rare, {0, 1}),
        (lambda rare, noise: pd.array(np.where(noise > 2, None, rare), "boolean"), {0, 1}),
        (lambda rare, noise: 1 + rare, {1, 2}),
        (
            lambda rare, noise: pd.Categorical(np.where(rare, 10, 1 + (noise > 0)), ordered=True),
            {1, 2, 10},
        ),
        (lambda rare, noise: np.where(rare, 1, np.where(noise > 0, 0.33, 0.67)), {0.33, 0.67, 1}),
    ],
)
def test_a_rare_level_is_not_drawn_as_a_count(column, values):
    rng = np.random.default_rng(1)
    X = rng.random((300, 2))
    y = column(rare := rng.random(300) < 0.08 * X[:, 0], rng.normal(size=300))
    draws = quick().fit(X, pd.DataFrame({"y": y})).sample(X, 200)
    assert set(np.unique(draws)) == values
    assert (draws == max(values)).mean() == pytest.approx(rare.mean(), abs=0.015)


@pytest.mark.parametrize("step", [0.1, 0.5, 25])
def test_steps_other_than_one_are_kept(step):
    rng = np.random.default_rng(0)
    X = rng.random((500, 1))
    centres = 10 + 40 * X[:, 0]
    model = quick().fit(X[:300], step * np.round(centres + rng.normal(size=500))[:300])
    nearest = np.round(centres[300:])
    found = model.predict_probability(X[300:], equal={0: step * nearest}, n_samples=1024)
    true = np.diff(stats.norm.cdf(nearest - centres[300:] + [[-0.5], [0.5]]), axis=0)
    assert found.mean() == pytest.approx(true.mean(), abs=0.05)
    np.testing.assert_allclose(np.exp(model.log_density(X[300:], step * nearest)), found, atol=0.02)


@settings(derandomize=True, max_examples=40)
@given(st.sampled_from([0, 0.05, 1 / 3, 1, 20]), st.floats(-1e3, 1e3), st.integers(0, 99))
def test_training_values_and_rounded_ones_are_possible(step, shift, seed):
    values = np.random.default_rng(seed).normal(0, 3, 200).clip(min=-4)
    values = shift + (step * values.round() if step else values)
    possible = PossibleValues.learn(values, OPEN, usual_error=step or 1)
    assert possible.step == pytest.approx(step)
    assert possible.holds(values).all()
    anywhere = np.linspace(values.min() - 5, values.max() + 5, 50)
    assert possible.holds(possible.nearest(anywhere)).all()
    assert not possible.holds(anywhere[:1]).any()


def test_a_change_between_two_readings_keeps_their_step():
    before, after = np.random.default_rng(0).normal(37, 0.3, (2, 300)).round(1)
    possible = PossibleValues.learn(after - before, OPEN, usual_error=0.3)
    assert possible.step == pytest.approx(0.1)
    assert possible.holds(after - before).all()


def test_the_rounding_of_a_measurement_is_no_step():
    values = np.random.default_rng(0).normal(0, 1, 2000).round(2)
    assert not PossibleValues.learn(values, OPEN, usual_error=0.8).is_discrete


def test_small_exposures_get_small_counts():
    rng = np.random.default_rng(0)
    X = np.column_stack([np.exp(rng.uniform(np.log(0.02), np.log(20), 900)), rng.random(900)])
    means, small = X[:, 0] * np.exp(X[:, 1]), 400 + np.flatnonzero(np.abs(X[400:, 0] - 0.55) < 0.45)
    draws = quick().fit(X[:400], rng.poisson(means[:400])).sample(X[small])
    assert draws.mean() == pytest.approx(means[small].mean(), rel=0.2)
    assert (draws >= 10).mean() < 0.001


def test_a_gap_between_two_modes_stays_empty_and_rafternet_warns():
    rng = np.random.default_rng(0)
    X = rng.random((500, 2))
    Y = np.c_[10 * (rng.random(500) < 0.1 + 0.8 * X[:, 0]), X[:, 1]] + rng.normal(size=(500, 2))
    assert quick().fit(X[:400], Y[:400]).predict_probability(X[400:], {0: 3}, {0: 7}).mean() < 0.03
    with pytest.warns(TrustWarning, match="'y0' has two modes"):
        RafterNet(dependence="normal").fit(X, Y)


def test_tensorflow_is_never_imported():
    script = (
        "import sys, numpy as np; from rafternet import ConditionalRafterNet\n"
        "x, a, b = np.random.default_rng(0).uniform(-1, 1, (3, 500, 1))\n"
        "model = ConditionalRafterNet(without='stack').fit(x, np.hstack([a, a * x + b / 4]))\n"
        "model.predict_region(x[:2]).volume\n"
        "print(model.shares_['all residuals'] < 0.5, 'tensorflow' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == [
        "True",
        "False",
    ]
