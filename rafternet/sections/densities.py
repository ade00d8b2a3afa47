"""Passages on the recorded benchmarks of ConditionalRafterNet's density."""

import numpy as np
import pandas as pd
from scipy import stats

from rafternet import page
from rafternet.sections.provenance import how_many, with_interval
from rafternet.studies import densities
from rafternet.studies.labels import label


def stage_gains(table: pd.DataFrame) -> None:
    """What the mean, the spread and the dependence gain by following the covariates."""
    gains = densities.gains(table)
    cells = gains.assign(text=gains.apply(with_interval, style="+.4f", axis=1))
    shown = cells.pivot(index="data", columns="stage", values="text").loc[gains["data"].unique()]
    page.table(
        shown[gains["stage"].unique()]
        .rename(index=label, columns=str.capitalize)
        .rename_axis(index="Data", columns=None),
        "Recorded: the gain in held-out log density when one more part follows the covariates, in "
        "nats for each response, with 95% intervals. Each part is added to those on its left.",
    )
    by_stage = gains.set_index(["stage", "data"])
    own = by_stage.loc["dependence"]
    means = by_stage.loc["mean", "effect"]
    page.say(
        "**Letting the dependence follow the covariates clearly helps on "
        f"{how_many((own['low'] > 0).sum(), len(own))} data sets.** Its largest gain is "
        f"{own['effect'].max():.3f} nats, which raises the density of a typical observed value by "
        f"about {np.expm1(own['effect'].max()):.0%}. For comparison, letting the mean follow the "
        f"covariates gains between {means.min():.2f} and {means.max():.2f} nats."
    )


def joint_chances(table: pd.DataFrame) -> None:
    """Each model's chances over the true ones, by kind of response and by size of table."""
    table = table[table["question"] != "none"]
    group = table["kind"].str.capitalize()
    group = group.mask(table["rows"] < 500, "Any, under 500 rows")
    group = group.mask(table["responses"] == 20, "Any, 20 responses")
    table = table.assign(group=group, ratio=table["said"] / table["true"])

    def means(column: str, question: str, model: str) -> pd.Series:
        rows = table[(table["question"] == question) & (table["model"] == model)]
        groups = rows.groupby(["group", "cell"])[column].mean().groupby("group")
        half_widths = 100 * groups.sem() * stats.t.ppf(0.975, groups.size() - 1)
        return groups.mean().map("{:.0%}".format) + half_widths.map(" ± {:.0f}".format)

    shown = {
        "Joint": means("ratio", "joint", "ConditionalRafterNet"),
        "Joint, linear": means("ratio", "joint", "LinearModel"),
        "Training rows": means("luck", "joint", "LinearModel"),
        "Given": means("ratio", "given", "ConditionalRafterNet"),
        "Given, linear": means("ratio", "given", "LinearModel"),
    }
    page.table(
        pd.DataFrame(shown).rename_axis("Responses"),
        "Recorded: predicted chances as a percentage of the true ones, so that 100% is right. Each "
        "cell is a mean over tables, ± the half-width of its 95% interval in percentage points. "
        f"There are {table['cell'].nunique()} tables in all. Those listed by their kind of "
        "response have 2 to 10 responses and at least 500 rows.",
    )


def against_density_peers(table: pd.DataFrame) -> None:
    """From the table `density`: the lead in log density, and the answers given other responses."""
    ours = densities.by_table(table).query("model == @densities.OURS")
    shown = pd.DataFrame(
        {
            "Table": ours["data"].map(label),
            "Closest library": ours["peer"].map(label),
            "Lead in log density": ours.apply(with_interval, style="+.2f", axis=1),
            "Ratio of CRPS": ours["over_dedicated"],
        }
    )
    page.table(
        shown,
        "Recorded: ConditionalRafterNet's lead over the closest library, in nats for each "
        "response, with a 95% interval over the test rows. The last column is its CRPS for one "
        "response given the others, divided by that of the dedicated regression.",
        formats={"Ratio of CRPS": ".3f"},
    )
    clear = how_many((ours["low"] > 0).sum(), len(ours))
    ahead = how_many((ours["over_dedicated"] < 1).sum(), len(ours))
    page.say(
        f"Its log density is clearly ahead of both libraries' on {clear} tables. Given the other "
        f"responses, it has a lower CRPS than the dedicated regression on {ahead}, and at worst "
        f"its CRPS is {ours['over_dedicated'].max():.2f} times that regression's. In no question "
        f"is it more than {ours['over_untold'].max():.2f} times what it would have been without "
        "knowing the other responses."
    )
