"""What readers call the models and the data sets."""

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
    "mmd": "Overall (MMD)",
    "tail_5": "Joint 5% tails",
    "tail_1": "Joint 1% tails",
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
