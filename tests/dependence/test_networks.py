import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rafternet.dependence import ARCHITECTURES, GMMN, VAE, hidden_layer, hidden_layers, mmd
from rafternet.errors import InputError
from rafternet.studies import truths


def clayton(n, d=2, seed=0):
    return truths.sample("clayton", n, d, np.random.default_rng(seed))


def tau(u):
    return stats.kendalltau(u[:, 0], u[:, 1]).statistic


@given(st.integers(2, 200), st.integers(2, 200), st.integers(1, 10), st.sampled_from([0.5, 1.0]))
def test_fused_loss_and_gradient_match_tensorflow(n, m, d, scale):
    from rafternet.dependence.gmmn_graph import plain_loss, tf

    data, generated = clayton(n, d).astype("f4"), clayton(m, d, 1).astype("f4")
    points = tf.Variable(generated.astype(float))
    with tf.GradientTape() as tape:
        expected = plain_loss(tf.constant(data.astype(float)), points, scale)
    slope = tape.gradient(expected, points).numpy()
    loss, gradient = mmd.loss_and_gradient(data, generated, mmd.self_similarity(data, scale), scale)
    assert loss == pytest.approx(float(expected), rel=1e-4)
    assert np.abs(gradient - slope).max() <= 1e-4 * np.abs(slope).max()


@pytest.mark.parametrize(("kernel", "divisor"), [("gnn", 2), ("paper", 1)])
def test_the_kernel_of_two_points(kernel, divisor):
    a, b, scale = np.float32([[0.2, 0.2]]), np.float32([[0.5, 0.6]]), mmd.KERNEL_SCALES[kernel]
    k = np.mean([np.exp(-0.25 / (divisor * h)) for h in (0.001, 0.01, 0.15, 0.25, 0.5, 0.75)])
    assert mmd.loss_and_gradient(a, b, 1.0, scale)[0] == pytest.approx(np.sqrt(2 - 2 * k), rel=1e-5)


def test_fused_training_follows_keras_fit_with_stock_layers():
    from rafternet.dependence import gmmn_graph
    from rafternet.ranks import pseudo_observations

    data = clayton(120)
    ours = GMMN((30, 20), 15, dropout=0, backend="fused", random_state=0).fit(data)
    plain = GMMN((30, 20), 15, dropout=0, backend="tensorflow", random_state=0).fit(data)
    rng = np.random.default_rng(0)  # replays the draws that `fit` makes
    ranks = pseudo_observations(data, rng).astype("f4")
    prior = rng.standard_normal(data.shape, np.float32)
    network = gmmn_graph.build_generator(2, (30, 20), 0, False, rng)
    network.compile("adam", gmmn_graph.plain_loss)
    history = network.fit(prior, ranks, 120, 15, verbose=0, shuffle=False).history["loss"]
    np.testing.assert_allclose(ours.loss_history_, history, rtol=1e-3)
    np.testing.assert_allclose(plain.loss_history_, history, rtol=1e-3)


@pytest.mark.parametrize("hidden", [(37,), (11, 19), (5, 40, 9)])
def test_fused_layers_give_the_values_and_gradients_of_stock_layers(hidden):
    from rafternet.dependence.engine import tf
    from rafternet.dependence.gmmn_graph import build_generator

    noise, upstream = np.random.default_rng(0).standard_normal((2, 70, 3), np.float32)
    found = []
    for fused in (True, False):
        rng = np.random.default_rng(1)
        network = build_generator(3, hidden, 0, fused, rng)
        for weight in network.trainable_weights:
            weight.assign_add(rng.normal(0, 0.1, weight.shape))
        with tf.GradientTape() as tape:
            values = network(noise, training=True)
            total = tf.reduce_sum(values * upstream)
        found.append([values, *tape.gradient(total, network.trainable_weights)])
    for ours, stock in zip(*found, strict=True):
        np.testing.assert_allclose(ours, stock, rtol=1e-3, atol=1e-4)


def test_the_exported_network_is_keras_s():
    from rafternet.dependence import gmmn_graph, network

    rng = np.random.default_rng(0)
    stock = gmmn_graph.build_generator(3, (9, 7), 0, False, rng)
    weights = [rng.normal(size=w.shape).astype("f4") for w in stock.trainable_weights]
    for variable, value in zip(stock.trainable_weights, weights, strict=True):
        variable.assign(value)
    noise = rng.standard_normal((200, 3), np.float32)
    logits = network.forward(GMMN(dropout=0)._export(weights, noise, 0), noise)
    np.testing.assert_allclose(1 / (1 + np.exp(-logits)), stock(noise, training=True), atol=1e-4)


def test_dropout_drops_its_share_independently_and_the_gradient_knows_which():
    rng = np.random.default_rng(0)
    products, upstream = rng.standard_normal((2, 400, 50), np.float32)
    bias, gamma, beta = rng.uniform(0.5, 1, (3, 50)).astype("f4")
    out, other, slope = np.empty((3, 400, 50), "f4")
    moments = hidden_layer.forward(products, bias, gamma, beta, 0.25, 7, out)
    hidden_layer.forward(products, bias, gamma, beta, 0.25, 10**9, other)
    assert (out == 0).mean() == pytest.approx(0.25, abs=0.01)
    assert ((out == 0) & (other == 0)).mean() == pytest.approx(0.25**2, abs=0.01)
    assert ((out[:, 1:] == 0) & (out[:, :-1] == 0)).mean() == pytest.approx(0.25**2, abs=0.01)

    from rafternet.dependence.engine import tf

    x = tf.Variable(products)
    with tf.GradientTape() as tape:
        active = tf.nn.relu(x + bias)
        normal = tf.nn.batch_normalization(active, *tf.nn.moments(active, 0), beta, gamma, 1e-3)
        total = tf.reduce_sum(normal * (out != 0).astype("f4") / 0.75 * upstream)
    hidden_layer.backward(upstream, products, bias, gamma, moments, 0.25, 7, slope)
    np.testing.assert_allclose(slope, tape.gradient(total, x), atol=1e-4)


@pytest.mark.parametrize(("batch_size", "epochs"), [(None, 300), (100, 80)])
def test_a_gmmn_learns_a_copula_and_single_draws_are_valid(batch_size, epochs):
    model = GMMN((100,), epochs, batch_size=batch_size, random_state=0).fit(clayton(400))
    drawn = model.sample(3000)
    assert tau(drawn) == pytest.approx(0.5, abs=0.1)
    assert (drawn < 0.1).all(axis=1).mean() > 1.3 * (drawn > 0.9).all(axis=1).mean()
    assert model.loss_history_[-1] < model.loss_history_[0] / 2
    singles = [model.sample(1, seed)[0, 0] for seed in range(40)]
    assert stats.kstest(singles, "uniform").pvalue > 0.01


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_the_paper_s_architectures_train(architecture):
    hidden = hidden_layers(architecture)
    model = GMMN(hidden, 3, random_state=0).fit(clayton(50, 3))
    assert [len(bias) for _, bias in model.layers_] == [*hidden, 3]
    assert np.isfinite(model.loss_history_).all()


def test_progress_is_shown_when_asked(capsys):
    GMMN((5,), 2, progress=True).fit(clayton(20))
    assert "GMMN" in capsys.readouterr().err


def test_a_vae_collapses_at_weight_one_and_learns_at_a_higher_one():
    collapsed, working = (
        VAE(
            (50,), 60, batch_size=100, reconstruction_weight=w, learning_rate=3e-3, random_state=0
        ).fit(clayton(1000))
        for w in (1, 100)
    )
    assert (collapsed.active_units_, working.active_units_) == (0, 2)
    assert tau(working.sample(3000)) == pytest.approx(0.5, abs=0.12)


@pytest.mark.parametrize(
    "setting",
    [
        {"hidden": 300},
        {"epochs": 0},
        {"batch_size": 1},
        {"dropout": 1},
        {"kernel": "x"},
        {"learning_rate": -1},
        {"backend": "gpu"},
    ],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        GMMN(**setting).fit(clayton(20))


@given(st.lists(st.floats(1e-3, 10), min_size=1, max_size=8), st.integers(1, 6))
def test_other_bandwidths_match_tensorflow(bandwidths, d):
    from rafternet.dependence.gmmn_graph import plain_loss, tf

    data, generated = clayton(90, d).astype("f4"), clayton(70, d, 1).astype("f4") ** 2
    points, widths = tf.Variable(generated.astype(float)), np.array(bandwidths)
    with tf.GradientTape() as tape:
        expected = plain_loss(tf.constant(data.astype(float)), points, 0.5, bandwidths)
    slope = tape.gradient(expected, points).numpy()
    data_term = mmd.self_similarity(data, 0.5, widths)
    loss, gradient = mmd.loss_and_gradient(data, generated, data_term, 0.5, widths)
    assert loss == pytest.approx(float(expected), rel=1e-3)
    assert np.abs(gradient - slope).max() <= 1e-3 * np.abs(slope).max()


def test_both_backends_train_with_the_bandwidths_given():
    def losses(**settings):
        return GMMN((9,), 4, dropout=0, random_state=0, **settings).fit(clayton(60)).loss_history_

    fused = losses(bandwidths=[0.05, 2], backend="fused")
    np.testing.assert_allclose(fused, losses(bandwidths=[0.05, 2], backend="tensorflow"), rtol=1e-3)
    assert not np.allclose(fused, losses(), rtol=0.01)


@pytest.mark.parametrize("bandwidths", [(), 0.5, (0.1, 0), (np.nan,), "wide"])
def test_bad_bandwidths_are_refused(bandwidths):
    with pytest.raises(InputError, match="bandwidths must list numbers"):
        GMMN(bandwidths=bandwidths).fit(clayton(20))
