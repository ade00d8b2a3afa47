"""`rafternet analyse`: run the chapter `your_data` on a file, and keep what it makes."""

import os
import re
import tempfile
from collections.abc import Sequence
from dataclasses import asdict
from html import unescape
from pathlib import Path

from rafternet.analysis.outputs import MODEL, REPORT, SCORES, check_target
from rafternet.analysis.prepare import prepare
from rafternet.analysis.wording import listed
from rafternet.book.execute import Report
from rafternet.book.run import execute_chapter
from rafternet.book.standalone import standalone
from rafternet.book.terminal import to_terminal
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
    seed: int = 0,
    quick: bool = False,
    overwrite: bool = False,
    report: Report = to_terminal,
) -> None:
    """Leave the report, the scores and the model in `out`: all three, or none."""
    folder = Path(out)
    targets = [folder / name for name in (SCORES, MODEL, REPORT)]
    for target in targets:
        check_target(target, overwrite, file)
    # What cannot be done fails here, before any kernel starts.
    prepared = prepare(file, responses, covariates, options, bounds, group, time)
    test = prepared.split(seed)[1]
    for note in prepared.notes:
        report(note)
    report(f"holding out {prepared.holdout.describe(test)}")
    report("comparing the models; a few thousand rows take a minute or two")

    def progress(line: str) -> None:
        if not re.match("your_data: (started|still|done|stopped)", line):  # these speak of cells
            report(line)

    folder.mkdir(parents=True, exist_ok=True)
    given = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in asdict(options).items()
    }
    with tempfile.TemporaryDirectory(prefix=".analyse-", dir=folder) as scratch:
        given |= {
            "file": file,
            "responses": list(responses),
            "covariates": list(covariates),
            "bounds": list(bounds),
            "group": group,
            "time": time,
            "seed": seed,
            "out": scratch,
        }
        notebook = execute_chapter("your_data", given, quick=quick, report=progress)
        title = f"Predicting {listed(prepared.data.responses)}"
        Path(scratch, REPORT).write_text(
            standalone(notebook, quick=quick, show_code=False, title=title), encoding="utf-8"
        )
        for target in targets:
            check_target(target, overwrite, file)
        for target in targets:
            Path(scratch, target.name).replace(target)
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    shown = [output.get("metadata", {}).get("rafternet", {}) for output in outputs]
    for advice in (each for each in shown if each.get("name") in ("summary", "advice")):
        report(_plain(advice["text"]))
    for note in (each for each in shown if each.get("kind") == "note"):  # last, so that it is seen
        for sentence in re.findall("^- (.*)", note["text"], re.MULTILINE):
            report(f"warning: {_plain(sentence)}")
    report(f"wrote {REPORT}, {SCORES} and {MODEL} in {folder}")


def _plain(markdown: str) -> str:
    return unescape(re.sub(r"</?span>|\*\*", "", markdown))
