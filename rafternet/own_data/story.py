"""Passages that show themselves."""

from collections.abc import Sequence

from rafternet.analysis.conclusions import answers, conclude
from rafternet.analysis.explanation import Explanation
from rafternet.analysis.findings import Finding
from rafternet.analysis.prepare import Prepared
from rafternet.analysis.report import passages
from rafternet.analysis.report.blocks import Points
from rafternet.sections.analysis_report import show


def first_screen(found: Explanation, prepared: Prepared, findings: Sequence[Finding]) -> None:
    show([Points(answers(conclude(found, findings))), *passages.typical_errors(found, prepared)])


def predictions(found: Explanation) -> None:
    show(passages.predictions(found))


def importance(found: Explanation) -> None:
    show(passages.importance(found))


def effects(found: Explanation) -> None:
    show(passages.effects(found))


def relations(found: Explanation) -> None:
    show(passages.relations(found))
