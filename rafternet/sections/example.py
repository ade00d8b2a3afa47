"""Passages on one split of one data set."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.stats import kendalltau, kstest

from rafternet import page, plots
from rafternet.datasets import Dataset
from rafternet.margins import Margins
from rafternet.old_paths import moved_from
from rafternet.sections.provenance import how_many
from rafternet.studies.comparison import Comparison
from rafternet.studies.labels import label

__getattr__ = moved_from(__name__)

SCORE_NAMES = {"acvm": "ACvM", "amse": "AMSE", "energy": "Energy", "variogram": "Variogram"}
PANELS_OF_FIGURE_2 = {
    "height_weight": "top left",
    "ironman": "top right",
    "education": "bottom left",
    "air_pollution": "bottom right",
}


def ranks(margins: Margins, train: Dataset) -> None:
    """What the margins leave over: the residuals' ranks, and how strongly they are tied."""
    uniforms, names = margins.pseudo_observations_, [label(n) for n in train.responses]
    taus = {
        f"{names[j]} and {names[k]}": kendalltau(uniforms[:, j], uniforms[:, k]).statistic
        for j, k in combinations(range(len(names)), 2)
    }
    if not taus:
        page.say("With a single response there is no dependence to model.")
        return
    page.figure(
        plots.pairs(uniforms, names),
        f"Ranks of the out-of-bag residuals of the {len(train):,} training rows, with Kendall's τ.",
        "Scatter plots of the residuals' ranks on the unit square, one for each pair of responses.",
    )
    highest, lowest = max(taus, key=taus.__getitem__), min(taus, key=taus.__getitem__)
    found = f"is {taus[highest]:z.2f}"
    if len(taus) > 1:
        found = f"runs from {taus[lowest]:z.2f} ({lowest}) to {taus[highest]:z.2f} ({highest})"
    page.say(f"Unrelated residuals would fill a square evenly, with τ near 0. Here τ {found}.")


def comparison(result: Comparison, test: Dataset) -> None:
    """The paper's plot for one split, the scores behind it, and what they say."""
    units = {test.units.get(name, "") for name in test.responses}
    unit = (
        f"squared {units.pop()}" if len(units) == 1 and "" not in units else "mixed squared units"
    )
    page.figure(
        plots.amse_against_acvm({"": result.scores}, unit),
        f"AMSE against ACvM on {len(test):,} test rows. {_place_in_paper(test)} A model further to "
        "the left has learned the dependence better. AMSE cannot see dependence, so note how "
        "narrow the range of its axis is.",
        "A scatter plot with one marker for each network, each copula and independence.",
    )
    page.say(scores_in_words(result.scores))
    keep(result.scores)
    page.table(
        result.scores.set_index(result.scores["model"].map(label).rename("Model"))[
            list(SCORE_NAMES)
        ].rename(columns=SCORE_NAMES),
        "Scores on this split; lower is better. Energy and variogram use standardised responses.",
        formats={
            "Energy": ".4f",
            "Variogram": ".4f",
            "AMSE": ",.2f" if result.scores["amse"].max() < 1e4 else ",.0f",
        },
    )


def _place_in_paper(data: Dataset) -> str:
    if data.name not in PANELS_OF_FIGURE_2:
        return "The paper's Figure 2 shows the same plot for its own data."
    rows = ", on other data than the paper's" if data.stand_in or data.simulated else ""
    return f"This repeats the {PANELS_OF_FIGURE_2[data.name]} panel of the paper's Figure 2{rows}."


def keep(scores: pd.DataFrame) -> None:
    """Keep `Comparison.scores` as data, with the networks' geometric means over the copulas'."""
    logs = np.log(scores[["acvm", "amse"]]).groupby(scores["kind"]).mean()
    networks, copulas = logs.reindex(["network", "copula"]).to_numpy()
    acvm, amse = np.exp(networks - copulas)
    page.keep(scores, acvm_ratio=acvm, amse_ratio=amse)


def scores_in_words(scores: pd.DataFrame) -> str:
    """`Comparison.scores` as one paragraph of Markdown."""
    by_kind = dict(list(scores.groupby("kind")))
    models = scores[scores["kind"] != "control"]
    control = by_kind["control"]["acvm"].iloc[0]
    best = models.loc[models["acvm"].idxmin()]
    name = label(best["model"])
    if control < best["acvm"]:
        words = [_independence_wins(scores), f"Next comes {name}, with {best['acvm']:.2g}."]
    else:
        words = [
            f"On this split the lowest ACvM, {best['acvm']:.2g}, belongs to **{name}**.",
            f"Independence has {control / best['acvm']:.1f} times that.",
        ]
    if {"network", "copula"} <= set(by_kind):
        wins = by_kind["network"]["acvm"].to_numpy()[:, None] < by_kind["copula"]["acvm"].to_numpy()
        words.append(
            f"A network is ahead of a copula in {wins.sum()} of their {wins.size} pairings."
        )
    words.append(
        f"In AMSE, all {len(scores)} models, independence included, lie within "
        f"{scores['amse'].max() / scores['amse'].min() - 1:.1%} of each other."
    )
    return " ".join(words)


def _independence_wins(scores: pd.DataFrame) -> str:
    is_control = scores["kind"] == "control"
    control = scores[is_control].iloc[0]
    ratio = control["acvm_ranked"] / scores.loc[~is_control, "acvm_ranked"].min()
    found = f"On this split the lowest ACvM, {control['acvm']:.2g}, belongs to **independence**."
    if ratio <= 1:
        return (
            f"{found} It also wins when the test rows are ranked among themselves, so on these "
            "rows no model's dependence is better than none."
        )
    return (
        f"{found} That is a weakness of the score. The test rows' residuals can by chance lie "
        "higher or lower than the training rows', and ACvM cannot tell such a shift from a change "
        "in dependence. Ranking the test rows among themselves removes the shift, and "
        f"independence then has {ratio:.1f} times the best model's distance."
    )


def gamma_fit(gamma: Comparison, forest: Comparison, test: Dataset) -> None:
    """Test each gamma margin on held-out rows, and set its errors beside the forest's."""
    p_values = kstest(gamma.margins.transform(test.covariates, test.responses), "uniform").pvalue
    rejected = [page.text(name) for name in test.responses.columns[p_values < 0.05]]
    which = f" ({', '.join(rejected)})" if rejected else ""
    gamma_errors, forest_errors = (
        ((test.responses - result.margins.predict(test.covariates)) ** 2).mean()
        for result in (gamma, forest)
    )
    page.say(
        "A Kolmogorov–Smirnov test asks whether a curve strays further from the diagonal than "
        "chance would take it. At the 5% level, it rejects the gamma margin for "
        f"{how_many(len(rejected), len(p_values))} responses{which}. The test looks at all rows "
        "together, so a margin can pass it and still have a poor mean. The forest's mean has a "
        "smaller squared error than the GLM's for "
        f"{how_many((forest_errors < gamma_errors).sum(), len(p_values))} responses."
    )
