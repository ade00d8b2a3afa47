"""A mean, a spread, and a mixture of sources for what is left."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from rafternet.estimators import cautions
from rafternet.estimators.base import JointRegressor
from rafternet.estimators.conditional import drift, gaps, learners, mixture
from rafternet.estimators.conditional.atoms import Matching
from rafternet.estimators.conditional.generator import Generator
from rafternet.estimators.conditional.neighbours import Neighbours
from rafternet.estimators.conditional.scales import FeatureScale, ResponseScale
from rafternet.estimators.conditional.stack import (
    borrowing,
    fit_jointly,
    fit_stacks,
    predict_stacks,
)
from rafternet.inputs import Tabular, extremes, limits, unknown_name
from rafternet.inputs import groups as grouping
from rafternet.inputs import weights as weighting
from rafternet.inputs.conditions import Bounds
from rafternet.inputs.training import HORIZON, TrainingData
from rafternet.inputs.units import standard_units
from rafternet.seeds import Seed, next_seed
from rafternet.storage import stored_as

INGREDIENTS = ("stack", "transform", "spread", "network", "neighbours", "sharing")
MAX_SOURCE_ROWS = 10_000
SUMMARY_DRAWS = 2_000  # behind a mean or a quantile
# How far past the training responses predictions may go, as a share of their range. Without a
# limit, one wild covariate or residual becomes astronomical when a logarithm is undone.
MEAN_REACH, DRAW_REACH = 0.25, 0.5
SMALLEST_SPREAD = 0.05  # as a share of the average
# Held-out errors that are few, or from few groups, have not shown their tails, and the choices
# made on them flatter them. With m in effect, draws widen by WIDENING (1 / m - 1 / AMPLE).
WIDENING, AMPLE, FEWEST = 4.0, 200, 4
OWN_ROWS, OWN_DRAWS = 200, 10
# The network is slow, so it is trained only where neighbours show that it has something to learn.
NETWORK_ROWS, NETWORK_EVIDENCE = 400, 5.0  # the latter in standard errors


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
        alone), "transform", "spread", "network", "neighbours" or "sharing" (whatever lets one
        response's mean learn from the others).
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
        Training rows that had no response at all.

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
    borrowing_: learners.Linear | None = None
    drift_: drift.Drift | None = None
    matchings_: dict[str, dict[int, Matching]] | None = None
    # With scikit-learn's metadata routing on, a search hands these on unasked.
    __metadata_request__fit: ClassVar = {"groups": True, "sample_weight": True}
    __metadata_request__score: ClassVar = {"sample_weight": True}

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

    def fit(
        self,
        X: Tabular,
        y: Tabular,
        groups: Tabular = None,
        *,
        time: object = None,
        sample_weight: Tabular = None,
    ) -> Self:
        """Fit to covariates `X` and responses `y`; `groups` means "predict for new groups".

        A row teaches whichever responses it has. Whether one is missing may depend on the
        covariates and on the row's other responses, but not on its own value.

        Parameters
        ----------
        time : str or int, optional
            The name or position of a covariate, of numbers or dates. Predictions are then for
            *later* rows: backtests choose the mean, and measure how its error grows with the
            distance ahead. They reach half as far ahead as the training times span.
        sample_weight : array of shape (rows,), optional
            How much of the population each row stands for; predictions are for that population.
            Only ratios matter: a weight of 2 is not a second observation. 0 leaves a row out.
        """
        data = TrainingData.read(X, y, groups, sample_weight, partial=True)
        data = data.with_copies_together() if groups is None else data
        return self._fit_and_warn(data if time is None else data.in_time(time), y)

    def cautions(self) -> list[str]:
        done = (
            "It was kept, and may distort the predictions for other rows."
            if self.keep_wild
            else "ConditionalRafterNet sets such rows aside, so its means and tails leave them "
            "out; keep_wild=True keeps them."
        )
        return [
            *cautions.wild_values(self.training_, done).values(),
            *gaps.apart(self.training_),
            *cautions.blurred_covariates(self.training_),
        ]

    def _fit(self, data: TrainingData, allowed: np.ndarray, rng: np.random.Generator) -> None:
        for name in [self.without] if isinstance(self.without, str) else self.without:
            if name not in INGREDIENTS:
                raise unknown_name(name, INGREDIENTS, "ingredient")
        if not self.keep_wild and (wild := extremes.wild(data.responses, data.codes)).any():
            data = data.take(np.flatnonzero(~wild.any(axis=1)))
        seed, design = next_seed(rng), data.design()
        self.features_ = FeatureScale.learn(design)
        self.units_ = standard_units(data.responses, data.weights)[1]
        features = self.features_.forward(design)
        targets, means = self._fit_mean(data, features, allowed, seed)

        kept = gaps.sample_of_rows(targets, MAX_SOURCE_ROWS, rng)
        data, features, targets, means = data.take(kept), features[kept], targets[kept], means[kept]
        residuals = targets - means
        # Spread often follows the mean, so the mean is an input from here on. Among rows with
        # equal covariates a held-out mean betrays the row's own response; the noise hides that.
        blur = 0.3 * np.nanmedian(np.abs(residuals), axis=0) * rng.standard_normal((len(kept), 1))
        context = self._context(features, means + blur * rng.choice([-1, 1], means.shape))
        self.context_range_ = np.array([context.min(axis=0), context.max(axis=0)])
        spreads = self._fit_spread(data, context, residuals, seed)
        effective = np.clip(data.effective_rows(residuals), FEWEST, AMPLE)
        self.widening_ = WIDENING * (1 / effective - 1 / AMPLE)
        standard = gaps.completed(residuals / spreads, data.weights, rng)
        targets = np.where(np.isnan(targets), means + spreads * standard, targets)
        self._fit_sources(data, context, standard, targets, means, spreads, rng)

    def _fit_mean(
        self, data: TrainingData, features: np.ndarray, allowed: np.ndarray, seed: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the transformed responses, and their held-out means."""
        transform, stack = ("transform" not in self.without), ("stack" not in self.without)
        self.scales_, self.drift_, self.borrowing_ = [], None, None
        for values, ends in zip(data.responses.T, allowed.T, strict=True):
            seen = np.flatnonzero(~np.isnan(values))
            own = grouping.among(data.groups, seen), weighting.among(data.weights, seen)
            scale = ResponseScale.learn(values[seen], features[seen], ends, transform, seed, *own)
            self.scales_.append(scale)
        targets = np.column_stack(
            [s.forward(v) for s, v in zip(self.scales_, data.responses.T, strict=True)]
        )
        how = seed, data.groups, data.weights
        if data.time is not None:
            members = (
                [*learners.FOR_LATER_ROWS, drift.trend_and_trees]
                if stack
                else [learners.extra_trees]
            )
            self.mean_, means, self.drift_ = drift.fit_ahead(
                members, features, targets, data.codes[:, data.time], *how
            )
        elif stack:
            share = "sharing" not in self.without
            joint = learners.for_means(features, targets, *how, share)
            self.mean_, means = fit_jointly(joint, features, targets, *how)
            if share and targets.shape[1] > 1:
                self.borrowing_, means = borrowing(means, targets, *how)
        else:
            self.mean_, means = fit_stacks([learners.extra_trees], features, targets, *how)
        self.target_centres_, self.target_scales_ = standard_units(targets)
        self.seen_ = np.array([np.nanmin(targets, axis=0), np.nanmax(targets, axis=0)])
        return targets, self._within(means, MEAN_REACH)

    def _within(self, values: np.ndarray, reach: Any) -> np.ndarray:
        margin = reach * (self.seen_[1] - self.seen_[0])
        return np.clip(values, self.seen_[0] - margin, self.seen_[1] + margin)

    def _context(self, features: np.ndarray, means: np.ndarray) -> np.ndarray:
        standard = (means - self.target_centres_) / self.target_scales_
        return np.clip(np.hstack([features, standard]), -4, 4)

    def _fit_spread(
        self, data: TrainingData, context: np.ndarray, residuals: np.ndarray, seed: int
    ) -> np.ndarray:
        """Regress the root of each residual's size, which is far less skewed than the size."""
        roots = np.sqrt(np.abs(residuals))
        self.least_root_ = np.sqrt(SMALLEST_SPREAD) * np.nanmean(roots, axis=0) + 1e-9
        members = [] if "spread" in self.without else learners.for_spreads(roots.shape[1])
        self.spread_, held_out = fit_jointly(
            members, context, roots, seed, data.groups, data.weights
        )
        return np.maximum(held_out, self.least_root_) ** 2

    def _fit_sources(
        self,
        data: TrainingData,
        context: np.ndarray,
        standard: np.ndarray,
        targets: np.ndarray,
        means: np.ndarray,
        spreads: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        """Fit each source, match it to the values that many rows share, and weigh them all."""
        panel, how = (
            mixture.Panel(data, self._units(), rng),
            (next_seed(rng), data.groups, data.weights),
        )
        self.sources_: dict[str, Any] = {}
        self.matchings_, draws = {}, {}

        def add(name: str, source: Any, located: Any) -> None:
            self.sources_[name] = source
            drawn = self._backward(self._from_source(name, located, means, spreads, *panel.numbers))
            if (matchings := panel.matchings(drawn)) and self.matchings_ is not None:
                self.matchings_[name] = matchings
            draws[name] = self._possible(name, drawn)

        grow = partial(Neighbours.grow, context)
        add("all residuals", *grow(standard, len(context), 12, *how))
        wanted = "network" not in self.without
        if "neighbours" not in self.without:
            add("nearby residuals", *grow(standard, 15, 150, *how))
            wanted = wanted and len(context) >= NETWORK_ROWS
            wanted = wanted and panel.evidence(*draws.values()) > NETWORK_EVIDENCE
            if self.drift_ is None:  # earlier responses are no guide to a level that moves
                add("nearby responses", *grow(targets, 4, 150, *how))
                if panel.has_shared_values:
                    add("regional responses", *grow(targets, 20, 90, *how))
        if wanted:
            add("network", *Generator.train(context, standard, *how))
        self.shares_ = dict(zip(draws, panel.shares(list(draws.values()), rng), strict=True))
        if "network" not in self.without:
            self.shares_.setdefault("network", 0.0)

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
        if not name.endswith("responses"):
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
        means = predict_stacks(self.mean_, features)
        if self.borrowing_ is not None:
            means += self.borrowing_.predict(self._within(means, reach))
        means = self._within(means, reach)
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
        ends = np.cumsum([self.shares_[name] for name in self.sources_])[:-1]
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
        data, counts = self.training_, [super()._evidence(), (SUMMARY_DRAWS, "draws")]
        if data.weights is not None or np.isnan(data.responses).any():
            what = "rows" if data.groups is None else "groups"
            counts.append(
                (round(data.worth(~np.isnan(data.responses)).min()), f"{what}' worth of data")
            )
        return min(counts)

    def _units(self) -> np.ndarray:
        return super()._units() if self.units_ is None else self.units_

    def _threshold(self, coverage: float) -> float:
        """With shared values or drift, a region also holds `coverage` of the model's own draws.

        The refits' scores are a poor guide there: the score of a rare count differs much from
        one fit to the next, and the latest rows are a single look at the future.
        """
        threshold, data = super()._threshold(coverage), self.training_
        if data.weights is not None:  # unequal rows say less than their number suggests
            (worth,) = data.worth(~np.isnan(data.responses).any(axis=1, keepdims=True))
            level, scores = min(coverage * (1 + 1 / worth), 1), self._held_out_scores()
            threshold = max(threshold, float(np.quantile(scores[np.isfinite(scores)], level)))
        if not self.matchings_ and self.drift_ is None:
            return threshold
        rng = np.random.default_rng([self.seed_, 1])
        chances = None if data.weights is None else data.weights / data.weights.sum()
        codes = rng.choice(data.codes, OWN_ROWS, p=chances)
        if self.drift_ is not None:
            ahead = HORIZON * self.drift_.span * rng.random(OWN_ROWS)
            codes[:, data.time] = self.drift_.last + ahead
        fresh = np.concatenate([d for _, d in self._draws(codes, OWN_DRAWS, rng, shared=False)])
        own = [
            row.surprise(row.whiten(points))
            for row, points in zip(self._density(codes).each(), fresh, strict=True)
        ]
        return max(threshold, float(np.quantile(own, coverage, method="higher")))
