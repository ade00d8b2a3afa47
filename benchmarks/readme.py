"""Bring the README's results and figure in step with the recorded tables."""

import re

from rafternet import plots
from rafternet.files import PROJECT
from rafternet.sections.headlines import headlines
from rafternet.studies import crossfit

if __name__ == "__main__":
    figure = plots.answer(crossfit.recorded_cases("crossfit"))
    figure.savefig(PROJECT / "chapters" / "_static" / "answer.png", dpi=160)
    readme, passages = PROJECT / "README.md", headlines()
    text = re.sub(
        rf"(?s)<!-- ({'|'.join(passages)}) -->\n.*?<!-- end -->",
        lambda found: f"<!-- {found[1]} -->\n{passages[found[1]]}\n<!-- end -->",
        readme.read_text(encoding="utf-8"),
    )
    readme.write_text(text, encoding="utf-8")
