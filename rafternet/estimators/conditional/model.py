"""A mean, a spread, and a mixture of sources for what is left."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from rafternet.estimators.base import JointRegressor
from rafternet.estimators.conditional import learners
from rafternet.estimators.conditional.gaussian_process import gaussian_process
from rafternet.estimators.conditional.generator import Generator
from rafternet.estimators.conditional.mixture import mixture_weights
from rafternet.estimators.conditional.neighbours import Neighbours
from rafternet.estimators.conditional.scales import FeatureScale, ResponseScale
from rafternet.estimators.conditional.stack import Learner, fit_stacks, predict_stacks
from rafternet.inputs import limits, unknown_name
from rafternet.inputs.conditions import Bounds
from rafternet.inputs.training import TrainingData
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


@stored_as("ConditionalRafterNet")
class ConditionalRafterNet(JointRegressor):
    """A model in which mean, spread, shape and dependence all follow the covariates.

    It is this package's own work, not the paper's, and needs no tuning: every choice is made on
    held-out rows. A response of whole numbers gets whole draws, none negative if it has none.
    Unless `bounds` says otherwise, an extreme value that a twentieth of the rows share is taken
    as the end of its range. Means stay near the range of the training responses, so predictions
    far outside the training covariates are not to be trusted.

    Parameters
    ----------
    bounds : (low, high) or dict of them by response, optional
        A known range, with None for an open end. Predictions beyond it are moved onto it.
    without : tuple of str
        Ingredients to leave out, to see what they add: "stack" (the mean is then a forest
        alone), "transform", "spread", "network" or "neighbours".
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

    def __init__(
        self, *, bounds: Bounds = None, without: Sequence[str] = (), random_state: Seed = None
    ) -> None:
        self.bounds = bounds
        self.without = without
        self.random_state = random_state

    def _fit(self, data: TrainingData, allowed: np.ndarray, rng: np.random.Generator) -> None:
        for name in [self.without] if isinstance(self.without, str) else self.without:
            if name not in INGREDIENTS:
                raise unknown_name(name, INGREDIENTS, "ingredient")
        seed, design = next_seed(rng), data.design()
        self.features_ = FeatureScale.learn(design)
        features = self.features_.forward(design)

        transform = "transform" not in self.without
        self.scales_ = [
            ResponseScale.learn(values, features, ends, transform, seed)
            for values, ends in zip(data.responses.T, allowed.T, strict=True)
        ]
        targets = np.column_stack(
            [s.forward(v) for s, v in zip(self.scales_, data.responses.T, strict=True)]
        )
        members: list[Learner] = [learners.extra_trees]
        if "stack" not in self.without:
            members += [learners.ridge, learners.boosting, gaussian_process]
        self.mean_, means = fit_stacks(members, features, targets, seed)
        self.target_centres_, self.target_scales_ = standard_units(targets)
        self.seen_ = np.array([targets.min(axis=0), targets.max(axis=0)])
        means = self._within(means, MEAN_REACH)

        kept = rng.permutation(len(targets))[:MAX_SOURCE_ROWS]
        features, targets, means = features[kept], targets[kept], means[kept]
        residuals = targets - means
        # Spread often follows the mean, so the mean is an input from here on. Among rows with
        # equal covariates a held-out mean betrays the row's own response; the noise hides that.
        blur = 0.3 * np.median(np.abs(residuals), axis=0) * rng.standard_normal((len(kept), 1))
        context = self._context(features, means + blur * rng.choice([-1, 1], means.shape))
        spreads = self._fit_spread(context, residuals, seed)
        located = self._fit_sources(context, residuals / spreads, targets, seed)

        rows = np.arange(min(len(kept), JUDGING_ROWS)).repeat(JUDGING_DRAWS)
        numbers = rng.random(len(rows)), rng.standard_normal((len(rows), targets.shape[1]))
        unit, observed = standard_units(data.responses)[1], data.responses[kept[:JUDGING_ROWS]]
        draws = [
            self._from_source(name, located[name], means, spreads, rows, *numbers).reshape(
                len(observed), JUDGING_DRAWS, -1
            )
            / unit
            for name in self.sources_
        ]
        weights = mixture_weights(observed / unit, draws, rng)
        self.shares_ = dict(zip(self.sources_, weights.tolist(), strict=True))

    def _within(self, values: np.ndarray, reach: float) -> np.ndarray:
        margin = reach * (self.seen_[1] - self.seen_[0])
        return np.clip(values, self.seen_[0] - margin, self.seen_[1] + margin)

    def _context(self, features: np.ndarray, means: np.ndarray) -> np.ndarray:
        standard = (means - self.target_centres_) / self.target_scales_
        return np.clip(np.hstack([features, standard]), -4, 4)

    def _fit_spread(self, context: np.ndarray, residuals: np.ndarray, seed: int) -> np.ndarray:
        """Regress the root of each residual's size, which is far less skewed than the size."""
        roots = np.sqrt(np.abs(residuals))
        self.least_root_ = np.sqrt(SMALLEST_SPREAD) * roots.mean(axis=0) + 1e-9
        members: list[Learner] = [learners.ridge, partial(learners.extra_trees, leaf=8, count=100)]
        self.spread_, held_out = fit_stacks(
            [] if "spread" in self.without else members, context, roots, seed
        )
        return np.maximum(held_out, self.least_root_) ** 2

    def _fit_sources(
        self, context: np.ndarray, standard: np.ndarray, targets: np.ndarray, seed: int
    ) -> dict[str, Any]:
        """Fit each source, and return where it holds each training row out."""
        n = len(context)
        fits: dict[str, Any] = {"all residuals": Neighbours.grow(context, standard, n, 12, seed)}
        if "network" not in self.without:
            fits["network"] = Generator.train(context, standard, seed)
        if "neighbours" not in self.without:
            fits["nearby residuals"] = Neighbours.grow(context, standard, 15, 150, seed)
            fits["nearby responses"] = Neighbours.grow(context, targets, 4, 150, seed)
        self.sources_ = {name: source for name, (source, _) in fits.items()}
        return {name: located for name, (_, located) in fits.items()}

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
        drawn = self.sources_[name].draw(located, rows, uniforms, normals)
        if name != "nearby responses":
            drawn = self._within(means[rows] + spreads[rows] * drawn, DRAW_REACH)
        return np.column_stack([s.backward(v) for s, v in zip(self.scales_, drawn.T, strict=True)])

    def _locate(self, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
        features = self.features_.forward(self.encoder_.design(codes))
        means = self._within(predict_stacks(self.mean_, features), MEAN_REACH)
        context = self._context(features, means)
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
            for part in limits.chunks(len(means), n * (d + 4)):
                count = part.stop - part.start
                stream, size = (np.random.default_rng(seed), n) if shared else (rng, count * n)
                choices = np.searchsorted(ends, stream.random(size))
                uniforms, normals = stream.random(size), stream.standard_normal((size, d))
                draws = np.empty((count * n, d))
                for index, name in enumerate(self.sources_):
                    places = np.flatnonzero(np.tile(choices == index, count * n // size))
                    draws[places] = self._from_source(
                        name,
                        located[name],
                        means,
                        spreads,
                        part.start + places // n,
                        uniforms[places % size],
                        normals[places % size],
                    )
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
