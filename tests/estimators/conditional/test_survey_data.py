"""Rows that lack some responses, and rows of unequal weight."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.model_selection import GroupKFold, cross_validate

import rafternet
from rafternet import ConditionalRafterNet, scores
from rafternet.errors import InputError, TrustWarning
from rafternet.inputs import weights as weighting


def quick(*without):
    return ConditionalRafterNet(without=("network", "transform", *without), random_state=0)


def table(n, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, (n, 3))
    noise = 0.8 * rng.normal(size=(n, 1)) + 0.6 * rng.normal(size=(n, 3))
    return X, np.sin(3 * X) + X[:, :1] * X[:, 1:2] + 0.3 * noise


def with_gaps(Y, share=0.3):
    return np.where(np.random.default_rng(5).random(Y.shape) < share, np.nan, Y)


def test_partial_rows_beat_dropping_them(tmp_path):
    (X, Y), (new, truth) = table(120), table(300, 1)
    Y = with_gaps(Y)
    whole, empty = ~np.isnan(Y).any(axis=1), np.isnan(Y).all(axis=1).sum()
    with pytest.warns(UserWarning, match=f"Dropped {empty} row.s. with no response"):
        model = quick().fit(X, Y)
    assert model.n_dropped_ == empty > 0
    drawn, other = model.sample(new, 100), quick().fit(X[whole], Y[whole]).sample(new, 100)
    assert (
        scores.energy_score(truth, drawn).mean() < 0.93 * scores.energy_score(truth, other).mean()
    )
    assert 0.85 < scores.interval_coverage(truth, drawn).mean() < 0.95
    model.save(tmp_path / "m")
    np.testing.assert_array_equal(rafternet.load(tmp_path / "m").sample(new, 100), drawn)
    assert 0.8 < model.predict_region(new).contains(truth).mean() < 0.99


@pytest.mark.filterwarnings("ignore:Dropped")
def test_a_missing_response_breaks_no_bound_and_can_be_asked_about():
    (X, Y), (new, truth) = table(150), table(100, 1)
    model = quick("sharing").set_params(bounds=(-3, None)).fit(X, with_gaps(Y))
    alone, told = (model.predict(new, given=known) for known in (None, {0: truth[:, 0]}))
    assert np.std(told[:, 1] - truth[:, 1]) < 0.95 * np.std(alone[:, 1] - truth[:, 1])
    with pytest.raises(InputError, match=f"in {(with_gaps(Y)[:, 0] < 0).sum()} row"):
        model.set_params(bounds=(0, None)).fit(X, with_gaps(Y))


def test_a_yes_no_response_that_is_missing_at_random_keeps_its_rate():
    rng = np.random.default_rng(0)
    X, Y = rng.random((600, 3)), rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 600)
    Y[:, 1] = Y[:, 1] > 0
    Y[rng.random(600) < np.where(Y[:, 0] > 0, 0.8, 0.05), 1] = np.nan
    assert np.nanmean(Y[:, 1]) < 0.35
    assert quick("sharing").fit(X, Y).predict(X[:200])[:, 1].mean() == pytest.approx(0.5, abs=0.06)


def test_a_response_that_is_seldom_measured_where_another_is_high_keeps_its_mean():
    rng = np.random.default_rng(1)
    X, new = rng.random((600, 3)), rng.uniform([0.75, 0, 0], 1, (200, 3))
    Y = [3, 2] * X[:, :2] + rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 600)
    Y[rng.random(600) < np.where(Y[:, 0] > 1.5, 0.95, 0.05), 1] = np.nan
    bias = quick("sharing").fit(X, Y).predict(new)[:, 1] - 2 * new[:, 1]
    assert abs(bias.mean()) < 0.2


def test_responses_that_never_meet():
    X, Y = table(40)
    Y[:20, 0] = Y[20:, 1] = np.nan
    with pytest.warns(TrustWarning, match="'y0' and 'y1' are present together in only 0"):
        model = quick("stack").fit(X, Y)
    assert np.isfinite(model.sample(X, 5)).all()
    with pytest.raises(InputError, match="rows that have every response"):
        model.predict_region(X)
    Y[:35, 0] = np.nan
    with pytest.raises(InputError, match="'y0' is present in 5 row"):
        model.fit(X, Y)


@pytest.mark.filterwarnings("ignore:Dropped")
@pytest.mark.parametrize("option", [{"groups": np.arange(90) // 3}, {"time": 0}])
def test_gaps_and_weights_with_groups_or_time(option):
    X, Y = table(90)
    Y[:, 2] = np.maximum(Y[:, 2], 0)
    holes = with_gaps(Y[:, 1:], 0.2)
    holes[X[:, 0] < -0.2, 0] = np.nan  # measured only from some time on
    model = quick().fit(X, holes, sample_weight=np.exp(X[:, 1]), **option)
    assert model.score(X, Y[:, 1:]) > 0.4
    assert np.mean(model.sample(X, 50)[..., 1] == 0) == pytest.approx(0.5, abs=0.15)


def survey(n, common, seed):
    """Two strata that no covariate shows, with their own means, spreads and correlations."""
    rng = np.random.default_rng(seed)
    X, (a, b), first = rng.random((n, 1)), rng.normal(size=(2, n, 1)), rng.random((n, 1)) < common
    noise = np.where(first, np.hstack([a, 0.9 * a + 0.44 * b]) * 2, np.hstack([a, -a]) / 2 + 2)
    return X, X + noise, first[:, 0]


def test_weights_give_the_population_and_not_the_sample():
    (X, Y, first), (new, truth, _) = survey(450, 0.35, 0), survey(20_000, 0.9, 1)
    model = quick("sharing").fit(X, Y, sample_weight=np.where(first, 0.9 / 0.35, 0.1 / 0.65))
    drawn = (model.sample(new[:300], 100) - new[:300, None]).reshape(-1, 2)
    np.testing.assert_allclose(drawn.mean(axis=0), 0.2, atol=0.35)  # 1.3 in the sample
    np.testing.assert_allclose(drawn.std(axis=0), (truth - new).std(axis=0), rtol=0.12)
    assert np.corrcoef(drawn.T)[0, 1] == pytest.approx(np.corrcoef((truth - new).T)[0, 1], abs=0.05)
    for level in (0.5, 0.9):
        held = model.predict_region(new[:400], level).contains(truth[:400]).mean()
        assert held == pytest.approx(level, abs=0.08)
    with pytest.warns(TrustWarning, match=r"\d+ rows' worth of data can support"):
        model.predict_quantiles(new[:1], 0.003)


def test_cases_and_controls_give_the_population_s_rare_risk():
    rng = np.random.default_rng(3)
    X = rng.random((100_000, 3))
    risk = 1 / (1 + np.exp(6.5 - 4 * X[:, 0]))
    case = rng.random(len(X)) < risk
    rows = np.r_[np.flatnonzero(case)[:250], np.flatnonzero(~case)[:250]]
    weights = np.where(case[rows], case.mean(), 1 - case.mean())
    model = ConditionalRafterNet(random_state=0).fit(X[rows], case[rows], sample_weight=weights)
    found, first = model.predict(X[-400:]), X[-400:, 0]
    assert found.mean() == pytest.approx(risk.mean(), rel=0.25)
    assert found[first > 0.75].mean() > 6 * found[first < 0.25].mean()  # 18 times, in truth


def test_only_ratios_matter_and_zero_leaves_a_row_out():
    X, Y = table(40)
    kept = np.arange(40) >= 10
    plain = quick("stack").fit(X[kept], Y[kept]).sample(X[kept], 5)
    weighted = quick("stack").fit(X, Y, sample_weight=pd.Series(1e300 * kept))
    np.testing.assert_array_equal(weighted.sample(X[kept], 5), plain)
    assert weighted.n_dropped_ == 0


@pytest.mark.filterwarnings("ignore::rafternet.errors.TrustWarning")
@pytest.mark.parametrize("routing", [False, True])
def test_weights_pass_through_model_selection(routing):
    (X, Y), site = table(60), np.arange(60) // 3
    params = {"groups": site, "sample_weight": 1.0 + site}
    with sklearn.config_context(enable_metadata_routing=routing):
        options = {"cv": GroupKFold(2), "groups": None if routing else site, "params": params}
        found = cross_validate(
            quick("stack"), X, Y, return_estimator=True, return_indices=True, **options
        )
    for model, rows in zip(found["estimator"], found["indices"]["train"], strict=True):
        np.testing.assert_allclose(
            model.training_.weights, (1 + site[rows]) / (1 + site[rows]).mean()
        )
        assert model.training_.n_groups == 10


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1] * 19, "X has 20 rows, but sample_weight has 19"),
        ("weight", "one number for each row; got 'weight'"),
        (np.ones((20, 2)), r"shape \(20, 2\)"),
        ([1] * 19 + [None], "missing in 1 row"),
        ([1] * 19 + [-1], "negative in 1 row.s., first at position 19"),
        ([1] * 19 + [np.inf], "infinite in 1 row"),
        (["heavy"] * 20, "real numbers"),
        ([0] * 20, "zero in every row"),
        ([0] * 15 + [1] * 5, "5 sample.s. with a response and a weight above zero"),
        ([1] * 19 + [1e6], "so uneven"),
    ],
)
def test_bad_weights(weights, message):
    with pytest.raises(InputError, match=message):
        quick().fit(*table(20), sample_weight=weights)


@settings(derandomize=True, max_examples=30)
@given(st.lists(st.floats(1e-3, 1e3), min_size=1, max_size=20), st.integers(1, 100))
def test_resampling_gives_each_row_its_due(weights, size):
    weights = np.array(weights)
    rows = weighting.resampled(weights, size, np.random.default_rng(0))
    counts = np.bincount(rows, minlength=len(weights))
    assert np.abs(counts - size * weights / weights.sum()).max() < 1 + 1e-9
