# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   seconds: 5
# ---

# %% [markdown]
# # Which settings matter?
#
# The paper leaves some settings to its software, and this book had to choose them. **Would other
# choices change its conclusions?** We try a second value for three of them, on the data of
# {doc}`height_weight`:
#
# | Parameter | What it sets | The book's value | The other value |
# |---|---|---|---|
# | `max_features` | How many covariates a tree tries at each split | 1, as in R | 2, which is all |
# | `learning_rate` | The size of the network's training steps | 0.001 | 0.01 |
# | `kernel` | The kernel of the network's loss, in which the paper's formula and its authors' code differ by a factor of 2 | `gnn`, as in the code | `paper`, as printed |
#
# The command below is a *sweep*. It runs that chapter at all eight combinations of these values, each
# on five random splits. To save time it keeps only one network and three of the
# {term}`flexible copulas`.

# %% tags=["remove-input"]
import json

import numpy as np

from rafternet import page, sections
from rafternet.book.markup import fenced
from rafternet.plots import sweep as plots
from rafternet.sections.provenance import how_many
from rafternet.studies import sensitivity, verdicts
from rafternet.studies.recording import RESULTS

page.begin()
about = json.loads((RESULTS / "sensitivity" / "sweep.json").read_text(encoding="utf-8"))
page.say(fenced("sh", about["command"]))
page.say(
    f"*Recorded, not computed in this build: {about['finished']} runs, made on "
    f"{page.text(about['hardware'])}.*"
)

# %% [markdown]
# The sweep takes about a quarter of an hour on one core, and resumes if you interrupt it. In the
# folder that it writes, `index.html` plots the scores against each parameter, `results.csv` has a row
# for each run and model, and `headlines.csv` has a row for each run. We read the copies that come with
# the package. To read your own, set `folder` to `"_build/sensitivity"`.
#
# Two results describe what the model predicts. `tall_and_light` is its chance that a boy of six is
# over 116 cm and under 21 kg, and `amse` is the network's {term}`AMSE`.

# %%
import pandas as pd

from rafternet.studies.recording import RESULTS

folder = RESULTS / "sensitivity"
scores = pd.read_csv(f"{folder}/results.csv")
runs = pd.read_csv(f"{folder}/headlines.csv", index_col="run")
runs["amse"] = scores[scores.kind == "network"].set_index("run").amse

runs.groupby("max_features")[["tall_and_light", "amse"]].mean().round(3)

# %% [markdown]
# ## Which results change?
#
# Two more results bear on the paper's claims. One is the network's {term}`ACvM` divided by the
# copulas', and the other is the same ratio for AMSE. For each setting, we compare all four results
# between its two values.

# %% tags=["remove-input"]
titles = {
    "tall_and_light": "The boy's chance",
    "amse": "AMSE",
    "acvm_ratio": "ACvM, network ÷ copulas",
    "amse_ratio": "AMSE, network ÷ copulas",
}
page.figure(
    plots.headlines(runs.rename(columns=titles), "max_features", list(titles.values())[:3]),
    "Recorded: three results against `max_features`, with a dot for each run and a line through the means.",
    "Three plots of a result against the two values of max_features.",
)
overlap = 100 / 444  # the chapter's test rows over its training rows
settings = [name for name in about["grid"] if name != "seed"]
effects = {
    setting: {result: sensitivity.effect(runs, setting, result, overlap) for result in titles}
    for setting in settings
}
table = pd.DataFrame(effects).map(sections.with_interval)
page.table(
    table.rename(index=titles).rename_axis("Result"),
    "Recorded: each result at the other value of a setting, divided by the result at the book's "
    "value. A ratio of 1 is no change. The 95% intervals compare runs on the same split, and allow "
    "for the splits sharing rows.",
)
in_words = {
    "tall_and_light": "the boy's chance",
    "amse": "the network's AMSE",
    "acvm_ratio": "the ratio for ACvM",
    "amse_ratio": "the ratio for AMSE",
}
sentences = []
for setting, rows in effects.items():
    moved = [in_words[result] for result, row in rows.items() if not row["low"] < 1 < row["high"]]
    found = f"**changes** {' and '.join(moved)}" if moved else "is not shown to change any result"
    sentences.append(f"`{setting}` {found}.")
page.say(" ".join(sentences))

# %% [markdown]
# ## Do the verdicts change?
#
# The paper claims that networks have a lower ACvM than copulas, and a lower AMSE. We judge both claims
# again at each combination of settings, by the rule that {doc}`findings` uses.

# %% tags=["remove-input"]
for ratio, name in {"acvm_ratio": "ACvM", "amse_ratio": "AMSE"}.items():
    by_combination = runs.groupby(settings)[ratio]
    judged = by_combination.apply(lambda x: verdicts.judge_ratio(np.log(x), overlap)).unstack()
    counts = judged["verdict"].value_counts().items()
    found = ", and ".join(f"**{verdict}** at {how_many(n, len(judged))}" for verdict, n in counts)
    widest = judged.loc[(judged["high"] / judged["low"]).astype(float).idxmax()]
    page.say(
        f"The claim for {name} is {found} combinations. The network's {name} is between "
        f"{judged['effect'].min():.3f} and {judged['effect'].max():.3f} times the copulas', and "
        f"the widest 95% interval runs from {widest['low']:.3f} to {widest['high']:.3f}."
    )

# %% [markdown]
# So the forest's setting matters for what the model *predicts*. With only one covariate to try at each
# split, the forests fit growth coarsely, as {doc}`r_demo` explains. But no combination changes a
# verdict on networks against copulas. For ACvM that is weak comfort, because its intervals are wide
# enough to hide a real change.
#
# This is one small data set, and `max_features`
# [was known to matter](detection.py#what-was-decided-after-seeing-results) when it was chosen. The
# table also has twelve intervals, and among so many, one can exclude 1 by chance. The forest's
# `node_size`, `n_estimators` and `stopping` are left for you to try. {doc}`reference/parameters` lists
# every parameter, and says how sweeps work.
