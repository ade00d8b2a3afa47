"""A peer's log density of held-out rows. Runs in the peers' environment: METHOD IN.npz OUT.npz.

A whole number is spread evenly over its step in training, and the density is averaged over that
step in testing, so that no peer is punished, or rewarded, for piling its mass on a grid.
"""

import copy
import sys
from collections.abc import Callable

import numpy as np
from scipy import special, stats

LogDensity = Callable[[np.ndarray, np.ndarray], np.ndarray]
NODES = 64  # within a step


def ngboost(x: np.ndarray, y: np.ndarray, seed: int) -> LogDensity:
    from peer_worker import fitted_ngboost

    model = fitted_ngboost(x, y, seed)
    return lambda new, points: model.pred_dist(new, max_iter=model.best_val_loss_itr + 1).logpdf(
        points
    )


def zuko(x: np.ndarray, y: np.ndarray, seed: int) -> LogDensity:
    """An autoregressive flow, affine or of splines: whichever does better on a held-out fifth."""
    import torch
    from zuko.flows import MAF, NSF

    torch.manual_seed(seed)
    inputs, targets, held = torch.tensor(x).float(), torch.tensor(y).float(), len(x) // 5
    lowest, best = np.inf, None
    for kind in (MAF, NSF):
        flow = kind(y.shape[1], x.shape[1], transforms=3, hidden_features=(64, 64))
        optimiser, own, stale = torch.optim.AdamW(flow.parameters(), lr=2e-3), np.inf, 0
        for _ in range(500):
            for rows in (held + torch.randperm(len(x) - held)).split(128):
                optimiser.zero_grad()
                (-flow(inputs[rows]).log_prob(targets[rows]).mean()).backward()
                optimiser.step()
            with torch.no_grad():
                loss = -flow(inputs[:held]).log_prob(targets[:held]).mean().item()
            if loss < lowest:
                lowest, best = loss, copy.deepcopy(flow)
            own, stale = min(loss, own), 0 if loss < own else stale + 1
            if stale == 30:
                break

    def log_density(new: np.ndarray, points: np.ndarray) -> np.ndarray:
        with torch.no_grad():
            return best(torch.tensor(new).float()).log_prob(torch.tensor(points).float()).numpy()

    return log_density


if __name__ == "__main__":
    method, source, target = sys.argv[1:]
    given = np.load(source)
    seed, steps, Y = int(given["seed"]), given["steps"], given["Y"]
    spread = Y + steps * np.random.default_rng(seed).uniform(-0.5, 0.5, Y.shape)
    log_density = {"ngboost": ngboost, "zuko": zuko}[method](given["X"], spread, seed)
    offsets = steps * (
        stats.qmc.Sobol(len(steps), seed=0).random(NODES if steps.any() else 1) - 0.5
    )
    logs = [log_density(given["new"], given["observed"] + offset) for offset in offsets]
    np.savez(target, log_density=(special.logsumexp(logs, axis=0) - np.log(len(logs))) / len(steps))
