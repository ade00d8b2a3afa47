"""The notices at the top of a page, as HTML that the book and the standalone page share."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any


def banners(
    quick: bool,
    simulated: Iterable[str],
    unexecuted: str | None = None,
    changed: Mapping[str, Any] | None = None,
) -> str:
    """Return the notices that a page needs, as HTML.

    Parameters
    ----------
    quick : bool
        Whether the settings were the quick ones.
    simulated : iterable of str
        A note on each simulated data set.
    unexecuted : str, optional
        The chapter's name, if it was not run.
    changed : dict, optional
        The parameter values that differ from the defaults.

    Returns
    -------
    str
    """
    notices = [("simulated", "Simulated data.", note) for note in simulated]
    if quick:
        text = "These results come from reduced settings, not from the full ones."
        notices.append(("quick", "Quick build.", text))
    if changed:
        values = ", ".join(f"{name} = {value!r}" for name, value in changed.items())
        text = (
            f"These differ from the defaults: {values}. Recorded figures and tables did not "
            "change, nor did the verdicts that rest on them."
        )
        notices.append(("changed", "Changed parameters.", text))
    if unexecuted:
        text = f"This page has no results yet. Run: rafternet build {unexecuted}"
        notices.append(("unexecuted", "Not run.", text))
    return "".join(
        f'<p class="rafternet-banner {kind}" role="note">'
        f"<strong>{title}</strong> {escape(text)}</p>\n"
        for kind, title, text in notices
    )
