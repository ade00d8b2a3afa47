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
# choices change its conclusions?** We try a second value for three of them, on {doc}`height_weight`:
#
# | Parameter | What the paper leaves open | The book's | The other |
# |---|---|---|---|
# | `max_features` | Covariates that a tree tries at each split | 1, as in R | 2, which is all |
# | `learning_rate` | The size of the network's training steps | 0.001 | 0.01 |
# | `kernel` | Its formula and its authors' code differ by a factor of 2 | `gnn`, the code's | `paper` |
#
# One command runs the chapter at every combination, on five splits. To save time it keeps one network
# and three flexible {term}`copulas <copula>`.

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
folder = RESULTS / "sensitivity"
about = json.loads((folder / "sweep.json").read_text(encoding="utf-8"))
page.say(fenced("sh", about["command"]))
page.say(
    f"*Recorded, not computed in this build: {about['finished']} runs, made on "
    f"{page.text(about['hardware'])}.*"
)

# %% [markdown]
# It takes about a quarter of an hour of one core's time, and resumes if you interrupt it. In its folder,
# `index.html` plots the scores against each parameter, `results.csv` has a row for each run and
# model, and `headlines.csv` a row for each run. We read the recorded copies; for your own, set `folder`
# to `"_build/sensitivity"`.

# %%
import pandas as pd

scores = pd.read_csv(f"{folder}/results.csv")
runs = pd.read_csv(f"{folder}/headlines.csv", index_col="run")
runs["amse"] = scores[scores.kind == "network"].set_index("run").amse

runs.groupby("max_features")[["tall_and_light", "amse"]].mean().round(3)

# %% [markdown]
# ## What moves
#
# `tall_and_light` is the model's chance that a boy of six is over 116 cm and under 21 kg, and `amse`
# is the network's {term}`AMSE`. The paper's claims concern two ratios: the network's {term}`ACvM` over
# the copulas', and the same for AMSE.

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
    "Recorded: each result with the other value over that with the book's. The 95% intervals are "
    "paired by split, and allow for the splits sharing rows. A ratio of 1 is no change.",
)
sentences = []
for setting, rows in effects.items():
    moved = [f"`{result}`" for result, row in rows.items() if not row["low"] < 1 < row["high"]]
    found = f"**moves** {' and '.join(moved)}" if moved else "is not shown to move any"
    sentences.append(f"`{setting}` {found}.")
page.say(" ".join(sentences))

# %% [markdown]
# ## Do the verdicts change?
#
# Here are the two ratios at each combination, judged by the rule that {doc}`findings` applies to the paper.

# %% tags=["remove-input"]
claims = {"acvm_ratio": "ACvM", "amse_ratio": "AMSE"}
judged = {
    name: runs.groupby(settings)[ratio]
    .apply(lambda x: verdicts.judge_ratio(np.log(x), overlap))
    .unstack()
    for ratio, name in claims.items()
}
page.table(
    pd.DataFrame(
        {name: rows.apply(sections.with_interval, axis=1) for name, rows in judged.items()}
    ),
    "Recorded: the network's score over the copulas', with 95% intervals. Below 1 favours the network.",
    formats={"learning_rate": "g"},
)
for name, rows in judged.items():
    counts = rows["verdict"].value_counts().items()
    found = ", and ".join(f"**{verdict}** at {how_many(n, len(rows))}" for verdict, n in counts)
    page.say(f"That the network has the lower {name} is {found} combinations.")

# %% [markdown]
# So the forest's setting matters for what the model *predicts*: with one covariate to try at each split,
# the forests fit growth coarsely, as {doc}`r_demo` explains. No combination changes a verdict on networks
# against copulas. That is weak comfort for ACvM, whose intervals are wide enough to hide a real change.
#
# We knew that `max_features` moves the boy's chance before we chose the grid, and the intervals do not
# allow for there being twelve of them. This is one small data set, and the forest's `node_size`,
# `n_estimators` and `stopping` are left to try: {doc}`reference/parameters` lists every parameter,
# and says how sweeps work.
