"""Tables that break the assumption of independent, well-behaved rows, each with truly new rows.

Every seed draws its own sizes and strengths, so a kind is a family of tables.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

import numpy as np
import pandas as pd

NEW_ROWS = 400
SIZES = (40, 100, 250, 60, 600, 150, 1500, 80, 400, 200)  # by the seed's last digit


@dataclass
class Case:
    """A table as a user would have it, the rows they will meet next, and the right option."""

    table: pd.DataFrame
    new: pd.DataFrame
    responses: list[str]
    group: str | None = None
    time: str | None = None


def _noise(rng: np.random.Generator, n: int, d: int = 2) -> np.ndarray:
    return 0.6 * rng.normal(size=(n, 1)) + 0.8 * rng.normal(size=(n, d))


def _covariates(rng: np.random.Generator, n: int) -> tuple[pd.DataFrame, np.ndarray]:
    """Three measurements, an age in whole years and one of 12 districts; and two signals."""
    x, age, district = rng.random((n, 3)), rng.integers(20, 70, n), rng.integers(12, size=n)
    frame = pd.DataFrame(x, columns=["a", "b", "c"]).assign(
        age=age, district=pd.Categorical([f"d{k}" for k in district])
    )
    signal = np.column_stack([2 * x[:, 0] + age / 50, np.sin(4 * x[:, 1]) + x[:, 0] * x[:, 2]])
    return frame, rng.uniform(0.5, 3) * signal + 0.25 * rng.normal(size=(12, 2))[district]


def _case(frame: pd.DataFrame, responses: np.ndarray, rows: int, **option: str) -> Case:
    names = [f"y{j + 1}" for j in range(responses.shape[1])]
    whole = frame.assign(**dict(zip(names, responses.T, strict=True)))
    return Case(whole[:rows], whole[rows:], names, **option)


def clean(rng: np.random.Generator, seed: int, rows: int | None = None) -> Case:
    n = rows or SIZES[seed % 10]
    frame, signal = _covariates(rng, n + NEW_ROWS)
    if seed % 2:  # a date that means nothing, for the checks to ignore
        days = rng.integers(1000, size=len(frame))
        frame["seen"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D")
    spread = np.exp(rng.uniform(0, 1.5) * (frame[["c"]].to_numpy() - 0.5))
    return _case(frame, signal + spread * _noise(rng, n + NEW_ROWS), n)


def copied(rng: np.random.Generator, seed: int) -> Case:
    """Every row twice, or each one to four times."""
    case = clean(rng, seed)
    times = rng.integers(1, 5, len(case.table)) if seed % 3 else 2
    case.table = case.table.iloc[rng.permutation(np.arange(len(case.table)).repeat(times))]
    return case


def grouped(rng: np.random.Generator, seed: int, fewest: int, most: int) -> Case:
    """Sites of unequal size, each with its own effect and with all covariates but one constant."""
    count, usual, new = rng.integers(fewest, most + 1), rng.uniform(2, 10), NEW_ROWS
    sizes = 1 + rng.poisson(usual * rng.gamma(2, 0.5, count + new))
    site = np.arange(count + new).repeat(sizes)
    frame, signal = _covariates(rng, count + new)
    frame = frame.iloc[site].assign(dose=rng.random(len(site)), site=site + 100)
    shared = rng.uniform(0.3, 0.95)  # of the unexplained variance
    effects = np.sqrt(shared) * _noise(rng, count + new)[site]
    responses = signal[site] + frame[["dose"]].to_numpy() + effects
    responses += np.sqrt(1 - shared) * _noise(rng, len(site))
    case = _case(frame, responses, sizes[:count].sum(), group="site")
    case.new = case.new.sample(NEW_ROWS, random_state=rng)
    return case


def drifting(rng: np.random.Generator, seed: int) -> Case:
    """A trend, a wandering level, a bend or slow spells; new rows go on a third as long."""
    n = max(SIZES[seed % 10], 60)
    total = n + n // 3
    frame, signal = _covariates(rng, total)
    t, steps = np.arange(total)[:, None] / n, _noise(rng, total)
    size = rng.uniform(2, 6, 2) * rng.choice([-1, 1], 2)
    spells = pd.DataFrame(steps).ewm(halflife=n / 25).mean().to_numpy()
    level = (t, steps.cumsum(axis=0) / np.sqrt(n), t**2, spells / spells.std(axis=0) / 3)[seed % 4]
    frame["day"] = pd.date_range("2020-01-01", periods=total)
    return _case(frame, signal + size * level + _noise(rng, total), n, time="day")


def zero_heavy(rng: np.random.Generator, seed: int) -> Case:
    """Totals of a Poisson number of gamma claims: a fifth to four fifths are exactly zero."""
    n = SIZES[seed % 10]
    frame, _ = _covariates(rng, n + NEW_ROWS)
    rate = rng.uniform(0.1, 0.6) * np.exp(2 * frame[["a", "b"]].to_numpy())
    claims = rng.poisson(rate * rng.gamma(4, 0.25, (len(frame), 1)))
    return _case(frame, rng.gamma(2 * claims, 50), n)


def tied_counts(rng: np.random.Generator, seed: int) -> Case:
    """Three skewed counts, mostly zero, from a few categories: rows repeat by coincidence."""
    n = max(SIZES[seed % 10], 100)
    x = rng.choice(3, (n + NEW_ROWS, 4), p=[0.6, 0.3, 0.1])
    rate = np.exp(0.7 * x[:, :3] + 0.4 * x[:, 3:] - rng.uniform(1.5, 3) - np.array([0, 0.3, 0.6]))
    frame = pd.DataFrame(x, columns=list("abcd")).astype(str).astype("category")
    return _case(frame, rng.poisson(rate * rng.gamma(1, 1, (len(x), 1))).astype(float), n)


def wild(rng: np.random.Generator, seed: int) -> Case:
    """One response in 200, and at least one, is a code for missing or is in the wrong unit."""
    case = clean(rng, seed)
    case.table, case.new = case.table.copy(), case.new.copy()
    for part in (case.table, case.new):
        rows = part.index[rng.choice(len(part), max(len(part) // 100, 1), replace=False)]
        part.loc[rows, "y1"] = (99999, -999, 1000 * part.loc[rows, "y1"])[seed % 3]
    return case


def _shipped(name: str) -> pd.DataFrame:
    return import_module(f"statsmodels.datasets.{name}").load_pandas().data


def panels(rng: np.random.Generator, seed: int) -> Case:
    """New countries' fertility, new travellers' journeys, or new firms' investment."""
    if seed % 3 == 0:
        wide = _shipped("fertility").set_index("Country Code").loc[:, "1960":"2011"].dropna()
        frame = pd.concat(
            pd.DataFrame({"in_1960": wide["1960"], "year": year, "fertility": wide[str(year)]})
            for year in range(1980, 2011, 6)
        ).reset_index(names="country")
        group, responses, count = "country", ["fertility"], 60
    elif seed % 3 == 1:
        frame = _shipped("modechoice")[["individual", "mode", "hinc", "psize", "invc", "invt"]]
        group, responses, count = "individual", ["invc", "invt"], 80
    else:
        frame = _shipped("grunfeld")
        group, responses, count = "firm", ["invest", "capital"], 9
    known = frame[group].isin(rng.permutation(frame[group].unique())[:count])
    new = frame[~known].sample(frac=1, random_state=rng)[:NEW_ROWS]
    return Case(frame[known], new, responses, group=group)


def series(rng: np.random.Generator, seed: int) -> Case:
    """A random stretch of a real time series; new rows go on a third as long."""
    macro = _shipped("macrodata").assign(time=lambda t: t["year"] + t["quarter"] / 4)

    def monthly(name: str) -> pd.DataFrame:
        values = _shipped(name).iloc[:, 0].resample("MS").mean().dropna()
        return pd.DataFrame({"time": values.index, "month": values.index.month, name: values})

    frame, responses = (
        (macro[["time", "realgdp", "realcons", "realinv"]], ["realgdp", "realcons", "realinv"]),
        (monthly("co2"), ["co2"]),
        (macro[["time", "tbilrate", "unemp", "infl"]], ["unemp", "infl"]),
        (_shipped("nile").rename(columns={"year": "time"}), ["volume"]),
        (monthly("elec_equip"), ["elec_equip"]),
        (_shipped("sunspots").rename(columns={"YEAR": "time"}), ["SUNACTIVITY"]),
    )[seed % 6]
    n = int(len(frame) * rng.uniform(0.45, 0.75))
    start = rng.integers(len(frame) - n - n // 3 + 1)
    frame = frame[start : start + n + n // 3].reset_index(drop=True)
    return Case(frame[:n], frame[n:], responses, time="time")


KINDS: dict[str, Callable[[np.random.Generator, int], Case]] = {
    "clean": clean,
    "clean, 40 rows": lambda rng, seed: clean(rng, seed, 40),
    "clean, 5,000 rows": lambda rng, seed: clean(rng, seed, 5000),
    "copied rows": copied,
    "zero-heavy": zero_heavy,
    "tied counts": tied_counts,
    "wild values": wild,
    "30 to 50 groups": lambda rng, seed: grouped(rng, seed, 30, 50),
    "50 to 200 groups": lambda rng, seed: grouped(rng, seed, 50, 200),
    "drift": drifting,
    "real panels": panels,
    "real time series": series,
}


def make(kind: str, seed: int) -> Case:
    return KINDS[kind](np.random.default_rng([seed, *kind.encode()]), seed)
