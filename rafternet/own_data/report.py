"""More passages that show themselves, and the two files that a notebook writes."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from rafternet import page
from rafternet.analysis import relations
from rafternet.analysis.contest import Contest
from rafternet.analysis.findings import Finding
from rafternet.analysis.holdout import AT_RANDOM, Holdout
from rafternet.analysis.outputs import MODEL, SCORES, check_target
from rafternet.analysis.prepare import Prepared
from rafternet.analysis.report import passages
from rafternet.analysis.residuals import Residuals
from rafternet.analysis.unseen_values import table_schema
from rafternet.analysis.unusual_rows import check_regions, unusual_rows
from rafternet.errors import quietly
from rafternet.estimators.base import JointRegressor
from rafternet.inputs.dataset import Dataset
from rafternet.inputs.weights import or_ones
from rafternet.sections.analysis_report import show
from rafternet.tables import write_csv


def points(sentences: Iterable[str], name: str) -> None:
    page.say("\n".join(f"- {page.text(sentence)}" for sentence in sentences), name=name)


def cautions(findings: Sequence[Finding]) -> None:
    show(passages.cautions([finding.sentence for finding in findings]))


def scores(contest: Contest, test: Dataset) -> None:
    show(passages.scores(contest, test))


def dependence(contest: Contest, names: list[str]) -> None:
    fractions = pd.DataFrame(contest.entries[contest.chosen].fractions, columns=names)
    places = {name: fractions[[name, name]].to_numpy().T for name in names}
    residuals = Residuals(places, contest.row_units, or_ones(contest.weights, len(fractions)))
    show(passages.pairs(fractions, relations.pairs(residuals)))


def calibration(contest: Contest, names: list[str]) -> None:
    show(passages.calibration(contest))


def regions(model: JointRegressor, test: Dataset, holdout: Holdout = AT_RANDOM) -> None:
    with quietly():
        rows = unusual_rows(test.responses, model.sample(test.covariates, 500, 0))
    chances = rows["chance"][test.responses.index]
    show(passages.regions(check_regions(chances, holdout.units(test), holdout.weights_of(test))))
    if test.responses.shape[1] > 1:
        ax = model.predict_region(test.covariates[:1]).plot(responses=test.responses.columns[:2])
        page.figure(ax.figure, "One held-out row's 90% region.", "A region of two responses.")


def scope(holdout: Holdout) -> None:
    show(passages.scope(holdout))


def refuse_to_replace(out: str) -> None:
    for name in (SCORES, MODEL):
        check_target(Path(out, name), overwrite=False)


def keep(
    model: JointRegressor,
    table: pd.DataFrame,
    prepared: Prepared,
    out: str,
    findings: Sequence[Finding] = (),
) -> None:
    Path(out).mkdir(parents=True, exist_ok=True)
    write_csv(table, Path(out, SCORES))
    model.table_schema_ = table_schema(prepared.schema, findings)
    model.save(Path(out, MODEL))
