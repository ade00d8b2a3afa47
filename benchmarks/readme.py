"""Bring the README's verdicts, figure and lead over the peers in step with the recorded tables."""

import re

from rafternet import plots
from rafternet.datasets import NAMES
from rafternet.files import PROJECT
from rafternet.sections.claims import summary_markdown
from rafternet.studies import recording, rivals, verdicts

if __name__ == "__main__":
    tables = [recording.read(name).table for name in verdicts.TABLES]
    claims = verdicts.claims(*tables)
    plots.effects(claims).savefig(PROJECT / "chapters" / "_static" / "verdicts.png", dpi=110)
    best = rivals.against_best_peer(recording.read("peers").table)
    lead = 1 - rivals.geometric_mean(best["ratio"][best["data"].isin(NAMES)])
    readme = PROJECT / "README.md"
    text = re.sub(
        r"(?s)(?<=<!-- verdicts -->\n).*(?=\n<!-- end -->)",
        lambda _: summary_markdown(claims),
        readme.read_text(encoding="utf-8"),
    )
    readme.write_text(re.sub(r"[\d.]+% below", f"{lead:.1%} below", text), encoding="utf-8")
