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
    "Networks beat copulas on ACvM": "Networks fit the dependence better than copulas",
    "That carries over to AMSE": "Their predictions have a lower squared error",
    "With GLM margins, networks win on ACvM": (
        "With gamma regressions in place of forests, networks fit the dependence better"
    ),
    "With GLM margins, networks win on AMSE": "With those, networks have a lower squared error",
    "Forests beat GLMs on AMSE": "Forests have a lower squared error than gamma regressions",
    "GMMNs beat VAEs": "Its networks beat variational autoencoders, another kind of generator",
    "The four probabilities": "The probabilities that its example code prints",
}


def case_name(row: pd.Series) -> str:
    """The label of a claim's case, with a dagger if its data are a stand-in.

    Parameters
    ----------
    row : Series
        One of `verdicts.claims`.

    Returns
    -------
    str
    """
    return f"{label(row['case'])} †" if row["stand_in"] else label(row["case"])


def _extent(rows: pd.DataFrame) -> str:
    """How many cases share a verdict, and how many of them are stand-ins."""
    stand_ins = rows["stand_in"].sum()
    if len(rows) == 1:
        return " †" if stand_ins else ""
    daggers = f" ({stand_ins} of them †)" if stand_ins else ""
    return f" in all {len(rows)} cases{daggers}"


def summary_markdown(claims: pd.DataFrame) -> str:
    """One line for each claim, naming the cases only where the verdicts differ.

    Parameters
    ----------
    claims : DataFrame
        From `verdicts.claims`: a row for each claim and case.

    Returns
    -------
    str
        A Markdown table and its notes.
    """
    lines, provisional = [], False
    for claim, rows in claims.groupby("claim", sort=False):
        groups = rows.groupby("verdict", sort=False)
        words = []
        for verdict, same in groups:
            cases = f": {', '.join(case_name(row).lower() for _, row in same.iterrows())}"
            words.append(f"**{verdict.capitalize()}**{cases if len(groups) > 1 else _extent(same)}")
        studies = [recording.read(name) for name in rows["study"].unique()]
        share = sum(s.finished for s in studies) / sum(s.about["cells"] for s in studies)
        provisional |= share < 1
        caveat = f" (provisional: {share:.0%} recorded)" if share < 1 else ""
        lines.append([IN_PLAIN_WORDS.get(claim, claim), ". ".join(words) + caveat])
    notes = (
        "† On data that stand in for the paper's. An autoencoder's latent size counts its random "
        "inputs, and d is the number of responses."
    )
    if provisional:
        notes += " A provisional verdict may change as `rafternet record` goes on."
    return pipe_table(["The paper's claim", "Verdict"], lines) + "\n\n" + notes


def verdict_summary(claims: pd.DataFrame) -> None:
    """Show `summary_markdown`, under the name ``verdicts``.

    Parameters
    ----------
    claims : DataFrame
        From `verdicts.claims`: a row for each claim and case.
    """
    page.say(summary_markdown(claims), name="verdicts")


def verdict_details(claims: pd.DataFrame) -> None:
    """Show a table of every effect, with its interval and its verdict.

    Parameters
    ----------
    claims : DataFrame
        From `verdicts.claims`: a row for each claim and case.
    """
    rows = [
        {
            "Claim": row["claim"],
            "Case": case_name(row),
            "Effect (95% interval)": with_interval(row, EFFECT_STYLES.get(row["study"], ".3f")),
            "Ahead in": f"{row['ahead']:.0f} of {row['pairs']}"
            if row[["ahead", "effect"]].notna().all()
            else "",
            "Verdict": row["verdict"],
        }
        for _, row in claims.iterrows()
    ]
    table = pd.DataFrame(rows)
    table["Claim"] = table["Claim"].mask(table["Claim"].duplicated(), "")
    page.table(
        table,
        "Recorded: every effect and verdict, and the splits or pairs in which the paper's "
        "favourite is ahead. A dagger marks stand-in data.",
    )


def pairings_won(splits: pd.DataFrame) -> None:
    """How often one network has a lower ACvM than one copula on the same split.

    Parameters
    ----------
    splits : DataFrame
        The recorded table `splits`.
    """
    networks, copulas = (splits[splits["kind"] == kind] for kind in ("network", "copula"))
    pairs = networks.merge(copulas, on=["data", "seed"], suffixes=("", "_rival"))
    won = (pairs["acvm"] < pairs["acvm_rival"]).groupby(pairs["data"], sort=False).mean()
    page.say(
        "The paper says only that its networks win in most cases. Of all pairings of one network "
        "with one copula on one split, the network has the lower ACvM in "
        + ", ".join(f"{share:.0%} ({label(data).lower()})" for data, share in won.items())
        + "."
    )


def over_splits(data: Dataset, study: str = "splits") -> None:
    """Whether one split's picture holds on the recorded splits of the same data.

    Parameters
    ----------
    data : Dataset
        This run's. If the recording was made on other files, the page says so instead.
    study : {"splits", "glm"}
        The recorded table.
    """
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
        f"{rows['ACvM']['pairs']} splits at the paper's settings, with 95% intervals. "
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
