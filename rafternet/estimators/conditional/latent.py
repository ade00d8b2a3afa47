"""A response's latent scale, on which a measurement is a point and all else is an interval."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage, optimize, special, stats

from rafternet.dependence.gaussian_mixture import log_normal_mass, truncated_normal
from rafternet.estimators.conditional.scales import ResponseScale
from rafternet.inputs import groups as grouping
from rafternet.inputs.possible import PossibleValues
from rafternet.inputs.training import TrainingData
from rafternet.inputs.weights import or_ones
from rafternet.storage import stored_as

KNOT_SCORES = np.linspace(-2.1, 2.1, 7)  # the normal scores of the knots between atoms
KNOT_ROWS = 5  # beyond the outermost such knot
UNSEEN = 0.25  # rows' worth of chance for a stretch in which no row lies
FAR = 1e4  # where a polyline's outer pieces end, in ranges of the training values
NOISE_RATIOS = 2.0 ** np.arange(-1.5, 2.1, 0.5)
FLOORS = (0.003, 0.03, 0.3)  # how near a mean may come to a closed end, against the usual mean
LINK_POINTS = 1500
IMPUTATIONS = 8  # from each interval, to learn the spread


@stored_as("LatentScale")
@dataclass
class LatentScale:
    """An increasing map of one response, after the power `scale` on which its mean was fitted.

    Attributes
    ----------
    knots : ndarray of shape (2, points), optional
        A polyline from that scale to normal scores, which widens each atom to its right chance.
    link : ndarray of shape (2, points), optional
        A polyline from a mean to the latent centre that has that mean. For a yes/no response it
        is the probit link; it is needed wherever rounding or an end of the range moves the mean.
    noise : float
        The latent standard deviation that the link assumes.
    """

    possible: PossibleValues
    scale: ResponseScale
    knots: np.ndarray | None = None
    link: np.ndarray | None = None
    noise: float = 0.0

    @classmethod
    def learn(
        cls,
        possible: PossibleValues,
        scale: ResponseScale,
        values: np.ndarray,
        means: np.ndarray,
        weights: np.ndarray,
    ) -> Self:
        """The likeliest for `values`, given their held-out `means` on `scale`; all (rows,)."""
        plain = cls(possible, scale)
        if not len(possible.atoms):
            return plain
        knots = _normal_score_knots(plain, values, weights)
        (simple, simple_fit), (bent, bent_fit) = (
            each._with_best_link(values, means, weights)
            for each in (plain, replace(plain, knots=knots))
        )
        return bent if bent_fit - simple_fit > knots.shape[1] - 2 else simple  # Akaike's rule

    def forward(self, transformed: np.ndarray) -> np.ndarray:
        """From the power scale to the latent one."""
        return transformed if self.knots is None else np.interp(transformed, *self.knots)

    def backward(self, latent: np.ndarray) -> np.ndarray:
        """From the latent scale to the power scale."""
        return latent if self.knots is None else np.interp(latent, *self.knots[::-1])

    def values(self, transformed: np.ndarray) -> np.ndarray:
        """From the power scale to possible values."""
        return self.possible.nearest(self.scale.backward(transformed))

    def centres(self, means: np.ndarray) -> np.ndarray:
        return means if self.link is None else np.interp(means, *self.link)

    def intervals(self, values: np.ndarray) -> np.ndarray:
        """The latent (low, high) of each value: equal for a point, the whole line if missing."""
        missing = np.isnan(values)
        values = self.possible.nearest(np.where(missing, self.possible.anchor, values))
        low, high = (self.forward(self.scale.forward(end)) for end in self.possible.cells(values))
        low[missing | (values <= self.possible.low)] = -np.inf
        high[missing | (values >= self.possible.high)] = np.inf
        return np.array([low, high])

    def log_slopes(self, values: np.ndarray) -> np.ndarray:
        """The logarithm of the map's derivative at values (rows,)."""
        logs = self.scale.log_slopes(values)
        if self.knots is None:
            return logs
        pieces = np.searchsorted(self.knots[0, 1:-1], self.scale.forward(values))
        return logs + np.log(np.diff(self.knots[1]) / np.diff(self.knots[0]))[pieces]

    def matched(
        self, values: np.ndarray, weights: np.ndarray, share_below: Callable[[float], float]
    ) -> Self:
        """The same map, moved so that the model gives each atom its share of the `values`.

        `share_below` is the model's chance of less than a latent value, over the same rows.
        """
        reach = FAR * self.noise * np.array([-1, 1])
        if self.knots is None:
            places = _places(self, self.possible.atoms)
            places = np.r_[places[0] + reach[0], places, places[-1] + reach[1]]
        else:
            places = self.knots[0]
        before = self.forward(places)
        shares = _shares_below(places[1:-1], self.scale.forward(values), weights)
        pairs = zip(shares, before[1:-1], strict=True)
        moves = [_quantile(share_below, share, at + reach) - at for share, at in pairs]
        after = np.maximum.accumulate(before + np.pad(moves, 1, mode="edge"))
        after += 1e-9 * self.noise * np.arange(len(after))  # so that it has an inverse
        return replace(self, knots=np.array([places, after]))

    def _with_best_link(
        self, values: np.ndarray, means: np.ndarray, weights: np.ndarray
    ) -> tuple[Self, float]:
        low, high = self.intervals(values)
        transformed, is_point = self.scale.forward(values), low == high
        latent, usual = self.forward(transformed), np.average(transformed, weights=weights)
        error = np.sqrt(np.average((latent - self.forward(means)) ** 2, weights=weights))
        ends = self.scale.forward(np.array([self.possible.low, self.possible.high]))
        closed = np.isfinite(ends)
        candidates, fits = [], []
        for noise in max(error, np.ptp(latent) / 300) * NOISE_RATIOS:
            curve = self._mean_curve(latent, noise)
            for floor in FLOORS:
                reach = ends.copy()
                reach[closed] += floor * (usual - ends[closed])
                link = _between(curve, reach)
                centres = np.interp(means, *link)
                candidates.append(replace(self, link=link, noise=float(noise)))
                fits.append(weights @ _log_likelihoods(low - centres, high - centres, noise))
        jacobian = weights[is_point] @ self.log_slopes(values[is_point])
        return candidates[np.argmax(fits)], float(max(fits) + jacobian)

    def _mean_curve(self, latent: np.ndarray, noise: float) -> np.ndarray:
        """The mean on the power scale for each latent centre, as (means, centres)."""
        grid, spacing = np.linspace(
            latent.min() - 8 * noise, latent.max() + 8 * noise, LINK_POINTS, retstep=True
        )
        outcomes = self.scale.forward(self.values(self.backward(grid).clip(-300, 300)))
        means = ndimage.gaussian_filter1d(outcomes, noise / spacing, mode="nearest", truncate=5)
        inside = (latent.min() - 5 * noise < grid) & (grid < latent.max() + 5 * noise)
        means, grid = means[inside][::5], grid[inside][::5]
        means += 1e-9 * np.ptp(means) * np.linspace(-1, 1, len(means))  # so that it has an inverse
        far = means[[0, -1]] + FAR * np.ptp(means) * np.array([-1, 1])
        beyond = grid[[0, -1]] + self.forward(far) - self.forward(means[[0, -1]])
        return np.array([[far[0], *means, far[1]], [beyond[0], *grid, beyond[1]]])


@stored_as("LatentScales")
@dataclass
class LatentScales:
    """Those of all the responses. Their methods take arrays with a column for each."""

    each: list[LatentScale]

    @classmethod
    def learn(
        cls, data: TrainingData, bounds: np.ndarray, scales: list[ResponseScale], means: np.ndarray
    ) -> Self:
        each, weights = [], or_ones(data.weights, len(means))
        for j, scale in enumerate(scales):
            seen = np.flatnonzero(~np.isnan(data.responses[:, j]))
            values, own = data.responses[seen, j], means[seen, j]
            possible = PossibleValues.learn(
                values,
                bounds[:, j],
                usual_error=float(np.abs(values - scale.backward(own)).mean()),
                groups=grouping.among(data.groups, seen),
                declared=(data.declared or {}).get(data.response_names[j]),
            )
            if scale.is_positive and np.isinf(possible.low):
                possible = replace(possible, low=0.0)
            each.append(LatentScale.learn(possible, scale, values, own, weights[seen]))
        return cls(each)

    def centres(self, means: np.ndarray) -> np.ndarray:
        return np.column_stack([s.centres(v) for s, v in zip(self.each, means.T, strict=True)])

    def intervals(self, responses: np.ndarray) -> np.ndarray:
        """Of shape (rows, 2, responses)."""
        ends = [s.intervals(v) for s, v in zip(self.each, responses.T, strict=True)]
        return np.ascontiguousarray(np.transpose(ends))

    def log_slopes(self, responses: np.ndarray) -> np.ndarray:
        return np.column_stack(
            [s.log_slopes(v) for s, v in zip(self.each, responses.T, strict=True)]
        )

    def are_possible(self, responses: np.ndarray) -> np.ndarray:
        """For each row, whether all the responses that it has are."""
        columns = zip(self.each, responses.T, strict=True)
        return np.all([s.possible.holds(v) | np.isnan(v) for s, v in columns], axis=0)

    def likely_residuals(
        self, intervals: np.ndarray, errors: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Draws from the residuals' `intervals`, (IMPUTATIONS, rows, d); NaN where `errors` are."""
        residuals = np.tile(
            np.where(np.isnan(errors), np.nan, intervals[:, 0]), (IMPUTATIONS, 1, 1)
        )
        for j, scale in enumerate(self.each):
            noise = scale.noise or float(np.nanstd(errors[:, j])) + 1e-12
            wide = ~np.isnan(errors[:, j]) & (intervals[:, 0, j] < intervals[:, 1, j])
            low, high = np.tile(intervals[wide, :, j].T, IMPUTATIONS) / noise
            residuals[:, wide, j] = noise * truncated_normal(low, high, rng).reshape(
                IMPUTATIONS, -1
            )
        return residuals


def _quantile(cdf: Callable[[float], float], share: float, span: np.ndarray) -> float:
    """Where `cdf` reaches `share`, or the nearer end of the (low, high) `span` if not within it."""

    def score(at: float) -> float:  # nearly straight, so that the search is quick
        return special.ndtri(np.clip(cdf(at), 1e-15, 1 - 1e-15))

    wanted = np.clip(special.ndtri(share), score(span[0]), score(span[1]))
    return optimize.brentq(lambda at: score(at) - wanted, *span, xtol=1e-9 * np.ptp(span))


def _between(curve: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """The part of a polyline over this (low, high); beyond it, the polyline stays level."""
    places = np.unique(np.clip(curve[0], *reach))
    return np.array([places, np.interp(places, *curve)])


def _log_likelihoods(low: np.ndarray, high: np.ndarray, noise: float) -> np.ndarray:
    """Of residuals that are normal, but for a few that are four times as wide."""
    is_point, terms = low == high, []
    for share, size in ((0.98, noise), (0.02, 4 * noise)):
        term = stats.norm.logpdf(low, scale=size)
        term[~is_point] = log_normal_mass(low[~is_point] / size, high[~is_point] / size)
        terms.append(np.log(share) + term)
    return np.logaddexp(*terms)


def _places(scale: LatentScale, values: np.ndarray) -> np.ndarray:
    """The edges of these values' cells that lie within the range, on the power scale."""
    possible = scale.possible
    below, above = possible.cells(values)
    edges = np.unique(np.r_[below[below > possible.low], above[above < possible.high]])
    if possible.is_discrete:  # neighbours share an edge, up to rounding
        edges = edges[np.r_[True, np.diff(edges) > 0.1 * (above - below).min()]]
    return np.unique(scale.scale.forward(edges))


def _shares_below(places: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    masses = np.bincount(np.searchsorted(places, values), weights, len(places) + 1) + UNSEEN
    return masses.cumsum()[:-1] / masses.sum()


def _normal_score_knots(plain: LatentScale, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Knots at the edges of the atoms and at a few quantiles, each at its normal score."""
    ranks = (special.ndtr(KNOT_SCORES) * len(values)).astype(int)
    quantiles = np.sort(values)[ranks[np.minimum(ranks, len(values) - ranks) >= KNOT_ROWS]]
    places = _places(plain, np.union1d(plain.possible.atoms, quantiles))
    transformed = plain.scale.forward(values)
    scores = special.ndtri(_shares_below(places, transformed, weights))
    far = []
    for sign, place, score in ((-1, places[0], scores[0]), (1, places[-1], scores[-1])):
        # The outer pieces give the rows beyond the last knot the mean excess of a normal tail.
        excess = (sign * (transformed - place)).clip(min=0)
        usual = excess.sum() / max((excess > 0).sum(), 1)
        usual = usual if usual > 1e-6 * transformed.std() else transformed.std() / 2
        normal = stats.norm.pdf(score) / stats.norm.sf(sign * score) - sign * score
        distance = sign * 2 * FAR * np.ptp(transformed)
        far.append((place + distance, score + distance * normal / usual))
    return np.array([far[0], *zip(places, scores, strict=True), far[1]]).T
