# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   seconds: 5
# ---

# %% [markdown]
# # Speed
#
# The paper's networks are small; what costs time is the loss, the {term}`MMD`, which compares every
# pair of rows. Written with broadcasting, as in {doc}`method`, it fills several rows × rows arrays
# at every step. On a CPU, `GMMN` instead gets the loss and its gradient from one compiled pass that
# stores no pairs. A second kernel does ReLU, batch normalisation and dropout together.
# TensorFlow does the rest.
#
# `make speed` measures everything below. Compare the ratios, not the seconds. The machine was shared
# with other work, and even the ratios to Keras can differ twofold from one run to another.

# %% tags=["remove-input"]
import pandas as pd

from rafternet import page, sections
from rafternet.studies.labels import label

page.begin()
recorded = sections.recorded("speed")


def measured(measure):
    rows = recorded[recorded["measure"] == measure]
    return rows.pivot_table("value", "case", "quantity", sort=False)


# %% [markdown]
# ## Against Keras
#
# Each network trains for 1,000 full-batch epochs on 1,959 × 3 uniforms. The reference is Keras's
# `fit` with the broadcast loss, on all cores. Set-up and the first four seconds of epochs are timed,
# and the rest are counted at that pace. An epoch of Keras takes over a second, so its time is
# extrapolated from about four of them, and the ratios are rough. For many networks, the package runs one process a core.

# %% tags=["remove-input"]
fit = measured("fit").rename(index=label).rename_axis("Architecture")
page.table(
    pd.DataFrame(
        {
            "Keras (s, extrapolated)": fit["keras_seconds"],
            "Fused (s, extrapolated)": fit["fused_seconds"],
            "Times as fast": fit["keras_seconds"] / fit["fused_seconds"],
            "Fused networks an hour": fit["fused_per_hour"],
            "Times as many": fit["fused_per_hour"] * fit["keras_seconds"] / 3600,
        }
    ),
    "Recorded: one fit on its own, and networks trained in an hour on all cores.",
)

loss, large = measured("loss").iloc[0], measured("full_batch").iloc[0]
page.say(
    f"The loss and its gradient alone take {loss['broadcast_ms']:.0f} ms by broadcasting, "
    f"{loss['xla_ms']:.0f} ms compiled by XLA, and {loss['fused_ms']:.1f} ms fused, which uses one "
    f"core. The fused loss differs from TensorFlow's in double precision by {loss['loss_error']:.0e} "
    f"and its gradient by {loss['gradient_error']:.0e}, relative. A full-batch fit of 9,888 × 4 "
    f"peaks at {large['peak_gb']:.2f} GB, TensorFlow included."
)

# %% [markdown]
# ## What is left to gain
#
# A wide network's step cannot cost less than its matrix products. The GMMN here has 1,959 × 3 rows
# in a batch, and the VAEs 1,000 × 10, with latent sizes of 10 and 100.

# %% tags=["remove-input"]
steps = measured("products")[["step_ms", "products_ms"]].set_axis(
    ["Step (ms)", "Products (ms)"], axis=1
)
page.table(
    steps.assign(Ratio=steps["Step (ms)"] / steps["Products (ms)"]).rename_axis("2×600"),
    "Recorded: a training step against TensorFlow's matrix products alone, on one core.",
)

# %% [markdown]
# ## Ten times the rows
#
# The GMMN has one layer of 300 and trains for 1,000 epochs, in mini-batches at the larger size.
# Each estimator is fitted to five covariates and three responses, and then gives every row a joint
# probability from 1,000 draws. Beyond 10,000 rows, RafterNet's default network trains for
# proportionally fewer epochs, and a tree sees at most 20,000 rows (8,000 in ConditionalRafterNet's
# stacks).

# %% tags=["remove-input"]
sizes = measured("rows")
small, big = sizes[::2], sizes[1::2]
page.table(
    pd.DataFrame(
        {
            "Rows": [f"{int(case.split()[1]):,}" for case in small.index],
            "Seconds": small["seconds"].to_numpy(),
            "At ten times": big["seconds"].to_numpy(),
            "Ratio": big["seconds"].to_numpy() / small["seconds"].to_numpy(),
            "Peak GB": small["peak_gb"].to_numpy(),
            "GB at ten times": big["peak_gb"].to_numpy(),
        },
        index=pd.Index([case.split()[0] for case in small.index], name="Model"),
    ),
    "Recorded: time and peak memory on one core.",
)

# %% [markdown]
# ## Where a build's time goes
#
# Chapters run side by side, one to a core; {doc}`reference/development` lists their times in
# this build. Most of it is training, as the recorded splits of the four data sets show, and
# about half of the training is the matrix products of the two deep networks.

# %% tags=["remove-input"]
splits = sections.recorded("splits")
spent = splits.groupby(splits["model"].where(splits["kind"] == "network", "copulas"))[
    "seconds"
].sum()
page.table(
    (spent / spent.sum()).rename(index=label).rename_axis("Models").to_frame("Share of the time"),
    "Recorded: fitting and scoring. The forests are counted with the two smallest networks.",
    formats={"Share of the time": ".0%"},
)
