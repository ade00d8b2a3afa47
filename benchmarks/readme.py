"""Bring the README's results in step with the recorded tables."""

import re

from rafternet.datasets import NAMES
from rafternet.files import PROJECT
from rafternet.sections import answer, claims, peers
from rafternet.studies import crossfit, recording, rivals, verdicts

README = PROJECT / "README.md"


def against_peers() -> str:
    best = peers.with_intervals(recording.read("peers").table)
    lead, low, high = rivals.lead(best.loc[best["data"].isin(NAMES), "ratio"])
    standing = "ahead of" if low > 0 else "behind" if high < 0 else "not clearly apart from"
    return (
        f"On the book's four data sets it is {standing} the best of four other libraries: its "
        f"lead in energy score, a measure of predictive error, is {lead:.1%} (95% interval "
        f"{low:.1%} to {high:.1%}). It was developed on those data, which may flatter it."
    ).replace(" -", " −")


def passages() -> dict[str, str]:
    """Markdown, by the name of its marker in the README."""
    tables = {name: recording.read(name).table for name in verdicts.TABLES}
    sharper = answer.answer_markdown(crossfit.recorded_cases("crossfit"))
    return {
        "claims": claims.summary_markdown(verdicts.claims(**tables)),
        "answer": re.sub(r"\{term\}`([^`<]*?)(?: <[^`]*>)?`", r"\1", sharper),
        "peers": against_peers(),
    }


if __name__ == "__main__":
    current = passages()
    text = re.sub(
        rf"(?s)<!-- ({'|'.join(current)}) -->\n.*?<!-- end -->",
        lambda found: f"<!-- {found[1]} -->\n{current[found[1]]}\n<!-- end -->",
        README.read_text(encoding="utf-8"),
    )
    README.write_text(text, encoding="utf-8")
