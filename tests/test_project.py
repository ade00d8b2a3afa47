import re
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import rafternet
from rafternet.book import chapter
from rafternet.files import PROJECT
from rafternet.sections.headlines import headlines

METADATA = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
README = (PROJECT / "README.md").read_text(encoding="utf-8")


def test_the_lock_file_satisfies_every_requirement():
    locks = [(PROJECT / f"requirements{part}.lock").read_text() for part in ("", "-lab")]
    pins = [Requirement(line) for lock in locks for line in lock.splitlines()]
    extras = [line for extra in METADATA["optional-dependencies"].values() for line in extra]
    for wanted in map(Requirement, METADATA["dependencies"] + extras):
        found = [p for p in pins if canonicalize_name(p.name) == canonicalize_name(wanted.name)]
        assert found, wanted
        assert all(str(pin.specifier).removeprefix("==") in wanted.specifier for pin in found)


def test_conda_installs_the_lock_file_on_a_supported_python():
    python, _, pip = yaml.safe_load((PROJECT / "environment.yml").read_text())["dependencies"]
    assert (
        python.removeprefix("python=") in Requirement(f"p{METADATA['requires-python']}").specifier
    )
    assert pip == {"pip": ["--requirement requirements.lock", "--editable ."]}


def test_versions_agree():
    cited = yaml.safe_load((PROJECT / "CITATION.cff").read_text())["version"]
    assert rafternet.__version__ == METADATA["version"] == cited


def test_every_chapter_is_in_the_book_and_explains_its_parameters():
    book = chapter.in_book()
    assert sorted(each.name for each in book) == chapter.names()
    assert all(p.comment for each in book for p in each.parameters.values())


def test_the_readme_has_the_recorded_results():
    for name, passage in headlines().items():
        assert f"<!-- {name} -->\n{passage}\n<!-- end -->" in README


def test_the_readme_example_runs():
    namespace = {}
    exec(re.search(r"```python\n(.*?)```", README, re.DOTALL)[1], namespace)
    assert namespace["draws"].shape == (68, 1000, 4)
    assert 0 < namespace["chance"].mean() < 1
