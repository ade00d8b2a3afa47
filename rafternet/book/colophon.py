"""The end of every chapter: how to rerun it, and what made this run."""

import json
import os
import platform
from collections.abc import Collection, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from IPython.display import display

from rafternet.book import scraps
from rafternet.book.markup import code, escape
from rafternet.files import PROJECT
from rafternet.studies import fits, machine

_HOW = """\
## Rerun this chapter

Its notebook needs Python 3.11 to 3.13 and the package rafternet, which brings papermill. In a
clone of {project}, with the notebook in its folder:

```sh
pip install -r requirements.lock -e .
papermill {file}.ipynb out.ipynb{change}
```

`rafternet run {name}{change}` needs no notebook, and also writes a page."""


def address() -> str | None:
    """Where the project can be cloned from, if this is its own workflow on GitHub."""
    names = ("GITHUB_SERVER_URL", "GITHUB_REPOSITORY", "GITHUB_WORKSPACE")
    server, repository, checkout = map(os.environ.get, names)
    # Another project's workflow, which has installed this package, has an address of its own.
    if server and repository and checkout and Path(checkout).resolve() == PROJECT:
        return f"{server}/{repository}"
    return None


def sources(name: str, parameters: Collection[str]) -> tuple[str, str]:
    """A chapter's closing prose and code. The code lets every rerun describe itself."""
    change = " -p seed 3" if "seed" in parameters else ""
    project = f"the project at <{address()}>" if address() else "the project"
    prose = _HOW.format(name=name, file=name.rpartition("/")[2], change=change, project=project)
    cell = f"from rafternet.book import colophon\n\ncolophon.show(globals(), {list(parameters)})"
    return prose, cell


def show(namespace: Mapping[str, Any], parameters: Collection[str]) -> None:
    """Say what made the run whose variables are in `namespace`, and keep that as data."""
    store = fits.current()
    values = {name: namespace[name] for name in parameters}
    about: dict[str, Any] = {
        "parameters": json.loads(json.dumps(values, default=repr)),
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"python": platform.python_version(), **machine.versions()},
        "hardware": machine.hardware(),
        "data": _data_sets(namespace),
        "fits": {"reused": store.reused, "made": store.made} if store else None,
    }
    if _is_dataset(namespace.get("train")) and _is_dataset(namespace.get("test")):
        # A sweep's intervals have to allow for its splits sharing rows.
        about["overlap"] = len(namespace["test"]) / len(namespace["train"])
    scraps.glue(scraps.PROVENANCE, about)
    markdown = _in_words(about)
    details = {"kind": "say", "text": markdown}
    display({"text/markdown": markdown}, metadata={"rafternet": details}, raw=True)


def _data_sets(namespace: Mapping[str, Any]) -> list[dict[str, Any]]:
    found = {
        value.title: {"title": value.title, "sha256": value.checksum, "simulated": value.simulated}
        for value in filter(_is_dataset, namespace.values())
    }
    return list(found.values())


def _is_dataset(value: object) -> bool:
    # By name, because importing the class would load pandas into a chapter that has no data.
    return (type(value).__module__, type(value).__name__) == ("rafternet.inputs.dataset", "Dataset")


def _in_words(about: Mapping[str, Any]) -> str:
    data = [
        f"{each['title']}, simulated"
        if each["simulated"]
        else f"{each['title']}, SHA-256 {each['sha256'] or 'not taken'}"
        for each in about["data"]
    ]
    values = [code(f"{name}={value!r}") for name, value in about["parameters"].items()]
    versions = [f"{name} {number}" for name, number in about["versions"].items()]
    counts, reuse = about["fits"], "none reused; the cache was not consulted"
    if counts:
        reuse = f"{counts['reused']} reused from the cache, {counts['made']} made afresh"
    facts = {
        "Parameters": ", ".join(values),
        "Date": f"{datetime.fromisoformat(about['date']):%Y-%m-%d %H:%M} UTC",
        "Versions": escape(", ".join(versions)),
        "Data": escape("; ".join(data)),
        "Fits": reuse,
    }
    lines = [f"- **{name}:** {text or 'none'}" for name, text in facts.items()]
    return "\n".join(["What made this run:", "", *lines])
