"""What readers call the models, the data sets and the results."""

import re

_NAMES = {
    "t": "t",
    "t4": "t₄",
    "conditional": "ConditionalRafterNet",
    "truth": "True copula",
    "height_weight": "Height and weight",
    "education_large": "Education, all students",
    "air_glm": "Air, GLM margins",
    "ngboost": "NGBoost",
    "catboost": "CatBoost",
    "engression": "engression",
    "zuko": "zuko",
    "gmmn": "GMMN",
    "vae": "VAE, latent size d",
    "vae_large": "VAE, large latent size",
    "vae_tuned": "VAE, tuned weight",
    "acvm": "ACvM",
    "amse": "AMSE",
    "crps": "CRPS",
    "mmd": "Overall (MMD)",
    "tail_5": "Joint 5% tails",
    "tail_1": "Joint 1% tails",
    # What the chapters keep
    "cvm": "CvM",
    "acvm_ratio": "ACvM, networks ÷ copulas",
    "amse_ratio": "AMSE, networks ÷ copulas",
    "forest_amse_ratio": "AMSE, forests ÷ GLMs",
    "forest_energy_ratio": "Energy, forests ÷ GLMs",
    "tall_and_light": "Chance of tall and light",
    "observed": "Cases observed",
    "expected": "Cases expected",
    "brier": "Brier score",
    "brier_independence": "Brier, independence",
    "brier_baseline": "Brier, baseline",
    "by_hand": "Chance, by hand",
    "package": "Chance, by the package",
    "boy": "The boy's chance",
    "girl": "The girl's chance",
    "man": "The man's chance",
    "woman": "The woman's chance",
    "off": "Excess rho, dropout off",
    "on": "Excess rho, dropout on",
}
READINGS = {
    **dict.fromkeys(["acvm_ratio", "amse_ratio"], "lower favours the networks"),
    **dict.fromkeys(["forest_amse_ratio", "forest_energy_ratio"], "lower favours the forests"),
}
LOWER_IS_BETTER = {
    *("acvm", "amse", "cvm", "energy", "variogram"),
    *("brier", "brier_independence", "brier_baseline"),
    *("excess_energy_turning", "excess_energy_constant"),
}


def layers(architecture: str) -> str:
    """An architecture on its own, where "Network" would be wrong or too long."""
    return architecture.replace("x", "×")


def label(name: str) -> str:
    """A name as it appears in tables and figures.

    >>> label("2x600"), label("empirical_beta"), label("80 rows")
    ('Network 2×600', 'Empirical beta', '80 rows')
    """
    if re.match(r"\d+x\d", name):
        return f"Network {layers(name)}"
    return _NAMES.get(name, name[:1].upper() + name[1:].replace("_", " "))
