"""Fit one peer and draw from it. Runs in the peers' environment: METHOD INPUT.npz OUTPUT.npz."""

import sys
import time
from collections.abc import Callable
from importlib import import_module, metadata
from typing import Any

import numpy as np

Sampler = Callable[[np.ndarray, np.ndarray, np.ndarray, int, int], np.ndarray]


def fitted_ngboost(x: np.ndarray, y: np.ndarray, seed: int) -> Any:
    from ngboost import NGBRegressor
    from ngboost.distns import MultivariateNormal

    model = NGBRegressor(
        Dist=MultivariateNormal(y.shape[1]),
        n_estimators=2000,
        learning_rate=0.02,
        verbose=False,
        random_state=seed,
    )
    held = len(x) // 5  # the rows arrive shuffled
    return model.fit(x[held:], y[held:], X_val=x[:held], Y_val=y[:held], early_stopping_rounds=30)


def ngboost() -> Sampler:
    import_module("ngboost")  # no method's imports are timed

    def run(x: np.ndarray, y: np.ndarray, new: np.ndarray, draws: int, seed: int) -> np.ndarray:
        model = fitted_ngboost(x, y, seed)
        normal = model.pred_dist(new, max_iter=model.best_val_loss_itr + 1)
        noise = np.random.default_rng(seed).standard_normal((len(new), draws, y.shape[1]))
        return normal.mean()[:, None] + noise @ np.linalg.cholesky(normal.cov).swapaxes(1, 2)

    return run


def treeffuser() -> Sampler:
    from treeffuser import Treeffuser

    def run(x: np.ndarray, y: np.ndarray, new: np.ndarray, draws: int, seed: int) -> np.ndarray:
        model = Treeffuser(seed=seed, n_jobs=1)
        model.fit(x, y)
        return model.sample(new, n_samples=draws, seed=seed).swapaxes(0, 1)

    return run


def engression() -> Sampler:
    import torch
    from engression import engression as fit

    def run(x: np.ndarray, y: np.ndarray, new: np.ndarray, draws: int, seed: int) -> np.ndarray:
        torch.manual_seed(seed)
        held = len(x) // 5
        # Its default rate of 0.0001 leaves it far from trained after its default 500 epochs.
        model = fit(x[held:], y[held:], lr=0.01, x_val=x[:held], y_val=y[:held], verbose=False)
        return model.sample(torch.tensor(new), sample_size=draws).numpy().swapaxes(1, 2)

    return run


def catboost() -> Sampler:
    from catboost import CatBoostRegressor

    def run(x: np.ndarray, y: np.ndarray, new: np.ndarray, draws: int, seed: int) -> np.ndarray:
        """The mean of five folds' models for each response, plus whole held-out residuals."""
        fold, residuals, means = np.arange(len(x)) % 5, y.copy(), np.zeros((len(new), y.shape[1]))
        for k, j in np.ndindex(5, y.shape[1]):
            model = CatBoostRegressor(
                random_seed=seed, thread_count=1, verbose=False, allow_writing_files=False
            )
            model.fit(x[fold != k], y[fold != k, j])
            residuals[fold == k, j] -= model.predict(x[fold == k])
            means[:, j] += model.predict(new) / 5
        return means[:, None] + np.random.default_rng(seed).choice(residuals, (len(new), draws))

    return run


if __name__ == "__main__":
    method, source, target = sys.argv[1:]
    sampler = {f.__name__: f for f in (ngboost, treeffuser, engression, catboost)}[method]()
    given = np.load(source)
    arrays = [given[name].astype(np.float32) for name in ("x", "y", "new")]
    started = time.process_time()
    drawn = sampler(*arrays, int(given["draws"]), int(given["seed"]))
    np.savez(
        target, draws=drawn, seconds=time.process_time() - started, version=metadata.version(method)
    )
