"""The reference pages' contents that come from the code and the build, as Markdown."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

from nbformat import NotebookNode

from rafternet import __version__
from rafternet.book import outputs
from rafternet.book.chapter import Chapter
from rafternet.book.markup import escape, fenced, pipe_table


def parameters(book: Sequence[Chapter]) -> str:
    """Give every chapter that has parameters a section, with their defaults and quick values."""
    sections = []
    for chapter in book:
        rows = [
            [
                _code(name),
                _code(parameter.type_name),
                _code(repr(parameter.default)),
                _code(repr(chapter.quick[name])) if name in chapter.quick else "",
                escape(parameter.comment),
            ]
            for name, parameter in chapter.parameters.items()
        ]
        if rows:
            table = pipe_table(["Name", "Type", "Default", "Quick", "Meaning"], rows)
            sections.append(f"## `{chapter.name}`\n\n{_link(chapter)}\n\n{table}")
    return "\n\n".join(sections)


def commands(help_texts: Mapping[str, str]) -> str:
    """Give every command a section that holds its ``--help``."""
    return "\n\n".join(
        f"## `{command}`\n\n{fenced('text', text.rstrip())}" for command, text in help_texts.items()
    )


def timings(book: Sequence[Chapter], notebooks: Mapping[str, NotebookNode], quick: bool) -> str:
    """Say when the book was built, and how long each chapter took."""
    rows = []
    for chapter in book:
        notebook = notebooks.get(chapter.name)
        if notebook is None:
            rows.append([_link(chapter), "–", "not run"])
            continue
        seconds = notebook.metadata["rafternet"]["seconds"]
        remark = "simulated data" if outputs.simulated(notebook) else "run"
        rows.append([_link(chapter), f"{seconds:.0f}", remark])
    settings = "quick" if quick else "full"
    return (
        f"Built on {datetime.now(UTC):%Y-%m-%d at %H:%M} UTC by rafternet {__version__}, "
        f"with the {settings} settings.\n\n"
        + pipe_table(["Chapter", "Seconds", "Status"], rows, [False, True, False])
    )


def _link(chapter: Chapter) -> str:
    return f"{{doc}}`/chapters/{chapter.name}`"


def _code(text: str) -> str:
    return "`` " + text.replace("|", r"\|") + " ``"
