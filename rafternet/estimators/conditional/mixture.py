"""The standardised residuals' Gaussian mixture: up to three sources, weighted on held-out rows."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rafternet.dependence.gaussian_mixture import normalised
from rafternet.estimators.conditional.correlations import fit_correlations
from rafternet.estimators.conditional.neighbours import NEAREST, NearbyResponses
from rafternet.estimators.conditional.network import MixtureNetwork
from rafternet.estimators.conditional.rows import Components, Located, Residuals
from rafternet.estimators.conditional.training import Trainer
from rafternet.inputs import groups as grouping
from rafternet.inputs.groups import Groups
from rafternet.storage import stored_as

PLAIN, NETWORK = "all residuals", "network"
RESIDUALS, RESPONSES = "nearby residuals", "nearby responses"  # by what the neighbours lend
SOURCES = PLAIN, NETWORK, RESIDUALS, RESPONSES
LEAST_SHARE = 0.05  # for a source to be worth its time
REWEIGHTINGS, SWEEPS = 20, 100


@stored_as("ResidualMixture")
@dataclass
class ResidualMixture:
    """The sources of components that are used, and the share of each, by name."""

    sources: dict[str, MixtureNetwork | NearbyResponses]
    shares: dict[str, float]

    @classmethod
    def learn(
        cls, rows: Residuals, without: Collection[str], rng: np.random.Generator, ahead: bool
    ) -> Self:
        """With `ahead`, predictions are for later rows, to which earlier responses are no guide."""
        trainer = Trainer(rows, rng)
        plain = best = trainer.plain()
        if "network" not in without:
            best = trainer.with_layer(best, "margins")
            if rows.scores.shape[1] > 1 and "dependence" not in without:
                best = trainer.with_layer(best, "dependence")
        sources: dict[str, MixtureNetwork | NearbyResponses] = {PLAIN: plain.network}
        held_out = [plain.held_out]
        if best is not plain:
            sources[NETWORK] = best.network
            held_out.append(best.held_out)
        if "neighbours" not in without and not ahead and rows.complete.sum() >= NEAREST:
            correlation, scores = fit_correlations(
                rows.scores, rows.intervals, rows.weights, trainer.redraws
            )
            together = replace(rows, scores=np.where(np.isnan(rows.scores), np.nan, scores))
            nearby, logs = NearbyResponses.learn(
                together, correlation, trainer.checked, best.held_out, trainer.grid, rng
            )
            if (nearby.widths < 1).any():  # otherwise it is one plain Gaussian
                sources[RESIDUALS if nearby.moved.all() else RESPONSES] = nearby
                held_out.append(logs)
        groups = grouping.among(rows.groups, trainer.checked)
        shares = mixture_weights(np.transpose(held_out), rows.weights[trainer.checked], groups, rng)
        shares[shares < LEAST_SHARE] = 0
        used = {name: float(s / shares.sum()) for name, s in zip(sources, shares, strict=True) if s}
        return cls({name: sources[name] for name in used}, used)

    def components(self, rows: Located) -> Components:
        parts = [source.components(rows) for source in self.sources.values()]
        return Components.mixed(parts, [self.shares[name] for name in self.sources])

    @property
    def size(self) -> int:
        """The number of components."""
        return sum(source.size for source in self.sources.values())


def mixture_weights(
    log_likelihoods: np.ndarray, weights: np.ndarray, groups: Groups, rng: np.random.Generator
) -> np.ndarray:
    """The shares (sources,) that make held-out rows (rows, sources) most likely, by EM.

    They are averaged over reweighted groups, so that sources which the rows cannot tell apart share
    the weight.
    """
    (n, count), likelihoods = log_likelihoods.shape, normalised(log_likelihoods)[0]
    tables = weights * [grouping.random_weights(groups, n, rng) for _ in range(REWEIGHTINGS)]
    shares = np.full((REWEIGHTINGS, count), 1 / count)
    for _ in range(SWEEPS):
        shares *= (tables / (shares @ likelihoods.T)) @ likelihoods
        shares /= shares.sum(axis=1, keepdims=True)
    return shares.mean(axis=0)
