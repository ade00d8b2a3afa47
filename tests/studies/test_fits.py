import os
import sys
from concurrent.futures import ThreadPoolExecutor

import grimp
import numpy as np
import pytest
from sklearn.linear_model import LinearRegression
from threadpoolctl import threadpool_limits

from rafternet import ConditionalRafterNet, RafterNet, page
from rafternet.dependence import GMMN, VAE
from rafternet.margins import ForestMargins
from rafternet.studies import fits, machine, workers
from rafternet.studies.dropout import InspectedGMMN

RNG = np.random.default_rng(0)
X = RNG.random((60, 2))
Y = X + RNG.normal(size=(60, 1)) + RNG.normal(size=(60, 2))


@pytest.fixture
def store(tmp_path):
    fits.use(fits.Store(tmp_path / "fits"))
    yield fits.current()
    fits.use(None)


def forest(responses=Y, **settings):
    margins = ForestMargins(**{"n_estimators": 5, "random_state": 0} | settings)
    return margins.fit(X, responses).residuals_


@pytest.mark.parametrize(
    "model",
    [
        RafterNet(ForestMargins(n_estimators=9), GMMN((9,), 3, batch_size=20), random_state=1),
        RafterNet(ForestMargins(n_estimators=9), VAE((9,), 3), random_state=1),
        RafterNet(ForestMargins(n_estimators=9), "vine", random_state=1),
        ConditionalRafterNet(random_state=1),
    ],
)
def test_results_are_identical_with_and_without_the_cache(store, model):
    def answers():
        model.fit(X, Y)
        part = getattr(model, "dependence_", None)
        return model.sample(X, 20).tobytes(), part and part.sample(9).tobytes()

    without, _ = fits.call_using(None, answers, {})
    assert not store.folder.exists()
    assert answers() == without
    made = store.made
    assert answers() == without
    assert store.reused == store.made == made > 0


def test_a_reused_network_has_all_that_training_left(store):
    U = Y.argsort(axis=0).argsort(axis=0) / 60
    made, reused = (InspectedGMMN((5,), 3, snapshots=[2], random_state=0).fit(U) for _ in range(2))
    assert store.reused == 1
    np.testing.assert_equal(vars(reused), vars(made))


def test_whatever_decides_a_fit_is_in_its_key(store, monkeypatch, tmp_path):
    def key(U=X, stream=0, **settings):
        model = GMMN(**{"random_state": 0} | settings)
        fits._environment_digest.cache_clear()
        return fits._key(model, (U, np.random.default_rng(stream)))

    assert key() == key(X.copy(), progress=True)
    keys = [key(), key(X[::-1]), key(stream=1), key(dropout=0.2), key(bandwidths=[1.0])]
    with monkeypatch.context() as patched:
        patched.setattr(machine, "versions", lambda: {"tensorflow": "3"})
        keys.append(key())
        patched.setattr(machine, "gpus", lambda: ["a GPU"])
        keys.append(key())
        for value in "01":
            patched.setenv("TF_ENABLE_ONEDNN_OPTS", value)
            keys.append(key())
        patched.setattr(fits, "_TRAINING_CODE", [tmp_path])
        for source in ("old", "new"):
            (tmp_path / "training.py").write_text(source)
            keys.append(key())
    assert key() == keys[0]
    assert len(set(keys)) == len(keys)


def test_the_key_covers_every_module_that_training_imports():
    graph = grimp.build_graph("rafternet", exclude_type_checking_imports=True, cache_dir=None)
    slow = ["dependence.gmmn", "dependence.vae", "margins.forest", "estimators.conditional.model"]
    used = set().union(*(graph.find_upstream_modules(f"rafternet.{name}") for name in slow))
    parts = {name.split(".")[1] for name in used if "." in name}
    # These compute nothing for a fit. What `tables` has read is in the key, as the fit's input.
    parts -= {"errors", "old_paths", "tables"}
    assert parts <= {name.removesuffix(".py") for name in fits._TRAINING_CODE}


def test_the_recorded_version_is_the_one_that_is_imported(tmp_path, monkeypatch):
    (tmp_path / "numpy-1.0.dist-info").mkdir()
    (tmp_path / "numpy-1.0.dist-info" / "METADATA").write_text("Name: numpy\nVersion: 1.0\n")
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    assert machine.versions()["numpy"] == np.__version__


def test_making_room_spares_the_users_own_files(store, monkeypatch):
    store.folder.mkdir()
    (store.folder / "thesis.zip").write_text("mine")
    monkeypatch.setattr(fits, "MAX_BYTES", 1)
    forest()
    assert [path.name for path in store.folder.iterdir()] == ["thesis.zip"]


def test_unseeded_fits_and_other_peoples_code_are_not_kept(store):
    class Own(ForestMargins): ...

    assert not np.array_equal(forest(random_state=None), forest(random_state=None))
    forest(regressor=LinearRegression())
    Own(n_estimators=5, random_state=0).fit(X, Y)
    assert not store.folder.exists()


@pytest.mark.parametrize("damage", ["cut", "flipped", "swapped"])
def test_a_damaged_entry_is_fitted_again_and_replaced(store, damage):
    forest(-Y)
    (other,) = store.folder.iterdir()
    right = forest()
    (entry,) = set(store.folder.iterdir()) - {other}
    whole = entry.read_bytes()
    flipped = whole[:900] + bytes(255 - byte for byte in whole[900:990]) + whole[990:]
    entry.write_bytes(
        {"cut": whole[:-50], "flipped": flipped, "swapped": other.read_bytes()}[damage]
    )
    for reused in (0, 1):
        np.testing.assert_array_equal(forest(), right)
        assert store.reused == reused


def test_the_least_recently_used_entries_make_room(store, monkeypatch):
    for seed in range(3):
        before = set(store.folder.glob("*"))
        forest(random_state=seed)
        (entry,) = set(store.folder.glob("*")) - before
        os.utime(entry, (seed, seed))
    monkeypatch.setattr(fits, "MAX_BYTES", 2.5 * entry.stat().st_size)
    for seed in (0, 3, 0, 3):
        forest(random_state=seed)
    assert (len(list(store.folder.iterdir())), store.reused) == (2, 3)


@pytest.mark.filterwarnings("ignore:Fits cannot be kept")
def test_runs_side_by_side_never_see_half_an_entry(tmp_path, monkeypatch):
    monkeypatch.setattr(fits, "MAX_BYTES", 20_000)  # so that they remove each other's entries too

    def write_and_read(number):
        key = str(number % 4) * 40
        path, values = tmp_path / f"{key}.zip", np.random.default_rng(number % 4).random(1000)
        fits._write(path, {"key": key, "values": values})
        entry = fits._read(path, key)
        return entry and np.array_equal(entry["values"], values)

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, range(100))) - {None} == {True}


def test_a_cache_that_cannot_be_written_only_warns(store):
    store.folder.write_text("a file in the folder's place")
    with pytest.warns(UserWarning, match="Fits cannot be kept"):
        assert forest().shape == Y.shape


def test_workers_share_the_store_and_are_counted(store, monkeypatch):
    def task(seed):
        return ForestMargins(n_estimators=5, random_state=seed).fit(X, Y).residuals_

    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "2")
    monkeypatch.setenv("TF_NUM_INTRAOP_THREADS", "1")  # as in a worker, or the keys would differ
    with threadpool_limits(1):
        here = task(0)
    there = workers.in_order(task, [{"seed": 0}, {"seed": 1}])
    np.testing.assert_array_equal(here, there[0])
    assert (store.reused, store.made) == (1, 2)


def test_only_a_page_that_asks_uses_the_cache(store, monkeypatch, tmp_path):
    monkeypatch.setenv("RAFTERNET_CACHE", str(tmp_path / "cache"))
    for refit, asks, used in [("", True, True), ("", False, False), ("1", True, False)]:
        monkeypatch.setenv("RAFTERNET_REFIT", refit)
        page.begin(reuse_fits=asks)
        assert fits.current() == (fits.Store(tmp_path / "cache" / "fits") if used else None)
