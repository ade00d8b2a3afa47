"""Passages on the recorded benchmark of awkward tables."""

import pandas as pd
from scipy import stats

from rafternet import page
from rafternet.plots.trust import TARGET, coverage_by_kind

POOR_COVERAGE = 0.8
IN_TIME = ("drift", "real time series")


def by_table(recorded: pd.DataFrame) -> pd.DataFrame:
    """A row for each fitted table. Where no option is needed, none is the right one."""
    fits = recorded.dropna(subset="model").groupby("model")
    ours, paper = (fits.get_group(m).groupby("cell") for m in ("ConditionalRafterNet", "RafterNet"))
    return ours.last().assign(
        untold=ours["intervals"].first(),
        paper=paper["intervals"].last(),
        warned=ours["warned"].count() > 0,
    )


def coverage_on_new_rows(recorded: pd.DataFrame) -> None:
    """From the table `awkward`: the coverage on each kind of table, and what `analyse` noticed."""
    tables = by_table(recorded)
    page.figure(
        coverage_by_kind(tables),
        f"Recorded: how often ConditionalRafterNet's 90% intervals and regions held truly new "
        f"rows, on {len(tables)} tables. The right option is `--group` for groups and panels, "
        "`--time` for drift and time series, and none otherwise.",
        "Three strips of coverage for each kind of table. Without the option, grouped and timed "
        "tables lie far below 90%; with it, their means lie near 90%.",
        name="coverage",
    )
    page.say(_targets(tables))
    page.say(_later_rows(tables[tables["kind"].isin(IN_TIME)]))
    page.say(f"{_silence(tables)} {_false_warnings(recorded)}")
    tied = tables.loc[tables["kind"] == "tied counts", "with_ends"]
    page.say(
        "The kind “tied counts” has whole numbers as responses, and these often fall exactly on "
        "an interval's end. The figure counts such a value as inside by chance, so that a right "
        f"model would hold 90%. If the ends always count as inside, it holds {tied.mean():.0%}."
    )


def _targets(tables: pd.DataFrame) -> str:
    means = tables.groupby("kind", sort=False)[["intervals", "regions"]].mean()
    misses = [
        f"- On the tables marked “{kind}”, the {column} hold {mean:.1%} of new rows."
        for column in means
        for kind, mean in means[column][~means[column].between(*TARGET)].items()
    ]
    aim = (
        f"With the right option, we aimed for a mean coverage of {TARGET[0]:.0%} to "
        f"{TARGET[1]:.0%} on every kind of table. That aim is"
    )
    if not misses:
        return f"{aim} met."
    return "\n".join([f"{aim} missed in these cases:\n", *misses])


def _later_rows(tables: pd.DataFrame) -> str:
    return (
        f"On the {len(tables)} tables that change over time, ConditionalRafterNet's intervals hold "
        f"{tables['intervals'].mean():.0%} of the later rows on average. RafterNet, here with a "
        f"normal copula, cannot be told the time, and its intervals hold "
        f"{tables['paper'].mean():.0%}. Allowing for time has a price: the intervals are "
        f"{tables['width'].mean():.1f} times as wide as the range that turned out to hold the "
        "middle 90% of the later values."
    )


def _silence(tables: pd.DataFrame) -> str:
    low = tables[tables["untold"] < POOR_COVERAGE]
    missed = low[~low["warned"]]
    found = (
        f"When no option was given, the coverage fell below {POOR_COVERAGE:.0%} on {len(low)} "
        f"tables, and `analyse` warned of {low['warned'].sum()} of them."
    )
    if missed.empty:
        return found
    worst = missed.loc[missed["untold"].idxmin()]
    return (
        f"{found} The worst that it missed is among the tables marked “{worst['kind']}”, and its "
        f"intervals hold only {worst['untold']:.0%} of new rows."
    )


def _false_warnings(recorded: pd.DataFrame) -> str:
    warned = (
        recorded[recorded["kind"].str.startswith("clean")].groupby("cell")["warned"].count() > 0
    )
    high = stats.binomtest(int(warned.sum()), len(warned)).proportion_ci().high
    return (
        f"Of {len(warned)} clean tables, `analyse` wrongly warned of {warned.sum() or 'none'}, so "
        f"with 95% confidence its rate of false alarms is at most {high:.1%}."
    )
