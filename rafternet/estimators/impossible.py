"""The warning of draws that no row could be: they break a relation that every training row has."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from rafternet.inputs import extremes
from rafternet.inputs.training import TrainingData

ROWS, DRAWS = 400, 25  # that screen the relations, and the draws for each
OFTEN = 0.01  # of the draws
BY_CHANCE = 0.05  # of the rows, that must break a relation once each column is shuffled
EVIDENCE = 4  # rows that would have broken a relation, were they like the draws
MOST_LEVELS, MOST_PAIRED, MOST_SAID = 12, 6, 3
# How far a sum may vary, against its parts: shares that were rounded, and any other identity.
ROUNDED_SUM, EXACT_SUM = 0.03, 0.002
WIDE_GAP, FILLED = 0.2, 0.04  # of the bulk's range, and of the draws
DERIVE = "Fit what the rule leaves free, such as a difference or a share, and work out the rest."


@dataclass
class Relation:
    """`breaks` takes an array for each of the `columns`, and finds no fault with a NaN."""

    columns: list[int]  # the responses count first, then the covariates
    breaks: Callable[..., np.ndarray]
    words: str
    advice: str = DERIVE
    often: float = OFTEN


def broken_relations(
    data: TrainingData, draw: Callable[[np.ndarray, int], np.ndarray]
) -> list[str]:
    """`draw(codes, n)` gives the model's draws (rows, n, responses)."""
    rng, d = np.random.default_rng(0), len(data.response_names)
    names = [repr(name) for name in (*data.response_names, *data.encoder.names)]
    table = np.c_[data.responses, data.encoder.centres + data.encoder.scales * data.codes]
    counts = np.r_[np.zeros(d, int), data.encoder.level_counts]
    rows = rng.permutation(len(table))[:ROWS]
    some = table[rows]
    candidates = [
        *_fixed_total(data.responses, names),
        *_exclusions(some, d, counts, names),
        *_orders(some, d, np.flatnonzero(counts == 0), names),
        *_gaps(data.responses, names),
    ]
    rules = [each for each in candidates if _is_a_rule(each, some[:, each.columns], rng)]
    held = [each for each in rules if not each.breaks(*table[:, each.columns].T).any()]
    if not held:
        return []
    drawn = [*np.moveaxis(draw(data.codes[rows], DRAWS), 2, 0), *some.T[d:, :, None]]
    messages, named = [], set[int]()
    for each in held:
        share = each.breaks(*(drawn[j] for j in each.columns)).mean()
        witnesses = data.n_groups * (~np.isnan(table[:, each.columns])).all(axis=1).mean()
        responses = {j for j in each.columns if j < d}
        if share > each.often and share * witnesses > EVIDENCE and responses - named:
            named |= responses
            messages.append(
                f"{each.words} in every training row, but not in {share:.0%} of the draws. "
                f"{each.advice}"
            )
    return messages[:MOST_SAID]


def _is_a_rule(relation: Relation, values: np.ndarray, rng: np.random.Generator) -> bool:
    """Whether these rows keep it, and not merely because the columns' ranges lie apart."""
    if relation.breaks(*values.T).any():
        return False
    by_chance = relation.breaks(*rng.permuted(values, axis=0).T)
    return len(relation.columns) == 1 or by_chance.sum() > max(EVIDENCE, BY_CHANCE * len(values))


def _fixed_total(responses: np.ndarray, names: list[str]) -> Iterator[Relation]:
    """Responses that are tied by a sum, as shares of a whole are."""
    values = responses[~np.isnan(responses).any(axis=1)]
    if len(values) < 5 * values.shape[1] or not (units := values.std(axis=0)).all():
        return
    variances, directions = np.linalg.eigh(np.atleast_2d(np.corrcoef(values.T)))
    parts = np.flatnonzero(np.abs(directions[:, 0]) > 0.05)
    values, units = values[:, parts], units[parts]
    if values.sum(axis=1).std() < ROUNDED_SUM * units.mean():
        weights, what = np.ones(len(parts)), f"add up to {np.median(values.sum(axis=1)):z.6g}"
    elif variances[0] < EXACT_SUM**2:
        weights, what = directions[parts, 0] / units, "have the same weighted sum"
    else:
        return
    totals = values @ weights
    slack = np.ptp(totals) + 1e-6 * np.abs(weights) @ units
    yield Relation(
        parts.tolist(),
        lambda *columns: np.abs(np.stack(columns, axis=-1) @ weights - totals.mean()) > slack,
        f"{', '.join(names[j] for j in parts)} {what}",
        "Leave one of them out, and work it out from the draws of the others.",
    )


def _orders(table: np.ndarray, d: int, numeric: np.ndarray, names: list[str]) -> Iterator[Relation]:
    """A response, or a sum of them, that never passes another column or a whole."""
    pairs = combinations(range(d), 2) if 2 < d <= MOST_PAIRED else []
    for parts in map(list, dict.fromkeys([*combinations(range(d), 1), *pairs, tuple(range(d))])):
        total = table[:, parts].sum(axis=1, keepdims=True)
        left = " + ".join(names[j] for j in parts)
        # In real tables, a sum of positive responses often exceeds another column by accident.
        for sign, word in [(1, "most")] if len(parts) > 1 else [(1, "most"), (-1, "least")]:
            passed = _passes(sign, total, table[:, numeric]).any(axis=0)
            for other in np.setdiff1d(numeric[~passed], parts).tolist():
                words = f"{left} is at {word} {names[other]}"
                yield Relation([*parts, other], partial(_passes, sign), words)
        for whole in (1, 100) if len(parts) > 1 else ():
            yield Relation(parts, partial(_passes, 1, whole=whole), f"{left} is at most {whole}")


def _passes(sign: int, *columns: np.ndarray, whole: float | None = None) -> np.ndarray:
    """Whether the sum of the columns passes the `whole`, which by default is the last of them."""
    *parts, limit = columns if whole is None else (*columns, np.array([whole]))
    return sign * (sum(parts) - limit) > 1e-9 * np.fmax.reduce(np.abs(limit), axis=0, keepdims=True)


def _exclusions(
    table: np.ndarray, d: int, counts: np.ndarray, names: list[str]
) -> Iterator[Relation]:
    """Two states that no row is in at once, such as having bought nothing and having spent."""
    states = [each for j in range(len(counts)) for each in _states(table, j, d, counts[j])]
    marks = np.array([test(table[:, j]) for j, test in states], float).reshape(-1, len(table))
    of_responses = sum(j < d for j, _ in states)
    for pair in np.argwhere(np.triu(marks[:of_responses] @ marks.T == 0)).tolist():
        (j, first), (k, second) = (states[place] for place in pair)
        if j != k:
            yield Relation(
                [j, k],
                lambda a, b, first=first, second=second: first(a) & second(b),
                f"Some values of {names[k]} rule out some of {names[j]}",
            )


def _states(table: np.ndarray, j: int, d: int, levels: int) -> Iterator[tuple[int, Callable]]:
    """Tests of whether column `j` is at a common value or off it, or on one side of a cut."""
    column = table[:, j]
    distinct = np.unique(column[~np.isnan(column)])
    if levels > MOST_LEVELS or len(distinct) < 2:
        return
    common = extremes.atoms(column[~np.isnan(column)])
    reach = np.diff(distinct).min() / 2
    for value in common if levels else np.intersect1d(common, [distinct[0], 0, distinct[-1]]):
        yield j, lambda v, value=value: np.abs(v - value) < reach
        yield j, lambda v, value=value: np.abs(v - value) > reach
    for other in table[:, :d].T if j < d else ():  # which may say on which side of a cut it lies
        lowest = other == np.nanmin(other, initial=np.inf)
        for side in (lowest, ~lowest & ~np.isnan(other)) if lowest.sum() > EVIDENCE else ():
            top = np.nanmax(column[side], initial=-np.inf)
            if np.isfinite(top) and top < np.nanmin(
                column[~side & ~np.isnan(other)], initial=np.inf
            ):
                yield j, lambda v, top=top: v > top + reach
                yield j, lambda v, top=top: v < top + reach


def _gaps(responses: np.ndarray, names: list[str]) -> Iterator[Relation]:
    for j, column in enumerate(responses.T):
        ordered = np.sort(column[~np.isnan(column)])
        bulk = ordered[len(ordered) // 20 : len(ordered) - len(ordered) // 20]
        low, high = bulk[np.diff(bulk).argmax() :][:2]
        if high - low > WIDE_GAP * np.ptp(bulk) and len(np.unique(bulk)) > max(len(bulk) / 4, 30):
            yield Relation(
                [j],
                lambda v, low=low, high=high: (low < v) & (v < high),
                f"{names[j]} has two modes, and lies outside {low:z.4g} to {high:z.4g}",
                "Of the models here, ConditionalRafterNet can best leave such a gap empty.",
                often=FILLED + EVIDENCE / len(ordered),
            )
