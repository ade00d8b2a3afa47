import pytest

from rafternet.tables import ReadOptions, detect, read_table
from rafternet.tables.stored import subprocess_reader, workbooks


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file and read it; other keywords are the reading options.

    A function in place of the content is called with the path to write to.
    """

    def read(content, *, columns=None, numeric=(), like=None, **options):
        path = tmp_path / "table.csv"
        if callable(content):
            content(str(path))
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, ReadOptions(**options), columns=columns, numeric=numeric, like=like)

    return read


@pytest.fixture
def one_process(monkeypatch):
    """Run the parsers here, which saves half a second a file."""

    def here(kind, parse, *arguments):
        with subprocess_reader.reading(kind):
            return parse(*arguments)

    for module in (detect, workbooks):
        monkeypatch.setattr(module, "in_subprocess", here)
