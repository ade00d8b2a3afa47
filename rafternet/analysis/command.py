"""`rafternet analyse`: analyse a file, write the results, and print their summary."""

import os
from collections.abc import Sequence

from rafternet.analysis import outputs, pipeline
from rafternet.analysis.prepare import prepare
from rafternet.analysis.progress import Report, reminding
from rafternet.analysis.report.advice import advice
from rafternet.tables import ReadOptions


def analyse(
    file: str,
    responses: Sequence[str],
    covariates: Sequence[str],
    out: str | os.PathLike[str],
    *,
    options: ReadOptions,
    bounds: Sequence[str] = (),
    group: str | None = None,
    time: str | None = None,
    weights: str | None = None,
    copulas: Sequence[str] = (),
    seed: int = 0,
    quick: bool = False,
    overwrite: bool = False,
    report: Report = print,
) -> None:
    """Leave the report, the scores and the model in `out`: all three, or none.

    The arguments are the command's flags, and `report` gets each line that it prints.
    """
    outputs.check_folder(out, overwrite, file)
    with reminding(report, announce=False) as step:
        step("reading the file")
        prepared = prepare(file, responses, covariates, options, bounds, group, time, weights)
    for note in prepared.notes:
        report(note)
    settings = pipeline.QUICK_SETTINGS if quick else pipeline.SETTINGS
    found = pipeline.run(
        prepared,
        seed=seed,
        copulas=copulas,
        epochs=settings["epochs"],
        draws=settings["draws"],
        report=report,
    )
    with reminding(report) as step:
        step("writing the report")
        outputs.write_analysis(out, found.to_html(), found.scores, found.model, overwrite)
    for question, answer in found.summary.items():
        report(f"- {question} {answer}")
    for sentence in advice(found.contest):
        report(f"- {sentence}")
    for warning in found.warnings:  # last, so that they are seen
        report(f"warning: {warning}")
    report(f"wrote {outputs.REPORT}, {outputs.SCORES} and {outputs.MODEL} in {out}")
