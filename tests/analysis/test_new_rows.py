"""The model that `analyse` returns reads new rows as the analysis read its own."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rafternet
from rafternet.analysis.prepare import prepare
from rafternet.cli import main
from rafternet.errors import InputError
from rafternet.estimators.linear_model import LinearModel
from rafternet.tables import ReadOptions


def fitted(table, responses, options, **roles):
    prepared = prepare(table, responses, [], options, **roles)
    model = prepared.holdout.fit(LinearModel(random_state=0), prepared.data)
    model.table_schema_ = prepared.schema
    return model, prepared.data


@pytest.fixture(scope="module")
def untidy(tmp_path_factory):
    rng, path = np.random.default_rng(0), tmp_path_factory.mktemp("untidy") / "t.csv"
    values = rng.integers(1, 13, size=(60, 5))
    columns = {
        " Minutes": np.r_[[99] * 6, values[6:, 0]],
        "mass": ["refused", *(f"{each},5 kg" for each in values[1:, 1])],
        "day": [f"{each:02}/03/2024" for each in values[:, 2]],
        "took": [f"0:{each:02}:30" for each in values[:, 3]],
        "shop": rng.choice(["North", "north ", "South"], 60),
        "open": rng.choice(["yes", "No", "TRUE"], 60),
        "cost": np.r_[(values.sum(axis=1) + rng.integers(4, size=60))[:-2], 99, 99],
        "tip": values[:, 4] + rng.integers(20, size=60),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    options = ReadOptions(missing=["99", "refused"], date_order="dmy", decimal=",")
    return path, *fitted(path, ["cost", "tip"], options)


def test_python_and_the_command_agree_with_the_analysis(untidy, tmp_path):
    path, model, data = untidy
    model.save(tmp_path / "m")
    assert main(["predict", str(tmp_path / "m"), str(path), "--out", str(tmp_path / "p.csv")]) == 0
    written = pd.read_csv(tmp_path / "p.csv")[["cost_mean", "tip_mean"]]
    raw, loaded = pd.read_csv(path), rafternet.load(tmp_path / "m")
    for rows in (raw, data.covariates, raw.iloc[:, :6].to_numpy()):
        np.testing.assert_allclose(loaded.predict(rows), written)
    np.testing.assert_allclose(loaded.predict(raw.iloc[0]), written[:1])
    assert raw[" Minutes"][0] == 99  # the user's frame is left alone


@pytest.mark.filterwarnings("ignore::rafternet.errors.TrustWarning")
def test_a_code_among_given_responses_means_not_observed(untidy):
    path, model, _ = untidy
    rows = pd.read_csv(path)[-2:]
    for known in ({"cost": 99}, rows[["cost"]], rows["cost"]):
        np.testing.assert_allclose(model.predict(rows, given=known), model.predict(rows))
    assert model.predict(rows, given={"cost": [99, 30]})[1, 0] == 30
    lacking = model.log_density(rows, rows[["cost", "tip"]].assign(cost=np.nan))
    np.testing.assert_allclose(model.log_density(rows, rows[["cost", "tip"]]), lacking)


def test_what_the_command_refuses_is_refused(untidy):
    path, model, _ = untidy
    with pytest.raises(InputError, match="not in 'kg', the model's unit"):
        model.predict(pd.read_csv(path).assign(mass="3 lb"))
    with pytest.raises(InputError, match="no covariate column"):
        model.predict(pd.read_csv(path).drop(columns="day"))


@given(st.lists(st.floats(1, 12), min_size=1, max_size=4), st.sampled_from([float, str, object]))
def test_reading_changes_no_other_number(untidy, minutes, dtype):
    _, model, data = untidy
    rows = data.covariates[6 : 7 + len(minutes)]
    column = pd.Series([*minutes, 99], rows.index).astype(dtype)
    column = column.str.replace(".", ",") if dtype is str else column
    codes = model._encode(rows.assign(Minutes=column))
    np.testing.assert_equal(codes, model.encoder_.encode(rows.assign(Minutes=[*minutes, np.nan])))


@pytest.mark.parametrize("covariates", [[], ["heat"]])
def test_a_role_may_name_a_level_of_the_index(covariates):
    days = pd.date_range("2022-01-01", periods=120)
    index = pd.MultiIndex.from_arrays([np.arange(120) % 12, days], names=["Shop", "date"])
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 2)), index, ["heat", "sales"])
    found = prepare(table, ["sales"], covariates, ReadOptions(), group="shop", time="date")
    assert (found.holdout.group, set(found.data.covariates)) == ("Shop", {"heat", "date"})
    model, data = fitted(table, ["sales"], ReadOptions(), time="date")
    np.testing.assert_equal(model.predict(table), model.predict(data.covariates))
