import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from sklearn.linear_model import Ridge

from rafternet.estimators.conditional import learners, linear, perceptron, stack
from rafternet.estimators.conditional.recoding import Recoding

EVERY = [
    *map(stack.separately, [*learners.FOR_LATER_ROWS, learners.lasso]),
    learners.joint_trees,
    learners.perceptrons,
]


def steps(n, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 4))
    return x, np.sign(x[:, 0] * x[:, 1]) / 2 + np.sin(x[:, 2]) + 0.2 * rng.normal(size=n)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (learners.extra_trees, ExtraTreesRegressor(40, min_samples_leaf=2, max_features=0.7)),
        (learners.boosting, HistGradientBoostingRegressor(min_samples_leaf=5)),
    ],
)
def test_trees_predict_as_well_as_scikit_learns(ours, theirs):
    (x, y), (new, truth) = steps(500, 0), steps(1000, 1)
    models = ours(x, y, 0)[0], theirs.set_params(random_state=0).fit(x, y)
    errors = [np.std(truth - model.predict(new)) for model in models]
    assert errors[0] < 1.1 * errors[1]


@pytest.mark.parametrize("learner", EVERY)
def test_weights_count_and_missing_targets_do_not(learner):
    x = np.random.default_rng(0).uniform(-1, 1, (240, 1))
    kind = np.arange(240)[:, None] % 3
    weights, y = np.choose(kind, [1.8, 0.2, 0.0]), x + np.choose(kind, [-0.1, 0.9, 0.0])
    (model,), held_out = learner(x, y, 0, None, weights)
    assert np.mean(model.predict(x) - x[:, 0]) == pytest.approx(0, abs=0.15)  # 0.4 if unweighted
    np.testing.assert_allclose(
        learner(x, y + 9 * (kind == 2), 0, None, weights)[1], held_out, atol=1e-9
    )


def test_weighted_ridge_holds_each_row_out():
    (x, y), weights = steps(30, 0), np.linspace(0.1, 1.9, 30)
    model, held_out = linear.ridge(x, y, 0, None, weights)
    fits = [Ridge(a).fit(x, y, weights) for a in 30 * 10 ** np.arange(-7, 2.1, 0.5)]
    (same,) = [fit for fit in fits if np.allclose(fit.coef_, model.slopes, rtol=1e-8, atol=0)]
    assert held_out[-1] == pytest.approx(same.fit(x[:-1], y[:-1], weights[:-1]).predict(x[-1:])[0])


def test_the_networks_gradient_matches_differences():
    rng = np.random.default_rng(0)
    weights = [rng.normal(size=(2, *s)) for s in [(3, 4), (1, 4), (4, 4), (1, 4), (4, 2), (1, 2)]]
    rows, targets, shares = rng.normal(size=(2, 5, 3)), *rng.random((2, 2, 5, 2))

    def loss(nudges, size):
        moved = [w + size * nudge for w, nudge in zip(weights, nudges, strict=True)]
        errors = np.abs(perceptron._layers(moved, rows)[3] - targets)
        return np.sum(shares * np.where(errors < 1, errors**2 / 2, errors - 0.5))

    nudges = [rng.normal(size=w.shape) for w in weights]
    slope = sum(map(np.vdot, perceptron._gradients(weights, rows, targets, shares), nudges))
    assert slope == pytest.approx((loss(nudges, 1e-6) - loss(nudges, -1e-6)) / 2e-6, rel=1e-5)


def test_borrowing_averages_away_each_means_noise():
    rng = np.random.default_rng(0)
    curve = rng.normal(size=(2000, 1))
    targets, means = (50 + curve + size * rng.normal(size=(2000, 4)) for size in (0.5, 0.4))
    line, held_out = stack.borrowing(means, targets, 0, None, None)
    for corrected in (held_out, means + line.predict(means)):
        assert np.std(corrected - curve) == pytest.approx(0.4 / np.sqrt(4), abs=0.02)


def test_recoding_straightens_a_tail_and_separates_settings():
    rng = np.random.default_rng(0)
    logs, setting = rng.normal(size=300), rng.integers(4, size=300)
    x = np.column_stack([np.exp(logs) / 2, setting])
    recoding = Recoding.learn(x)
    recoded = recoding.forward(x)
    assert np.corrcoef(recoded[:, 0], logs)[0, 1] > 0.97 > np.corrcoef(x[:, 0], logs)[0, 1]
    np.testing.assert_array_equal(recoded[:, 2:], np.eye(4)[setting])
    np.testing.assert_allclose(recoding.forward(np.array([[1, 0.25]]))[0, 2:], [0.75, 0.25, 0, 0])


def test_damaged_boosting_is_refused():
    model, _ = learners.boosting(*steps(30, 0), 0, depth=2)
    assert model.is_sound()
    with pytest.raises(ValueError, match="more than 0 covariates"):
        model.predict(np.empty((1, 0)))
    model.leaves = model.leaves[:, :3]
    assert not model.is_sound()
