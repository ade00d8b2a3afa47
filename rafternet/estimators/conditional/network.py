"""A mixture density network (Bishop, 1994): each row's Gaussian mixture of standardised residuals.

A component's weight, means and scales are linear in a few terms of the response's own centre and
spread, so that it can mend them. One hidden layer then lets them follow
all the covariates, and another does so for the correlations. Each array's first axis runs over the
members of an ensemble.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from rafternet.estimators.conditional import likelihood
from rafternet.estimators.conditional.recoding import Recoding
from rafternet.estimators.conditional.rows import Components, Located
from rafternet.storage import stored_as

Weights = dict[str, np.ndarray]
FREEDOM = 0.5  # how much a component may go its own way, against what all share
LIMIT = 8.0  # on a log weight or a log scale


class Inputs(NamedTuple):
    """What the network reads of some rows; in training, with a first axis for its members."""

    context: np.ndarray  # (rows, covariates and means)
    terms: np.ndarray  # (rows, 3, 1 + 2 d): what the weight, the means and the scales are linear in


@stored_as("InputScale")
@dataclass
class InputScale:
    """Brings what the network reads into standard units, within the range of the training rows."""

    recoding: Recoding
    context_range: np.ndarray
    centres: np.ndarray  # (4, d): their mean, unit, least and largest
    usual_spreads: np.ndarray

    @classmethod
    def learn(
        cls, context: np.ndarray, centres: np.ndarray, spreads: np.ndarray, varies: bool
    ) -> Self:
        """Unless the spread `varies`, every centre reads as the usual one."""
        centres = centres if varies else centres.mean(axis=0, keepdims=True)
        usual = np.exp(np.log(spreads).mean(axis=0))
        # A centre that hardly moves is noise, and must not be magnified.
        unit = np.hypot(centres.std(axis=0), usual)
        return cls(
            Recoding.learn(context),
            context_range=np.array([context.min(axis=0), context.max(axis=0)]),
            centres=np.array(
                [centres.mean(axis=0), unit, centres.min(axis=0), centres.max(axis=0)]
            ),
            usual_spreads=usual,
        )

    def inputs(self, context: np.ndarray, centres: np.ndarray, spreads: np.ndarray) -> Inputs:
        mean, unit, least, largest = self.centres
        standard, relative = (
            (centres.clip(least, largest) - mean) / unit,
            spreads / self.usual_spreads,
        )
        zero = np.zeros((len(centres), 1))
        by_spread = np.hstack([zero, 1 / relative, np.log(relative)])
        by_centre = np.hstack([zero, standard / relative, standard])
        terms = np.stack([np.ones(by_spread.shape), by_spread, by_centre], axis=1)
        return Inputs(self.recoding.forward(context.clip(*self.context_range)), terms)


@stored_as("MixtureNetwork")
@dataclass
class MixtureNetwork:
    """The weights, by name, of networks with K components in d dimensions.

    ``slopes`` (members, 1 + K, 3, 1 + 2 d)
        On the terms: what all components share, then what each adds, times `FREEDOM`.
    ``sizes`` (members, K, 1)
        A log scale for all the responses of a component, which makes the tails heavy.
    ``triangles`` (members, 1 or K, d (d + 1) / 2)
        A root of the correlations, before its rows are scaled; its diagonal as logarithms.
    ``margins_in``, ``margins_out``, ``dependence_in``, ``dependence_out``
        The two hidden layers, if they were found to help.
    """

    weights: Weights

    @property
    def size(self) -> int:
        return self.weights["sizes"].size

    def components(self, rows: Located) -> Components:
        """Those of all the members together."""
        margins, correlations = self.by_member(Inputs(rows.context[None], rows.terms[None]))
        d = correlations.shape[-1]
        margins[..., 0] = special.log_softmax(margins[..., 0], axis=2) - np.log(len(margins))
        log_weights, means, log_scales = np.split(np.hstack(list(margins)), [1, 1 + d], axis=2)
        correlations = np.broadcast_to(correlations, (*margins.shape[:3], d, d))
        return Components(log_weights[..., 0], means, log_scales, np.hstack(list(correlations)))

    def by_member(self, inputs: Inputs) -> tuple[np.ndarray, np.ndarray]:
        """Margins and correlations as `likelihood` takes them, with a first axis for members."""
        margins, roots = self._forward(inputs, {})[:2]
        return margins, roots @ roots.swapaxes(-1, -2)

    def log_likelihoods(
        self, inputs: Inputs, intervals: np.ndarray, grid: np.ndarray
    ) -> np.ndarray:
        """Of each member's rows, whose `intervals` are (members, rows, 2, d)."""
        flat = map(_rows_together, (intervals, *self.by_member(inputs)))
        return likelihood.log_likelihoods(*flat, grid).reshape(intervals.shape[:2])

    def gradients(
        self,
        inputs: Inputs,
        intervals: np.ndarray,
        shares: np.ndarray,
        grid: np.ndarray,
        rng: np.random.Generator,
    ) -> Weights:
        """Of each member's log likelihood, in which its rows have these `shares`."""
        units: Weights = {}
        margins, roots, lengths = self._forward(inputs, units)
        flat = map(_rows_together, (intervals, margins, roots @ roots.swapaxes(-1, -2)))
        by_margins, by_correlations = likelihood.gradients(*flat, grid, rng)
        by_margins = by_margins.reshape(margins.shape).clip(-30, 30) * shares[..., None, None]
        by_roots = 2 * by_correlations.reshape(roots.shape) @ roots
        by_roots -= np.einsum("...ij,...ij->...i", by_roots, roots)[..., None] * roots
        d = roots.shape[-1]
        diagonal, (rows, columns) = np.arange(d), np.tril_indices(d)
        by_roots[..., diagonal, diagonal] *= roots[..., diagonal, diagonal] * lengths[..., 0]
        by_triangles = (by_roots / lengths)[..., rows, columns].clip(-30, 30)
        by_triangles *= shares[..., None, None]
        by_parts = np.concatenate(
            [np.einsum("frkw->frw", by_margins)[:, :, None], FREEDOM * by_margins], axis=2
        )
        found = {
            "slopes": np.einsum("frkw,frqw->fkqw", by_parts, inputs.terms),
            "sizes": np.einsum("frkw->fk", by_margins[..., 1 + d :])[..., None],
            "triangles": by_triangles.sum(axis=1),
        }
        by_output = {
            "margins": by_parts.reshape(*shares.shape, -1),
            "dependence": by_triangles.sum(axis=2),
        }
        for layer, own in units.items():
            pull, p = by_output[layer], inputs.context.shape[-1]
            by_hidden = pull @ self.weights[f"{layer}_out"][:, p:].swapaxes(1, 2)
            by_hidden *= 1 - own[..., p:] ** 2
            found[f"{layer}_out"] = own.swapaxes(1, 2) @ pull
            by_bias = by_hidden.sum(axis=1, keepdims=True)
            found[f"{layer}_in"] = np.hstack([inputs.context.swapaxes(1, 2) @ by_hidden, by_bias])
        return found

    def _forward(self, inputs: Inputs, units: Weights) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The margins, the correlations' roots and their rows' former lengths. Fills `units`."""
        slopes, d = self.weights["slopes"], inputs.terms.shape[-1] // 2
        margins = np.einsum("...rqw,...kqw->...rkw", inputs.terms, self._combined(slopes, axis=1))
        triangles = self.weights["triangles"][:, None]
        if "margins_in" in self.weights:
            output = self._layer("margins", inputs.context, units)
            margins += self._combined(output.reshape(*margins.shape[:2], -1, 1 + 2 * d), axis=2)
        if "dependence_in" in self.weights:
            triangles = triangles + self._layer("dependence", inputs.context, units)[:, :, None]
        margins[..., 1 + d :] += self.weights["sizes"][:, None]
        for logarithms in (margins[..., :1], margins[..., 1 + d :]):
            np.clip(logarithms, -LIMIT, LIMIT, out=logarithms)
        roots, diagonal = np.zeros((*triangles.shape[:-1], d, d)), np.arange(d)
        roots[(..., *np.tril_indices(d))] = triangles
        roots[..., diagonal, diagonal] = np.exp(roots[..., diagonal, diagonal].clip(-LIMIT, LIMIT))
        lengths = np.sqrt(np.einsum("...ij,...ij->...i", roots, roots))[..., None]
        shape = (*margins.shape[:2], *roots.shape[2:])
        return margins, np.broadcast_to(roots / lengths, shape), lengths

    def _combined(self, parts: np.ndarray, axis: int) -> np.ndarray:
        shared, own = np.split(parts, [1], axis)
        return shared + FREEDOM * own

    def _layer(self, name: str, context: np.ndarray, units: Weights) -> np.ndarray:
        """A hidden layer beside a straight path, so that a linear effect is learnt first."""
        first = self.weights[f"{name}_in"]
        hidden = np.tanh(context @ first[:, :-1] + first[:, -1:])
        straight = np.broadcast_to(context, (len(first), *context.shape[1:]))
        units[name] = np.concatenate([straight, hidden], axis=2)
        return units[name] @ self.weights[f"{name}_out"]


def _rows_together(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array).reshape(-1, *array.shape[2:])
