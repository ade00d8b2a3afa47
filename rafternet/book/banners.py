"""The notices at the top of a page, as HTML that the book and the standalone page share."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

_RECORDED = "Recorded figures and tables did not change, nor did the verdicts that rest on them."


def banners(
    quick: bool,
    simulated: Iterable[str],
    unexecuted: str | None = None,
    changed: Mapping[str, Any] | None = None,
    swept: Mapping[str, Any] | None = None,
) -> str:
    """Return the notices that a page needs, as HTML.

    `simulated` has a note on each simulated data set, and `unexecuted` is the name of a chapter
    that was not run. `changed` and `swept` hold parameter values.
    """
    notices = [("simulated", "Simulated data.", escape(note)) for note in simulated]
    if quick:
        text = "These results come from reduced settings, not from the full ones."
        notices.append(("quick", "Quick build.", text))
    if swept:
        text = f'It has {_listed(swept)}. {_RECORDED} <a href="../index.html">Back to the sweep</a>'
        notices.append(("swept", "One run of a sweep.", text))
    if changed:
        text = f"These differ from the defaults: {_listed(changed)}. {'' if swept else _RECORDED}"
        notices.append(("changed", "Changed parameters.", text.strip()))
    if unexecuted:
        text = f"This page has no results yet. Run: rafternet build {escape(unexecuted)}"
        notices.append(("unexecuted", "Not run.", text))
    return "".join(
        f'<p class="rafternet-banner {kind}" role="note"><strong>{title}</strong> {text}</p>\n'
        for kind, title, text in notices
    )


def _listed(values: Mapping[str, Any]) -> str:
    return escape(", ".join(f"{name} = {value!r}" for name, value in values.items()))
