"""`rafternet build`: execute what has changed, render the book, and swap it into place."""

import glob
import os
import re
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from rafternet.book import cache, chapter, outputs, vectors
from rafternet.book.chapter import Chapter
from rafternet.book.execute import Report, execute_all
from rafternet.book.inputs import Missing, gather_data, pin_inputs
from rafternet.book.kernel import Job, kernel_options
from rafternet.book.ledger import REMEDY, Ledger
from rafternet.book.parameters import checked
from rafternet.book.render import render
from rafternet.book.stage import stage
from rafternet.book.startup import FOR_BOOK
from rafternet.book.terminal import to_terminal
from rafternet.datasets.fetch import describe_missing, switched_on
from rafternet.errors import InputError
from rafternet.files import PROJECT

# Lists the files of a book of ours, which the next build may replace.
_MARKER = ".rafternet-book"
# Earlier releases left that list empty, and wrote these.
_UNLISTED = re.compile(
    r"_\w+/.*|chapters/.*\.html|(index|genindex|py-modindex|search)\.html"
    r"|(passages|searchindex)\.js|objects\.inv|\.buildinfo|\.nojekyll"
)
_LEFT_BY_FILE_BROWSERS = {".DS_Store", "Thumbs.db", "desktop.ini"}
# Chapter and parameter, where the name means something else than in the rest of the book: the true
# copulas, and the columns of another file. Only `rafternet run` sets these.
_NOT_SHARED = {
    ("vae_appendix", "copulas"),
    ("your_model", "responses"),
    ("your_model", "covariates"),
}


def build(
    chapters: Sequence[str] = (),
    *,
    texts: Mapping[str, str] | None = None,
    quick: bool = False,
    require_data: bool = False,
    figures: str | None = None,
    refit: bool = False,
    out: str | os.PathLike[str] = "_build",
    project: Path = PROJECT,
    report: Report = to_terminal,
) -> Path:
    """Build the book in ``out/html`` and return its front page.

    A failure or Ctrl-C leaves the last good book in place, and the finished chapters cached. Only
    `chapters` are executed, or all if none is named. The others come from the cache where that is
    current, and otherwise appear without their results. `texts` are parameter values as
    command-line text, for every chapter that has the parameter. The other arguments are the flags
    of ``rafternet build``.
    """
    project = project.resolve()
    book = chapter.in_book(project)
    wanted = {chapter.load(name, project).name for name in chapters} or {c.name for c in book}
    if unlisted := wanted - {each.name for each in book}:
        raise InputError(f"_toc.yml does not list {', '.join(sorted(unlisted))}")
    values = _values_by_chapter(book, texts or {})
    changed = {name: v for each in book for name, v in each.changed(values[each.name]).items()}
    environment = kernel_options(figures, refit) | {FOR_BOOK: "1"}
    planned = [
        Job(each, (each.quick if quick else {}) | values[each.name], dict(environment))
        for each in book
    ]
    require_data = require_data or switched_on("RAFTERNET_REQUIRE_DATA")
    html = Path(out).resolve() / "html"
    if html.is_relative_to(project / "chapters") or html.is_relative_to(project / "data"):
        raise InputError("the book cannot be built inside its own sources; choose another --out")
    _check_replaceable(html)
    ledger = Ledger(html.parent)
    for each in book:
        ledger.check(vectors.possible_files(html.parent, each.name, figures))
    work = html.parent / ".rafternet"
    staging = _staging_folder(work)
    work.mkdir(parents=True, exist_ok=True)
    ledger.save()  # an earlier release's figures are known by the notebooks that may now change

    store = cache.Cache(work / ("quick" if quick else "full"))
    notebooks, missing = _notebooks(planned, wanted, store, require_data, refit, project, report)
    drawn = {name: vectors.take(notebook) for name, notebook in notebooks.items()}
    with (
        tempfile.TemporaryDirectory(prefix="source-", dir=staging) as staged,
        tempfile.TemporaryDirectory(prefix="render-", dir=work) as folder,
    ):
        report("rendering the book")
        started = time.monotonic()
        source = Path(staged) / "source"
        stage(project, source, book, notebooks, quick, changed)
        rendered = render(source, Path(folder))
        (rendered / _MARKER).write_text("\n".join(_files_in(rendered)), encoding="utf-8")
        _swap(rendered, html, previous=Path(folder) / "previous")
    report(f"rendered in {time.monotonic() - started:.1f} s")
    if figures:
        for name in drawn:
            vectors.write(drawn[name], ledger, name, figures)
        report(f"the figures are in {html.parent / 'figures'}")

    for each in book:
        if each.name not in notebooks:
            report(f"{each.name}: not run, so its page has no results")
        elif missing.keys().isdisjoint(each.data):
            for note in outputs.simulated(notebooks[each.name]):
                report(f"{each.name}: SIMULATED DATA. {note}")
    used = {name for each in book if each.name in notebooks for name in each.data}
    if simulated := {name: error for name, error in missing.items() if name in used}:
        report(f"SIMULATED DATA. {describe_missing(simulated)}")
    report(f"the book is at {html / 'index.html'}")
    return html / "index.html"


def _values_by_chapter(
    book: Sequence[Chapter], texts: Mapping[str, str]
) -> dict[str, dict[str, Any]]:
    """Parse `texts` for each chapter that has the parameter, and give the values by chapter."""
    known = sorted({name for each in book for name in each.parameters})
    if unknown := [name for name in texts if name not in known]:
        raise InputError(f"no chapter has a parameter {unknown[0]!r}; there are {', '.join(known)}")
    values = {}
    for each in book:
        own = {
            name: text
            for name, text in texts.items()
            if name in each.parameters and (each.name, name) not in _NOT_SHARED
        }
        try:
            values[each.name] = checked(each.parameters, own, from_text=True)
            each.check_ranges(values[each.name])
        except InputError as error:
            raise InputError(f"{each.name}: {error}") from None
    return values


def _staging_folder(work: Path) -> Path:
    """Jupyter Book globs the path of its sources unescaped, and finds none under ``book [v2]``."""
    for folder in (work, Path(tempfile.gettempdir()).resolve()):
        if glob.escape(str(folder)) == str(folder):
            return folder
    raise InputError(
        "Jupyter Book cannot read from a path with a bracket, * or ?, and both --out and the "
        "temporary folder have one; choose another --out, or set TMPDIR"
    )


def _notebooks(
    planned: Sequence[Job],
    wanted: set[str],
    store: cache.Cache,
    require_data: bool,
    refit: bool,
    project: Path,
    report: Report,
) -> tuple[dict[str, NotebookNode], Missing]:
    """Execute the wanted chapters that are not current. Return all that are, and what they lack."""
    # A chapter that is neither wanted nor cached is no reason to download its data.
    candidates = [
        job
        for job in planned
        if job.chapter.name in wanted or store.path(job.chapter.name).exists()
    ]
    book = [job.chapter for job in candidates]
    required = {name for c in book if require_data and c.name in wanted for name in c.data}
    checksums, missing = gather_data({name for c in book for name in c.data}, required, report)
    shared = cache.fingerprint(project)
    notebooks, keys, jobs = {}, {}, []
    for job in candidates:
        name = job.chapter.name
        keys[name] = pin_inputs(job, checksums, shared)
        cached = None if refit and name in wanted else store.get(name, keys[name])
        if cached is not None and not (require_data and outputs.simulated(cached)):
            notebooks[name] = cached
            report(f"{name}: unchanged")
        elif name in wanted:
            if require_data:
                job.environment["RAFTERNET_REQUIRE_DATA"] = "1"
            jobs.append(job)

    def finished(job: Job, notebook: NotebookNode) -> None:
        outputs.hide_paths(notebook, project)
        store.put(job.chapter.name, keys[job.chapter.name], notebook)
        notebooks[job.chapter.name] = notebook

    execute_all(jobs, finished, report, name_the_cell=True)
    return notebooks, missing


def _check_replaceable(html: Path) -> None:
    """The whole folder is replaced, so it may hold nothing but the last book."""
    if html.is_symlink() or html.is_file():
        raise InputError(f"{html} was not made by rafternet; {REMEDY}")
    marker = html / _MARKER
    is_book = marker.is_file()
    listed = set(marker.read_text(encoding="utf-8").splitlines()) if is_book else set()
    for name in _files_in(html):
        is_ours = name in listed if listed else is_book and _UNLISTED.fullmatch(name)
        if not is_ours:
            raise InputError(f"{html / name} was not made by rafternet; {REMEDY}")


def _files_in(html: Path) -> list[str]:
    ignored = {_MARKER, *_LEFT_BY_FILE_BROWSERS}
    files = (path for path in html.rglob("*") if path.is_symlink() or not path.is_dir())
    return sorted(path.relative_to(html).as_posix() for path in files if path.name not in ignored)


def _swap(new: Path, html: Path, previous: Path) -> None:
    _check_replaceable(html)
    try:
        if html.exists():
            html.rename(previous)
        new.rename(html)
    finally:
        if previous.exists() and not html.exists():
            previous.rename(html)
