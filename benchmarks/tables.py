"""Tables for developing ConditionalRafterNet, and fresh ones for judging it.

The simulated ones range from nearly deterministic to pure noise; the real ones ship with
scikit-learn and statsmodels. None is among the book's data sets.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from sklearn import datasets
from statsmodels import datasets as statsmodels_data

Table = tuple[str, pd.DataFrame, pd.DataFrame]
Arrays = tuple[np.ndarray, np.ndarray]
NEW_ROWS = 168  # of each family's table; the others train


def simulated() -> Iterator[Table]:
    rng = np.random.default_rng(0)

    def noise(n: int, d: int) -> np.ndarray:
        return _noise(rng, n, d)

    def table(name: str, x: np.ndarray, y: np.ndarray) -> Table:
        return name, pd.DataFrame(x), pd.DataFrame(y)

    x = rng.uniform(size=(500, 8))
    smooth = [
        10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2,
        10 * x[:, 3] * np.exp(x[:, 0]) + 5 * x[:, 4],
    ]
    yield table("smooth, quiet", x, np.transpose(smooth) + 0.1 * noise(500, 2))
    x = rng.integers(0, 4, size=(750, 6)).astype(float)
    steps = (10 + 15 * (x[:, :1] > 1)) * (1 + 0.1 * x[:, 1:3]) + rng.normal(size=(4, 4, 2))[
        x[:, 0].astype(int), x[:, 3].astype(int)
    ]
    yield table("designed experiment", x, steps * (1 + 0.01 * noise(750, 2)))
    yield table("pure noise", rng.normal(size=(350, 15)), noise(350, 3))
    x = rng.normal(size=(400, 20))
    yield table("weak linear", x, x @ rng.normal(0, 0.12, (20, 4)) + noise(400, 4))
    x = rng.normal(size=(600, 6))
    yield table(
        "log-normal", x, np.exp(np.tanh(x @ rng.normal(0, 0.6, (6, 3))) + 0.6 * noise(600, 3))
    )
    x = rng.integers(0, 3, size=(900, 8)).astype(float)
    yield table(
        "rare counts", x, rng.poisson(np.exp(x[:, :3] + x[:, 3:4] / 2 - 3.5 + noise(900, 3) / 2))
    )
    x = rng.uniform(-1, 1, size=(1000, 3))
    first, second = rng.normal(size=(2, 1000))
    turning = [first, 0.95 * x[:, 0] * first + np.sqrt(1 - (0.95 * x[:, 0]) ** 2) * second]
    yield table("turning correlation", x, np.transpose(turning) * np.exp(x[:, 1:2] / 2) + x[:, 2:])
    x = rng.uniform(-1, 1, size=(800, 2))
    branch = np.where(rng.random((800, 1)) < (1 + x[:, 1:]) / 2, 1, -1)
    yield table("two modes", x, branch * (1 + x[:, :1] * [1, -0.5]) + 0.15 * noise(800, 2))
    x = rng.normal(size=(700, 5))
    heavy = noise(700, 3) / np.sqrt(rng.chisquare(2.5, (700, 1)) / 2.5)
    yield table("heavy tails", x, np.abs(x[:, :3]) + x[:, 3:4] + 0.4 * heavy)


def _noise(rng: np.random.Generator, n: int, d: int, shared: float = 0.6) -> np.ndarray:
    return shared * rng.normal(size=(n, 1)) + np.sqrt(1 - shared**2) * rng.normal(size=(n, d))


def _curves(rng: np.random.Generator, x: np.ndarray, d: int, bend: float = 1.0) -> np.ndarray:
    """Random smooth functions, in standard units, in which some covariates count for more."""
    x = (x - x.mean(axis=0)) / x.std(axis=0) * np.sqrt(rng.dirichlet(np.ones(x.shape[1])))
    waves = np.cos(bend * x @ rng.normal(size=(x.shape[1], 8)) + rng.uniform(0, 7, 8))
    values = waves @ rng.normal(size=(8, d))
    return (values - values.mean(axis=0)) / values.std(axis=0)


def factorial(rng: np.random.Generator) -> Arrays:
    """A simulator run on a full grid: main effects, and ever smaller interactions."""
    sizes = (12, 4, 4, 4)
    grid = rng.permutation(list(product(*map(range, sizes))))
    designs = np.column_stack([np.arange(12), np.arange(12) > 5, rng.integers(5, size=12)])
    x = np.column_stack([designs[grid[:, 0]], grid[:, 1:]])
    logs = 0.3 * x[:, 1:2] + 0.1 * np.sqrt(x[:, 3:4]) + 0.002 * _noise(rng, len(x), 2)
    terms = {(0,): 0.1, (2,): 0.01, (0, 1): 0.02, (2, 3): 0.015, (0, 2, 3): 0.015}
    for factors, size in terms.items():
        shape = [sizes[k] for k in factors]
        effects = _noise(rng, np.prod(shape), 2, 0.8).reshape(*shape, 2) * rng.uniform(0.3, 1.5, 2)
        logs = logs + size * effects[tuple(grid[:, factors].T)]
    return x, 20 * np.exp(logs)


def few_rows(rng: np.random.Generator) -> Arrays:
    """Eighty rows to learn from, and three responses that follow the same two curves."""
    n = 80 + NEW_ROWS
    x = rng.normal(size=(n, 7)) @ (np.eye(7) + rng.normal(0, 0.25, (7, 7)))
    first, second = _curves(rng, x, 2).T
    noise = rng.uniform(0.25, 0.6) * _noise(rng, n, 3, 0.8)
    y = np.column_stack([first, first + 0.2 * second, 0.7 * first + 0.7 * second])
    y += noise * [1, 1, 0.4]
    return x, np.column_stack([np.tanh(y[:, 0] + 0.5), y[:, 1:]])


def wide(rng: np.random.Generator) -> Arrays:
    """270 rows of 400 related prices. Each response mostly repeats one, and sometimes jumps."""
    n = 270 + NEW_ROWS
    factors = rng.normal(size=(n, 6))
    x = np.round(2 * (factors @ rng.normal(0, 0.4, (6, 400)) + 0.6 * rng.normal(size=(n, 400))))
    jumps = (rng.random((n, 1)) < 0.35) * (_curves(rng, factors, 3) + 1.5 * _noise(rng, n, 3))
    return x, 300 * np.exp(0.08 * (x[:, :3] + jumps + 0.2 * _noise(rng, n, 3)))


def mostly_zero(rng: np.random.Generator) -> Arrays:
    """Three overdispersed counts, each rarer than the last, from a few skewed ratings."""
    x = rng.choice(4, (600 + NEW_ROWS, 9), p=[0.55, 0.25, 0.15, 0.05])
    rate = np.exp(0.9 * _curves(rng, x, 1, 0.6) + 0.3 * _curves(rng, x, 3) - [1.6, 2.5, 3.2])
    return x, rng.poisson(rate * rng.gamma(1, 1, (len(x), 1)))


def rules(rng: np.random.Generator) -> Arrays:
    """Thresholds on skewed covariates, several at a time."""
    x = rng.lognormal(0, 1, (500 + NEW_ROWS, 10))
    holds = [(x[:, rng.choice(6, 2)] > rng.lognormal(-0.3, 0.5, 2)).all(axis=1) for _ in range(10)]
    effects = _noise(rng, 10, 3, 0.7)
    return x, np.transpose(holds) @ effects + 0.3 * np.log(x[:, :3]) + 0.4 * _noise(rng, len(x), 3)


def many_responses(rng: np.random.Generator) -> Arrays:
    """Eight noisy responses that follow two curves."""
    x = rng.normal(size=(300 + NEW_ROWS, 12))
    signal = _curves(rng, x, 2, 1.3) @ rng.normal(0, 0.6, (2, 8))
    return x, signal + np.exp(0.3 * x[:, :1]) * _noise(rng, len(x), 8, 0.4)


FAMILIES = {
    "factorial": factorial,
    "80 rows": few_rows,
    "400 covariates": wide,
    "mostly zero": mostly_zero,
    "rules": rules,
    "many responses": many_responses,
}


def families(seed: int) -> Iterator[Table]:
    """One table of each family. Its seed draws the functions as well as the rows."""
    for name, make in FAMILIES.items():
        x, y = make(np.random.default_rng([seed, *name.encode()]))
        yield name, pd.DataFrame(x), pd.DataFrame(y)


def _table(name: str, frame: pd.DataFrame, responses: list[str], most: int = 1000) -> Table:
    frame = frame.dropna().sample(frac=1, random_state=0)[:most]
    return name, frame.drop(columns=responses).iloc[:, :20], frame[responses]


def _shipped(name: str) -> pd.DataFrame:
    return getattr(statsmodels_data, name).load_pandas().data


def real() -> Iterator[Table]:
    yield _table("diabetes", datasets.load_diabetes(as_frame=True).frame, ["target", "s5", "bp"])
    cancer = datasets.load_breast_cancer(as_frame=True).frame
    yield _table("breast cancer", cancer, ["worst area", "worst texture", "worst concavity"])
    yield _table("election survey", _shipped("anes96"), ["selfLR", "ClinLR", "DoleLR", "PID"])
    yield _table("marriage survey", _shipped("fair"), ["affairs", "rate_marriage"])
    yield _table("health insurance", _shipped("randhie"), ["mdvis", "disea"])
    yield _table("travel modes", _shipped("modechoice"), ["invc", "invt", "gc"])
    yield _table("schools", _shipped("star98"), ["NABOVE", "NBELOW", "AVSALK"])


def development() -> Iterator[Table]:
    yield from (*simulated(), *families(0), *real())


def fresh() -> Iterator[Table]:
    """Tables that played no part in the design: a new seed of each family, and other real ones."""
    yield from families(100)
    wine = datasets.load_wine(as_frame=True).frame
    yield _table("wine", wine, ["flavanoids", "total_phenols", "color_intensity"])
    digits = datasets.load_digits(as_frame=True).data.filter(regex="_[2-5]_[1-6]")
    yield _table("digits", digits, ["pixel_3_3", "pixel_4_4"], 600)
    years = [str(year) for year in (*range(1960, 1991, 5), 2000, 2010)]
    yield _table("fertility", _shipped("fertility")[years], years[-2:])
    yield _table("economy", _shipped("macrodata").drop(columns="realint"), ["unemp", "infl"])


def split(table: Table, seed: int) -> tuple[pd.DataFrame, np.ndarray, pd.DataFrame, np.ndarray]:
    """Covariates and responses to learn from, then those to predict."""
    name, X, Y = table
    held = NEW_ROWS if name in FAMILIES else len(X) // 4
    test, train = np.split(np.random.default_rng(seed).permutation(len(X)), [held])
    values = Y.to_numpy(float)
    return X.iloc[train], values[train], X.iloc[test], values[test]
