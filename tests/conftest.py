import json
import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ["RAFTERNET_REFIT"] = "1"  # no test may touch the user's cache of fits
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    for item in items:
        if "real_data" in getattr(item, "fixturenames", ()):
            item.add_marker("reads_data")


@pytest.fixture(scope="session")
def r_values():
    """Numbers computed in R; each entry says how."""
    return json.loads((Path(__file__).parent / "r_values.json").read_text())


@pytest.fixture(scope="session")
def real_data():
    """Load a public data set by name, or skip the test when its file cannot be had."""
    from rafternet import datasets

    def load(name):
        try:
            datasets.ensure_files(name)
        except datasets.DataUnavailable:
            pytest.skip(f"the {name} file is not available")
        return datasets.load(name)

    return load
