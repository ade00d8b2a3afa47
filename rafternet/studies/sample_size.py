"""How close each dependence model gets to a known copula as the sample grows."""

import time

import numpy as np
import pandas as pd

from rafternet import scores
from rafternet.dependence import Vine, mmd
from rafternet.old_paths import moved_from
from rafternet.ranks import pseudo_observations
from rafternet.seeds import named_seed
from rafternet.studies import truths
from rafternet.studies.comparison import dependence_model

MODELS = ("truth", "normal", "empirical_beta", "vine", "kernel_vine", "1x300")

__getattr__ = moved_from(__name__)


def fit_and_score(
    truth: str,
    rows: int,
    repeat: int,
    model: str,
    *,
    d: int,
    epochs: int,
    reference_rows: int,
    seed: int,
) -> pd.DataFrame:
    """Fit one model to a sample of `truth`, and measure its draws against fresh ones.

    The model "truth" draws from the true copula, which shows the floor of both distances.
    """
    own_seed = named_seed(seed, truth, rows, repeat)
    rng = np.random.default_rng(own_seed)
    train, reference, drawn = (
        truths.sample(truth, n, d, rng) for n in (rows, reference_rows, reference_rows)
    )
    seconds = 0.0
    if model != "truth":
        learner = (
            Vine(nonparametric=True, random_state=own_seed)
            if model == "kernel_vine"
            else dependence_model(model, epochs, own_seed)
        )
        started = time.process_time()
        learner.fit(train)
        seconds = time.process_time() - started
        drawn = learner.sample(reference_rows)
    reference, drawn = (
        np.ascontiguousarray(pseudo_observations(u, rng), np.float32) for u in (reference, drawn)
    )
    scale = mmd.KERNEL_SCALES["gnn"]
    discrepancy, _ = mmd.loss_and_gradient(
        reference, drawn, mmd.self_similarity(reference, scale), scale
    )
    distance = scores.cvm_integral(reference, drawn)
    return pd.DataFrame([{"cvm": distance, "mmd": discrepancy, "fit_seconds": seconds}])
