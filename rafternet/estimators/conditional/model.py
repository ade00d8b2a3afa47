"""A mean, a spread, and a mixture of sources for what is left."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Self

import numpy as np

from rafternet.estimators import cautions
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.conditional import drift, learners
from rafternet.estimators.conditional.atoms import Matching
from rafternet.estimators.conditional.gaussian_process import gaussian_process
from rafternet.estimators.conditional.generator import Generator
from rafternet.estimators.conditional.mixture import mixture_weights
from rafternet.estimators.conditional.neighbours import Neighbours
from rafternet.estimators.conditional.scales import FeatureScale, ResponseScale
from rafternet.estimators.conditional.stack import Learner, fit_stacks, predict_stacks
from rafternet.inputs import Tabular, extremes, limits, unknown_name
from rafternet.inputs import groups as grouping
from rafternet.inputs.conditions import Bounds
from rafternet.inputs.groups import Groups
from rafternet.inputs.training import HORIZON, TrainingData
from rafternet.inputs.units import standard_units
from rafternet.seeds import Seed, next_seed
from rafternet.storage import stored_as

INGREDIENTS = ("stack", "transform", "spread", "network", "neighbours")
MAX_SOURCE_ROWS = 10_000
JUDGING_ROWS, JUDGING_DRAWS = 2_000, 64
SUMMARY_DRAWS = 2_000  # behind a mean or a quantile
# How far past the training responses predictions may go, as a share of their range. Without a
# limit, one wild covariate or residual becomes astronomical when a logarithm is undone.
MEAN_REACH, DRAW_REACH = 0.25, 0.5
SMALLEST_SPREAD = 0.05  # as a share of the average
# Held-out errors that are few, or from few groups, have not shown their tails, and the choices
# made on them flatter them. With m in effect, draws widen by WIDENING (1 / m - 1 / AMPLE).
WIDENING, AMPLE, FEWEST = 4.0, 200, 4
OWN_ROWS, OWN_DRAWS = 200, 10


@stored_as("ConditionalRafterNet")
class ConditionalRafterNet(JointRegressor):
    """A model in which mean, spread, shape and dependence all follow the covariates.

    It is this package's own work, not the paper's, and needs no tuning: every choice is made on
    held-out rows. A response of whole numbers gets whole draws, none negative if it has none.
    Unless `bounds` says otherwise, an extreme value that a twentieth of the rows share is taken
    as the end of its range, and any value so common gets its right chance. Exact copies of a row
    are held out together. Means stay near the range of the training responses, so predictions
    far outside the training covariates are not to be trusted, other than along `fit`'s `time`.

    Parameters
    ----------
    bounds : (low, high) or dict of them by response, optional
        A known range, with None for an open end. Predictions beyond it are moved onto it.
    without : tuple of str
        Ingredients to leave out, to see what they add: "stack" (the mean is then a forest
        alone), "transform", "spread", "network" or "neighbours".
    keep_wild : bool
        Learn also from rows with a wild response, one far beyond a gap that neither the tail
        nor a covariate explains. By default they are set aside, with a warning.
    random_state : int, optional

    Attributes
    ----------
    shares_ : dict
        The share of the draws that each source gives.
    response_names_ : list of str
    n_dropped_ : int
        Training rows that lacked a response.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(size=(400, 1))
    >>> model = ConditionalRafterNet(random_state=0).fit(X, X * rng.normal(size=(400, 2)))
    >>> narrow, wide = model.sample([[0.1], [0.9]]).std(axis=(1, 2))
    >>> bool(wide > 3 * narrow)
    True
    """

    # What a model saved without these attributes does.
    keep_wild = False
    units_: np.ndarray | None = None
    widening_: np.ndarray | None = None
    drift_: drift.Drift | None = None
    matchings_: dict[str, dict[int, Matching]] | None = None

    def __init__(
        self,
        *,
        bounds: Bounds = None,
        without: Sequence[str] = (),
        keep_wild: bool = False,
        random_state: Seed = None,
    ) -> None:
        self.bounds = bounds
        self.without = without
        self.keep_wild = keep_wild
        self.random_state = random_state

    def fit(self, X: Tabular, y: Tabular, groups: Tabular = None, *, time: object = None) -> Self:
        """Fit to covariates `X` and responses `y`; `groups` means "predict for new groups".

        Parameters
        ----------
        time : str or int, optional
            The name or position of a covariate, of numbers or dates. Predictions are then for
            *later* rows: backtests choose the mean, and measure how its error grows with the
            distance ahead. They reach half as far ahead as the training times span.
        """
        data = TrainingData.read(X, y, groups)
        data = data.with_copies_together() if groups is None else data
        return self._fit_and_warn(data if time is None else data.in_time(time), y)

    def cautions(self) -> list[str]:
        done = (
            "It was kept, and may distort the predictions for other rows."
            if self.keep_wild
            else "ConditionalRafterNet sets such rows aside, so its means and tails leave them "
            "out; keep_wild=True keeps them."
        )
        return list(cautions.wild_values(self.training_, done).values())

    def _fit(self, data: TrainingData, allowed: np.ndarray, rng: np.random.Generator) -> None:
        for name in [self.without] if isinstance(self.without, str) else self.without:
            if name not in INGREDIENTS:
                raise unknown_name(name, INGREDIENTS, "ingredient")
        if not self.keep_wild and (wild := extremes.wild(data.responses, data.codes)).any():
            data = data.take(np.flatnonzero(~wild.any(axis=1)))
        seed, design = next_seed(rng), data.design()
        self.features_, self.units_ = FeatureScale.learn(design), standard_units(data.responses)[1]
        features = self.features_.forward(design)
        targets, means = self._fit_mean(data, features, allowed, seed)

        kept = rng.permutation(len(targets))[:MAX_SOURCE_ROWS]
        features, targets, means = features[kept], targets[kept], means[kept]
        residuals, groups = targets - means, grouping.among(data.groups, kept)
        # Spread often follows the mean, so the mean is an input from here on. Among rows with
        # equal covariates a held-out mean betrays the row's own response; the noise hides that.
        blur = 0.3 * np.median(np.abs(residuals), axis=0) * rng.standard_normal((len(kept), 1))
        context = self._context(features, means + blur * rng.choice([-1, 1], means.shape))
        self.context_range_ = np.array([context.min(axis=0), context.max(axis=0)])
        spreads = self._fit_spread(context, residuals, seed, groups)
        located = self._fit_sources(context, residuals / spreads, targets, seed, groups)
        effective = np.clip(grouping.effective_rows(groups, residuals), FEWEST, AMPLE)
        self.widening_ = WIDENING * (1 / effective - 1 / AMPLE)
        self._fit_mixture(data, kept[:JUDGING_ROWS], located, means, spreads, rng)

    def _fit_mean(
        self, data: TrainingData, features: np.ndarray, allowed: np.ndarray, seed: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the transformed responses, and their held-out means."""
        transform = "transform" not in self.without
        self.scales_ = [
            ResponseScale.learn(values, features, ends, transform, seed, data.groups)
            for values, ends in zip(data.responses.T, allowed.T, strict=True)
        ]
        targets = np.column_stack(
            [s.forward(v) for s, v in zip(self.scales_, data.responses.T, strict=True)]
        )
        members: list[Learner] = [learners.extra_trees]
        if "stack" not in self.without:
            members += [learners.ridge, learners.boosting, gaussian_process]
        if data.time is None:
            self.drift_ = None
            self.mean_, means = fit_stacks(members, features, targets, seed, data.groups)
        else:
            members += [drift.trend_and_trees] * ("stack" not in self.without)
            self.mean_, means, self.drift_ = drift.fit_ahead(
                members, features, targets, data.codes[:, data.time], seed, data.groups
            )
        self.target_centres_, self.target_scales_ = standard_units(targets)
        self.seen_ = np.array([targets.min(axis=0), targets.max(axis=0)])
        return targets, self._within(means, MEAN_REACH)

    def _within(self, values: np.ndarray, reach: Any) -> np.ndarray:
        margin = reach * (self.seen_[1] - self.seen_[0])
        return np.clip(values, self.seen_[0] - margin, self.seen_[1] + margin)

    def _context(self, features: np.ndarray, means: np.ndarray) -> np.ndarray:
        standard = (means - self.target_centres_) / self.target_scales_
        return np.clip(np.hstack([features, standard]), -4, 4)

    def _fit_spread(
        self, context: np.ndarray, residuals: np.ndarray, seed: int, groups: Groups
    ) -> np.ndarray:
        """Regress the root of each residual's size, which is far less skewed than the size."""
        roots = np.sqrt(np.abs(residuals))
        self.least_root_ = np.sqrt(SMALLEST_SPREAD) * roots.mean(axis=0) + 1e-9
        members: list[Learner] = [learners.ridge, partial(learners.extra_trees, leaf=8, count=100)]
        self.spread_, held_out = fit_stacks(
            [] if "spread" in self.without else members, context, roots, seed, groups
        )
        return np.maximum(held_out, self.least_root_) ** 2

    def _fit_sources(
        self,
        context: np.ndarray,
        standard: np.ndarray,
        targets: np.ndarray,
        seed: int,
        groups: Groups,
    ) -> dict[str, Any]:
        """Fit each source, and return where it holds each training row out."""
        grow = partial(Neighbours.grow, context, seed=seed, groups=groups)
        fits: dict[str, Any] = {"all residuals": grow(standard, len(context), 12)}
        if "network" not in self.without:
            fits["network"] = Generator.train(context, standard, seed, groups)
        if "neighbours" not in self.without:
            fits["nearby residuals"] = grow(standard, 15, 150)
            if self.drift_ is None:  # earlier responses are no guide to a level that moves
                fits["nearby responses"] = grow(targets, 4, 150)
        self.sources_ = {name: source for name, (source, _) in fits.items()}
        return {name: located for name, (_, located) in fits.items()}

    def _fit_mixture(
        self,
        data: TrainingData,
        judged: np.ndarray,
        located: dict[str, Any],
        means: np.ndarray,
        spreads: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        """Match each source to the values that many rows share, then weigh the sources."""
        observed, groups = data.responses[judged], grouping.among(data.groups, judged)
        rows = np.arange(len(judged)).repeat(JUDGING_DRAWS)
        numbers = rng.random(len(rows)), rng.standard_normal((len(rows), observed.shape[1]))
        shared = [extremes.atoms(values, groups) for values in observed.T]
        draws, self.matchings_ = [], {}
        for name in self.sources_:
            drawn = self._from_source(name, located[name], means, spreads, rows, *numbers)
            drawn = self._backward(drawn)
            matchings = {
                j: Matching.learn(drawn[:, j], observed[:, j], values)
                for j, values in enumerate(shared)
                if len(values)
            }
            if matchings:
                self.matchings_[name] = matchings
            draws.append(self._possible(name, drawn).reshape(len(observed), JUDGING_DRAWS, -1))
        unit = standard_units(data.responses)[1]
        weights = mixture_weights(observed / unit, [each / unit for each in draws], rng, groups)
        self.shares_ = dict(zip(self.sources_, weights.tolist(), strict=True))

    def _from_source(
        self,
        name: str,
        located: Any,
        means: np.ndarray,
        spreads: np.ndarray,
        rows: np.ndarray,
        uniforms: np.ndarray,
        normals: np.ndarray,
    ) -> np.ndarray:
        """Draws on the transformed scale."""
        drawn = self.sources_[name].draw(located, rows, uniforms, normals)
        if name != "nearby responses":
            drawn = means[rows] + spreads[rows] * drawn
        if self.widening_ is not None and self.widening_.any():
            drawn = drawn + self.widening_ * (drawn - means[rows])
        return drawn

    def _backward(self, drawn: np.ndarray, further: Any = 0) -> np.ndarray:
        drawn = self._within(drawn, DRAW_REACH + further)
        return np.column_stack([s.backward(v) for s, v in zip(self.scales_, drawn.T, strict=True)])

    def _possible(self, name: str, drawn: np.ndarray) -> np.ndarray:
        for column, matching in (self.matchings_ or {}).get(name, {}).items():
            drawn[:, column] = matching.apply(drawn[:, column])
        return np.column_stack([s.possible(v) for s, v in zip(self.scales_, drawn.T, strict=True)])

    def _horizons(self, codes: np.ndarray) -> np.ndarray:
        """How far ahead each row lies, as a column; zero without `time`."""
        if self.drift_ is None:
            return np.zeros((len(codes), 1))
        return self.drift_.horizons(codes[:, self.training_.time])[:, None]

    def _locate(self, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
        features = self.features_.forward(self.encoder_.design(codes))
        reach = MEAN_REACH + drift.REACH * self._horizons(codes)
        means = self._within(predict_stacks(self.mean_, features), reach)
        context = self._context(features, means)
        if self.drift_ is not None:  # a spread that was falling must not be followed to nothing
            context = np.clip(context, *self.context_range_)
        spreads = np.maximum(predict_stacks(self.spread_, context), self.least_root_) ** 2
        located = {name: source.locate(context) for name, source in self.sources_.items()}
        return means, spreads, located

    def _draws(
        self, codes: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[slice, np.ndarray]]:
        d, seed = len(self.scales_), next_seed(rng)
        ends = np.cumsum(list(self.shares_.values()))[:-1]
        for block in limits.chunks(len(codes), 1000):  # walking the trees pays in large blocks
            means, spreads, located = self._located(codes[block])
            horizons = self._horizons(codes[block])
            for part in limits.chunks(len(means), n * (d + 4)):
                count = part.stop - part.start
                stream, size = (np.random.default_rng(seed), n) if shared else (rng, count * n)
                choices = np.searchsorted(ends, stream.random(size))
                uniforms, normals = stream.random(size), stream.standard_normal((size, d))
                moves = self.drift_.noise(size, stream) if self.drift_ else None
                draws = np.empty((count * n, d))
                for index, name in enumerate(self.sources_):
                    places = np.flatnonzero(np.tile(choices == index, count * n // size))
                    rows, own, further = part.start + places // n, places % size, 0
                    drawn = self._from_source(
                        name, located[name], means, spreads, rows, uniforms[own], normals[own]
                    )
                    if self.drift_ and moves is not None:
                        drawn += self.drift_.sizes(horizons[:, 0])[rows] * moves[own]
                        further = 2 * drift.REACH * horizons[rows]
                    draws[places] = self._possible(name, self._backward(drawn, further))
                yield (
                    slice(block.start + part.start, block.start + part.stop),
                    draws.reshape(count, n, d),
                )

    def _summary_draws(self, codes: np.ndarray) -> Iterator[np.ndarray]:
        rng = np.random.default_rng(self.seed_)
        return (draws for _, draws in self._draws(codes, SUMMARY_DRAWS, rng, shared=True))

    def _means(self, codes: np.ndarray) -> np.ndarray:
        return np.concatenate([draws.mean(axis=1) for draws in self._summary_draws(codes)])

    def _quantiles(self, codes: np.ndarray, levels: np.ndarray) -> np.ndarray:
        return np.concatenate(
            [
                np.quantile(draws, levels, axis=1, method="inverted_cdf").swapaxes(0, 1)
                for draws in self._summary_draws(codes)
            ]
        )

    def _evidence(self) -> tuple[int, str]:
        return min(super()._evidence(), (SUMMARY_DRAWS, "draws"))

    def _units(self) -> np.ndarray:
        return super()._units() if self.units_ is None else self.units_

    def _threshold(self, coverage: float) -> float:
        """With shared values or drift, a region also holds `coverage` of the model's own draws.

        The refits' scores are a poor guide there: the score of a rare count differs much from
        one fit to the next, and the latest rows are a single look at the future.
        """
        threshold = super()._threshold(coverage)
        if not self.matchings_ and self.drift_ is None:
            return threshold
        rng = np.random.default_rng([self.seed_, 1])
        codes = rng.choice(self.training_.codes, OWN_ROWS)
        if self.drift_ is not None:
            ahead = HORIZON * self.drift_.span * rng.random(OWN_ROWS)
            codes[:, self.training_.time] = self.drift_.last + ahead
        fresh = np.concatenate([d for _, d in self._draws(codes, OWN_DRAWS, rng, shared=False)])
        own = [
            row.surprise(row.whiten(points))
            for row, points in zip(self._density(codes).each(), fresh, strict=True)
        ]
        return max(threshold, float(np.quantile(own, coverage, method="higher")))
