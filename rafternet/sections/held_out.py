"""Whether an event happened on held-out rows as often as models with and without dependence say."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rafternet import page
from rafternet.scores.counts import check_count
from rafternet.scores.uncertainty import margin, standard_error

FEWEST_EVENTS = 5  # with fewer, a t interval for a mean of squared errors is too short
FEWEST_BLOCKS = 10


def mean_interval(values: np.ndarray, block: int = 1) -> tuple[float, float, float]:
    """A mean and its 95% interval, taking only runs of `block` values as independent."""
    blocks = np.arange(len(values)) // block
    half = margin(blocks) * standard_error(values, blocks)
    return values.mean(), values.mean() - half, values.mean() + half


def check(
    chances: pd.DataFrame, happened: ArrayLike, rows: str, block: int = 1
) -> dict[str, float]:
    """Set the chances of an event beside what happened, and return the numbers worth keeping.

    The columns of `chances` are a model's, independence's and perhaps a plain baseline's. `rows`
    says what the rows are, in the plural. For rows in order of time, `block` is how many neighbours
    may be alike. If the rows are too few for a check, the result is empty.
    """
    outcomes = np.asarray(happened, float)
    count, total = int(outcomes.sum()), len(outcomes)
    found = f"It happened for **{count}** of the {total:,} held-out {rows}."
    if total < FEWEST_BLOCKS * block:
        page.say(f"{found} They are too few for a check.")
        return {}
    errors = chances.rsub(outcomes, axis=0)
    counts = _counts(chances, pd.DataFrame(dict.fromkeys(chances, outcomes)), block)
    briers = (errors**2).mean()
    caption = f"The count among held-out {rows}, and its range if the model's chances were right."
    if block > 1:
        caption += f" Ranges and intervals allow for likeness within runs of {block} {rows}."
    page.table(
        _shown(counts).assign(**{"Brier score": briers}).rename_axis("Model"),
        caption,
        formats={"Expected": ".1f", "Brier score": ".4f"},
    )
    ours, theirs = (_place(count, row.low, row.high, total) for row in counts[:2].itertuples())
    model = page.text(chances.columns[0])
    found += f" That is {ours} the range for {model}, and {theirs} that for independence."
    gains = (errors**2).sub(errors.iloc[:, 0] ** 2, axis=0).to_numpy()
    if min(count, total - count) < FEWEST_EVENTS:
        page.say(f"{found} One outcome is too rare here to compare the Brier scores.")
    else:
        page.say(f"{found} {_brier_in_words(gains[:, 1], block, counts_alike=ours == theirs)}")
        if chances.shape[1] > 2:
            page.say(_baseline_in_words(gains[:, 2], block, chances.columns[2]))
    scores = dict(zip(["brier", "brier_independence", "brier_baseline"], briers, strict=False))
    return {"observed": count, "expected": chances.iloc[:, 0].sum(), **scores}


def check_singly(chances: pd.DataFrame, happened: pd.DataFrame, rows: str, block: int = 1) -> None:
    """Check the count of each condition (a column) on its own, which no copula can change."""
    if len(chances) < FEWEST_BLOCKS * block:
        return
    counts = _counts(chances, happened.astype(float), block)
    page.table(
        _shown(counts).rename_axis("Limit"),
        f"The held-out {rows} on which each single limit is broken. Only the margins decide these.",
        formats={"Expected": ".1f"},
    )
    missed = list(map(page.text, counts.index[counts["off"]]))
    if missed:
        page.say(
            f"The count is outside its range for {' and '.join(missed)}. With margins that miss "
            "the single counts, **a joint count that comes out right is partly luck**."
        )
    else:
        page.say("Each count is within its range.")


def _counts(chances: pd.DataFrame, happened: pd.DataFrame, block: int) -> pd.DataFrame:
    blocks = np.arange(len(chances)) // block
    rows = [check_count(chances[n].to_numpy(), happened[n].to_numpy(), blocks) for n in chances]
    return pd.DataFrame(rows, chances.columns)


def _shown(counts: pd.DataFrame) -> pd.DataFrame:
    spans = [f"{row.low} to {row.high}" for row in counts.itertuples()]
    columns = {"Expected": counts["expected"], "95% range": spans, "Observed": counts["seen"]}
    return pd.DataFrame(columns)


def _place(count: int, low: int, high: int, most: int) -> str:
    if count in (low, high) and 0 < count < most:
        return "at the very edge of"
    return "below" if count < low else "above" if count > high else "within"


def _brier_in_words(gains: np.ndarray, block: int, counts_alike: bool) -> str:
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
        f"Against independence, the model gains {gain:z.4f} in Brier score (95% interval "
        f"{low:z.4f} to {high:z.4f}). So by that score {verdict}."
    )


def _baseline_in_words(gains: np.ndarray, block: int, baseline: str) -> str:
    gain, low, high = mean_interval(gains, block)
    if low > 0:
        verdict = "**the joint model does better**"
    elif high < 0:
        verdict = "**the baseline does better**"
    else:
        verdict = "**the joint model is not shown to do better**"
    return (
        f"Against the {page.text(baseline.lower())}, it gains {gain:z.4f} ({low:z.4f} to "
        f"{high:z.4f}). So on this one question {verdict}."
    )
