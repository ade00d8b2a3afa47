"""Measure the ConditionalRafterNet that is on the path, of any release: METHOD IN.npz OUT.npz."""

import sys
import time
import warnings
from importlib import import_module

import numpy as np
from scipy import stats

from rafternet import ConditionalRafterNet, scores

DRAWS, ASKED, TIMED_ROWS = 500, 3, 100


def crps(observed: np.ndarray, draws: np.ndarray, j: int) -> np.ndarray:
    return scores.energy_score(observed[:, [j]], draws[:, :, [j]])


def t_log_density(observed: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """For a model without a density: a t distribution with the moments of each row's draws."""
    rng, d = np.random.default_rng(0), observed.shape[1]
    is_whole = (draws == draws.round()).all(axis=(0, 1))
    floor, found = 1e-6 * np.diag(draws.var(axis=(0, 1))), []
    for point, own in zip(observed, draws, strict=True):
        own = own + is_whole * rng.uniform(-0.5, 0.5, own.shape)
        covariance = np.cov(own.T) + floor
        laws = [
            stats.multivariate_t(
                own.mean(axis=0), covariance * (df - 2) / df, df, allow_singular=True
            )
            for df in (2.5, 3, 4, 6, 10, 30)
        ]
        found.append(laws[np.argmax([law.logpdf(own).sum() for law in laws])].logpdf(point))
    return np.array(found) / d


def joint(X: np.ndarray, Y: np.ndarray, new: np.ndarray, observed: np.ndarray, seed: int) -> dict:
    """Scores by row, in standard units, and processor time."""
    started = time.process_time()
    model = ConditionalRafterNet(random_state=seed).fit(X, Y)
    found = {"fit": time.process_time() - started}
    units, d = Y.std(axis=0), Y.shape[1]
    draws = model.sample(new, DRAWS, seed)
    found["energy"] = scores.energy_score(observed / units, draws / units)
    if hasattr(model, "log_density"):
        # The probability of a step, over its width, is a density as the peers' are.
        widths = np.array([possible.step or 1 for possible in model.possible_values_])
        found["log_density"] = (model.log_density(new, observed) - np.log(widths).sum()) / d
    else:
        found["log_density"] = t_log_density(observed, draws)
    found["log_density"] += np.log(units).mean()
    for j in range(min(d, ASKED)):
        given = {k: observed[:, k] for k in range(d) if k != j}
        told = model.sample(new, DRAWS, seed, given=given)
        found[f"crps_given_{j}"] = crps(observed / units, told / units, j)
        found[f"crps_{j}"] = crps(observed / units, draws / units, j)
    rows = np.resize(np.arange(len(new)), TIMED_ROWS)
    started = time.process_time()
    model.predict(new[rows], given={k: values[rows] for k, values in given.items()})
    return found | {"predict_given": (time.process_time() - started) / TIMED_ROWS}


def dedicated(
    X: np.ndarray, Y: np.ndarray, new: np.ndarray, observed: np.ndarray, seed: int
) -> dict:
    """A regression for each question, with the given responses among its covariates."""
    found = {}
    for j in range(min(Y.shape[1], ASKED)):
        known, asked = (np.hstack([x, np.delete(y, j, 1)]) for x, y in ((X, Y), (new, observed)))
        draws = (
            ConditionalRafterNet(random_state=seed).fit(known, Y[:, j]).sample(asked, DRAWS, seed)
        )
        found[f"crps_given_{j}"] = scores.energy_score(observed[:, [j]], draws) / Y[:, j].std()
    return found


def warm_up() -> None:
    """Imports and compiled code are loaded before anything is timed."""
    if not hasattr(ConditionalRafterNet, "log_density"):
        import_module("rafternet.dependence.engine")
    X, Y = np.random.default_rng(0).normal(size=(2, 30, 2))
    ConditionalRafterNet().fit(X, Y).predict(X, given={0: 0.0})


if __name__ == "__main__":
    method, source, target = sys.argv[1:]
    warnings.simplefilter("ignore")
    warm_up()
    arrays = np.load(source)
    table = (arrays[name] for name in ("X", "Y", "new", "observed"))
    np.savez(
        target, **{"joint": joint, "dedicated": dedicated}[method](*table, int(arrays["seed"]))
    )
