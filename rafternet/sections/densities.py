"""Passages on the recorded benchmarks of ConditionalRafterNet's density."""

import pandas as pd

from rafternet import page
from rafternet.sections.provenance import how_many, with_interval
from rafternet.studies import densities, rivals, verdicts
from rafternet.studies.labels import label


def stage_gains(table: pd.DataFrame) -> None:
    """What the mean, the spread and the dependence gain by following the covariates."""
    gains = densities.gains(table)
    hundredths = 100 * gains[["effect", "low", "high"]]
    cells = gains.assign(text=hundredths.apply(with_interval, style="+.2f", axis=1))
    shown = cells.pivot(index="data", columns="stage", values="text").loc[gains["data"].unique()]
    page.table(
        shown[gains["stage"].unique()]
        .rename(index=label, columns=str.capitalize)
        .rename_axis(index="Data", columns=None),
        "Recorded: the gain in held-out log density when one more part follows the covariates, in "
        "hundredths of a nat for each response, with 95% intervals. Each part is added to those "
        "before it.",
    )
    by_stage = gains.set_index(["stage", "data"])
    own, others = by_stage.loc["dependence"], by_stage.loc[["mean", "spread"], "effect"]
    clear = ", ".join(f"*{label(data).lower()}*" for data in own.index[own["low"] > 0])
    page.say(
        f"Letting the dependence follow the covariates clearly helps on "
        f"{how_many((own['low'] > 0).sum(), len(own))} data sets{f': {clear}' if clear else ''}. "
        f"Its largest gain is {own['effect'].max():.3f} nats, and no interval reaches above "
        f"{own['high'].max():.3f}. The mean gains {others['mean'].min():.2f} to "
        f"{others['mean'].max():.2f}, and the spread {others['spread'].min():z.2f} to "
        f"{others['spread'].max():.2f}."
    )


def against_density_peers(table: pd.DataFrame) -> None:
    """The lead in log density on each fresh table, and the summary against the last release."""
    both = densities.by_table(table)
    ours = both[both["model"] == densities.OURS]
    shown = pd.DataFrame(
        {
            "Table": ours["data"].map(label),
            "Lead": ours.apply(with_interval, style="+.2f", axis=1),
            "Better peer": ours["peer"].map(label),
            "CRPS against a dedicated regression": ours["over_dedicated"],
            "CRPS against not being given": ours["over_untold"],
        }
    )
    page.table(
        shown,
        "Recorded: the lead in log density, in nats for each response, with a 95% interval over "
        "the test rows. Then the CRPS of one response given the others, over that of a dedicated "
        "regression (geometric mean of the questions) and over not being given them (the worst).",
        formats={
            "CRPS against a dedicated regression": ".3f",
            "CRPS against not being given": ".3f",
        },
    )
    clear, dedicated = (ours["low"] > 0).sum(), (ours["over_dedicated"] < 1).sum()
    page.say(
        f"Its log density is clearly ahead of the better peer's on {how_many(clear, len(ours))} "
        f"tables. Given the other responses, it beats the dedicated regression on {dedicated}, and "
        f"is at worst {ours['over_dedicated'].max() - 1:.0%} behind it."
    )
    summaries = {
        heading: _summary(both[both["model"] == model])
        for heading, model in (
            ("This model", densities.OURS),
            ("Its forerunner", densities.RELEASED),
        )
    }
    page.table(
        pd.DataFrame(summaries)
        .assign(Aim=pd.Series(densities.AIMS))
        .fillna("")
        .rename_axis("Measure"),
        "Recorded: over the ten tables, with 95% intervals. The forerunner, of commit `b4184aa`, "
        "has the same mean but only draws, so its log density is that of a t distribution fitted "
        "to each row's draws. The gain, the energy score and the times are against it, in one run.",
    )


def _summary(tables: pd.DataFrame) -> pd.Series:
    def ratio(column: str, style: str = ".2f") -> str:
        if (tables[column] == 1).all():
            return "1"
        effect, high, low = (1 - lead for lead in rivals.lead(tables[column]))
        return with_interval({"effect": effect, "low": low, "high": high}, style)

    def difference(column: str) -> str:
        if not tables[column].any():
            return "0"
        effect, low, high = verdicts.interval(tables[column])
        return with_interval({"effect": effect, "low": low, "high": high}, "+.2f")

    cells = (
        difference("effect"),
        difference("gain"),
        str((tables["effect"] < 0).sum()),
        ratio("over_dedicated", ".3f"),
        f"{tables['over_untold'].max():.3f}",
        ratio("energy", ".3f"),
        f"{tables['energy'].max():.4g}",
        ratio("predict_given"),
        ratio("fit"),
    )
    return pd.Series(cells, list(densities.AIMS))
