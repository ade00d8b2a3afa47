"""Passages on a model, or a table, of the reader's own."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from rafternet import page
from rafternet.datasets import Dataset
from rafternet.sections import example
from rafternet.sections.provenance import with_interval
from rafternet.studies.comparison import CONTROL, Comparison
from rafternet.studies.folds import SETTINGS
from rafternet.studies.labels import label

_RIVALS = {"networks": "Against the networks", "t": "Against the t copula"}


def describe(data: Dataset) -> None:
    """Say which rows and columns are used."""
    page.source(data)
    responses, covariates = (
        page.text(", ".join(map(str, table))) for table in (data.responses, data.covariates)
    )
    page.say(
        f"This run uses {len(data):,} rows of “{page.text(data.title)}”. The responses are "
        f"{responses}, and the covariates are {covariates}. "
        + ("" if data.simulated else page.text(data.note))
    )


def figure(result: Comparison, test: Dataset, usual: Collection[str]) -> None:
    """The paper's figure and its scores, with all but the `usual` models in their own colour."""
    scores = result.scores
    is_usual = scores["model"].isin(usual) | (scores["kind"] == "control")
    example.comparison(
        replace(result, scores=scores.assign(kind=scores["kind"].where(is_usual, "own"))), test
    )
    _name_failures(result.failed, "the figure")
    for caution in result.models[CONTROL].cautions():
        page.note(f"This holds for every model here. {page.text(caution)}")


def verdicts(found: pd.DataFrame | None, result: Comparison, epochs: int) -> None:
    """A table for each model that `judge` has `found` on, kept as data beside its scores."""
    if found is None:
        page.say("No model was named, so there is nothing to judge.")
        return
    _name_failures(found.attrs["failed"], "the verdicts")
    source = "recorded for this book" if found.attrs["recorded"] else "computed in this run"
    if epochs < SETTINGS["epochs"]:
        page.note(
            f"**The networks trained for only {epochs} epochs,** and not the paper's "
            f"{SETTINGS['epochs']:,}. A lead over them says little."
        )
    for model, rows in found.groupby("model", sort=False):
        words = rows.assign(words=[_in_words(row) for _, row in rows.iterrows()])
        table = words.pivot_table("words", "measure", "rival", aggfunc="first", sort=False)
        page.table(
            table.rename(index=label, columns=_RIVALS).rename_axis("Measure"),
            f"{page.text(label(model))}: each verdict, with the lead and its 95% interval. The "
            f"rivals' scores were {source}.",
        )
    wide = found.pivot(index="model", columns=["measure", "rival"]).infer_objects()
    wide.columns = [f"{measure}_{rival}_{value}" for value, measure, rival in wide.columns]
    page.keep(result.scores.join(wide, on="model"))


def _in_words(row: pd.Series) -> str:
    verdict = row["verdict"].capitalize()
    if pd.isna(row["lead"]):
        return f"{verdict}, but the dependence is too weak to scale a lead"
    return f"{verdict}: {with_interval(row.rename({'lead': 'effect'}), '+.1f')}"


def _name_failures(failed: Mapping[str, str], place: str) -> None:
    for name, cause in failed.items():
        page.note(f"**{page.text(name)} failed,** and is left out of {place}: {page.text(cause)}")
