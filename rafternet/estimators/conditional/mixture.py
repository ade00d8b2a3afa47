"""How much of each source of draws to use, judged on held-out rows."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.optimize import minimize

from rafternet.inputs.groups import Groups, random_weights
from rafternet.scores import energy_score

PRODUCT_SHARE = 0.2  # of the energy score, which alone is slow to notice a wrong correlation


def mixture_weights(
    observed: np.ndarray,
    sources: Sequence[np.ndarray],
    rng: np.random.Generator,
    groups: Groups = None,
) -> np.ndarray:
    """Weights on the simplex, for sources of shape (rows, draws, responses).

    A mixture's score is a quadratic form in its weights, which the scores of the sources and of
    their even pairs determine. The best weights are averaged over reweighted groups, so that
    sources which the data cannot tell apart share the weight.
    """
    count = len(sources)
    form = np.empty((count, count, len(observed)))
    for k, draws in enumerate(sources):
        form[k, k] = energy_score(observed, draws)
    for j, k in combinations(range(count), 2):
        even = energy_score(observed, np.concatenate([sources[j], sources[k]], axis=1))
        form[j, k] = form[k, j] = 2 * even - (form[j, j] + form[k, k]) / 2
    if observed.shape[1] > 1:
        products = _product_form(observed, sources)
        best = form.mean(axis=2).diagonal().argmin()
        form += (
            PRODUCT_SHARE
            * products
            * form[best, best].mean()
            / (abs(products[best, best].mean()) + 1e-9)
        )
    return np.mean(
        [_best(form @ random_weights(groups, len(observed), rng)) for _ in range(20)], axis=0
    )


def _product_form(observed: np.ndarray, sources: Sequence[np.ndarray]) -> np.ndarray:
    """The same form for the squared error in predicting products of two squashed residuals."""
    centre = sources[0].mean(axis=1, keepdims=True)
    unit = sources[0].std(axis=1, keepdims=True) + 1e-9
    first, second = np.triu_indices(observed.shape[1], 1)

    def products(values: np.ndarray) -> np.ndarray:
        squashed = np.tanh((values - centre) / unit)
        return (squashed.swapaxes(1, 2) @ squashed)[:, first, second] / values.shape[1]

    # Errors from separate halves of the draws multiply without a bias from their own noise.
    true = products(observed[:, None])
    one, other = (
        np.array([products(draws[:, half::2]) - true for draws in sources]) for half in (0, 1)
    )
    form = np.einsum("jrp,krp->jkr", one, other)
    return (form + form.swapaxes(0, 1)) / 2


def _best(form: np.ndarray) -> np.ndarray:
    form, count = form / (form.diagonal().min() + 1e-12), len(form)
    found = minimize(
        lambda w: (w @ form @ w, 2 * form @ w),
        np.eye(count)[form.diagonal().argmin()],
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * count,
        tol=1e-9,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
    )
    return np.maximum(found.x, 0) / np.maximum(found.x, 0).sum()
