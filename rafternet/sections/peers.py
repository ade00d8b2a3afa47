"""Passages on the recorded benchmarks of ConditionalRafterNet."""

import pandas as pd

from rafternet import page, plots
from rafternet.datasets import NAMES, load_penguins
from rafternet.sections.provenance import with_interval
from rafternet.studies import recording, rivals
from rafternet.studies.labels import label


def with_intervals(table: pd.DataFrame) -> pd.DataFrame:
    """`rivals.against_best_peer`, allowing for the rows that a data set's splits share."""
    sizes = recording.read("splits").table.groupby("data")[["n_test", "n_train"]].first()
    train, test = load_penguins().split()
    overlaps = {**(sizes["n_test"] / sizes["n_train"]), "penguins": len(test) / len(train)}
    return rivals.against_best_peer(table, overlaps)


def lead_markdown(best: pd.DataFrame) -> str:
    """The lead on the paper's examples, with what weakens it."""
    four = best[best["data"].isin(NAMES)].set_index("data")
    lead, without_air = (
        1 - rivals.geometric_mean(part["ratio"]) for part in (four, four.drop("air_pollution"))
    )
    return (
        f"On the paper's four examples its energy score, a measure of predictive error, is "
        f"{lead:.1%} below that of the best of NGBoost, Treeffuser and engression (geometric "
        f"mean), and {without_air:.1%} without the air data. The 95% interval includes no lead at "
        f"all on {(four['high'] > 1).sum()} of the four, {(four['splits'] == 2).sum()} rest on two "
        "splits, and the model's design was first tried on these same data."
    )


def against_peers(table: pd.DataFrame) -> None:
    best = with_intervals(table)
    shown = pd.DataFrame(
        {
            "Data": best["data"].map(label),
            "Best peer": best["peer"].map(label),
            "Energy over its": best.assign(effect=best["ratio"]).apply(with_interval, axis=1),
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
        f"{lead_markdown(best)} The median ratio of the times is {best['time'].median():.2f}. "
        f"Failures: {'; '.join(failures) or 'none'}."
    )
    page.table(
        rivals.means(table),
        "Recorded: means over each method's own splits. Coverage is that of each response's "
        "central 90% interval; seconds are for fitting and drawing.",
        formats={"Energy": ".3f", "Variogram": ".3f", "Covered": ".1%", "Seconds": ".1f"},
    )


def region_coverage(table: pd.DataFrame) -> None:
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
    energy = table.pivot_table("energy", "table", "without", sort=False).dropna()
    loss = 100 * (energy.drop(columns="nothing").div(energy["nothing"], axis=0) - 1)
    long = loss.rename(columns=lambda name: f"Without {name}").melt(value_name="loss")
    page.figure(
        plots.relative_scores(long, "loss", "without", "Rise in the energy score (%)"),
        f"Recorded: what leaving out one ingredient costs, on each of {len(loss)} tables. Diamonds "
        "are means. The axis is stretched near zero.",
        "A strip of points for each ingredient.",
    )
    page.table(
        pd.DataFrame(
            {"Median": loss.median(), "Largest": loss.max(), "On the table": loss.idxmax()}
        ).rename_axis("Without"),
        "Recorded: the rise in the energy score, in percent.",
        formats={"Median": "+.1f", "Largest": "+.1f"},
    )
