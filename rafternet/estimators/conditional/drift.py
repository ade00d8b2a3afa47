"""Predicting later rows: a mean chosen by backtests, and the error that grows with the horizon."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import stats
from scipy.optimize import nnls

from rafternet.dependence.smoothing import positive_definite
from rafternet.errors import InputError
from rafternet.estimators.conditional import learners
from rafternet.estimators.conditional.stack import Learner, Stack
from rafternet.inputs import groups as grouping
from rafternet.inputs import stretches
from rafternet.inputs.groups import Groups, Pair
from rafternet.inputs.training import HORIZON
from rafternet.inputs.units import standard_units
from rafternet.inputs.weights import Weights, by_response
from rafternet.storage import stored_as

ORIGINS = (0.35, 0.5, 0.65, 0.8)  # the share of the rows that each backtest learns from
REACH = 2  # training ranges that a mean may move past them, for each span of time ahead
MOST_ROWS = 2_000  # that one backtest predicts
# The backtests overlap, and amount to only a few independent looks at the future. The size of
# the drift is therefore itself uncertain, which makes its distribution Student's.
DEGREES_OF_FREEDOM = 5
MOST_SHARED = 0.9  # any two wrong slopes correlate almost perfectly, and need not do so again


def backtests(times: np.ndarray, groups: Groups, seed: int) -> list[Pair]:
    """Pairs of earlier and later rows, which share no time and no group."""
    rng, pairs = np.random.default_rng(seed), []
    for origin in np.unique(np.quantile(times, ORIGINS, method="lower")):
        past, future = grouping.before_and_after(times, origin, groups, rng)
        if len(future) and grouping.count(grouping.among(groups, past), len(past)) >= 3:
            near = times[future] <= max(origin + HORIZON * np.ptp(times), times[future].min())
            pairs.append((past, rng.permutation(future[near])[:MOST_ROWS]))
    if not pairs:
        what = "different times" if groups is None else "different times or groups"
        raise InputError(f"There are too few {what} to test predictions of later rows.")
    return pairs


def trend_and_trees(
    features: np.ndarray,
    target: np.ndarray,
    seed: int,
    groups: Groups = None,
    weights: Weights = None,
) -> tuple[Stack, np.ndarray]:
    """A linear trend, carried on from the level that trees find in the latest rows."""
    line, on_line = learners.ridge(features, target, seed, groups, weights)
    left = target - line.predict(features)
    trees, rest = learners.extra_trees(features, left, seed, groups, weights)
    return Stack(0.0, [line, trees], np.ones(2)), on_line + rest


def fit_ahead(
    members: Sequence[Learner],
    features: np.ndarray,
    targets: np.ndarray,
    times: np.ndarray,
    seed: int,
    groups: Groups,
    weights: Weights = None,
) -> tuple[list[Stack], np.ndarray, "Drift"]:
    """Stacks weighted by how they predict later rows, their held-out means, and the drift."""
    pairs = backtests(times, groups, seed)
    later = np.concatenate([future for _, future in pairs])
    stacks, means, forecasts = [], np.empty(targets.shape), np.empty((len(later), targets.shape[1]))
    masses, walk = by_response(weights, targets).T.copy(), np.empty(targets.shape[1])
    for index, (target, mass) in enumerate(zip(targets.T, masses, strict=True)):
        centre, scale, standard = _standardised(target, mass)
        ahead = np.column_stack(
            [_forecasts(each, features, standard, mass, pairs, seed, groups) for each in members]
        )
        tested = (mass[later] > 0) & ~np.isnan(ahead[:, 0])
        if not tested.any():
            raise InputError(
                f"Response {index + 1} is present at too few times to predict later rows."
            )
        shares = _shares(((ahead - standard[later, None]) * np.sqrt(mass[later, None]))[tested])
        used = np.flatnonzero(shares > 1e-6)
        fits = [members[k](features, standard, seed, groups, mass) for k in used.tolist()]
        stacks.append(Stack(centre, [model for model, _ in fits], scale * shares[used]))
        means[:, index] = centre + np.column_stack([held for _, held in fits]) @ stacks[-1].weights
        forecasts[:, index] = centre + scale * ahead @ shares
        seen = mass > 0
        (walk[index],) = stretches.wandering(times[seen], features[seen], target[seen, None])
    horizons = np.concatenate([times[future] - times[past].max() for past, future in pairs])
    errors, usual = targets[later] - forecasts, (targets - means)[later]
    return stacks, means, Drift.learn(times, horizons, errors, usual, walk, masses.T[later])


def _standardised(target: np.ndarray, mass: np.ndarray) -> tuple[float, float, np.ndarray]:
    centre, scale = map(float, standard_units(target, mass))
    return centre, scale or 1.0, np.nan_to_num(target - centre) / (scale or 1.0)


def _forecasts(
    member: Learner,
    features: np.ndarray,
    target: np.ndarray,
    mass: np.ndarray,
    pairs: list[Pair],
    seed: int,
    groups: Groups,
) -> np.ndarray:
    """Of each backtest's later rows; NaN where too few of its earlier ones have the target."""
    parts = []
    for earlier, future in pairs:
        past = earlier[mass[earlier] > 0]
        if grouping.count(own := grouping.among(groups, past), len(past)) < 3:
            parts.append(np.full(len(future), np.nan))
            continue
        centre, scale, known = _standardised(target[past], mass[past])
        model, _ = member(features[past], known, seed, own, mass[past] / mass[past].mean())
        parts.append(centre + scale * model.predict(features[future]))
    return np.concatenate(parts)


def _shares(errors: np.ndarray) -> np.ndarray:
    """The weights, summing to one, that make the blend's squared error least."""
    errors = errors / (np.linalg.norm(errors, axis=0).min() + 1e-9)
    with_sum = np.vstack([errors, np.ones(errors.shape[1])])
    weights = nnls(with_sum, np.r_[np.zeros(len(errors)), 1])[0]
    return weights / weights.sum()


@stored_as("Drift")
@dataclass
class Drift:
    """What later rows add to the error. Its variance is quadratic in the horizon: a constant for
    passing spells, a linear term for a wandering level and a square for a wrong slope.
    """

    last: float
    span: float
    growth: np.ndarray  # (3, responses)
    mixing: np.ndarray  # a root of the responses' correlation matrix

    @classmethod
    def learn(
        cls,
        times: np.ndarray,
        horizons: np.ndarray,
        errors: np.ndarray,
        usual: np.ndarray,
        walk: np.ndarray,
        masses: np.ndarray,
    ) -> Self:
        """From the errors of backtests, and those of the same rows held out at random.

        Backtests may all be lucky. Their variance is therefore averaged with that of a random
        walk with an estimated slope, whose variance over the whole span is `walk`.
        """
        span = float(np.ptp(times))
        powers = np.vander(horizons / span, 3, increasing=True)
        roots = np.sqrt(masses) * ~np.isnan(errors)
        errors, usual = np.nan_to_num(errors), np.nan_to_num(usual)
        columns = zip(roots.T, (errors**2 - usual**2).T, strict=True)
        growth = np.column_stack([nnls(powers * r[:, None], r * more)[0] for r, more in columns])
        growth = (growth + np.outer([1 / (3 * stretches.STRETCHES), 1, 1], walk)) / 2
        correlation = _shared_movement(roots * (errors - usual))
        return cls(float(times.max()), span, growth, np.linalg.cholesky(correlation))

    def horizons(self, times: np.ndarray) -> np.ndarray:
        """How far past the training rows each time lies, as a share of their span."""
        return np.clip(np.nan_to_num((times - self.last) / self.span, nan=HORIZON), 0, 100)

    def sizes(self, horizons: np.ndarray) -> np.ndarray:
        variances = np.vander(horizons, 3, increasing=True) @ self.growth
        return np.sqrt(variances) * (horizons > 0)[:, None]

    def normal_sizes(self, horizons: np.ndarray) -> np.ndarray:
        """Standard deviations of a normal drift that has the 90% intervals of Student's."""
        return self.sizes(horizons) * stats.t.ppf(0.95, DEGREES_OF_FREEDOM) / stats.norm.ppf(0.95)

    @property
    def correlation(self) -> np.ndarray:
        return self.mixing @ self.mixing.T


def _shared_movement(moves: np.ndarray) -> np.ndarray:
    """The correlations of the backtests' errors (rows, responses), less what chance explains.

    So few looks at the future show a moderate correlation by chance alone, but not one near 1.
    Each is shrunk on Fisher's scale, by its share of noise (James and Stein).
    """
    moves = moves / (np.linalg.norm(moves, axis=0) + 1e-12)
    fisher = np.arctanh((moves.T @ moves).clip(-0.999, 0.999))
    fisher *= fisher**2 / (fisher**2 + 1 / (DEGREES_OF_FREEDOM - 1))
    shrunk = np.tanh(fisher).clip(-MOST_SHARED, MOST_SHARED)
    return positive_definite(np.where(np.eye(len(fisher)), 1, shrunk), least=1 - MOST_SHARED)
