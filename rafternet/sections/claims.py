"""Passages on the recorded studies of the paper's claims."""

import pandas as pd

from rafternet import page
from rafternet.book.markup import pipe_table
from rafternet.datasets import Dataset
from rafternet.old_paths import moved_from
from rafternet.sections.example import SCORE_NAMES
from rafternet.sections.provenance import recorded, with_interval
from rafternet.studies import recording, verdicts
from rafternet.studies.labels import label

__getattr__ = moved_from(__name__)

EFFECT_STYLES = {"probabilities": "+.3f", "vae": "#.2g", "latent_size": "#.2g"}

IN_PLAIN_WORDS = {
    "Networks beat copulas on ACvM": "Its networks fit the dependence better than copulas do",
    "That carries over to AMSE": "So their predictions have a lower squared error",
    "With GLM margins, networks win on ACvM": (
        "With gamma regressions in place of forests, the networks fit the dependence better"
    ),
    "With GLM margins, networks win on AMSE": (
        "With gamma regressions, the networks also have a lower squared error"
    ),
    "Forests beat GLMs on AMSE": "Forests have a lower squared error than gamma regressions",
    "GMMNs beat VAEs": "Its networks beat variational autoencoders, another kind of generator",
    "The four probabilities": "Its example code gives the four probabilities that it prints",
}


def case_name(row: pd.Series) -> str:
    """The label of a claim's case, with a dagger if its data are a stand-in."""
    return f"{label(row['case'])} †" if row["stand_in"] else label(row["case"])


def _extent(rows: pd.DataFrame) -> str:
    """How many cases share a verdict, with a dagger if some of them are stand-ins."""
    dagger = " †" if rows["stand_in"].any() else ""
    if len(rows) == 1:
        return f" on the {label(rows['case'].iloc[0]).lower()} data{dagger}"
    is_data = rows["study"].str.startswith("splits").all()
    return f" on all {len(rows)} data sets{dagger}" if is_data else f" in all {len(rows)} cases"


def summary_markdown(claims: pd.DataFrame) -> str:
    """A table of `verdicts.claims`, which names the cases only where their verdicts differ."""
    lines, provisional = [], False
    for claim, rows in claims.groupby("claim", sort=False):
        groups = rows.groupby("verdict", sort=False)
        words = []
        for verdict, same in groups:
            cases = f" for {' and '.join(case_name(row).lower() for _, row in same.iterrows())}"
            words.append(f"**{verdict.capitalize()}**{cases if len(groups) > 1 else _extent(same)}")
        studies = [recording.read(name) for name in rows["study"].unique()]
        share = sum(s.finished for s in studies) / sum(s.about["cells"] for s in studies)
        provisional |= share < 1
        caveat = f" (provisional: {share:.0%} recorded)" if share < 1 else ""
        lines.append([IN_PLAIN_WORDS.get(claim, claim), ". ".join(words) + caveat])
    notes = (
        "† Public data stand in for some or all of the paper's. An autoencoder's latent size is "
        "the number of its random inputs, and d is the number of responses."
    )
    if provisional:
        notes += " A provisional verdict may change as `rafternet record` goes on."
    return pipe_table(["The paper's claim", "Verdict"], lines) + "\n\n" + notes


def verdict_summary(claims: pd.DataFrame) -> None:
    """Show `summary_markdown`, under the name ``verdicts``."""
    page.say(summary_markdown(claims), name="verdicts")


def verdict_details(claims: pd.DataFrame) -> None:
    """Show a table of every effect, with its interval and its verdict."""
    rows = [
        {
            "Claim": row["claim"],
            "Case": case_name(row),
            "Verdict": row["verdict"],
            "Effect (95% interval)": with_interval(row, EFFECT_STYLES.get(row["study"], ".3f")),
            "Ahead in": f"{row['ahead']:.0f} of {row['pairs']}"
            if row[["ahead", "effect"]].notna().all()
            else "",
        }
        for _, row in claims.iterrows()
    ]
    table = pd.DataFrame(rows)
    table["Claim"] = table["Claim"].mask(table["Claim"].duplicated(), "")
    page.table(
        table,
        "Recorded: every effect and verdict, and the number of splits or pairs in which the "
        "paper's favourite is ahead. A dagger marks stand-in data.",
    )


def acvm_variants(splits: pd.DataFrame, glm: pd.DataFrame) -> None:
    """Show the networks' ACvM over the copulas', with and without two of the paper's choices."""
    table = pd.concat([splits, glm.assign(data="air_glm")], ignore_index=True)
    variants = {
        "As in the paper": ("acvm", "copulas"),
        "Test rows ranked": ("acvm_ranked", "copulas"),
        "Flexible copulas only": ("acvm", "flexible"),
        "Both changes": ("acvm_ranked", "flexible"),
    }
    columns = {}
    for title, (score, rivals) in variants.items():
        ratios = verdicts.networks_against(table, score, rivals)
        columns[title] = {case_name(row): with_interval(row, ".2f") for _, row in ratios.iterrows()}
    page.table(
        pd.DataFrame(columns).rename_axis("Data"),
        "Recorded: the networks' ACvM divided by the copulas', with 95% intervals. A ratio below 1 "
        "favours the networks.",
    )


def pairings_won(splits: pd.DataFrame) -> None:
    """How often one network has a lower ACvM than one copula on the same split."""
    networks, copulas = (splits[splits["kind"] == kind] for kind in ("network", "copula"))
    pairs = networks.merge(copulas, on=["data", "seed"], suffixes=("", "_rival"))
    won = (pairs["acvm"] < pairs["acvm_rival"]).groupby(pairs["data"], sort=False).mean()
    page.say(
        "The paper says that its networks win in most cases. Take any one network and any one "
        "copula, on one split. Depending on the data set, the network has the lower ACvM in "
        f"{won.min():.0%} to {won.max():.0%} of those pairings."
    )


def over_splits(data: Dataset, study: str = "splits") -> None:
    """Whether one split's picture holds in the recorded `study`, "splits" or "glm"."""
    about = recording.read(study).about
    if data.checksum != about["data"][data.name]:
        page.say(
            "The recorded splits were made on other data than this run's, so they are left out."
        )
        return
    table = recorded(study).query("data == @data.name")
    rows = {
        name: verdicts.networks_against(table, score).iloc[0] for score, name in SCORE_NAMES.items()
    }
    page.table(
        pd.DataFrame(
            {"Networks ÷ copulas": {name: with_interval(row) for name, row in rows.items()}}
        ).rename_axis("Score"),
        "Recorded: the ratio of the five networks' scores to the seven copulas', on "
        f"{rows['ACvM']['pairs']} splits at the default settings, with 95% intervals. "
        "Below 1 favours the networks.",
    )


def stopping_rules() -> None:
    """The four published probabilities beside those of R's forest and scikit-learn's."""
    table = recorded("probabilities")
    means = table.pivot_table("probability", "person", "stopping", sort=False)
    means.insert(0, "published", table.groupby("person")["published"].first())
    spreads = table.groupby("stopping")[["height_sd", "weight_sd"]].mean().T
    shown = pd.concat([means, spreads.set_axis(["Residual SD (cm)", "Residual SD (kg)"])])
    titles = ["Published", "R's rule", "scikit-learn's"]
    page.table(
        shown.set_axis(titles, axis=1).rename_axis("Quantity"),
        "Recorded: the four probabilities and the residuals, averaged over "
        f"{table['seed'].nunique()} seeds.",
        formats=dict.fromkeys(titles, "#.3g"),
    )
    gaps = means.sub(means["published"], axis=0).abs().max()
    gain = 1 - spreads["sklearn"] / spreads["r"]
    page.say(
        f"With R's rule every probability is within {gaps['r']:.3f} of the published one. With "
        f"scikit-learn's the largest gap is {gaps['sklearn']:.3f}, yet that forest fits better: "
        f"its height residuals are {gain['height_sd']:.0%} smaller. The published numbers can be "
        "reproduced, but they are not the best answers."
    )
