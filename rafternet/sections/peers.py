"""Passages on the recorded benchmarks of ConditionalRafterNet."""

import numpy as np
import pandas as pd

from rafternet import page, plots
from rafternet.datasets import NAMES, load_penguins
from rafternet.sections.provenance import with_interval
from rafternet.studies import recording, rivals, verdicts
from rafternet.studies.labels import label

FRESH_AND_REAL = ("wine", "digits", "fertility", "economy")


def with_intervals(table: pd.DataFrame) -> pd.DataFrame:
    """`rivals.against_best_peer`, allowing for the rows that a data set's splits share."""
    sizes = recording.read("splits").table.groupby("data")[["n_test", "n_train"]].first()
    train, test = load_penguins().split()
    overlaps = {**(sizes["n_test"] / sizes["n_train"]), "penguins": len(test) / len(train)}
    return rivals.against_best_peer(table, overlaps)


def _is_unsure(best: pd.DataFrame) -> pd.Series:
    return best["low"].lt(1) & best["high"].gt(1)


def _lead(ratios: pd.Series) -> str:
    effect, low, high = rivals.lead(ratios)
    return f"{effect:.1%} (95% interval over the tables, {low:.1%} to {high:.1%})".replace("-", "−")


def _within_noise(best: pd.DataFrame) -> str:
    """Where the interval allows no difference, and where a peer scored better."""
    unsure, behind = (
        ", ".join(f"*{label(data).lower()}*" for data in best["data"][rows])
        for rows in (_is_unsure(best), best["ratio"] > 1)
    )
    return (
        f"The difference is within noise on {unsure or 'no table'}. "
        f"A peer has the better energy score on {behind or 'no table'}."
    )


def lead_markdown(best: pd.DataFrame) -> str:
    """The lead on the paper's examples, with what weakens it."""
    four = best[best["data"].isin(NAMES)].set_index("data")
    effect, low, high = rivals.lead(four["ratio"])
    without_air = 1 - rivals.geometric_mean(four.drop("air_pollution")["ratio"])
    unsure, short = _is_unsure(four).sum(), (four["splits"] == 2).sum()
    standing = "ahead of" if low > 0 else "behind" if high < 0 else "not clearly apart from"
    return (
        f"On the book's four data sets it is {standing} the best of four other libraries. Its "
        f"energy score, a measure of predictive error, is {effect:.1%} lower (geometric mean; 95% "
        f"interval {low:.1%} to {high:.1%}), or {without_air:.1%} without the data on air "
        f"pollution. Taken singly, the lead is within noise on {unsure} of the 4, and on {short} "
        "it rests on two test sets only. The model's design was tried on these data, so they may "
        "flatter it."
    ).replace(" -", " −")


def against_peers_on_fresh_tables(table: pd.DataFrame) -> None:
    best = rivals.against_best_peer(table, over="part")
    ran = table.dropna(subset="energy").groupby("data")["method"].nunique() - 1
    shown = pd.DataFrame(
        {
            "Table": best["data"].map(label),
            "Peers run": best["data"].map(ran),
            "Best peer": best["peer"].map(label),
            "Ratio of energy scores": best.assign(effect=best["ratio"]).apply(
                with_interval, axis=1
            ),
        }
    )
    page.table(
        shown,
        "Recorded: ConditionalRafterNet against the closest peer on one split of each fresh table. "
        "The 95% intervals allow for the choice of test rows, not of training rows.",
    )
    real = best[best["data"].isin(FRESH_AND_REAL)]
    page.say(
        f"The median lead is {1 - best['ratio'].median():.1%}, and the geometric mean "
        f"{_lead(best['ratio'])}. On the real tables alone it is {_lead(real['ratio'])}. "
        f"{_within_noise(best)}"
    )


def boosters(table: pd.DataFrame) -> None:
    wide = table.pivot(index="table", columns="method")
    ratios, seconds = wide["error", "ours"] / wide["error", "library"], wide["fit"].sum()
    _, low, high = rivals.lead(ratios)
    noise = ", which is within noise" if low < 0 < high else ""
    page.say(
        f"On {len(ratios)} development tables, its error is below scikit-learn's by a geometric "
        f"mean of {_lead(ratios)}{noise}, and it takes {seconds['ours'] / seconds['library']:.2f} "
        f"of the time. scikit-learn's does better on {(ratios > 1).sum()} of them. The worst is "
        f"*{ratios.idxmax()}*, with {ratios.max():.2f} times its error."
    )


def missing_responses(table: pd.DataFrame) -> None:
    wide = table.pivot(index="table", columns="rows")
    energy, covered = wide["energy"], wide["coverage"].mean()
    ratios = energy["kept"] / energy["dropped"]
    page.say(
        f"Keeping the partly observed rows lowers the energy score on {(ratios < 1).sum()} of the "
        f"{len(ratios)} tables, by a geometric mean of {_lead(ratios)}. With nothing hidden it "
        f"would be lower by a further {_lead(energy['nothing hidden'] / energy['kept'])}. The 90% "
        f"intervals cover {covered['kept']:.1%} of new values with those rows, and "
        f"{covered['dropped']:.1%} without."
    )


def against_peers(table: pd.DataFrame) -> None:
    """ConditionalRafterNet against the closest peer on each data set, and every method's means.

    Parameters
    ----------
    table : DataFrame
        The recorded table `peers`.
    """
    best = with_intervals(table)
    shown = pd.DataFrame(
        {
            "Data": best["data"].map(label),
            "Best peer": best["peer"].map(label),
            "Ratio of energy scores": best.assign(effect=best["ratio"]).apply(
                with_interval, axis=1
            ),
            "Splits ahead": best["ahead"].astype(str) + " of " + best["splits"].astype(str),
            "Time over Treeffuser's": best["time"],
        }
    )
    page.table(
        shown,
        "Recorded: ConditionalRafterNet against the closest peer, on the splits that both ran, "
        "with 95% intervals.",
        formats={"Time over Treeffuser's": ".2f"},
    )
    failed = table[table["energy"].isna()]
    failures = [
        f"{label(method)} on {len(rows)} split(s) of {label(data).lower()} ({page.text(why)})"
        for (method, data, why), rows in failed.reindex(
            columns=["method", "data", "failure"]
        ).groupby(["method", "data", "failure"])
    ]
    page.say(
        f"{lead_markdown(best)}\n\n{_within_noise(best)} The median ratio of the times is "
        f"{best['time'].median():.2f}. Failures: {'; '.join(failures) or 'none'}."
    )
    page.table(
        rivals.means(table),
        "Recorded: means over each method's own splits. Coverage is that of each response's "
        "central 90% interval; seconds are for fitting and drawing.",
        formats={"Energy": ".3f", "Variogram": ".3f", "Covered": ".1%", "Seconds": ".1f"},
    )


def region_coverage(table: pd.DataFrame) -> None:
    """How often both estimators' regions held the test rows, and their volume.

    Parameters
    ----------
    table : DataFrame
        The recorded table `peers`.
    """
    rows = table.dropna(subset="region_coverage")
    summary = rows.groupby(
        [rows["method"].rename("Model"), rows["data"].map(label).rename("Data")]
    ).agg(
        **{
            "Splits": ("seed", "size"),
            "Covered": ("region_coverage", "mean"),
            "Volume over the box's": ("volume_over_box", "mean"),
        }
    )
    page.table(
        summary,
        "Recorded: 90% regions on the test rows.",
        formats={"Covered": ".1%", "Volume over the box's": ".2f"},
    )
    groups = rows.groupby("method")[["children_coverage", "adults_coverage"]].mean()
    page.say(
        " ".join(
            f"{method}'s regions cover {summary['Covered'][method].mean():.1%} on average; "
            f"on the height and weight data, "
            f"{children:.1%} of children (under 18) and {adults:.1%} of adults."
            for method, (children, adults) in groups.iterrows()
        )
    )


def ingredients(table: pd.DataFrame) -> None:
    """What leaving out each of ConditionalRafterNet's ingredients costs.

    Parameters
    ----------
    table : DataFrame
        The recorded table `ingredients`.
    """
    energy = table.pivot_table("energy", "table", "without", sort=False).dropna()
    loss = 100 * (energy.drop(columns="nothing").div(energy["nothing"], axis=0) - 1)
    long = loss.rename(columns=lambda name: f"Without {name}").melt(value_name="loss")
    page.figure(
        plots.relative_scores(long, "loss", "without", "Rise in the energy score (%)"),
        f"Recorded: what leaving out one ingredient costs, on each of {len(loss)} tables. Diamonds "
        "are means. The axis is stretched near zero.",
        "A strip of points for each ingredient.",
    )
    rises = 100 * (np.exp(np.log1p(loss / 100).apply(verdicts.interval)) - 1)
    shown = {
        "Geometric mean": rises.set_axis(["effect", "low", "high"]).apply(
            with_interval, style="+.1f"
        ),
        "Median": loss.median(),
        "Largest": loss.max(),
        "On the table": loss.idxmax(),
    }
    page.table(
        pd.DataFrame(shown).rename_axis("Without"),
        "Recorded: the rise in the energy score, in percent, with a 95% interval over tables.",
        formats={"Median": "+.1f", "Largest": "+.1f"},
    )
