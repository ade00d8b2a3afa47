"""The port is held to what the authors' R package gave."""

import numpy as np
import pytest
from scipy import stats

from rafternet import datasets
from rafternet.dependence import mmd
from rafternet.margins import ForestMargins
from rafternet.studies import authors_package, recording

GNN = authors_package.values()


@pytest.mark.parametrize(
    ("bandwidths", "name"),
    [
        (None, "with_the_papers_bandwidths"),
        (np.array(GNN["mmd"]["the_packages_default_squared"]), "with_the_packages_default"),
    ],
)
def test_the_loss_is_gnns(bandwidths, name, r_values):
    u, v = (np.array(r_values["two_sample_cvm"][key], np.float32) for key in "uv")
    loss, _ = mmd.loss_and_gradient(u, v, mmd.self_similarity(u, 0.5, bandwidths), 0.5, bandwidths)
    assert loss == pytest.approx(GNN["mmd"][name], rel=1e-4)


def test_training_reaches_gnns_loss_and_is_as_overconfident():
    found = authors_package.known_truth(1, 0.1, new_rows=200, epochs=1000, draws=20_000, seed=0)
    theirs = GNN["known_truth"]["dropout_0.1"]
    assert found["lowest_loss"][0] == pytest.approx(theirs["lowest_loss"][0], rel=0.06)
    assert found["coverage"][0] == pytest.approx(theirs["coverage"][0], abs=0.07)


def test_the_recorded_runs_agree_with_gnns():
    for dropout, ours in recording.read("gnn").table.groupby("dropout"):
        theirs = GNN["known_truth"][f"dropout_{dropout:g}"]
        assert ours["lowest_loss"].tolist() == pytest.approx(theirs["lowest_loss"], rel=0.06)
        assert ours["coverage"].mean() == pytest.approx(np.mean(theirs["coverage"]), abs=0.03)
    listing = recording.read("probabilities").table.query("stopping == 'r'")
    ours = listing.groupby("person", sort=False)["probability"].mean().to_numpy()
    assert ours == pytest.approx(np.mean(GNN["listing"]["probabilities"], axis=0), abs=0.03)


def test_the_listing_gives_gnns_correlations_and_loss(real_data):
    train, _ = datasets.paper_split(real_data("height_weight"))
    U = ForestMargins(random_state=0).fit(train.covariates, train.responses).pseudo_observations_
    networks = [authors_package.network(0.1, 1000, seed).fit(U) for seed in range(3)]
    theirs = {name: np.mean(GNN["listing"][name]) for name in GNN["listing"] if name != "how"}
    assert stats.spearmanr(U).statistic == pytest.approx(theirs["spearman_of_residuals"], abs=0.025)
    # A single network's correlation has a standard deviation of about 0.03.
    drawn = np.mean([stats.spearmanr(network.sample(20_000)).statistic for network in networks])
    assert drawn == pytest.approx(theirs["spearman_of_draws"], abs=0.05)
    lowest = np.mean([network.loss_history_.min() for network in networks])
    assert lowest == pytest.approx(theirs["lowest_loss"], rel=0.06)
