"""Values that a notebook carries in its outputs, in the format of nteract's scrapbook.

That library reads them, but is not needed. Every kernel loads this module, so it imports little.
"""

from collections.abc import Mapping
from typing import Any

from IPython.display import display

MEDIA_TYPE = "application/scrapbook.scrap.json+json"
SCORES, PROVENANCE = "scores", "provenance"  # any other name is a headline number's


def glue(name: str, data: Any) -> None:
    """Put plain JSON data into the running cell's output, where it shows nothing."""
    scrap = {"name": name, "data": data, "encoder": "json", "version": 1}
    metadata = {
        "scrapbook": {"name": name, "data": True, "display": False},
        "rafternet": {"kind": "scrap"},
    }
    display({MEDIA_TYPE: scrap, "text/plain": ""}, metadata=metadata, raw=True)


def outputs(notebook: Mapping[str, Any]) -> list[Any]:
    """Return the outputs of all a notebook's cells."""
    return [output for cell in notebook["cells"] for output in cell.get("outputs", [])]


def glued(notebook: Mapping[str, Any]) -> dict[str, Any]:
    """Return a notebook's data by name. The last of a name holds."""
    shown = [out.get("data", {}) for out in outputs(notebook)]
    scraps = [data[MEDIA_TYPE] for data in shown if MEDIA_TYPE in data]
    return {scrap["name"]: scrap["data"] for scrap in scraps}
