"""The plain model that the others should beat: straight lines, and jointly normal errors."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import optimize, special, stats

from rafternet.dependence.gaussian_mixture import GaussianMixture, truncated_normal
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.conditional import gaps
from rafternet.estimators.conditional.correlations import fit_correlations
from rafternet.inputs import Tabular, limits
from rafternet.inputs import groups as grouping
from rafternet.inputs import weights as weighting
from rafternet.inputs.conditions import Bounds
from rafternet.inputs.possible import PossibleValues, are_few_steps, ends
from rafternet.inputs.training import TrainingData
from rafternet.seeds import Seed, generator, next_seed
from rafternet.storage import stored_as

FOLDS = 10
UNSEEN, UNSEEN_STEPS = 0.2, 8  # rows' worth of the next step past a small count; how many steps
REFITS = 20  # of a line, to rows that lie on an end of the range
MOST_ROWS = 5_000  # that teach the correlations
DENSITY_DRAWS = 200  # behind the joint chance of several levels


@stored_as("Equation")
@dataclass
class Equation:
    """One response. With `levels` it is an ordered probit, whose normal variable is cut."""

    slopes: np.ndarray
    intercept: float
    spread: float
    levels: np.ndarray | None = None
    cuts: np.ndarray | None = None  # one more than the levels, from minus to plus infinity

    def values(self, latent: np.ndarray, possible: PossibleValues) -> np.ndarray:
        if self.levels is None or self.cuts is None:
            return possible.nearest(latent)
        return self.levels[np.searchsorted(self.cuts[1:-1], latent)]

    def latent_range(self, values: np.ndarray, possible: PossibleValues) -> np.ndarray:
        """The least and greatest latent value that give each of `values`; (2, rows)."""
        if self.levels is None or self.cuts is None:
            values, reach = possible.exact(values), possible.step / 2
            at_low, at_high = values <= possible.low, values >= possible.high
            low = np.where(at_low, -np.inf, values - reach * at_high)
            return np.array([low, np.where(at_high, np.inf, values + reach * at_low)])
        place = np.searchsorted((self.levels[1:] + self.levels[:-1]) / 2, values)
        return np.where(np.isnan(values), np.nan, [self.cuts[place], self.cuts[place + 1]])


@stored_as("LinearModel")
class LinearModel(JointRegressor):
    """A linear model for each response, with jointly normal errors of constant spread.

    Its draws keep to the same possible values as `ConditionalRafterNet`'s. A yes/no or ordered
    response or a small count gets a probit, and one with many rows on an end of its range a tobit.
    The slopes have a slight ridge penalty, so that rare levels and copied covariates do no harm,
    and the spreads are those of held-out errors.

    Parameters
    ----------
    bounds : (low, high) or dict of them by response, optional
        A known range, with None for an open end. Predictions beyond it are moved onto it.
    random_state : int, optional

    Examples
    --------
    >>> import numpy as np
    >>> from rafternet.estimators.linear_model import LinearModel
    >>> X = np.random.default_rng(0).normal(size=(500, 2))
    >>> LinearModel().fit(X[:, :1], 3 * X[:, 0] + X[:, 1]).predict([[1]]).round()
    array([3.])
    """

    equations_: list[Equation]
    errors_: GaussianMixture  # in units of each equation's spread
    possible_: list[PossibleValues] | None = None  # a model saved before format 3 has none

    def __init__(self, *, bounds: Bounds = None, random_state: Seed = None) -> None:
        self.bounds = bounds
        self.random_state = random_state

    def fit(
        self, X: Tabular, y: Tabular, groups: Tabular = None, *, sample_weight: Tabular = None
    ) -> Self:
        """Fit each response to the rows that have it.

        Parameters
        ----------
        X : table of shape (rows, covariates)
        y : table of shape (rows, responses)
        groups, sample_weight : array of shape (rows,), optional
            As for `ConditionalRafterNet.fit`.

        Returns
        -------
        self
        """
        data = TrainingData.read(X, y, groups, sample_weight, partial=True)
        return self._fit_and_warn(data, y)

    def log_density(self, X: Tabular, Y: Tabular) -> np.ndarray:
        """The logarithm of each row's predictive density; a level counts by its chance.

        Parameters
        ----------
        X : table of shape (rows, covariates)
        Y : table of shape (rows, responses)
            A missing response is left out.

        Returns
        -------
        ndarray of shape (rows,)
        """
        centres = self._located(self._encode(X, Y=Y))
        observed = self._observed(Y, len(centres))
        low, high = self._error_ranges(centres, observed)
        found = [
            self.errors_.sample_within(start, stop, DENSITY_DRAWS, generator(self.seed_))[1]
            for start, stop in zip(low, high, strict=True)
        ]
        each = zip(self._possible(), observed.T, strict=True)
        impossible = [~possible.holds(values) & ~np.isnan(values) for possible, values in each]
        steps = np.array([possible.step or 1 for possible in self._possible()])
        in_own_units = found + (low == high) @ np.log(steps / self._spreads())
        return np.where(np.any(impossible, axis=0) | np.isnan(found), -np.inf, in_own_units)

    def _fit(self, data: TrainingData, allowed: np.ndarray, rng: np.random.Generator) -> None:
        design, weights = data.design(), weighting.by_response(data.weights, data.responses)
        centres = np.zeros(data.responses.shape)
        self.equations_, self.possible_ = [], []
        for j, name in enumerate(data.response_names):
            seen = np.flatnonzero(weights[:, j])
            rows = design[seen], data.responses[seen, j], weights[seen, j]
            values, groups = rows[1], grouping.among(data.groups, seen)
            folds = grouping.folds(groups, len(seen), FOLDS, rng)
            equation, centres[seen, j] = _line(*rows, folds)
            error = float(np.abs(values - centres[seen, j]).mean())
            declared = (data.declared or {}).get(name)
            possible = PossibleValues.learn(values, allowed[:, j], error, groups, declared)
            if len(possible.levels) or (possible.step and are_few_steps(np.unique(values))):
                equation, centres[seen, j] = _probit(*rows, possible)
            elif np.isin(values, [possible.low, possible.high]).any():
                equation, centres[seen, j] = _tobit(*rows, folds, possible, rng)
            self.equations_.append(equation)
            self.possible_.append(replace(possible, atoms=np.empty(0)))  # a line has none to give
        self.errors_ = self._joint_errors(data, centres, rng)

    def _joint_errors(
        self, data: TrainingData, centres: np.ndarray, rng: np.random.Generator
    ) -> GaussianMixture:
        kept, d = gaps.sample_of_rows(data.responses, MOST_ROWS, rng), centres.shape[1]
        low, high = self._error_ranges(centres[kept], data.responses[kept])
        errors, is_range = low.copy(), low < high
        errors[is_range] = truncated_normal(low[is_range], high[is_range], rng)
        intervals = np.stack([np.fmax(low, -np.inf), np.fmin(high, np.inf)], axis=1)
        weights = weighting.or_ones(data.weights, len(centres))[kept]
        correlation, _ = fit_correlations(errors, intervals, weights, rng)
        # Few rows for many responses make it nearly singular, and so far too sure given others.
        shrinkage = (d - 1) / (len(centres) + d)
        correlation = (1 - shrinkage) * correlation + shrinkage * np.eye(d)
        return GaussianMixture(np.ones(1), np.zeros((1, d)), correlation[None])

    def _possible(self) -> list[PossibleValues]:
        return self.possible_ or [
            PossibleValues(low, high)
            if each.levels is None
            else PossibleValues(each.levels[0], each.levels[-1], levels=each.levels)
            for each, (low, high) in zip(self.equations_, self.range_.T, strict=True)
        ]

    possible_values_ = property(_possible)

    def _spreads(self) -> np.ndarray:
        return np.array([equation.spread for equation in self.equations_])

    def _locate(self, codes: np.ndarray) -> np.ndarray:
        design = self.encoder_.design(codes)
        return np.column_stack([each.intercept + design @ each.slopes for each in self.equations_])

    def _values(self, centres: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """Responses (rows, draws, responses) from centres (rows, responses) and their errors."""
        latent = centres[:, None] + self._spreads() * errors
        each = enumerate(zip(self.equations_, self._possible(), strict=True))
        return np.stack([own.values(latent[..., j], possible) for j, (own, possible) in each], -1)

    def _error_ranges(self, centres: np.ndarray, values: np.ndarray) -> np.ndarray:
        each = zip(self.equations_, values.T, self._possible(), strict=True)
        ranges = [equation.latent_range(column, possible) for equation, column, possible in each]
        return (np.stack(ranges, axis=-1) - centres) / self._spreads()

    def _means(self, codes: np.ndarray) -> np.ndarray:
        means = self._located(codes).copy()
        ranges = ends(self._possible()).T
        for mean, each, (low, high) in zip(means.T, self.equations_, ranges, strict=True):
            if each.levels is not None and each.cuts is not None:
                mean[:] = np.diff(special.ndtr(each.cuts - mean[:, None])) @ each.levels
            else:  # moving draws onto a bound moves their mean too
                mean += _excess(low - mean, each.spread) - _excess(mean - high, each.spread)
        return means

    def _quantiles(self, codes: np.ndarray, levels: np.ndarray) -> np.ndarray:
        errors = special.ndtri(np.clip(levels, 1e-6, 1 - 1e-6))
        return self._values(self._located(codes), errors[:, None])

    def _draws(
        self, codes: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[slice, np.ndarray]]:
        centres, d = self._located(codes), len(self.equations_)
        root = np.linalg.cholesky(self.errors_.covariances[0]).T
        common = rng.standard_normal((n, d)) if shared else None
        for rows in limits.chunks(len(codes), n * d):
            noise = rng.standard_normal((len(centres[rows]), n, d)) if common is None else common
            yield rows, self._values(centres[rows], noise @ root)

    def _draws_given(
        self, codes: np.ndarray, values: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        centres, seed = self._located(codes), next_seed(rng)
        low, high = self._error_ranges(centres, values)
        rarest = -special.ndtri(0.5 / len(self.training_.codes) / values.shape[1]) + 1
        extreme = ((low > rarest) | (high < -rarest)).any(axis=1)
        for rows in limits.chunks(len(codes), n * values.shape[1]):
            errors = [
                self.errors_.sample_within(start, stop, n, generator(seed) if shared else rng)[0]
                for start, stop in zip(low[rows], high[rows], strict=True)
            ]
            yield rows, self._values(centres[rows], np.array(errors)), extreme[rows]


def _excess(gaps: np.ndarray, spread: float) -> np.ndarray:
    """The mean of max(gap + error, 0)."""
    z = np.maximum(gaps / spread, -40)
    return spread * (z * special.ndtr(z) + stats.norm.pdf(z))


def _line(
    design: np.ndarray, values: np.ndarray, weights: np.ndarray, folds: np.ndarray
) -> tuple[Equation, np.ndarray]:
    """Least squares, and each row's held-out centre."""
    design = np.column_stack([np.ones(len(design)), design])
    weighted = design * weights[:, None]
    gram = design.T @ weighted + np.diag(np.arange(design.shape[1]) > 0)
    moments, errors = values @ weighted, np.empty(len(values))
    for fold in np.unique(folds):
        rows = folds == fold
        rest = gram - design[rows].T @ weighted[rows], moments - values[rows] @ weighted[rows]
        errors[rows] = values[rows] - design[rows] @ np.linalg.solve(*rest)
    fitted = np.linalg.solve(gram, moments)
    spread = float(np.sqrt(np.average(errors**2, weights=weights)))
    return Equation(fitted[1:], float(fitted[0]), spread), values - errors


def _tobit(
    design: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    folds: np.ndarray,
    possible: PossibleValues,
    rng: np.random.Generator,
) -> tuple[Equation, np.ndarray]:
    """A line by stochastic EM: a row on an end of the range is drawn from beyond it, and again."""
    equation, centres = _line(design, values, weights, folds)
    ranges, latent = equation.latent_range(values, possible), values.copy()
    on_end = ranges[0] < ranges[1]
    for _ in range(REFITS):
        low, high = (ranges - centres)[:, on_end] / equation.spread
        latent[on_end] = centres[on_end] + equation.spread * truncated_normal(low, high, rng)
        equation, centres = _line(design, latent, weights, folds)
    return equation, centres


def _probit(
    design: np.ndarray, values: np.ndarray, weights: np.ndarray, possible: PossibleValues
) -> tuple[Equation, np.ndarray]:
    """Maximum likelihood, and each row's centre.

    A possible value that no row has borrows a sliver of the row that comes nearest to it.
    """
    rows, beyond = len(values), possible.step * np.arange(1, UNSEEN_STEPS + 1)
    near = possible.nearest(np.r_[values.min() - beyond, values.max() + beyond])
    unseen = np.setdiff1d(np.r_[possible.levels, near], values)
    distances = np.abs(values - unseen[:, None])
    slivers = UNSEEN ** (distances.min(axis=1) / possible.step if possible.step else 1)
    design = np.vstack([design, design[distances.argmin(axis=1)]])
    weights = np.r_[weights, np.broadcast_to(slivers, len(unseen))]
    levels, place = np.unique(np.r_[values, unseen], return_inverse=True)
    scales, count = np.maximum(design.std(axis=0), 1), len(levels) - 1
    design = design / scales  # or one far value would stall the search

    def cuts_of(parameters: np.ndarray) -> np.ndarray:
        steps = np.r_[parameters[0], np.exp(parameters[1:count])]
        return np.r_[-np.inf, np.cumsum(steps), np.inf]

    def terms(parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each row's chance, and the density at either end of its level over that."""
        low, high = cuts_of(parameters)[[place, place + 1]] - design @ parameters[count:]
        chances = np.maximum(special.ndtr(high) - special.ndtr(low), 1e-12)
        return chances, stats.norm.pdf(low) / chances, stats.norm.pdf(high) / chances

    def loss(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        (chances, at_low, at_high), slopes = terms(parameters), parameters[count:]
        by_cut = np.bincount(place, weights * at_low)[1:]
        by_cut -= np.bincount(place, weights * at_high)[:-1]
        by_step = np.cumsum(by_cut[::-1])[::-1] * np.r_[1, np.exp(parameters[1:count])]
        by_slope = (weights * (at_high - at_low)) @ design + slopes
        return slopes @ slopes / 2 - weights @ np.log(chances), np.r_[by_step, by_slope]

    cuts = special.ndtri(np.cumsum(np.bincount(place, weights))[:-1] / weights.sum())
    start = np.r_[cuts[0], np.log(np.diff(cuts)), np.zeros(design.shape[1])]
    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B").x
    return Equation(best[count:] / scales, 0.0, 1.0, levels, cuts_of(best)), design[:rows] @ best[
        count:
    ]
