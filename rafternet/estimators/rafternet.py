"""The paper's model: margins joined by dependence."""

import copy
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from scipy import special, stats
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from rafternet.dependence import GMMN, Dependence, copula
from rafternet.dependence.mixture_copula import EDGE
from rafternet.dependence.network import Network
from rafternet.errors import InputError
from rafternet.estimators import cautions, shapes
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.given import beyond_training
from rafternet.inputs import Tabular, limits
from rafternet.inputs.conditions import Bounds
from rafternet.inputs.training import TrainingData
from rafternet.margins import ForestMargins, Margins
from rafternet.seeds import Seed, generator, next_seed
from rafternet.storage import stored_as

POOL = 100_000  # distinct residual draws in one call; beyond it, rows pick from among them
ROW_PASSES = 10_000_000  # the default network's training budget: 1,000 epochs of 10,000 rows
BOUND_NODES = 64  # over which a copula's density is averaged, for a value on a bound


@stored_as("RafterNet")
class RafterNet(JointRegressor):
    """Random forests, empirical residuals and a generative network, as published.

    Other margins or another dependence model give the paper's RafterCops, GLMNets and GLMCops.

    Parameters
    ----------
    margins : Margins, optional
        By default ``ForestMargins()``.
    dependence : Dependence or str, optional
        By default ``GMMN()``, with fewer epochs beyond 10,000 rows. A name gives a copula:
        "normal", "t", "vine", "frank", "gumbel", "clayton", "empirical", "empirical_beta",
        "independence", or this book's own "mixture".
    bounds : (low, high) or dict of them by response, optional
        A known range, with None for an open end. Predictions beyond it are moved onto it.
    random_state : int, optional
        Seeds every part that has no seed of its own.

    Attributes
    ----------
    margins_ : Margins
    dependence_ : Dependence
    response_names_ : list of str
        In the order of the last axis of every result.
    n_dropped_ : int
        Training rows that lacked a response.

    Examples
    --------
    >>> import numpy as np
    >>> from rafternet import RafterNet
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(size=(300, 1))
    >>> Y = X + rng.multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], 300)
    >>> model = RafterNet(dependence="t", random_state=0).fit(X, Y)
    >>> model.sample(X[:5], n_samples=100).shape
    (5, 100, 2)
    >>> bool(model.predict_probability(X, above={0: 1.5}, below={1: -0.5}).mean() < 0.01)
    True
    """

    def __init__(
        self,
        margins: Margins | None = None,
        dependence: Dependence | str | None = None,
        *,
        bounds: Bounds = None,
        random_state: Seed = None,
    ) -> None:
        self.margins = margins
        self.dependence = dependence
        self.bounds = bounds
        self.random_state = random_state

    def _fit(self, data: TrainingData, allowed: np.ndarray, rng: np.random.Generator) -> None:
        if data.labels:
            raise InputError(
                f"Response {next(iter(data.labels))!r} holds words, and RafterNet, as published, "
                "predicts numbers. ConditionalRafterNet takes yes/no and ordered responses."
            )
        margins = ForestMargins() if self.margins is None else self.margins
        if not isinstance(margins, Margins):
            raise InputError(
                f"margins must be ForestMargins or GammaMargins; got {margins!r}. "
                "For a scikit-learn regressor, pass ForestMargins(regressor)."
            )
        margins, seed = _seeded(margins, next_seed(rng)), next_seed(rng)
        dependence = _unfitted_dependence(self.dependence, len(data.responses), seed)
        margins.fit_checked(data)
        dependence.fit(margins.pseudo_observations_)
        self.margins_, self.dependence_, self.dependence_seed_ = margins, dependence, seed

    def cautions(self) -> list[str]:
        data = self.training_
        wild = "RafterNet, as published, lets it distort the predictions for other rows."
        copied = cautions.copied_rows(data) if data.groups is None else []
        uniforms = self.margins_.pseudo_observations_
        return [
            *copied,
            *cautions.wild_values(data, wild).values(),
            *cautions.shared_values(data),
            *super().cautions(),
            *shapes.angles(data),
            *shapes.uneven_spread(data, uniforms),
            *cautions.unfit_family(self.dependence_, uniforms, self.response_names_),
        ]

    def with_dependence(self, dependence: Dependence | str) -> Self:
        """Join the fitted margins by another dependence model, without fitting them again.

        Parameters
        ----------
        dependence : Dependence or str
            An unfitted model, or a copula's name.

        Returns
        -------
        RafterNet
            A fitted copy.
        """
        check_is_fitted(self)
        uniforms = self.margins_.pseudo_observations_
        unfitted = _unfitted_dependence(dependence, len(uniforms), self.dependence_seed_)
        fitted = unfitted.fit(uniforms)
        cautions.warn(*cautions.unfit_family(fitted, uniforms, self.response_names_))
        return self.joined(fitted)

    def joined(self, fitted: Dependence) -> Self:
        """Join the fitted margins by a dependence model that is already fitted.

        Parameters
        ----------
        fitted : Dependence
            With one dimension for each response.

        Returns
        -------
        RafterNet
            A fitted copy.
        """
        if len(fitted.sources_) != len(self.response_names_):
            raise InputError("The dependence model must have one dimension for each response.")
        other = copy.copy(self)
        other.dependence, other.dependence_ = clone(fitted), fitted
        other.held_out_scores_ = []
        return other

    def log_density(self, X: Tabular, Y: Tabular) -> np.ndarray:
        """The logarithm of each row's predictive density at its responses, in their own units.

        A forest's residuals have no density, so a kernel estimate stands for them. The draws of a
        network or an empirical copula are smoothed too; see `Dependence.log_density`.

        Parameters
        ----------
        X : table of shape (rows, covariates)
        Y : table of shape (rows, responses)
            A missing response is left out. One on a bound counts by the chance of being moved
            onto it, and one beyond a bound gives minus infinity.

        Returns
        -------
        ndarray of shape (rows,)
        """
        means = self._located(self._encode(X, Y=Y))
        observed = self._observed(Y, len(means))
        missing = np.isnan(observed)
        log_margins, levels = self.margins_.density(means, np.where(missing, means, observed))
        levels[missing] = np.nan
        low = np.where(observed == self.range_[0], 0, levels)
        high = np.where(observed == self.range_[1], 1, levels)
        piled = (observed == self.range_[:, None]).any(axis=0)
        with np.errstate(divide="ignore"):
            log_margins[piled] = np.log(high - low)[piled]
        log_margins[missing] = 0
        log_margins[(observed < self.range_[0]) | (observed > self.range_[1])] = -np.inf
        dependence = self._smoothable_dependence()
        log_copula = dependence.log_density(levels.clip(EDGE, 1 - EDGE))
        nodes = stats.qmc.Sobol(levels.shape[1], rng=0).random(BOUND_NODES)
        for row in np.flatnonzero(piled.any(axis=1)):
            at_nodes = dependence.log_density(low[row] + nodes * (high[row] - low[row]))
            log_copula[row] = special.logsumexp(at_nodes) - np.log(BOUND_NODES)
        return log_margins.sum(axis=1) + log_copula

    def _smoothable_dependence(self) -> Dependence:
        """A network that was saved without its training rows gets them back from the margins."""
        if isinstance(self.dependence_, Network) and self.dependence_.uniforms_ is None:
            self.dependence_.keep_uniforms(self.margins_.pseudo_observations_)
        return self.dependence_

    def _locate(self, codes: np.ndarray) -> np.ndarray:
        return self.margins_.means(codes)

    def _means(self, codes: np.ndarray) -> np.ndarray:
        means = self._located(codes)
        if not np.isfinite(self.range_).any():
            return means
        levels = (np.arange(500) + 0.5) / 500  # moving draws onto a bound moves their mean too
        parts = limits.chunks(len(codes), len(levels) * len(self.response_names_))
        return np.concatenate(
            [
                np.clip(self._quantiles_at(means[rows], levels), *self.range_).mean(axis=1)
                for rows in parts
            ]
        )

    def _quantiles(self, codes: np.ndarray, levels: np.ndarray) -> np.ndarray:
        return self._quantiles_at(self._located(codes), levels)

    def _quantiles_at(self, means: np.ndarray, levels: np.ndarray) -> np.ndarray:
        uniforms = np.repeat(levels[:, None], len(self.response_names_), axis=1)
        return self.margins_.combine(means[:, None], self.margins_.to_noise(uniforms))

    def _draws(
        self, codes: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[slice, np.ndarray]]:
        means = self._located(codes)
        count = n if shared else min(len(codes) * n, max(POOL, n))
        noise = self.margins_.to_noise(self.dependence_.sample(count, rng))
        for rows in limits.chunks(len(codes), noise[:n].size):
            if shared:
                picked = noise
            elif count == len(codes) * n:
                picked = noise.reshape(len(codes), n, -1)[rows]
            else:
                picked = rng.choice(noise, (rows.stop - rows.start, n))
            yield rows, self.margins_.combine(means[rows, None], picked)

    def _draws_given(
        self, codes: np.ndarray, values: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        means = self._located(codes)
        low, high = self._uniform_ranges(means, values)
        extreme = beyond_training(self.margins_.pseudo_observations_, low, high)
        next_seed(rng)  # skipped, so that a copula's formula keeps the draws that it always gave
        dependence, seed = self._smoothable_dependence(), next_seed(rng)
        for rows in limits.chunks(len(codes), 4 * n * values.shape[1]):
            uniforms = [
                dependence.sample_within(start, stop, n, generator(seed) if shared else rng)
                for start, stop in zip(low[rows], high[rows], strict=True)
            ]
            noise = self.margins_.to_noise(np.concatenate(uniforms)).reshape(len(uniforms), n, -1)
            draws = self.margins_.combine(means[rows, None], noise)
            yield rows, np.clip(draws, *self.range_), extreme[rows]

    def _uniform_ranges(
        self, means: np.ndarray, values: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The uniforms that give these values: one, or a range at a bound or a tied residual."""
        missing, slack = np.isnan(values), 1e-9 * np.nanstd(self.training_.responses, axis=0)
        filled = np.where(missing, means, values)
        low, high = (self.margins_.to_levels(means, filled + step) for step in (-slack, slack))
        single = high - low < 1.5 / len(self.margins_.pseudo_observations_)
        low, high = np.where(single, (low + high) / 2, [low, high])
        low, high = (
            np.where(values == self.range_[0], 0, low),
            np.where(values == self.range_[1], 1, high),
        )
        return np.where(missing, np.nan, low), np.where(missing, np.nan, high)


def _seeded(part: Any, seed: int) -> Any:
    part = clone(part)
    return part.set_params(random_state=seed) if getattr(part, "random_state", 0) is None else part


def _unfitted_dependence(dependence: Dependence | str | None, rows: int, seed: int) -> Dependence:
    if dependence is None:
        dependence = GMMN(epochs=min(1000, ROW_PASSES // rows))
    elif isinstance(dependence, str):
        dependence = copula(dependence)
    elif not isinstance(dependence, Dependence):
        raise InputError(f"dependence must be a copula's name or a model; got {dependence!r}.")
    return _seeded(dependence, seed)
