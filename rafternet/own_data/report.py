"""More passages that show themselves, and the two files that a notebook writes."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from rafternet import page
from rafternet.analysis import relations
from rafternet.analysis.checks import Finding
from rafternet.analysis.contest import Contest, quietly
from rafternet.analysis.holdout import AT_RANDOM, Holdout
from rafternet.analysis.outputs import MODEL, SCORES, check_target
from rafternet.analysis.prepare import Prepared
from rafternet.analysis.regions import check_regions
from rafternet.analysis.report import passages
from rafternet.analysis.residuals import Residuals
from rafternet.analysis.unseen_values import table_schema
from rafternet.estimators.base import JointRegressor
from rafternet.inputs.dataset import Dataset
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
    residuals = Residuals.of_numbers(fractions, contest.row_units, contest.weights)
    show(passages.pairs(fractions, relations.pairs(residuals)))


def calibration(contest: Contest, names: list[str]) -> None:
    show(passages.calibration(contest))


def regions(model: JointRegressor, test: Dataset, holdout: Holdout = AT_RANDOM) -> None:
    with quietly():
        show(passages.regions(check_regions(model, test, holdout), test))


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
