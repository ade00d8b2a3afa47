"""How often `analyse` claims what is not there, and how often its 95% intervals hold the truth.

Each response is a normal variable, or is cut from one. The truth of a correlation or a rate is
known. That of a score is the chosen model's own, on many further rows.
"""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from recorder import record_from_command_line
from scipy import stats

import rafternet
from rafternet.analysis.accuracy import crps, inside, rank_fractions
from rafternet.studies import recording

CUTS = {"rare": [1.96], "seldom": [1.2], "even": [0.0], "ordered": [-1.0, 0.0, 0.5, 1.5]}
SHAPES = {
    "normal": lambda z: z,
    "skewed": np.exp,
    "rare amount": lambda z: np.where(z > 1.64, np.exp(z), 0),
}
# Rows, responses, the slope of the first of three covariates, and the errors' correlation.
KINDS = {
    "noise, numbers": (200, ["normal", "skewed"], 0, 0),
    "noise, rare events": (200, ["rare", "seldom"], 0, 0),
    "noise, rare amounts": (300, ["rare amount", "even"], 0, 0),
    "noise, mixed": (600, ["normal", "rare", "ordered"], 0, 0),
    "signal, yes/no": (400, ["normal", "seldom"], 0.5, -0.85),
    "signal, ordered": (300, ["skewed", "even", "ordered"], 0.7, 0.5),
    "signal, rare events": (400, ["rare", "seldom"], 0.5, 0.6),
}
LINEAR_FITS = ["noise, rare events", "noise, mixed"]
CLAIMS = {
    "The covariates help": {"explains", "lowers", "range_only"},
    "A covariate matters": {"leading", "alone", "only"},
    "Two responses are related": {"related"},
    "A correlation changes": {"changes"},
    "A joint chance is off": {"joint_off"},
    "Intervals or regions are too narrow or too wide": {"narrow", "wide", "small_regions"},
    "The chances of a level are off": {"off"},
}
NOISE_TABLES, INTERVAL_TABLES = 39, 22  # of each kind; the first ones are both
FIRST_SEED = 1000  # the rules were developed on lower ones
NEW_ROWS, NEW_DRAWS = 4000, 40


def draw(kind: str, rows: int, rng: np.random.Generator) -> pd.DataFrame:
    _, names, slope, correlation = KINDS[kind]
    table = pd.DataFrame(rng.normal(size=(rows, 3)), columns=["x", "u", "v"])
    covariance = correlation + (1 - correlation) * np.eye(len(names))
    errors = rng.multivariate_normal(np.zeros(len(names)), covariance, rows)
    for name, z in zip(names, slope * table["x"].to_numpy() + errors.T, strict=True):
        table[name] = 1.0 * np.digitize(z, CUTS[name]) if name in CUTS else SHAPES[name](z)
    return table


def intervals(found: rafternet.Analysis, kind: str, new: pd.DataFrame, seed: int) -> Iterator:
    """Each interval's measure, the responses that it is about, and whether it holds the truth."""
    _, names, slope, correlation = KINDS[kind]
    train, test = found.prepared.split(seed)
    model, X, Y = found.contest.best, new.drop(columns=names), new[names].to_numpy()
    draws = model.sample(X, NEW_DRAWS, 1)
    score, known = crps(Y, draws).mean(axis=0), train.responses.to_numpy()
    skill = 1 - score / crps(Y, known[None]).mean(axis=0)
    squares = (Y - model.predict(X)) ** 2
    explained = 1 - squares.mean(axis=0) / ((Y - known.mean(axis=0)) ** 2).mean(axis=0)
    held = inside(rank_fractions(Y, draws)).mean(axis=0)
    for j, (name, row) in enumerate(found.accuracy.iterrows()):
        yield "Skill", [name], abs(row["skill"] - skill[j]) <= row["skill_margin"]
        if name in found.coverage.index:
            miss = abs(row["explained"] - explained[j])
            yield "Share explained", [name], miss <= row["explained_margin"]
            share, margin = found.coverage.loc[name, ["held", "margin"]]
            yield "Share that intervals hold", [name], abs(share - held[j]) <= margin
    for covariate in ("x", "u"):
        shuffled = X.assign(**{covariate: X[covariate].to_numpy()[::-1]})
        rise = crps(Y, model.sample(shuffled, NEW_DRAWS, 1)).mean(axis=0) / score - 1
        for row in found.importance[found.importance["covariate"] == covariate].itertuples():
            miss = abs(row.rise - rise[names.index(row.response)])
            yield "Importance", [row.response], miss <= row.margin + 1e-9
    true = 6 / np.pi * np.arcsin(correlation / 2)
    tables = {"Correlation": found.pairs, "Correlation in a bin": found.dependence_changes}
    for measure, table in tables.items():
        for row in table.itertuples():
            yield measure, [row.first, row.second], row.low <= true <= row.high
    for name, bins in found.reliability.groupby("response"):
        order = np.argsort(found.predictions[name].to_numpy(), kind="stable")
        centres = slope * test.covariates["x"].to_numpy()[order, None]
        means = stats.norm.cdf(centres - CUTS[name]).sum(axis=1) if name in CUTS else None
        places = found.explanation.levels[name].values[0]  # a level may be absent from the table
        for row, end in zip(bins.itertuples(), bins["rows"].cumsum(), strict=True):
            if means is not None:
                miss = abs(places + row.observed - means[end - row.rows : end].mean())
                yield "Rate in a bin", [name], miss <= row.margin


def cell(kind: str, seed: int, with_intervals: bool) -> pd.DataFrame:
    rng, (size, names, *_) = np.random.default_rng([seed, list(KINDS).index(kind)]), KINDS[kind]
    table = draw(kind, size, rng)
    while (table[names] != 0).sum().min() < 2:  # `analyse` refuses a response that is constant
        table = draw(kind, size, rng)
    new, rows = draw(kind, NEW_ROWS, rng), []
    with warnings.catch_warnings(action="ignore"):
        found = rafternet.analyse(table, names, seed=seed, quick=True, progress=None)
        for measure, about, holds in intervals(found, kind, new, seed) if with_intervals else ():
            rows.append((measure, "levels" if set(about) & set(CUTS) else "numbers", holds))
    said = {finding.kind for some in found.conclusions.values() for finding in some}
    rows += [(claim, "claim", bool(kinds & said)) for claim, kinds in CLAIMS.items()]
    rows.append(("The linear model does worse", "claim", "linear_behind" in said))
    rows.append(("Any warning", "claim", bool(found.warnings)))
    results = pd.DataFrame(rows, columns=["measure", "of", "yes"])
    return results.groupby(["measure", "of"], sort=False)["yes"].agg(["sum", "count"]).reset_index()


def cells(first: int = FIRST_SEED) -> list[dict]:
    """The kinds advance together, so a part of the recording is already of use."""
    return [
        {"kind": kind, "seed": first + k, "with_intervals": k < INTERVAL_TABLES}
        for k in range(NOISE_TABLES)
        for kind in KINDS
        if kind.startswith("noise") or k < INTERVAL_TABLES
    ]


def _share(hits: int, tries: int) -> str:
    low, high = stats.binomtest(int(hits), int(tries)).proportion_ci()
    return f"{hits} of {tries} | {hits / tries:.1%} ({low:.1%} to {high:.1%})"


def _coverage(rows: pd.DataFrame) -> str:
    """A table's intervals may miss together, so whole tables are resampled."""
    counts = rows[["sum", "count"]].to_numpy()
    resamples = np.random.default_rng(0).choice(counts, (2000, len(counts))).sum(axis=1)
    low, high = np.quantile(resamples[:, 0] / resamples[:, 1], [0.025, 0.975])
    hits, tries = counts.sum(axis=0)
    if hits == tries:  # resampling then says nothing
        return f"all of {tries:,}"
    return f"{hits / tries:.0%} ({low:.0%} to {high:.0%}) of {tries:,}"


def summaries(table: pd.DataFrame) -> tuple[str, str]:
    """The manual's two tables."""
    is_claim = table["of"] == "claim"
    noise = table[is_claim & table["kind"].str.startswith("noise")]
    # For a skewed response, the linear model really does worse.
    is_true = noise["measure"].str.contains("linear") & ~noise["kind"].isin(LINEAR_FITS)
    claims = ["| Claim | Tables | Share (95% interval) |", "|---|--:|--:|"]
    for claim, rows in noise[~is_true].groupby("measure", sort=False):
        claims.append(f"| {claim} | {_share(rows['sum'].sum(), len(rows))} |")
    held = ["| Interval for | Numbers | Yes/no and ordered |", "|---|--:|--:|"]
    for measure, rows in table[~is_claim].groupby("measure", sort=False):
        parts = (rows[rows["of"] == kind] for kind in ("numbers", "levels"))
        shares = (_coverage(part) if len(part) else "–" for part in parts)
        held.append(f"| {measure} | {' | '.join(shares)} |")
    return "\n".join(claims), "\n".join(held)


STUDY = recording.Study("claims", cell, cells(), {})

if __name__ == "__main__":
    print(*summaries(record_from_command_line(STUDY).table), sep="\n\n")
