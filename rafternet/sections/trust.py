"""Passages on the recorded benchmark of awkward tables."""

import pandas as pd
from scipy import stats

from rafternet import page
from rafternet.plots.trust import TARGET, coverage_by_kind

SILENT_FLOOR = 0.8


def by_table(recorded: pd.DataFrame) -> pd.DataFrame:
    """A row for each fitted table. Where no option is needed, none is the right one."""
    fits = recorded.dropna(subset="model").groupby("model")
    ours, paper = (fits.get_group(m).groupby("cell") for m in ("ConditionalRafterNet", "RafterNet"))
    return ours.last().assign(
        untold=ours["intervals"].first(),
        paper_untold=paper["intervals"].first(),
        paper=paper["intervals"].last(),
        warned=ours["warned"].count() > 0,
    )


def by_kind(tables: pd.DataFrame) -> pd.DataFrame:
    """Means, with the margins of their 95% intervals over tables."""
    kinds = tables.groupby("kind", sort=False)
    means = kinds[["intervals", "regions", "with_ends", "width", "paper", "warned"]].mean()
    margins = (
        kinds[["intervals", "regions"]].sem().mul(stats.t.ppf(0.975, kinds.size() - 1), axis=0)
    )
    silent = tables[~tables["warned"]].groupby("kind")[["untold", "paper_untold"]].mean()
    return means.assign(tables=kinds.size()).join([margins.add_suffix("_margin"), silent])


def coverage_on_new_rows(recorded: pd.DataFrame) -> None:
    tables = by_table(recorded)
    kinds = by_kind(tables)
    page.figure(
        coverage_by_kind(tables),
        f"Recorded: how often ConditionalRafterNet's 90% intervals and regions held truly new "
        f"rows, on {len(tables)} tables. The right option is `--group` for groups and panels, "
        "`--time` for drift and time series, and none otherwise.",
        "Three strips of coverage for each kind of table. Without the option, grouped and timed "
        "tables lie far below 90%; with it, their means lie near 90%.",
        name="coverage",
    )
    page.say(f"{_targets(kinds)} {_silence(tables, kinds)} {_false_warnings(recorded)}")
    shown = pd.DataFrame(
        {
            "Tables": kinds["tables"],
            "Intervals": _with_margins(kinds, "intervals"),
            "Regions": _with_margins(kinds, "regions"),
            "Width": kinds["width"],
            "RafterNet's intervals": kinds["paper"],
        }
    )
    page.table(
        shown.rename(str.capitalize).rename_axis("Kind"),
        "Recorded: mean coverage with the right option, ± its 95% margin in points. Width is over "
        "that of the new responses' own central 90%, which ignores the covariates but has "
        "hindsight. RafterNet, here with a normal copula, takes groups but not time.",
        formats={"Width": ".2f", "RafterNet's intervals": ".0%"},
    )
    if "tied counts" in kinds.index:
        page.say(
            "A value that ties with some draws is ranked among them at random. Counted with both "
            f"its ends, an interval for the tied counts holds "
            f"{kinds['with_ends']['tied counts']:.0%}, since whole numbers allow no exact 90%."
        )


def _with_margins(kinds: pd.DataFrame, column: str) -> list[str]:
    return [
        f"{mean:.1%}" + ("" if pd.isna(margin) else f" ± {100 * margin:.1f}")
        for mean, margin in zip(kinds[column], kinds[f"{column}_margin"], strict=True)
    ]


def _targets(kinds: pd.DataFrame) -> str:
    misses = [
        f"{column} on {kind} ({mean:.1%})"
        for column in ("intervals", "regions")
        for kind, mean in kinds[column][~kinds[column].between(*TARGET)].items()
    ]
    aim = f"The aim was a mean of {TARGET[0]:.0%} to {TARGET[1]:.0%} on every kind."
    return f"{aim} It is missed by {'; '.join(misses)}." if misses else f"{aim} It is met."


def _silence(tables: pd.DataFrame, kinds: pd.DataFrame) -> str:
    low, silent = tables[tables["untold"] < SILENT_FLOOR], tables["kind"][~tables["warned"]]
    ours, paper = (
        f"{means.min():.1%} on {(silent == means.idxmin()).sum()} of the kind “{means.idxmin()}”"
        for means in (kinds["untold"], kinds["paper_untold"])
    )
    return (
        f"Without an option, {len(low)} tables fell below {SILENT_FLOOR:.0%}, and `analyse` warned "
        f"of {low['warned'].sum()} of them. The tables of a kind that it passes in silence should "
        f"average {SILENT_FLOOR:.0%} or more. The lowest mean is {ours}, and for RafterNet {paper}."
    )


def _false_warnings(recorded: pd.DataFrame) -> str:
    warned = (
        recorded[recorded["kind"].str.startswith("clean")].groupby("cell")["warned"].count() > 0
    )
    high = stats.binomtest(int(warned.sum()), len(warned)).proportion_ci().high
    return (
        f"It warned of {warned.sum()} of {len(warned)} clean tables, a rate of at most {high:.1%} "
        "with 95% confidence."
    )
