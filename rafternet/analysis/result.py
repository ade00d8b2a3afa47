"""What `analyse` returns: the model, and every result as a plain table."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from rafternet.analysis.conclusions import answers, conclude
from rafternet.analysis.contest import Contest
from rafternet.analysis.explanation import Explanation
from rafternet.analysis.findings import Finding
from rafternet.analysis.outputs import write_analysis
from rafternet.analysis.prepare import Prepared
from rafternet.analysis.report import html, sections
from rafternet.analysis.unusual_rows import RegionCheck
from rafternet.estimators.base import JointRegressor
from rafternet.tables.options import naming_arguments


@dataclass(repr=False, eq=False)
class Analysis:
    """A table's analysis. In Jupyter it shows its report, and elsewhere its summary.

    The tables are measured on the held-out rows, with the chosen model as it was fitted without
    them. A margin is half of a 95% interval.

    Attributes
    ----------
    model : JointRegressor
        The chosen model, fitted again to all the rows. It reads new rows as the table was read.
    warnings : list of str
        Reasons not to trust the scores, such as groups, drift or a leak.
    notes : list of str
        Each decision taken in reading the table.
    provenance : dict
        The ``table``, its ``sha256``, the ``seed``, the ``draws``, the ``date`` and ``versions``.
    prepared : Prepared
    contest : Contest
    explanation : Explanation
    regions : RegionCheck
        These four are the steps' own results, from which the tables are drawn.
    findings : list of Finding
        The warnings as data.
    """

    model: JointRegressor
    warnings: list[str]
    notes: list[str]
    provenance: dict[str, Any]
    prepared: Prepared
    contest: Contest
    explanation: Explanation
    findings: list[Finding]
    regions: RegionCheck | str

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each model, the lowest energy score first, as in ``scores.csv``."""
        return self.contest.scores

    @cached_property
    def importance(self) -> pd.DataFrame:
        """A row for each `covariate` and `response`, the most important covariate first.

        `rise` is the share by which the score worsens when the covariate is shuffled, together
        with those that are `related` to it. It is `clear` if it stands out among all that were
        tried, and the covariates clearly help. No rise is much above 100.
        """
        return self.explanation.importance.table()

    @property
    def accuracy(self) -> pd.DataFrame:
        """A row for each response, against a baseline that has no covariates.

        `score` is the CRPS, or by its `kind` the Brier or ranked probability score. `skill` is the
        share of the baseline's score that the model removes, and `helps` whether that is clear.
        A number also has its mean absolute `error` and the share of its variation `explained`;
        levels have their `concordance`, which for two is the AUC.
        """
        return self.explanation.accuracy

    @property
    def coverage(self) -> pd.DataFrame:
        """For each numeric response, the share that its 90% intervals `held`.

        `verdict` is -1 if they are clearly too narrow, 1 if clearly too wide, and otherwise 0.
        """
        return self.explanation.coverage

    @property
    def reliability(self) -> pd.DataFrame:
        """For each yes/no or ordered response, the `predicted` and `observed` mean in some bins."""
        return self.explanation.reliability

    @property
    def effects(self) -> pd.DataFrame:
        """The `mean` and 90% interval of each response, at each `value` of a leading covariate."""
        tables = [effect.table() for effect in self.explanation.effects]
        columns = ["covariate", "value", "response", "mean", "low", "high"]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)

    @property
    def pairs(self) -> pd.DataFrame:
        """Each pair of responses' rank `correlation` given the covariates, with a 95% band.

        A response with many ties, such as yes/no, counts by a hidden normal variable that its
        values cut up. A pair is `clear` if it stands out among all the pairs, and those come first.
        """
        return self.explanation.pairs

    @property
    def dependence_changes(self) -> pd.DataFrame:
        """The same within bins of the leading covariates, each with a typical `value`.

        `p_value` tests that a pair's correlation is the same in all of a covariate's bins, and
        `clear` allows for the number of such tests.
        """
        return self.explanation.dependence_changes

    @property
    def joint_events(self) -> pd.DataFrame | None:
        """A row for each event that was checked, on the most closely related responses.

        The event is that the `first` response is at least or at most (`first_side`) its
        `first_limit`, and likewise the `second`. Among so many `rows`, the model `expected` a count
        from `low` to `high`, and is `off` if the count that was `seen` lies outside. Its draws
        made `independent` give another expected count, which may be `independent_off`.
        """
        return self.explanation.joint_events

    @property
    def narrowing(self) -> pd.DataFrame:
        """The width of a response's 90% interval `before` and `after` another is `known`."""
        return self.explanation.narrowing

    @property
    def predictions(self) -> pd.DataFrame:
        """The held-out rows' predicted means, under the DataFrame's index or the file's lines."""
        return self._named(self.explanation.predicted)

    @property
    def unusual_rows(self) -> pd.DataFrame:
        """The held-out rows, named likewise, with the most unusual first.

        `chance` is the share of the row's draws that are as far out as its `distance`. The
        `response` that fits the rest worst is on the high or low `side`. With `only_jointly`, the
        chance is at most 1%, yet each response is within its 99% interval.
        """
        return self._named(self.explanation.unusual_rows)

    @property
    def columns(self) -> pd.DataFrame:
        """How each column was read and used."""
        return self.prepared.columns

    def _named(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.set_axis(self.prepared.row_names[table.index])

    @cached_property
    def conclusions(self) -> dict[str, list[Finding]]:
        """The questions of the report's first screen, and the findings that answer each."""
        return conclude(self.explanation, self.findings, self.contest, self.regions)

    @property
    def summary(self) -> dict[str, str]:
        """The same questions, and their answers in words."""
        return answers(self.conclusions)

    def save(self, out: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write ``report.html``, ``scores.csv`` and ``model.rafternet``: all three, or none.

        Parameters
        ----------
        out : path-like
            A folder, which is made if need be.
        overwrite : bool
            Replace earlier files of those names.
        """
        with naming_arguments():
            write_analysis(out, self.to_html(), self.scores, self.model, overwrite)

    def to_html(self) -> str:
        """The report, as a page that needs no other file.

        Returns
        -------
        str
        """
        return html.page(sections.title(self), self._report)

    def _repr_html_(self) -> str:
        return self._report

    @cached_property
    def _report(self) -> str:
        return html.article(sections.title(self), sections.report(self))

    def __repr__(self) -> str:
        lines = (f"- {question} {answer}" for question, answer in self.summary.items())
        warnings = (f"warning: {warning}" for warning in self.warnings)  # last, to be seen
        return "\n".join([sections.title(self), *lines, *warnings])
