"""One conditional density: a mean, a latent scale, a spread, and a Gaussian mixture under them."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from scipy import special, stats

from rafternet.estimators.conditional import gaps, likelihood
from rafternet.estimators.conditional.latent import LatentScales
from rafternet.estimators.conditional.mean import Mean
from rafternet.estimators.conditional.mixture import ResidualMixture
from rafternet.estimators.conditional.network import InputScale
from rafternet.estimators.conditional.rows import Components, Located, Residuals
from rafternet.estimators.conditional.spread import Spread
from rafternet.estimators.conditional.tails import Tails
from rafternet.estimators.given import beyond_training
from rafternet.inputs import limits
from rafternet.inputs.possible import PossibleValues, ends
from rafternet.inputs.training import TrainingData
from rafternet.inputs.weights import or_ones
from rafternet.seeds import generator, next_seed
from rafternet.storage import stored_as

MOST_ROWS = 10_000  # that teach the spread and the mixture
# Held-out errors that are few, or from few groups, have not shown their tails, and the choices
# made on them flatter them. With m in effect, draws widen by WIDENING (1 / m - 1 / AMPLE).
WIDENING, AMPLE, FEWEST = 4.0, 200, 4
# On a log scale a rare, wide component would decide the mean, so none starts wider than this.
LOG_WIDTH = 1.0
BLUR = 0.3  # of the median residual
NARROW = 0.3  # of a score; conditioning on so short an interval is conditioning on its middle
DENSITY_PARTICLES, DRAW_PARTICLES = 64, 16  # of each component, where responses are intervals
BLOCK = 4_000  # rows that are located at a time; walking the trees pays in large blocks


@stored_as("ConditionalDensity")
@dataclass
class ConditionalDensity:
    """On its latent scale, a response is a centre plus a spread times a standardised residual.

    Attributes
    ----------
    widening : ndarray of shape (d,)
        The factor on each spread.
    drift_units : ndarray of shape (d,)
        The spread that a unit of drift on the power scale amounts to.
    scores : ndarray of shape (training rows, d)
        Of the held-out residuals; 0 where a response is missing.
    """

    mean: Mean
    latent: LatentScales
    spread: Spread
    tails: Tails
    input_scale: InputScale
    mixture: ResidualMixture
    widening: np.ndarray
    drift_units: np.ndarray
    scores: np.ndarray

    summary_draws = given_draws = 2_048  # quasi-random ones, behind a mean or a quantile

    @classmethod
    def learn(
        cls,
        data: TrainingData,
        bounds: np.ndarray,
        without: Collection[str],
        rng: np.random.Generator,
    ) -> Self:
        """Fit each stage to the held-out predictions of those before it."""
        seed = next_seed(rng)
        mean, features, means = Mean.learn(data, without, seed)
        latent = LatentScales.learn(data, bounds, mean.scales, means)

        kept = gaps.sample_of_rows(data.responses, MOST_ROWS, rng)
        data, features, means = data.take(kept), features[kept], means[kept]
        errors = _Errors.held_out(data, mean, latent, features, means, rng)
        varies = "spread" not in without
        spread, tails, scale, rows = _as_scores(data, errors, latent, seed, varies)
        mixture = ResidualMixture.learn(rows, without, rng, ahead=data.time is not None)

        effective = np.clip(data.effective_rows(errors.on_power_scale), FEWEST, AMPLE)
        found = cls(
            mean,
            latent,
            spread,
            tails,
            scale,
            mixture,
            widening=1 + WIDENING * (1 / effective - 1 / AMPLE),
            drift_units=errors.latent_units / _size(errors.residuals[0] / rows.located.spreads),
            scores=np.nan_to_num(rows.scores).astype(np.float32),
        )
        found._match_atoms(rows.located, data.responses, rows.weights, rng)
        return found

    def _match_atoms(
        self, located: Located, responses: np.ndarray, weights: np.ndarray, rng: np.random.Generator
    ) -> None:
        """Give each atom its share of the training rows, which a likelihood does not ensure.

        A missing response counts as drawn given the row's others, since it need not be typical.
        """
        with_atoms = [j for j, possible in enumerate(self.possible) if len(possible.atoms)]
        if not with_atoms:
            return
        filled = responses.copy()
        gappy = np.flatnonzero(np.isnan(responses[:, with_atoms]).any(axis=1))
        for rows, draws in self._draws(located[gappy], responses[gappy], 1, rng, shared=False):
            own = responses[gappy[rows]]
            filled[gappy[rows]] = np.where(np.isnan(own), draws[:, 0], own)
        parts = self._chunks(len(responses), draws=0)
        margins = np.concatenate([self.mixture.components(located[rows]).margins for rows in parts])
        for j in with_atoms:
            below = partial(located.share_below, j, margins, weights)
            self.latent.each[j] = self.latent.each[j].matched(filled[:, j], weights, below)

    @property
    def possible(self) -> list[PossibleValues]:
        return [scale.possible for scale in self.latent.each]

    @property
    def exact_values(self) -> list[PossibleValues] | None:
        return self.possible

    @property
    def refits_suffice(self) -> bool:
        """Whether refits are a good guide to the size of a region.

        The score of a rare count differs much from one fit to the next, and the latest rows are a
        single look at the future.
        """
        return self.mean.drift is None and not any(len(each.atoms) for each in self.possible)

    def locate(self, design: np.ndarray, horizons: np.ndarray) -> Located:
        features = self.mean.features.forward(design)
        means = self.mean.predict(features, horizons)
        context = self.mean.context(features, means)
        if self.mean.drift is not None:  # a spread that was falling must not be followed to nothing
            context = context.clip(*self.input_scale.context_range)
        centres, spreads = self.latent.centres(means), self.spread.predict(context)
        inputs = self.input_scale.inputs(context, centres, spreads)
        spreads = np.hypot(spreads * self.widening, self._drifts(horizons))
        return Located(centres, spreads, self.tails, *inputs, horizons=horizons)

    def _drifts(self, horizons: np.ndarray) -> np.ndarray:
        """What lying ahead adds to each spread."""
        if self.mean.drift is None:
            return np.zeros((len(horizons), 1))
        return self.mean.drift.normal_sizes(horizons) * self.drift_units

    def components(self, rows: Located) -> Components:
        """The mixture of each row's scores. In later rows, a share of the variance is drift."""
        found = self.mixture.components(rows)
        if self.mean.drift is None:
            return found
        drifting = (self._drifts(rows.horizons) / rows.spreads)[:, None]
        kept, moves = np.sqrt(1 - drifting**2), drifting * _size(self.scores, zero_is_missing=True)
        own = kept * np.exp(found.log_scales)
        scales = np.hypot(own, moves)
        correlations = found.correlations * _outer(own / scales)
        correlations += self.mean.drift.correlation * _outer(moves / scales)
        return Components(found.log_weights, kept * found.means, np.log(scales), correlations)

    def log_density(self, locate: Callable[[slice], Located], responses: np.ndarray) -> np.ndarray:
        """Of responses (rows, d), in their own units."""
        with np.errstate(over="ignore", invalid="ignore"):
            found = [self._log_density(locate(b), responses[b]) for b in _blocks(len(responses))]
        # A value too far out for the arithmetic has no density left.
        return np.nan_to_num(np.concatenate(found), nan=-np.inf, neginf=-np.inf)

    def _log_density(self, located: Located, responses: np.ndarray) -> np.ndarray:
        intervals, found = self.latent.intervals(responses), np.empty(len(responses))
        scores, grid = located.scores(intervals), self._grid(DENSITY_PARTICLES)
        for rows in self._chunks(len(responses), draws=0):
            own = self.components(located[rows])
            found[rows] = likelihood.log_likelihoods(
                scores[rows], own.margins, own.correlations, grid
            )
        is_point = scores[:, 0] == scores[:, 1]
        slopes = located.log_slopes(np.where(is_point, intervals[:, 0], 0))
        found += np.where(is_point, slopes + self.latent.log_slopes(responses), 0).sum(axis=1)
        return np.where(self.latent.are_possible(responses), found, -np.inf)

    def draws(
        self,
        locate: Callable[[slice], Located],
        values: np.ndarray,
        n: int,
        rng: np.random.Generator,
        shared: bool,
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Rows, draws of their `values` that are NaN, and whether the others are unusual.

        With `shared`, all rows use the same random numbers.
        """
        seed = next_seed(rng)
        for block in _blocks(len(values)):
            located = locate(block)
            unusual = self._unusual(located, values[block])
            stream = generator(seed) if shared else rng
            for rows, draws in self._draws(located, values[block], n, stream, shared):
                yield slice(block.start + rows.start, block.start + rows.stop), draws, unusual[rows]

    def _draws(
        self, located: Located, values: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[slice, np.ndarray]]:
        d, grid, given = values.shape[1], self._grid(DRAW_PARTICLES), self._given(located, values)
        numbers = _even_numbers(n, d, next_seed(rng)) if shared else None
        for rows in self._chunks(len(values), draws=n):
            part, count = located[rows], rows.stop - rows.start
            own = self.components(part)
            uniforms, normals = numbers or (
                rng.random((count, n)),
                rng.standard_normal((count, n, d)),
            )
            drawn = likelihood.draws(
                given[rows], own.margins, own.correlations, grid, uniforms, normals
            )
            for j in np.flatnonzero(np.isnan(values[rows]).any(axis=0)).tolist():
                drawn[..., j] = self._values(part, j, drawn[..., j])
            yield rows, drawn

    def _values(self, rows: Located, j: int, scores: np.ndarray) -> np.ndarray:
        """One response's values for its scores (rows, draws)."""
        scale, (low, high) = self.latent.each[j], self.mean.reach(rows.horizons)[:, :, [j]]
        residuals = self.tails[j].backward(scores)
        latent = rows.centres[:, [j]] + rows.spreads[:, [j]] * residuals
        return scale.values(scale.backward(latent).clip(low, high))

    def _unusual(self, located: Located, values: np.ndarray) -> np.ndarray:
        """Which rows' given `values` lie beyond every training row's, singly or together."""
        if np.isnan(values).all():
            return np.zeros(len(values), bool)
        low, high = self._given(located, values).swapaxes(0, 1)
        unit = 3 * self.scores.std(axis=0)  # wide, so that no score is lost in a tail
        least, most = ends(self.possible)
        outside = ((values < least) | (values > most)).any(axis=1)
        return outside | beyond_training(
            *(special.ndtr(v / unit) for v in (self.scores, low, high))
        )

    def _given(self, located: Located, values: np.ndarray) -> np.ndarray:
        return _sharpened(located.scores(self.latent.intervals(values)))

    def _grid(self, particles: int) -> np.ndarray:
        return stats.qmc.Sobol(len(self.widening), rng=0).random(particles)

    def _chunks(self, rows: int, draws: int) -> list[slice]:
        d = len(self.widening)
        return limits.chunks(rows, 16 * d * (draws + self.mixture.size * d))


@dataclass
class _Errors:
    """How the training rows differ from their held-out means."""

    context: np.ndarray  # (rows, covariates and means): what the spread and the mixture follow
    on_power_scale: np.ndarray  # (rows, d)
    centres: np.ndarray  # (rows, d), on the latent scale, as all that follows is
    intervals: np.ndarray  # (rows, 2, d): of the responses
    residuals: np.ndarray  # (imputations, rows, d): likely values in those, less the centres

    @classmethod
    def held_out(
        cls,
        data: TrainingData,
        mean: Mean,
        latent: LatentScales,
        features: np.ndarray,
        means: np.ndarray,
        rng: np.random.Generator,
    ) -> Self:
        errors = mean.transformed(data.responses) - means
        context = mean.context(features, _blurred(means, errors, rng))
        centres = latent.centres(means)
        intervals = latent.intervals(data.responses)
        residuals = latent.likely_residuals(intervals - centres[:, None], errors, rng)
        return cls(context, errors, centres, intervals, residuals)

    @property
    def latent_units(self) -> np.ndarray:
        """What a unit of each power scale amounts to, of shape (d,)."""
        return _size(self.residuals[0]) / _size(self.on_power_scale)


def _as_scores(
    data: TrainingData, errors: _Errors, latent: LatentScales, seed: int, varies: bool
) -> tuple[Spread, Tails, InputScale, Residuals]:
    """Divide the residuals by their spreads and bring in their tails, to make normal scores."""
    weights = or_ones(data.weights, len(data.responses))
    roots = np.sqrt(np.abs(errors.residuals)).mean(axis=0)
    spread, spreads = Spread.learn(data, errors.context, roots, seed, varies)
    standard = errors.residuals[0] / spreads
    tails = Tails.learn(standard, weights, straight=[s.knots is not None for s in latent.each])

    scale = InputScale.learn(errors.context, errors.centres, spreads, varies)
    inputs = scale.inputs(errors.context, errors.centres, spreads)
    located = Located(errors.centres, spreads, tails, *inputs, horizons=np.zeros(len(weights)))
    is_logarithm = np.array([each.scale.power == 0 for each in latent.each])
    widest = np.where(is_logarithm, LOG_WIDTH * errors.latent_units / scale.usual_spreads, np.inf)
    intervals = _sharpened(located.scores(errors.intervals))
    rows = Residuals(located, intervals, tails.forward(standard), data.groups, weights, widest)
    return spread, tails, scale, rows


def _blocks(rows: int) -> list[slice]:
    return limits.chunks(rows, limits.CHUNK_VALUES // BLOCK)


def _blurred(means: np.ndarray, errors: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Among rows with equal covariates a held-out mean betrays the row's own response. Noise
    hides that from the stages that follow the mean.
    """
    noise = rng.standard_normal((len(means), 1)) * rng.choice([-1, 1], means.shape)
    return means + BLUR * np.nanmedian(np.abs(errors), axis=0) * noise


def _size(values: np.ndarray, zero_is_missing: bool = False) -> np.ndarray:
    values = np.where(values == 0, np.nan, values) if zero_is_missing else values
    return np.sqrt(np.nanmean(values**2, axis=0)) + 1e-100


def _outer(vectors: np.ndarray) -> np.ndarray:
    return vectors[..., :, None] * vectors[..., None, :]


def _sharpened(intervals: np.ndarray) -> np.ndarray:
    """Intervals of scores, with the short ones as points, which are far quicker."""
    is_short = np.diff(intervals, axis=1) < NARROW
    middles = np.where(is_short, intervals, 0).mean(axis=1, keepdims=True)
    return np.where(is_short, middles, intervals)


def _even_numbers(n: int, d: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Quasi-random uniforms (1, n) and normals (1, n, d), whose averages have far less noise."""
    points = stats.qmc.Sobol(d + 1, rng=seed).random_base2(int(np.ceil(np.log2(n))))[None, :n]
    return points[..., 0].copy(), special.ndtri(points[..., 1:].clip(1e-12, 1 - 1e-12))
