import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import rafternet
from rafternet.book import chapter
from rafternet.files import PACKAGE, PROJECT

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
    passages = runpy.run_path(str(PROJECT / "benchmarks" / "readme.py"))["passages"]()
    assert dict(re.findall(r"(?s)<!-- (\w+) -->\n(.*?)\n<!-- end -->", README)) == passages


def test_the_readme_is_short_and_its_files_exist():
    assert len(README.split()) < 900
    targets = re.findall(r'(?:\]\(|src=")([^)"#]+)', README)
    assert targets
    assert [target for target in targets if not (PROJECT / target).exists()] == []


def test_the_readme_example_runs():
    namespace = {}
    exec(re.search(r"```python\n(.*?)```", README, re.DOTALL)[1], namespace)
    assert namespace["draws"].shape == (68, 1000, 4)
    assert 0 < namespace["chance"].mean() < 1


def test_the_package_works_where_nothing_can_be_cached(tmp_path):
    """Files stand where the cache folders would go, which stops even a user who may write."""
    package = shutil.copytree(PACKAGE, tmp_path / "rafternet", ignore=lambda *_: ["__pycache__"])
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    unset = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "PYTHONPATH")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    script = (
        "from rafternet import ConditionalRafterNet, RafterNet, scores, studies\n"
        "import rafternet.studies.shares\n"
        "print(studies.__file__, scores.energy_score([[0, 0]], [[[3, 4], [6, 8]]]))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=environment | {"HOME": str(tmp_path / "home")},
        text=True,
    )
    assert printed == f"{package / 'studies' / '__init__.py'} [5.]\n"


def test_the_tests_use_every_logical_core():
    assert "pytest -n logical" in (PROJECT / "Makefile").read_text()
