"""Whether an event happened on held-out rows as often as models with and without dependence say."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from rafternet import page

FEWEST_EVENTS = 5  # with fewer, a t interval for a mean of squared errors is too short
FEWEST_BLOCKS = 10


def count_range(chances: np.ndarray, widening: float = 1) -> tuple[int, int]:
    """The central 95% of the number of events, if these chances are right.

    It is exact for independent rows; `widening` multiplies its variance.

    >>> count_range(np.full(100, 0.5))
    (40, 60)
    """
    masses = np.ones(1)
    for chance in chances:
        masses = np.convolve(masses, [1 - chance, chance])
    ends = np.searchsorted(masses.cumsum(), [0.025, 0.975])
    ends = ends + (np.sqrt(widening) - 1) * (ends - chances.sum())
    return max(int(np.floor(ends[0])), 0), min(int(np.ceil(ends[1])), len(chances))


def _block_totals(values: np.ndarray, block: int) -> np.ndarray:
    return np.bincount(np.arange(len(values)) // block, values - values.mean())


def design_effect(errors: np.ndarray, block: int) -> float:
    """How many times more a sum of errors varies, for neighbours being alike; at least 1."""
    alone = np.square(_block_totals(errors, 1)).sum()
    return max(np.square(_block_totals(errors, block)).sum() / alone, 1) if alone else 1


def mean_interval(values: np.ndarray, block: int = 1) -> tuple[float, float, float]:
    """A mean and its 95% interval, taking only runs of `block` values as independent."""
    totals = _block_totals(values, block)
    error = totals.std(ddof=1) * np.sqrt(len(totals)) / len(values)
    half = stats.t.ppf(0.975, len(totals) - 1) * error
    return values.mean(), values.mean() - half, values.mean() + half


def check(chances: pd.DataFrame, happened: ArrayLike, rows: str, block: int = 1) -> None:
    """Set two columns of chances, a model's and then independence's, beside what happened.

    `rows` names the rows, in the plural. With `block`, they are in order of time.
    """
    outcomes = np.asarray(happened, float)
    count, total = int(outcomes.sum()), len(outcomes)
    found = f"It happened for **{count}** of the {total:,} held-out {rows}."
    if total < FEWEST_BLOCKS * block:
        page.say(f"{found} They are too few for a check.")
        return
    errors = chances.rsub(outcomes, axis=0)
    ranges = [
        count_range(chances[name].to_numpy(), design_effect(errors[name].to_numpy(), block))
        for name in chances
    ]
    table = {
        "Expected": chances.sum(),
        "95% range": [f"{low} to {high}" for low, high in ranges],
        "Observed": count,
        "Brier score": (errors**2).mean(),
    }
    page.table(
        pd.DataFrame(table).rename_axis("Model"),
        f"The count among held-out {rows}, and its range if the model's chances were right."
        + f" Ranges and intervals allow for likeness within runs of {block} {rows}." * (block > 1),
        formats={"Expected": ".1f", "Brier score": ".4f"},
    )
    ours, theirs = (_place(count, *ends, total) for ends in ranges)
    model = page.text(chances.columns[0])
    found += f" That is {ours} the range for {model}, and {theirs} that for independence."
    gains = (errors.iloc[:, 1] ** 2 - errors.iloc[:, 0] ** 2).to_numpy()
    if min(count, total - count) < FEWEST_EVENTS:
        page.say(f"{found} One outcome is too rare here to compare the Brier scores.")
    else:
        page.say(f"{found} {_brier_reading(gains, block, counts_alike=ours == theirs)}")


def _place(count: int, low: int, high: int, most: int) -> str:
    if count in (low, high) and 0 < count < most:
        return "at the very edge of"
    return "below" if count < low else "above" if count > high else "within"


def _brier_reading(gains: np.ndarray, block: int, counts_alike: bool) -> str:
    gain, low, high = mean_interval(gains, block)
    if low > 0:
        verdict = "**modelling the dependence does better**"
    elif high < 0:
        verdict = "**independence does better**"
    elif counts_alike:
        verdict = "**independence does about as well**, as far as these rows can tell"
    else:
        verdict = "**the two cannot be told apart** on these rows"
    return (
        f"The model's gain in Brier score is {gain:z.4f} (95% interval {low:z.4f} to "
        f"{high:z.4f}). So by that score {verdict}."
    )
