"""The parts of the report on a user's table that take more than a line."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from rafternet import page, plots
from rafternet.analysis import figures
from rafternet.analysis.checks import Finding
from rafternet.analysis.contest import Contest, quietly
from rafternet.analysis.holdout import AT_RANDOM, Holdout, standard_error
from rafternet.analysis.outputs import MODEL, SCORES
from rafternet.analysis.prepare import Prepared
from rafternet.errors import InputError
from rafternet.estimators.base import JointRegressor
from rafternet.inputs.dataset import Dataset
from rafternet.tables import write_csv

SHOWN_ROWS, MOST_CURVES = 2, 6
ENOUGH_TO_HALVE = 150  # independent test rows; with fewer, the regions are calibrated by refitting


def points(sentences: Iterable[str], name: str) -> None:
    """A list of plain sentences, which `rafternet analyse` also prints."""
    page.say("\n".join(f"- {page.text(sentence)}" for sentence in sentences), name=name)


def cautions(findings: Sequence[Finding]) -> None:
    """The checks' findings as a call-out, which `rafternet analyse` also prints."""
    if findings:
        listed = "\n".join(f"- {page.text(finding.sentence)}" for finding in findings)
        page.note(f"**Read this before you trust the scores.**\n\n{listed}")


def scores(contest: Contest, test: Dataset) -> None:
    found = contest.scores
    gaps = zip(found["behind_best"], found["standard_error"], found["chosen"], strict=True)
    table = pd.DataFrame(
        {
            "Model": found["model"],
            "Energy": found["energy"],
            "Behind the best": [None if best else f"{by:.4f} ({se:.4f})" for by, se, best in gaps],
            "Variogram": found["variogram"],
            "Held": found["coverage_90"],
        }
    )
    page.table(
        table if test.responses.shape[1] > 1 else table.drop(columns="Variogram"),
        f"Scores on the held-out rows: {page.text(contest.holdout.describe(test))}. Each response "
        "is in standard deviations, and lower is better. In brackets are standard errors. “Held” "
        "is the share of values within their 90% intervals.",
        formats={"Held": ".0%"},
    )


def dependence(contest: Contest, names: list[str]) -> None:
    if len(names) > 1:
        page.figure(
            plots.pairs(contest.entries[contest.chosen].fractions, names),
            "Where each held-out value fell among the chosen model's draws, with Kendall's τ. An "
            "evenly filled square means that there is no dependence to model.",
            "Scatter plots on the unit square, one for each pair of responses.",
        )


def calibration(contest: Contest, names: list[str]) -> None:
    places = contest.entries[contest.chosen].fractions.T
    fractions = {name: {"Held-out rows": places[j]} for j, name in enumerate(names[:MOST_CURVES])}
    figure = plots.calibration(fractions, columns=2)
    figure.legends.clear()
    figure.set_size_inches(
        figures.WIDTH, 3.4 if len(names) == 1 else 0.3 + 2.0 * -(-len(fractions) // 2)
    )
    page.figure(
        figure,
        "How often held-out values fell below each predicted quantile."
        + f" The first {MOST_CURVES} responses are shown." * (len(names) > MOST_CURVES),
        "One curve for each response; that of a trustworthy model follows the diagonal.",
    )


def regions(model: JointRegressor, test: Dataset, holdout: Holdout = AT_RANDOM) -> None:
    """90% regions, judged on rows that neither trained nor calibrated them."""
    judged, given = test, None
    if holdout.time is None and holdout.units(test).max() + 1 >= ENOUGH_TO_HALVE:
        judged, calibrating = holdout.halves(test)
        given = calibrating.covariates, calibrating.responses
    with quietly():
        try:
            region = model.predict_region(judged.covariates, 0.9, calibration=given)
        except InputError as error:
            page.say(f"No regions could be calibrated. {page.text(error)}")
            return
    covered, names = region.contains(judged.responses), list(test.responses)
    chance = np.sqrt(0.09 / len(covered))
    if (units := holdout.units(judged)).max() + 1 < len(judged):
        chance = min(max(chance, standard_error(covered * 1.0, units)), 0.3)
    page.say(
        f"The 90% regions hold all the responses at once in **{covered.mean():.0%}** of "
        f"{len(covered)} held-out rows. Chance alone moves that by about "
        f"{100 * chance:.0f} points."
    )
    rows = range(min(SHOWN_ROWS, len(judged)))
    if len(names) == 1:
        return
    ties = test.responses.corr("spearman").abs().fillna(0)
    pair = list(max(combinations(names, 2), key=lambda two: ties.loc[two]))
    titles = [f"Row {row + 1}: {'inside' if covered[row] else 'outside'}" for row in rows]
    observed = [judged.responses[pair].to_numpy()[[row]] for row in rows]
    sizes, words = zip(*(figures.unit_of(test, name) for name in pair), strict=True)
    axes = [name + unit for name, unit in zip(pair, words, strict=True)]
    shadow = (
        " Each is the shadow of the whole region on two responses, so a point within it may still "
        "be outside on the others."
    ) * (len(names) > 2)
    figure = plots.regions({"90% region": region}, titles, axes, observed, pair)
    figure.set_size_inches(figures.WIDTH, 2.7)
    for ax in figure.axes:
        figures.in_units(ax, sizes)
    page.figure(
        figure,
        f"Regions for {len(rows)} held-out rows.{shadow}",
        "Shaded regions in the plane of two responses, each with the observed point.",
    )


def refuse_to_replace(out: str) -> None:
    for target in (Path(out, SCORES), Path(out, MODEL)):
        if target.exists():
            raise InputError(f"{target} exists already; choose another folder for out.")


def scope(holdout: Holdout) -> None:
    """Which new rows the scores speak for."""
    rows = "new rows like the held-out ones, which were picked at random"
    if holdout.group is not None:
        rows = f"rows with new values of {holdout.group!r}, from the same population"
    if holdout.time is not None:
        later = f"later rows by {holdout.time!r}, up to about a third of the table's period ahead"
        rows = later + f", with new values of {holdout.group!r}" * (holdout.group is not None)
    beyond = "a later period or another population" if holdout.time is None else "a sudden break"
    page.say(f"All of this holds for {page.text(rows)}. It says nothing about {beyond}.")


def keep(
    model: JointRegressor,
    table: pd.DataFrame,
    prepared: Prepared,
    out: str,
    findings: Sequence[Finding] = (),
) -> None:
    """Write the scores and the model, which remembers how its covariates were read, and which
    columns `predict` must watch.
    """
    Path(out).mkdir(parents=True, exist_ok=True)
    write_csv(table, Path(out, SCORES))
    watched = {finding.column: finding.watch for finding in findings if finding.watch}
    model.table_schema_ = prepared.schema | {"watch": watched}
    model.save(Path(out, MODEL))
