import numpy as np
import pandas as pd
import pytest

from rafternet import datasets


def simulate(name):
    with pytest.warns(datasets.SimulatedDataWarning, match="RAFTERNET_OFFLINE") as warned:
        data = datasets.load(name)
    assert len(warned) == 1
    return data


@pytest.mark.parametrize("name", datasets.DOWNLOADED)
def test_simulated_rows_are_marked_seeded_and_dependent(name, no_files):
    data = simulate(name)
    assert (data.simulated, data.stand_in, data.checksum) == (True, False, "")
    assert "RAFTERNET_DATA" in data.note
    assert data.responses.equals(simulate(name).responses)
    assert (data.responses > 0).all(axis=None)
    design = pd.get_dummies(data.covariates).assign(one=1).to_numpy(float)
    residuals = data.responses - design @ np.linalg.lstsq(design, data.responses)[0]
    assert residuals.corr().iloc[0, 1] > 0.4


@pytest.mark.parametrize("name", datasets.DOWNLOADED)
def test_simulated_rows_resemble_the_real_ones(name, real_data, request):
    real = real_data(name)
    assert real.checksum == datasets.ensure_files(name)
    request.getfixturevalue("no_files")
    made = simulate(name)
    for part in ("covariates", "responses"):
        pd.testing.assert_series_equal(getattr(made, part).dtypes, getattr(real, part).dtypes)
        pd.testing.assert_index_equal(getattr(made, part).index, getattr(real, part).index)
    np.testing.assert_allclose(made.responses.median(), real.responses.median(), rtol=0.25)


@pytest.mark.parametrize("name", datasets.DOWNLOADED)
def test_required_data_is_never_simulated(name, no_files, monkeypatch):
    monkeypatch.setenv("RAFTERNET_REQUIRE_DATA", "1")
    with pytest.raises(datasets.DataUnavailable, match="RAFTERNET_DATA"):
        datasets.load(name)
