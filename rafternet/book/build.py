"""`rafternet build`: execute what has changed, render the book, and swap it into place."""

import os
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from nbformat import NotebookNode

from rafternet import datasets
from rafternet.book import cache, chapter, outputs
from rafternet.book.chapter import Chapter
from rafternet.book.execute import Report, execute_all
from rafternet.book.kernel import Job
from rafternet.book.render import render
from rafternet.book.stage import stage
from rafternet.book.terminal import to_terminal
from rafternet.datasets.fetch import BUILD_HAS_TRIED, describe_missing, switched_on
from rafternet.errors import InputError
from rafternet.files import PROJECT

# Marks a folder as a book of ours, which the next build may replace.
_MARKER = ".rafternet-book"

Missing = dict[str, datasets.DataUnavailable]


def build(
    chapters: Sequence[str] = (),
    *,
    quick: bool = False,
    require_data: bool = False,
    out: str | os.PathLike[str] = "_build",
    project: Path = PROJECT,
    report: Report = to_terminal,
) -> Path:
    """Build the book in ``out/html`` and return its front page.

    A failure or Ctrl-C leaves the last good book in place, and the finished chapters cached.

    Parameters
    ----------
    chapters : sequence of str
        The chapters to execute; all of them by default. The others come from the cache where
        that is current, and otherwise appear without their results.
    quick : bool
        Use each chapter's quick parameter values.
    require_data : bool
        Fail if a data set cannot be had, instead of simulating it.
    out : path
    project : Path
        The folder that holds ``chapters/``, ``_config.yml`` and ``_toc.yml``.
    report : callable
        Takes each line of progress.
    """
    project = project.resolve()
    book = chapter.in_book(project)
    wanted = {chapter.load(name, project).name for name in chapters} or {c.name for c in book}
    if unlisted := wanted - {each.name for each in book}:
        raise InputError(f"_toc.yml does not list {', '.join(sorted(unlisted))}")
    require_data = require_data or switched_on("RAFTERNET_REQUIRE_DATA")
    html = Path(out).resolve() / "html"
    if html.is_relative_to(project / "chapters") or html.is_relative_to(project / "data"):
        raise InputError("the book cannot be built inside its own sources; choose another --out")
    _check_replaceable(html)
    work = html.parent / ".rafternet"
    work.mkdir(parents=True, exist_ok=True)

    store = cache.Cache(work / ("quick" if quick else "full"))
    notebooks, missing = _notebooks(book, wanted, store, quick, require_data, project, report)
    with tempfile.TemporaryDirectory(prefix="render-", dir=work) as folder:
        report("rendering the book")
        started = time.monotonic()
        source = Path(folder) / "source"
        stage(project, source, book, notebooks, quick)
        rendered = render(source, Path(folder))
        (rendered / _MARKER).touch()
        _swap(rendered, html, Path(folder) / "previous")
    report(f"rendered in {time.monotonic() - started:.1f} s")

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


def _notebooks(
    book: Sequence[Chapter],
    wanted: set[str],
    store: cache.Cache,
    quick: bool,
    require_data: bool,
    project: Path,
    report: Report,
) -> tuple[dict[str, NotebookNode], Missing]:
    """Execute the wanted chapters that are not current. Return all that are, and what they lack."""
    # A chapter that is neither wanted nor cached is no reason to download its data.
    candidates = [c for c in book if c.name in wanted or store.path(c.name).exists()]
    required = {name for c in book if require_data and c.name in wanted for name in c.data}
    checksums, missing = _data({name for c in candidates for name in c.data}, required, report)
    shared = cache.fingerprint(project)
    notebooks, keys, jobs = {}, {}, []
    for each in candidates:
        values = each.quick if quick else {}
        own = {name: checksums.get(name) for name in each.data}
        keys[each.name] = cache.key(each, values, own, shared)
        cached = store.get(each.name, keys[each.name])
        if cached is not None and not (require_data and outputs.simulated(cached)):
            notebooks[each.name] = cached
            report(f"{each.name}: unchanged")
        elif each.name in wanted:
            environment = {"RAFTERNET_REQUIRE_DATA": "1"} if require_data else {}
            if None in own.values() and not switched_on("RAFTERNET_OFFLINE"):
                # A second try could succeed, and the notebook would then belie its key.
                environment["RAFTERNET_OFFLINE"] = BUILD_HAS_TRIED
            jobs.append(Job(each, values, environment))

    def finished(job: Job, notebook: NotebookNode) -> None:
        outputs.hide_paths(notebook, project)
        store.put(job.chapter.name, keys[job.chapter.name], notebook)
        notebooks[job.chapter.name] = notebook

    with tempfile.TemporaryDirectory(prefix="rafternet-") as memory:
        for job in jobs:
            job.environment["RAFTERNET_BUILD_MEMORY"] = memory
        execute_all(jobs, finished, report, name_the_cell=True)
    return notebooks, missing


def _data(names: set[str], required: set[str], report: Report) -> tuple[dict[str, str], Missing]:
    """Fetch data sets before any kernel needs them, and return their checksums."""
    checksums, missing = {}, {}
    for name in sorted(names):
        try:
            checksums[name] = datasets.ensure_files(name, report)
        except datasets.DataUnavailable as error:
            missing[name] = error
    if lacking := {name: error for name, error in missing.items() if name in required}:
        raise datasets.DataUnavailable(describe_missing(lacking))
    if missing:
        report("some data cannot be had, so simulated rows will stand in")
    return checksums, missing


def _check_replaceable(html: Path) -> None:
    ours = (html / _MARKER).is_file() or (html.is_dir() and not any(html.iterdir()))
    if html.is_symlink() or (html.exists() and not ours):
        raise InputError(f"{html} was not made by rafternet; move it, or choose another --out")


def _swap(new: Path, html: Path, previous: Path) -> None:
    _check_replaceable(html)
    try:
        if html.exists():
            html.rename(previous)
        new.rename(html)
    finally:
        if previous.exists() and not html.exists():
            previous.rename(html)
