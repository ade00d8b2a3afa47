"""What users say about responses by name: thresholds of an event, and known bounds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from rafternet.errors import InputError
from rafternet.inputs.frames import as_numbers, position
from rafternet.inputs.levels import as_positions
from rafternet.inputs.training import TrainingData

Bounds = Mapping[Any, tuple[float | None, float | None]] | tuple[float | None, float | None] | None
Thresholds = Mapping[Any, Any] | None


@dataclass
class Condition:
    """That one response compares so with a threshold, of which each row has its own."""

    compare: Callable[[np.ndarray, np.ndarray], np.ndarray]
    column: int
    thresholds: np.ndarray

    def holds(self, draws: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """For the draws (rows, draws, responses) of these rows, booleans (rows, draws)."""
        return self.compare(draws[:, :, self.column], self.thresholds[rows, None])


def read_conditions(
    above: Thresholds, below: Thresholds, equal: Thresholds, data: TrainingData, rows: int
) -> list[Condition]:
    """Each threshold as a condition on `rows` rows; a label stands for its position."""
    conditions, names = [], data.response_names
    for compare, thresholds in ((np.greater, above), (np.less, below), (np.equal, equal)):
        if thresholds is None:
            continue
        if not isinstance(thresholds, Mapping | pd.Series):
            raise InputError(f"Give thresholds by response, like {{{names[0]!r}: 1.5}}.")
        for key, value in thresholds.items():
            column = position(key, names)
            name = names[column]
            order = (data.declared or {}).get(name, [])
            if compare is not np.equal and order != sorted(order):
                raise InputError(
                    f"{name!r} is declared as {' < '.join(f'{level:g}' for level in order)}, so "
                    "above and below could follow that order or the numbers. Add up the chances "
                    "from equal, or fit it with words or rising numbers for its levels."
                )
            values = _threshold(name, value, rows, (data.labels or {}).get(name))
            conditions.append(Condition(compare, column, values))
    return conditions


def _threshold(name: str, value: Any, rows: int, labels: list[str] | None) -> np.ndarray:
    values = np.asarray(value.total_seconds() if hasattr(value, "total_seconds") else value)
    if labels is not None:
        cells = pd.Series(np.asarray(value, object).ravel(), name=name)
        values = as_numbers(as_positions(cells, labels)).reshape(values.shape)
    if (
        values.dtype.kind not in "biuf"
        or values.shape not in ((), (rows,))
        or np.isnan(values).any()
    ):
        raise InputError(f"The threshold for {name!r} must be a number, or one for each row.")
    return np.broadcast_to(values.astype(float), rows)


def read_bounds(bounds: Bounds, data: TrainingData) -> tuple[np.ndarray, np.ndarray]:
    """Each response's lowest and highest value, which the training rows must respect."""
    names = data.response_names
    low, high = np.full(len(names), -np.inf), np.full(len(names), np.inf)
    if bounds is None:
        return low, high
    for name, pair in (
        bounds if isinstance(bounds, Mapping) else dict.fromkeys(names, bounds)
    ).items():
        column = position(name, names)
        is_pair = isinstance(pair, tuple | list) and len(pair) == 2
        if not is_pair or not all(end is None or isinstance(end, Real) for end in pair):
            raise InputError(f"Bounds are (low, high), either of which may be None; got {pair!r}.")
        low[column] = -np.inf if pair[0] is None else pair[0]
        high[column] = np.inf if pair[1] is None else pair[1]
        values = data.responses[~np.isnan(data.responses[:, column]), column]
        if outside := int((~((values >= low[column]) & (values <= high[column]))).sum()):
            raise InputError(f"{names[column]!r} is outside its bounds {pair} in {outside} row(s).")
    return low, high


def where_it_holds(
    event: Callable[[np.ndarray], np.ndarray] | None, draws: np.ndarray, names: list[str]
) -> np.ndarray:
    """A user's `event` on draws, as booleans of shape (rows, draws)."""
    try:
        holds = np.ones(draws.shape[:2], bool) if event is None else np.array(event(draws))
    except (IndexError, AttributeError) as error:
        error.add_note(
            "event gets a plain array of shape (rows, draws, responses): "
            f"draws[:, :, 0] is {names[0]!r}."
        )
        raise
    if holds.shape != draws.shape[:2] or holds.dtype != bool:
        raise InputError(
            f"event must return booleans of shape (rows, draws) = {draws.shape[:2]}; "
            f"got {holds.dtype} of shape {holds.shape}."
        )
    return holds
