"""How much of each source of draws to use, judged on held-out rows."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.optimize import minimize

from rafternet.estimators.conditional.atoms import Matching
from rafternet.inputs import extremes
from rafternet.inputs import groups as grouping
from rafternet.inputs.groups import Groups, random_weights
from rafternet.inputs.training import TrainingData
from rafternet.inputs.weights import resampled
from rafternet.scores import energy_score

JUDGING_ROWS, JUDGING_DRAWS = 2_000, 64
PRODUCT_SHARE = 0.2  # of the energy score, which alone is slow to notice a wrong correlation


class Panel:
    """The training rows that judge the sources, in proportion to their weights."""

    def __init__(self, data: TrainingData, units: np.ndarray, rng: np.random.Generator) -> None:
        rows, groups = np.arange(min(len(data.codes), JUDGING_ROWS)), data.groups
        if data.weights is not None:
            rows = resampled(data.weights, min(2 * len(data.codes), JUDGING_ROWS), rng)
            groups = np.arange(len(data.codes)) if groups is None else groups  # repeats are one
        self.observed, self.units = data.responses[rows], units
        self.groups, size = grouping.among(groups, rows), len(rows) * JUDGING_DRAWS
        # The rows to draw for, and the random numbers that all the sources use.
        self.numbers = (
            rows.repeat(JUDGING_DRAWS),
            rng.random(size),
            rng.standard_normal((size, len(units))),
        )
        self.seen = ~np.isnan(self.observed.T)
        self.shared = [
            extremes.atoms(values[seen], grouping.among(self.groups, np.flatnonzero(seen)))
            for values, seen in zip(self.observed.T, self.seen, strict=True)
        ]
        self.has_shared_values = any(map(len, self.shared))

    def matchings(self, drawn: np.ndarray) -> dict[int, Matching]:
        return {
            j: Matching.learn(drawn[seen.repeat(JUDGING_DRAWS), j], self.observed[seen, j], values)
            for j, (seen, values) in enumerate(zip(self.seen, self.shared, strict=True))
            if len(values)
        }

    def evidence(self, plain: np.ndarray, other: np.ndarray) -> float:
        """By how many standard errors a little of the `other` source improves the `plain` one."""
        form = _form(self.observed / self.units, self._by_row([plain, other]))
        gains = form[0, 0] - form[0, 1]
        centred = gains - gains.mean()
        totals = centred if self.groups is None else np.bincount(self.groups, centred)
        return float(gains.sum() / (np.linalg.norm(totals) + 1e-12))

    def shares(self, sources: Sequence[np.ndarray], rng: np.random.Generator) -> list[float]:
        observed = self.observed / self.units
        return mixture_weights(observed, self._by_row(sources), rng, self.groups).tolist()

    def _by_row(self, sources: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [(s / self.units).reshape(len(self.observed), JUDGING_DRAWS, -1) for s in sources]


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
    form = _form(observed, sources)
    return np.mean(
        [_best(form @ random_weights(groups, len(observed), rng)) for _ in range(20)], axis=0
    )


def _form(observed: np.ndarray, sources: Sequence[np.ndarray]) -> np.ndarray:
    """Each row's quadratic form, from the responses that it has."""
    seen, count = ~np.isnan(observed), len(sources)
    observed, sources = np.nan_to_num(observed), [draws * seen[:, None] for draws in sources]
    form = np.empty((count, count, len(observed)))
    for k, draws in enumerate(sources):
        form[k, k] = energy_score(observed, draws)
    for j, k in combinations(range(count), 2):
        even = energy_score(observed, np.concatenate([sources[j], sources[k]], axis=1))
        form[j, k] = form[k, j] = 2 * even - (form[j, j] + form[k, k]) / 2
    if observed.shape[1] > 1:
        products = _product_form(observed, sources)
        best = form.mean(axis=2).diagonal().argmin()
        size = form[best, best].mean() / (abs(products[best, best].mean()) + 1e-9)
        form += PRODUCT_SHARE * size * products
    return form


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
