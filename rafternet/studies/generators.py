"""The paper's second appendix: GMMNs and VAEs learn a known copula."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from rafternet import scores
from rafternet.dependence import GMMN, VAE, hidden_layers
from rafternet.errors import InputError
from rafternet.inputs import unknown_name
from rafternet.inputs.limits import check_count
from rafternet.ranks import pseudo_observations
from rafternet.seeds import named_seed
from rafternet.studies import truths, workers
from rafternet.studies.labels import label, layers

PAPERS_FAMILIES = ("gmmn", "vae", "vae_large")
FAMILIES = (*PAPERS_FAMILIES, "vae_tuned", "truth")
TUNED_ARCHITECTURE = "1x300"
WEIGHTS = (1, 3, 10, 30, 100, 300)


def cells(
    copulas: Sequence[str], dimensions: Sequence[int], architectures: Sequence[str]
) -> list[dict[str, Any]]:
    """Every model on every copula, the two controls first."""
    models = [("truth", "none"), ("vae_tuned", TUNED_ARCHITECTURE)]
    models += [(family, name) for name in architectures for family in PAPERS_FAMILIES]
    return [
        {"copula": copula, "d": d, "family": family, "architecture": name}
        for family, name in models
        for copula in copulas
        for d in dimensions
    ]


def _tuned_weight(vae: VAE, train: np.ndarray) -> float:
    """The weight whose VAE, trained for a fifth of the epochs, is nearest a held-out tenth."""
    held_out, rest = np.split(train, [len(train) // 10])

    def distance(weight: float) -> float:
        settings = {"reconstruction_weight": weight, "epochs": max(vae.epochs // 5, 1)}
        trial = clone(vae).set_params(**settings).fit(rest)
        return scores.cvm_integral(pseudo_observations(held_out), trial.sample(10_000))

    return min(WEIGHTS, key=distance)


def learn(
    copula: str,
    d: int,
    family: str,
    architecture: str,
    *,
    rows: int,
    epochs: int,
    batch_size: int,
    large_latent: int,
    samples: int,
    draws: int,
    seed: int,
) -> tuple[pd.DataFrame, np.ndarray]:
    """Train one model; return the CvM of each of its samples, and the first sample."""
    if copula not in truths.CDFS:
        raise unknown_name(copula, list(truths.CDFS), "true copula")
    train = truths.sample(copula, rows, d, np.random.default_rng(named_seed(seed, copula, d)))
    own_seed = named_seed(seed, copula, d, family, architecture)
    facts = dict.fromkeys(["latent_size", "weight", "active_units"], np.nan)
    if family == "truth":
        generated = truths.sample(copula, samples * draws, d, np.random.default_rng(own_seed))
    else:
        settings: dict[str, Any] = {
            "hidden": hidden_layers(architecture),
            "epochs": epochs,
            "batch_size": batch_size,
            "progress": False,
            "random_state": own_seed,
        }
        if family == "gmmn":
            generated = GMMN(**settings).fit(train).sample(samples * draws)
        else:
            latent_size = large_latent if family == "vae_large" else d
            vae = VAE(**settings, latent_size=latent_size)
            if family == "vae_tuned":
                vae.reconstruction_weight = _tuned_weight(vae, train)
            generated = vae.fit(train).sample(samples * draws)
            facts = {
                "latent_size": latent_size,
                "weight": vae.reconstruction_weight,
                "active_units": vae.active_units_,
            }
    parts = np.split(generated, samples)
    distances = [scores.one_sample_cvm(part, truths.CDFS[copula]) for part in parts]
    return pd.DataFrame({**facts, "sample": range(samples), "cvm": distances}), parts[0]


def compare(
    chosen: Sequence[dict[str, Any]], **settings: int
) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """Run `learn` for each cell. Also return a sample from the first model of each family."""
    if not chosen:
        raise InputError("Name at least one copula and one dimension.")
    for cell in chosen:
        check_count("A dimension", cell["d"], least=2)
    results = workers.in_order(learn, [{**cell, **settings} for cell in chosen])
    tables = []
    examples: dict[str, np.ndarray] = {}
    for cell, (table, sample) in zip(chosen, results, strict=True):
        tables.append(table.assign(**cell))
        examples.setdefault(cell["family"], sample)
    order = [family for family in ("truth", *FAMILIES) if family in examples]
    return pd.concat(tables), {label(f).replace(", ", ",\n"): examples[f] for f in order}


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """Each family's median distance, weight and number of latent units in use."""
    names = {"cvm": "CvM", "weight": "Weight w", "active_units": "Units in use"}
    medians = table.groupby(["copula", "d", "family"])[list(names)].median().rename(columns=names)
    medians = medians.rename(index=label, level="copula").rename(index=label, level="family")
    return medians.rename_axis(["Copula", "d", "Model"])


def by_latent_size(table: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    """Median distances for the architectures in `more`: VAEs by latent size, then the GMMN."""
    place = ["copula", "d", "architecture"]
    same = table[table["architecture"].isin(more["architecture"])]
    families = same.pivot_table("cvm", place, "family", aggfunc="median").reindex(columns=FAMILIES)
    large = pd.concat([same[same["family"] == "vae_large"], more])
    sizes = large.pivot_table("cvm", place, "latent_size", aggfunc="median")
    columns = [
        families["vae"].rename("Latent size d"),
        sizes.rename(columns="{:.0f}".format),
        families["gmmn"].rename("GMMN"),
    ]
    medians = pd.concat(columns, axis=1).rename(index=label, level="copula")
    medians = medians.rename(index=layers, level="architecture")
    return medians.rename_axis(["Copula", "d", "Layers"])


def reading(table: pd.DataFrame) -> str:
    """How far above the floor the tuned architecture's three models are, in words."""
    same = table[table["architecture"].isin([TUNED_ARCHITECTURE, "none"])]
    medians = same.pivot_table("cvm", ["copula", "d"], "family", aggfunc="median")
    medians = medians.reindex(columns=FAMILIES).dropna()
    if medians.empty:
        return "Too little is recorded to compare the models with the floor."
    low, high = medians.div(medians["truth"], axis=0).agg(["min", "max"]).to_dict("records")
    return (
        f"With the {layers(TUNED_ARCHITECTURE)} architecture and latent size $d$, a VAE's median "
        f"CvM is {low['vae']:,.0f} to {high['vae']:,.0f} times the true copula's. Tuning only its "
        f"weight brings that down to between {low['vae_tuned']:.1f} and {high['vae_tuned']:.1f} "
        f"times. The GMMN's CvM is between {low['gmmn']:.1f} and {high['gmmn']:.1f} times the "
        "true copula's."
    )
