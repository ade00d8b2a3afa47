import numpy as np
import pytest

from rafternet.inputs import stretches


def test_wandering_is_a_walks_variance_and_ignores_trend_noise_and_covariates():
    rng, t = np.random.default_rng(0), np.arange(400.0)
    x = rng.normal(size=(400, 1))
    still = t[:, None] / 20 + 9 * x + rng.normal(size=(400, 500))
    walks = still + rng.normal(0, 0.1, still.shape).cumsum(axis=0)
    assert stretches.wandering(t, np.c_[x, t], walks).mean() == pytest.approx(4, rel=0.15)
    assert stretches.wandering(t, np.c_[x, t], still).mean() < 0.2


def test_a_steady_level_shifts_as_often_as_its_chance_says():
    rng = np.random.default_rng(0)
    t, x, noise = rng.random(120), rng.normal(size=(120, 2)), rng.normal(size=(120, 2000))
    chances = stretches.shifting(t, x, x[:, :1] + noise)[1]
    assert np.mean(chances < 0.05) == pytest.approx(0.05, abs=0.02)
    assert np.median(stretches.shifting(t, x, noise + 3 * t[:, None])[1]) < 1e-6
