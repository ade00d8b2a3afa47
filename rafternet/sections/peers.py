"""Passages on the recorded benchmarks of ConditionalRafterNet."""

import numpy as np
import pandas as pd

from rafternet import page, plots
from rafternet.datasets import NAMES, load_penguins
from rafternet.sections.provenance import how_many, with_interval
from rafternet.studies import recording, rivals, verdicts
from rafternet.studies.labels import label

FRESH_AND_REAL = ("wine", "digits", "fertility", "economy")
LARGE_COST = 1.1  # a ratio of energy scores worth naming, even on a single table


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
    return f"{effect:.1%} (95% interval {low:.1%} to {high:.1%})".replace("-", "−")


def _within_noise(best: pd.DataFrame, noun: str) -> str:
    """How often another library scored better, and how often the interval allows no difference."""
    unsure = _is_unsure(best).sum()
    ahead = how_many((best["ratio"] < 1).sum(), len(best))
    doubt = f"On {unsure} of them the interval includes 1, so the difference could be chance."
    return (
        f"ConditionalRafterNet has the lowest energy score on {ahead} {noun}. "
        f"{doubt if unsure else 'No interval includes 1.'}"
    )


def lead_markdown(best: pd.DataFrame) -> str:
    """The lead on the paper's examples, with what weakens it."""
    four = best[best["data"].isin(NAMES)].set_index("data")
    _, low, high = rivals.lead(four["ratio"])
    without_air = 1 - rivals.geometric_mean(four.drop("air_pollution")["ratio"])
    standing = "ahead of" if low > 0 else "behind" if high < 0 else "not clearly different from"
    return (
        f"Over the four data sets of the replication, it is {standing} the best of the other "
        f"libraries. On average its energy score is lower than theirs by {_lead(four['ratio'])}, "
        f"or by {without_air:.1%} without the data on air pollution. The model's design was tried "
        "on these data, so they may flatter it."
    ).replace(" -", " −")


def _against_closest(best: pd.DataFrame, heading: str) -> pd.DataFrame:
    ratios = best.assign(effect=best["ratio"]).apply(with_interval, axis=1)
    return pd.DataFrame(
        {
            heading: best["data"].map(label),
            "Closest library": best["peer"].map(label),
            "Ratio of energy scores": ratios,
        }
    )


def against_peers(table: pd.DataFrame) -> None:
    """From the table `peers`: ConditionalRafterNet against the closest library, and RafterNet."""
    best = with_intervals(table)
    ahead = best["ahead"].astype(str) + " of " + best["splits"].astype(str)
    page.table(
        _against_closest(best, "Data").assign(**{"Splits ahead": ahead}),
        "Recorded: ConditionalRafterNet's energy score divided by the closest library's, with 95% "
        "intervals. Below 1 favours ConditionalRafterNet.",
    )
    page.say(f"{_within_noise(best, 'data sets')} {lead_markdown(best)}")
    failed = table[table["energy"].isna()].reindex(columns=["method", "data", "failure"])
    for (method, data, why), rows in failed.groupby(["method", "data", "failure"]):
        page.say(
            f"{label(method)} failed on {len(rows)} of the splits of the {label(data).lower()} "
            f"data: {page.text(why)}"
        )
    page.say(_against_the_papers_model(table))
    page.say(
        f"To fit and draw, ConditionalRafterNet typically takes {best['time'].median():.0%} of "
        "Treeffuser's time. That figure is rough, since the two were timed on a machine under "
        "different loads."
    )


def _against_the_papers_model(table: pd.DataFrame) -> str:
    means = table.pivot_table(["energy", "coverage"], "data", "method")
    ratios = means["energy", rivals.OURS] / means["energy", "RafterNet"]
    covered = means["coverage", rivals.OURS]
    return (
        "The paper's RafterNet ran on the same splits. ConditionalRafterNet has the lower mean "
        f"energy score on {how_many((ratios < 1).sum(), len(ratios))} data sets. Its score is "
        f"between {ratios.min():.2f} and {ratios.max():.2f} times RafterNet's, and its 90% "
        f"intervals hold between {covered.min():.1%} and {covered.max():.1%} of the test values."
    )


def region_coverage(table: pd.DataFrame) -> None:
    """From the table `peers`: how often both estimators' regions held the test rows."""
    for method, rows in table.dropna(subset="region_coverage").groupby("method"):
        means = rows.groupby("data")[["region_coverage", "volume_over_box"]].mean()
        covered = means["region_coverage"]
        volumes = means["volume_over_box"]
        page.say(
            f"**{method}'s** 90% regions hold between {covered.min():.1%} and {covered.max():.1%} "
            f"of the test rows, depending on the data set, and take up between {volumes.min():.0%} "
            f"and {volumes.max():.0%} of the box's volume. On the height and weight data they hold "
            f"{rows['children_coverage'].mean():.1%} of the children (under 18) and "
            f"{rows['adults_coverage'].mean():.1%} of the adults."
        )


def against_peers_on_fresh_tables(table: pd.DataFrame) -> None:
    """From the table `peers_fresh`: ConditionalRafterNet against the closest library."""
    best = rivals.against_best_peer(table, over="part")
    page.table(
        _against_closest(best, "Table"),
        "Recorded: the same ratio on one split of each fresh table. The 95% intervals allow for "
        "the choice of test rows, but not of training rows.",
    )
    real = best[best["data"].isin(FRESH_AND_REAL)]
    page.say(
        f"{_within_noise(best, 'tables')} On average its score is lower than the closest library's "
        f"by {_lead(best['ratio'])}, and on the real tables alone by {_lead(real['ratio'])}. One "
        f"table can sway such an average; the median lead is {1 - best['ratio'].median():.1%}."
    )


def missing_responses(table: pd.DataFrame) -> None:
    """From the table `missing`: what keeping the partly observed rows gains."""
    wide = table.pivot(index="table", columns="rows")
    ratios = wide["energy", "kept"] / wide["energy", "dropped"]
    page.say(
        "Keeping the partly observed rows lowers the energy score on "
        f"{how_many((ratios < 1).sum(), len(ratios))} tables, on average by {_lead(ratios)}. The "
        f"90% intervals then hold {wide['coverage', 'kept'].mean():.1%} of new values."
    )


def ingredients(table: pd.DataFrame) -> None:
    """From the table `ingredients`: what leaving out each part of ConditionalRafterNet costs."""
    energy = table.pivot_table("energy", "table", "without", sort=False).dropna()
    ratios = energy.drop(columns="nothing").div(energy["nothing"], axis=0)
    long = (100 * (ratios - 1)).rename(columns="Without {}".format).melt(value_name="loss")
    page.figure(
        plots.relative_scores(long, "loss", "without", "Rise in the energy score (%)"),
        f"Recorded: what leaving out one part costs, with a dot for each of {len(ratios)} tables. "
        "Diamonds are arithmetic means. The axis is stretched near zero.",
        "A strip of dots for each part of the model.",
    )
    page.say(_costs_in_words(ratios))


def _costs_in_words(ratios: pd.DataFrame) -> str:
    clear, occasional = [], []
    for part, column in ratios.items():
        effect, low, high = np.expm1(verdicts.interval(np.log(column)))
        if low > 0:
            clear.append(
                f"Without the {part}, the energy score rises on average by {effect:.1%} "
                f"(95% interval {low:.1%} to {high:.1%})."
            )
        elif column.max() > LARGE_COST:
            occasional.append(
                f"Without the {part}, the score on the *{column.idxmax()}* table rises by "
                f"{column.max() - 1:.0%}."
            )
    rest = f"No {'other ' if clear else ''}part shows a clear gain over all the tables."
    if occasional:
        rest += " A part can still matter on one kind of table."
    return " ".join([*clear, rest, *occasional])


def boosters(table: pd.DataFrame) -> None:
    """From the table `boosters`: this package's gradient boosting against scikit-learn's."""
    wide = table.pivot(index="table", columns="method")
    ratios = wide["error", "ours"] / wide["error", "library"]
    seconds = wide["fit"].sum()
    _, low, high = rivals.lead(ratios)
    noise = ", which could be chance" if low < 0 < high else ""
    page.say(
        f"It takes {seconds['ours'] / seconds['library']:.0%} of scikit-learn's time. On average "
        f"its error is lower by {_lead(ratios)}{noise}. scikit-learn's does better on "
        f"{how_many((ratios > 1).sum(), len(ratios))} tables. At worst, on the *{ratios.idxmax()}* "
        f"table, this package's error is {ratios.max():.2f} times as large."
    )
