import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rafternet.datasets import Dataset
from rafternet.errors import InputError

DATA = Dataset(
    "toy",
    "Toy",
    pd.DataFrame({"wind_speed": range(50)}),
    pd.DataFrame({"PM2.5": [2.0 * row for row in range(50)]}),
    units={"PM2.5": "µg/m³"},
    n_test=10,
)


@given(st.integers(1, 49), st.integers(0, 2**32))
def test_a_split_uses_each_row_once_and_keeps_it_whole(n_test, seed):
    train, test = DATA.split(n_test, seed)
    assert len(test) == n_test
    assert sorted([*train.covariates["wind_speed"], *test.covariates["wind_speed"]]) == [*range(50)]
    for part in (train, test):
        assert (part.responses["PM2.5"] == 2 * part.covariates["wind_speed"]).all()


def test_the_seed_decides_the_split():
    first, again, other = (DATA.split(seed=seed)[1].responses for seed in (1, 1, 2))
    assert len(first) == 10
    assert first.equals(again)
    assert set(first.index) != set(other.index)


@pytest.mark.parametrize("n_test", [0, -1, 50, 0.2, True, "10"])
def test_an_impossible_size_is_refused(n_test):
    with pytest.raises(InputError, match="from 1 to 49"):
        DATA.split(n_test)


@pytest.mark.parametrize("seed", [-1, 1.5, None])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(InputError, match="seed"):
        DATA.split(seed=seed)


def test_labels():
    assert DATA.label("PM2.5") == "PM2.5 (µg/m³)"
    assert DATA.label("wind_speed") == "Wind speed"
    with pytest.raises(InputError, match="it has PM2"):
        DATA.label("ozone")


@given(st.integers(2, 40), st.integers(0, 99))
def test_fewer_training_rows_leave_the_test_rows_alone(n_train, seed):
    (train, test), (fewer, same) = DATA.split(10, seed), DATA.split(10, seed, n_train)
    assert same.responses.equals(test.responses)
    assert fewer.responses.equals(train.responses.head(n_train))


@pytest.mark.parametrize("n_train", [1, 41, -5, 2.5])
def test_an_impossible_training_size_is_refused(n_train):
    with pytest.raises(InputError, match="n_train must be a whole number from 2 to 40"):
        DATA.split(n_train=n_train)
