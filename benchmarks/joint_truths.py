"""Tables whose joint chances are known, for every kind of response.

Each response is an increasing function of a hidden value: a curve in the covariates, plus a factor
that all responses share, plus noise of its own. Given the factor they are independent, so any
joint chance is a sum over the factor's values.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special, stats

NODES = (np.arange(400) + 0.5) / 400
# A normal factor is what LinearModel assumes. A skewed one makes high values come together most.
FACTORS = {"normal": stats.norm.ppf(NODES), "skewed": stats.skewnorm.ppf(NODES, 20)}
HIDDEN = np.linspace(-9, 9, 18_001)
TARGETS = (0.04, 0.2)
LEAST, MOST = 0.02, 0.3  # of the chances that are asked for

# Each takes the hidden values, and a number from -1 to 1 that differs between responses.
KINDS: dict[str, Callable[[np.ndarray, float], np.ndarray]] = {
    "measurement": lambda z, own: 10 * own + z,
    "skewed": lambda z, own: np.exp((0.7 + 0.2 * own) * z),
    "count": lambda z, own: np.floor(np.exp(0.6 * own + 0.7 * z)),
    "yes/no": lambda z, own: 1.0 * (z > 0.3 + 0.6 * own),
    "ordered": lambda z, own: 1.0 + np.digitize(z + 0.3 * own, [-1.2, -0.4, 0.5, 1.3]),
    "shared value": lambda z, own: np.maximum(z - 0.4, 0) + (own > 0) * np.minimum(z + 0.6, 0),
}
MIXED = ("yes/no", "measurement", "count", "shared value", "ordered", "skewed")


@dataclass
class Event:
    """That the responses in `columns` are all above their thresholds, or all below."""

    side: str
    columns: np.ndarray
    thresholds: np.ndarray

    @property
    def asked(self) -> dict[str, dict[int, float]]:
        return {self.side: dict(zip(self.columns.tolist(), self.thresholds, strict=True))}

    def holds(self, values: np.ndarray) -> np.ndarray:
        compare = np.greater if self.side == "above" else np.less
        return compare(values[..., self.columns], self.thresholds).all(axis=-1)


class Truth:
    def __init__(self, kind: str, d: int, correlation: float, factor: str, seed: int) -> None:
        self.rng = np.random.default_rng([seed, d, *kind.encode()])
        self.kinds = [MIXED[j % len(MIXED)] if kind == "mixed" else kind for j in range(d)]
        self.own = self.rng.uniform(-1, 1, d)
        self.slopes = self.rng.normal([[0.3], [0], [0]], 0.15, (3, d))
        self.loadings = np.sqrt(correlation) * self.rng.uniform(0.85, 1.15, d)
        self.noise = np.sqrt(1 - self.loadings**2)
        self.nodes = stats.zscore(FACTORS[factor])

    def centres(self, X: pd.DataFrame) -> np.ndarray:
        return np.column_stack([X["a"], X["b"], np.abs(X["c"]) - 0.8]) @ self.slopes

    def values(self, j: int, hidden: np.ndarray) -> np.ndarray:
        return KINDS[self.kinds[j]](hidden, self.own[j])

    def table(self, rows: int) -> tuple[pd.DataFrame, np.ndarray]:
        X = pd.DataFrame(self.rng.normal(size=(rows, 4)), columns=list("abcd"))
        hidden = self.centres(X) + self.rng.choice(self.nodes, (rows, 1)) * self.loadings
        hidden += self.noise * self.rng.normal(size=hidden.shape)
        return X, np.column_stack([self.values(j, z) for j, z in enumerate(hidden.T)])

    def below(self, X: pd.DataFrame, j: int, value: float | np.ndarray, side: str) -> np.ndarray:
        """The chance (rows, nodes) of less than `value` ("left"), or of no more ("right")."""
        places = np.searchsorted(self.values(j, HIDDEN), value, side).clip(max=len(HIDDEN) - 1)
        gaps = (HIDDEN[places] - self.centres(X)[:, j])[:, None] - self.loadings[j] * self.nodes
        return special.ndtr(gaps / self.noise[j])

    def chances(self, X: pd.DataFrame, event: Event, last: np.ndarray | None = None) -> np.ndarray:
        """Each row's chance of the event, given its `last` response if that is passed."""
        found = np.ones((len(X), len(self.nodes)))
        for j, value in zip(event.columns, event.thresholds, strict=True):
            if event.side == "above":
                found *= 1 - self.below(X, j, value, "right")
            else:
                found *= self.below(X, j, value, "left")
        if last is None:
            return found.mean(axis=1)
        j = len(self.kinds) - 1
        weights = self.below(X, j, last + 0.005, "right") - self.below(X, j, last - 0.005, "left")
        return np.average(found, axis=1, weights=weights + 1e-300)

    def events(self, sizes: set[int]) -> Iterator[Event]:
        """For each number of responses and each side, those whose chances are nearest `TARGETS`."""
        _, Y = self.table(20_000)
        cuts = np.quantile(Y, np.linspace(0.02, 0.98, 49), axis=0, method="inverted_cdf")
        for size in sorted(sizes):
            columns = np.arange(size)
            for side in ("above", "below"):
                events = [Event(side, columns, each[columns]) for each in cuts]
                shares = np.array([event.holds(Y).mean() for event in events])
                nearest = {np.abs(np.log(shares / target + 1e-9)).argmin() for target in TARGETS}
                yield from (events[k] for k in sorted(nearest) if LEAST <= shares[k] <= MOST)
