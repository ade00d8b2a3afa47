"""The rule that turns recorded tables into a verdict on each of the paper's claims.

A claim that one side scores lower is judged by the ratio of the two sides' geometric mean
scores, paired, with a 95% interval. It is

- replicated if the whole interval is below 1 - `SMALLEST_GAIN`,
- not replicated if the whole interval is above that, and
- inconclusive otherwise.

Every network counts; none is picked on the test rows. A published probability is replicated if
the interval for the difference lies within `TOLERANCE`, and not replicated if wholly beyond.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

SMALLEST_GAIN = 0.02
TOLERANCE = 0.05
LEVEL = 0.95
REPLICATED, NOT_REPLICATED, INCONCLUSIVE = "replicated", "not replicated", "inconclusive"
PAPERS_LATENT_SIZES = (200, 500)
ONE_PARAMETER = ("frank", "gumbel")
TABLES = ("splits", "glm", "vae", "probabilities", "latent_size", "splits_large")
Row = dict[str, Any]


def interval(values: pd.Series, overlap: float = 0.0) -> tuple[float, float, float]:
    """The mean and its t interval; with fewer than two values, the whole line.

    Splits of one table share rows, so their results are correlated. `overlap`, test rows over
    training rows, widens the interval for that (Nadeau and Bengio, 2003).
    """
    values = values.dropna()
    if len(values) < 2:
        return float(values.mean()), -np.inf, np.inf
    error = np.sqrt(values.var() * (1 / len(values) + overlap))
    mean, half_width = values.mean(), stats.t.ppf((1 + LEVEL) / 2, len(values) - 1) * error
    return float(mean), float(mean - half_width), float(mean + half_width)


def judge_ratio(log_ratios: pd.Series, overlap: float = 0.0) -> Row:
    """Judge the claim that a ratio is below one, from its logarithm in each pair."""
    effect, low, high = np.exp(interval(log_ratios, overlap))
    bar = 1 - SMALLEST_GAIN
    verdict = REPLICATED if high < bar else NOT_REPLICATED if low > bar else INCONCLUSIVE
    return {
        "effect": effect,
        "low": low,
        "high": high,
        "pairs": log_ratios.count(),
        "ahead": (log_ratios < 0).sum(),
        "verdict": verdict,
    }


def judge_difference(differences: pd.Series) -> Row:
    """Judge the claim that our probability, less the published one, is near zero."""
    effect, low, high = interval(differences)
    within, beyond = max(-low, high) < TOLERANCE, max(low, -high) > TOLERANCE
    verdict = REPLICATED if within else NOT_REPLICATED if beyond else INCONCLUSIVE
    return {
        "effect": effect,
        "low": low,
        "high": high,
        "pairs": len(differences),
        "verdict": verdict,
    }


def whole_splits(table: pd.DataFrame) -> pd.DataFrame:
    """Only the splits on which every model has been recorded."""
    counts = table.groupby(["data", "seed"])["model"].transform("size")
    return table[counts == table["model"].nunique()]


def paired(better: pd.DataFrame, worse: pd.DataFrame, score: str) -> Row:
    """Judge the claim that the models in `better` have a lower `score` on one data set."""
    first, second = (np.log(side[score]).groupby(side["seed"]).mean() for side in (better, worse))
    overlap = float((better["n_test"] / better["n_train"]).mean())
    return {**judge_ratio(first - second, overlap), "stand_in": bool(better["stand_in"].any())}


def networks_against(table: pd.DataFrame, score: str, rivals: str = "copulas") -> pd.DataFrame:
    """By data set, all networks against the "copulas", the "flexible" ones or the "control"."""
    rows = []
    for data, part in whole_splits(table).groupby("data", sort=False):
        others = part[part["kind"] == ("control" if rivals == "control" else "copula")]
        if rivals == "flexible":
            others = others[~others["model"].isin(ONE_PARAMETER)]
        rows.append({"case": data, **paired(part[part["kind"] == "network"], others, score)})
    return pd.DataFrame(rows)


def gmmns_against(vae: pd.DataFrame, family: str) -> Row:
    """GMMNs against one family of VAEs, paired by copula, dimension and architecture."""
    medians = vae.pivot_table("cvm", ["copula", "d", "architecture"], "family", aggfunc="median")
    logs = np.log(medians.reindex(columns=["gmmn", family]))
    return {**judge_ratio(logs["gmmn"] - logs[family]), "stand_in": False}


def claims(
    splits: pd.DataFrame,
    glm: pd.DataFrame,
    vae: pd.DataFrame,
    probabilities: pd.DataFrame,
    latent_size: pd.DataFrame | None = None,
    splits_large: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """A row for each claim and each case it is judged on; the arguments are the `TABLES`."""
    return pd.DataFrame(
        [
            *_on_splits(splits, glm, splits_large),
            *_on_vaes(vae, latent_size),
            *_on_probabilities(probabilities),
        ]
    )


def _on_splits(
    splits: pd.DataFrame, glm: pd.DataFrame, large: pd.DataFrame | None
) -> Iterator[Row]:
    with_forests = {"splits": splits} | ({} if large is None else {"splits_large": large})
    for claim, tables, score in [
        ("Networks beat copulas on ACvM", with_forests, "ACvM"),
        ("That carries over to AMSE", with_forests, "AMSE"),
        ("With GLM margins, networks win on ACvM", {"glm": glm}, "ACvM"),
        ("With GLM margins, networks win on AMSE", {"glm": glm}, "AMSE"),
    ]:
        for study, table in tables.items():
            for row in networks_against(table, score.lower()).to_dict("records"):
                yield {"claim": claim, "study": study, "score": score, **row}
    forest, gamma = (
        whole_splits(table).query("data == 'air_pollution' and kind != 'control'")
        for table in (splits, glm)
    )
    yield {
        "claim": "Forests beat GLMs on AMSE",
        "study": "glm",
        "score": "AMSE",
        "case": "air_pollution",
        **paired(better=forest, worse=gamma, score="amse"),
    }


def _on_vaes(vae: pd.DataFrame, more: pd.DataFrame | None) -> Iterator[Row]:
    claim = {"claim": "GMMNs beat VAEs", "study": "vae", "score": "CvM"}
    yield {**claim, "case": "latent size d", **gmmns_against(vae, "vae")}
    gmmns = vae[vae["family"] == "gmmn"]
    large = {"vae": vae[vae["family"] == "vae_large"]}
    if more is not None:
        large["latent_size"] = more[more["latent_size"].isin(PAPERS_LATENT_SIZES)]
    for study, table in large.items():
        for size, rows in table.assign(family="vae_large").groupby("latent_size"):
            ratio = gmmns_against(pd.concat([gmmns, rows]), "vae_large")
            yield {**claim, "study": study, "case": f"latent size {size:.0f}", **ratio}


def _on_probabilities(probabilities: pd.DataFrame) -> Iterator[Row]:
    as_in_r = probabilities[probabilities["stopping"] == "r"]
    for person, part in as_in_r.groupby("person", sort=False):
        yield {
            "claim": "The four probabilities",
            "study": "probabilities",
            "case": person,
            **judge_difference(part["probability"] - part["published"]),
            "stand_in": False,
        }
