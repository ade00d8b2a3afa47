"""Every example of the interface pages runs on its own, and prints what the page says."""

import doctest
import re

import pytest

from rafternet.files import PROJECT

FIRST = PROJECT / "chapters" / "reference" / "api.md"
PAGES = [FIRST, *sorted(FIRST.with_suffix("").glob("*.md"))]

pytestmark = pytest.mark.filterwarnings("error::rafternet.errors.TrustWarning")


def run_examples(markdown):
    """Run each block with no names but those that it defines."""
    for block in re.findall(r"(?ms)^```(?:python|pycon)\n(.*?)^```", markdown):
        assert block.startswith(">>> "), "write each example with prompts"
        examples = doctest.DocTestParser().get_doctest(block, {}, "page", None, 0)
        report = []
        outcome = doctest.DocTestRunner().run(examples, out=report.append)
        assert not outcome.failed, "".join(report)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_a_pages_examples_run_on_their_own(path):
    run_examples(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "block",
    [">>> 1 + 1\n3", ">>> unknown", "print('never run')", ">>> a = 1\n```\n```python\n>>> b = a"],
)
def test_a_wrong_unchecked_or_incomplete_example_is_noticed(block):
    with pytest.raises(AssertionError):
        run_examples(f"```python\n{block}\n```\n")
