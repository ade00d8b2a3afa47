"""Every example of the interface pages runs, and prints what the page says."""

import doctest
import re

import pytest

from rafternet.files import PROJECT

FIRST = PROJECT / "chapters" / "reference" / "api.md"
PAGES = sorted(FIRST.with_suffix("").glob("*.md"))

pytestmark = pytest.mark.filterwarnings("error::rafternet.errors.TrustWarning")


def run_examples(markdown, names):
    """Return the names that the examples leave behind."""
    blocks = re.findall(r"(?ms)^```(?:python|pycon)\n(.*?)^```", markdown)
    assert all(block.startswith(">>> ") for block in blocks), "write each example with prompts"
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), names, "page", None, 0)
    report = []
    outcome = doctest.DocTestRunner().run(examples, out=report.append, clear_globs=False)
    assert not outcome.failed, "".join(report)
    return examples.globs


@pytest.fixture(scope="module")
def first_names():
    return run_examples(FIRST.read_text(encoding="utf-8"), {})


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_a_pages_examples_go_on_from_the_first(path, first_names):
    run_examples(path.read_text(encoding="utf-8"), first_names)


@pytest.mark.parametrize("block", [">>> 1 + 1\n3", ">>> unknown", "print('never run')"])
def test_a_wrong_or_unchecked_example_is_noticed(block):
    with pytest.raises(AssertionError):
        run_examples(f"```python\n{block}\n```\n", {})
