"""`rafternet analyse`: analyse a file, write the results, and print their summary."""

import os
from collections.abc import Sequence

from rafternet.analysis import outputs, pipeline
from rafternet.analysis.prepare import prepare
from rafternet.analysis.progress import Report, reminding
from rafternet.tables import ReadOptions


def analyse(
    file: str,
    responses: Sequence[str],
    covariates: Sequence[str],
    out: str | os.PathLike[str],
    *,
    options: ReadOptions,
    bounds: Sequence[str] = (),
    copulas: Sequence[str] = (),
    seed: int = 0,
    quick: bool = False,
    overwrite: bool = False,
    report: Report = print,
    **roles: str | None,
) -> None:
    """Leave the report, the scores and the model in `out`: all three, or none.

    The arguments are the command's flags, and `report` gets each line that it prints.
    """
    outputs.check_folder(out, overwrite, file)
    with reminding(report, announce=False) as step:
        step("reading the file")
        prepared = prepare(file, responses, covariates, options, bounds, **roles)
    for note in prepared.notes:
        report(note)
    settings = pipeline.QUICK_SETTINGS if quick else pipeline.SETTINGS
    found = pipeline.run(prepared, seed=seed, copulas=copulas, report=report, **settings)
    with reminding(report) as step:
        step("writing the report")
        outputs.write_analysis(out, found.to_html(), found.scores, found.model, overwrite)
    for line in [*found.contest.notes, *repr(found).splitlines()]:
        report(line)
    report(f"wrote {outputs.REPORT}, {outputs.SCORES} and {outputs.MODEL} in {out}")
