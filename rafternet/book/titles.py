"""What the book's pages are called."""

import re
from pathlib import Path


def title_of(markdown: str) -> str | None:
    """Return the first top-level heading."""
    found = re.search(r"^# +(.+)$", markdown, re.MULTILINE)
    return found[1].strip() if found else None


def page_name(target: str) -> str:
    """Return the path below ``chapters/``, without a suffix, that a reference points to."""
    return re.sub(r"^/?chapters/|\.(md|py|ipynb)$", "", target.partition("#")[0])


def page_title(target: str, chapters: str | Path) -> str:
    """Return the title of the page that a reference points to, or else the reference in words."""
    name = page_name(target)
    for suffix, comment in ((".md", ""), (".py", "# ")):
        path = Path(chapters, f"{name}{suffix}")
        if path.is_file():
            return title_of(re.sub(f"(?m)^{comment}", "", path.read_text(encoding="utf-8"))) or name
    return re.sub("[-_]", " ", target)
