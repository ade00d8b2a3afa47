"""What a ConditionalRafterNet of an earlier format needs. Nothing here fits.

One of format 2 lacks the training values of its steps. One of format 1 has no density: it
mixes several sources of draws, matches them to common values and rounds them, and answers
`given` from the nearest of its own draws.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rafternet.dependence.pool import Pool
from rafternet.errors import InputError
from rafternet.estimators.conditional import drift
from rafternet.estimators.conditional.density import ConditionalDensity
from rafternet.estimators.conditional.mean import Mean
from rafternet.estimators.conditional.spread import Spread
from rafternet.inputs import limits
from rafternet.inputs.possible import PossibleValues
from rafternet.inputs.weights import Weights
from rafternet.margins.trees import Trees
from rafternet.seeds import generator, next_seed
from rafternet.storage import stored_as

Locate = Callable[[slice], Any]
# For so many draws given other responses, how many of a row's draws to seek them among.
ROW_POOLS = (500, 1_000, 4_000, 100_000), (3_000, 8_000, 8_000, 200_000)


def brought_up_to_date(model: Any) -> "ConditionalDensity | Sources":
    """What the model draws from, whichever format it has."""
    if model.density_ is None:
        return Sources(model)
    for scale, values in zip(model.density_.latent.each, model.training_.responses.T, strict=True):
        if scale.possible.step and scale.possible.seen is None:
            scale.possible = scale.possible.spelt_as(
                np.unique(values[scale.possible.holds(values)])
            )
    return model.density_


@stored_as("Matching")
@dataclass
class Matching:
    """An increasing map that gives values which many rows share their right chance."""

    drawn: np.ndarray
    observed: np.ndarray

    def apply(self, values: np.ndarray) -> np.ndarray:
        beyond = values - np.clip(values, self.drawn[0], self.drawn[-1])
        return np.interp(values, self.drawn, self.observed) + beyond


@stored_as("Neighbours")
@dataclass
class Neighbours:
    """A forest whose leaves list their rows: `members[firsts[leaf] : firsts[leaf + 1]]`."""

    forest: Trees
    members: np.ndarray
    firsts: np.ndarray
    values: np.ndarray
    weights: Weights = None

    def locate(self, context: np.ndarray) -> np.ndarray:
        return np.column_stack(list(self.forest.leaves(context)))

    def draw(
        self, leaves: np.ndarray, rows: np.ndarray, uniforms: np.ndarray, normals: np.ndarray
    ) -> np.ndarray:
        """One draw for each entry of `rows`: a tree at random, then a member by its weight."""
        within, tree = np.modf(uniforms * leaves.shape[1])
        leaf = leaves[rows, tree.astype(int)]
        first, size = self.firsts[leaf], self.firsts[leaf + 1] - self.firsts[leaf]
        if self.weights is None:
            return self.values[self.members[first + (within * size).astype(int)]]
        starts = self._starts
        wanted = starts[first] + within * (starts[first + size] - starts[first])
        places = np.clip(np.searchsorted(starts, wanted, "right") - 1, first, first + size - 1)
        return self.values[self.members[places]]

    @cached_property
    def _starts(self) -> np.ndarray:
        """The weight of all the members before each."""
        return np.r_[0, np.cumsum(np.asarray(self.weights)[self.members])]


@stored_as("Generator")
@dataclass
class Generator:
    """Networks that turn covariates and noise into residuals; arrays' first axes run over them."""

    weights: list[np.ndarray]

    def locate(self, context: np.ndarray) -> np.ndarray:
        return context

    def draw(
        self, context: np.ndarray, rows: np.ndarray, uniforms: np.ndarray, normals: np.ndarray
    ) -> np.ndarray:
        """One draw for each entry of `rows`, from a network at random."""
        chosen = (uniforms * len(self.weights[0])).astype(int)
        drawn, d = np.empty(normals.shape), normals.shape[1]
        for index, weights in enumerate(zip(*self.weights, strict=True)):
            own, read = chosen == index, np.maximum(context @ weights[0] + weights[1], 0)
            mixing, bias = read @ weights[2] + weights[3], read @ weights[4] + weights[5]
            mixed = np.einsum("kj,kij->ki", normals[own], mixing.reshape(-1, d, d)[rows[own]])
            hidden = np.maximum(normals[own] @ weights[6] + bias[rows[own]], 0)
            drawn[own] = mixed + hidden @ weights[7] + weights[8]
        return drawn


class Sources:
    """A model of format 1, with the interface of `ConditionalDensity`."""

    summary_draws, given_draws = 2_000, 4_000
    exact_values = None  # it rounds its draws, but knows no chance of a value
    refits_suffice = False  # since they would have a density

    def __init__(self, model: Any) -> None:
        state, self.model = vars(model), model
        self.mean = Mean(
            model.features_,
            model.scales_,
            model.mean_,
            state.get("borrowing_"),
            state.get("drift_"),
            model.seen_,
            standard=np.array([model.target_centres_, model.target_scales_]),
        )
        self.widening, self.matchings = state.get("widening_"), state.get("matchings_") or {}
        self.possible = [
            PossibleValues(scale.low, scale.high, step=float(scale.whole))
            for scale in model.scales_
        ]

    def locate(self, design: np.ndarray, horizons: np.ndarray) -> tuple[Any, ...]:
        features = self.mean.features.forward(design)
        means = self.mean.predict(features, horizons)
        context = self.mean.context(features, means)
        if self.mean.drift is not None:
            context = np.clip(context, *self.model.context_range_)
        spreads = Spread(self.model.spread_, self.model.least_root_).predict(context)
        places = {name: source.locate(context) for name, source in self.model.sources_.items()}
        return means, spreads, places, horizons

    def log_density(self, locate: Locate, responses: np.ndarray) -> np.ndarray:
        raise InputError("This model was saved before log_density existed; fit it again.")

    def draws(
        self, locate: Locate, values: np.ndarray, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        if np.isnan(values).all():
            for rows, draws in self._plain_draws(locate, len(values), n, rng, shared):
                yield rows, draws, np.zeros(len(draws), bool)
            return
        size, seed = int(np.interp(n, *ROW_POOLS)), next_seed(rng)
        evidence = 1 / (1 / size + 1 / len(self.model.training_.codes))
        for rows, pools in self._plain_draws(locate, len(values), size, rng, shared):
            answers = [
                Pool(pool, evidence).given(row, row, n, generator(seed) if shared else rng)
                for pool, row in zip(pools, values[rows], strict=True)
            ]
            draws, unusual = map(np.array, zip(*answers, strict=True))
            yield rows, draws, unusual

    def _plain_draws(
        self, locate: Locate, total: int, n: int, rng: np.random.Generator, shared: bool
    ) -> Iterator[tuple[slice, np.ndarray]]:
        d, seed, sources = len(self.possible), next_seed(rng), self.model.sources_
        ends = np.cumsum([self.model.shares_[name] for name in sources])[:-1]
        for block in limits.chunks(total, 1000):
            means, spreads, located, horizons = locate(block)
            for part in limits.chunks(len(means), n * (d + 4)):
                count = part.stop - part.start
                stream, size = (np.random.default_rng(seed), n) if shared else (rng, count * n)
                choices = np.searchsorted(ends, stream.random(size))
                uniforms, normals = stream.random(size), stream.standard_normal((size, d))
                moves = self._drift_noise(size, stream)
                draws = np.empty((count * n, d))
                for index, (name, source) in enumerate(sources.items()):
                    places = np.flatnonzero(np.tile(choices == index, count * n // size))
                    rows, own = part.start + places // n, places % size
                    drawn = source.draw(located[name], rows, uniforms[own], normals[own])
                    if name not in ("nearby responses", "regional responses"):
                        drawn = means[rows] + spreads[rows] * drawn
                    if self.widening is not None:
                        drawn = drawn + self.widening * (drawn - means[rows])
                    if self.mean.drift is not None:
                        drawn += self.mean.drift.sizes(horizons)[rows] * moves[own]
                    draws[places] = self._values(
                        name, drawn.clip(*self.mean.reach(horizons)[:, rows])
                    )
                yield (
                    slice(block.start + part.start, block.start + part.stop),
                    draws.reshape(count, n, d),
                )

    def _drift_noise(self, count: int, rng: np.random.Generator) -> np.ndarray:
        if self.mean.drift is None:
            return np.empty((count, 0))
        normals = rng.standard_normal((count, len(self.possible))) @ self.mean.drift.mixing.T
        freedom = drift.DEGREES_OF_FREEDOM
        return normals / np.sqrt(rng.chisquare(freedom, (count, 1)) / freedom)

    def _values(self, name: str, drawn: np.ndarray) -> np.ndarray:
        columns = [
            scale.backward(own) for scale, own in zip(self.mean.scales, drawn.T, strict=True)
        ]
        for j, matching in self.matchings.get(name, {}).items():
            columns[j] = matching.apply(columns[j])
        return np.column_stack(
            [p.nearest(own) for p, own in zip(self.possible, columns, strict=True)]
        )
