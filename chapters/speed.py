# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   seconds: 5
# ---

# %% [markdown]
# # Speed
#
# This page holds the package's benchmarks: how fast a network trains, how the cost of a fit grows
# with the rows, and what it costs to build this book.
#
# The paper's networks are small. What takes time is their loss, the {term}`MMD`, which compares every
# pair of rows. If it is written with broadcasting, as in {doc}`method`, it fills several arrays of
# rows × rows numbers at every step. On a CPU, `GMMN` instead gets the loss and its gradient from one
# compiled pass that stores no pairs. A second compiled pass does the activation, the batch
# normalisation and the dropout together, and TensorFlow does the rest.
#
# The command `make speed` recorded the two tables below. Trust their ratios more than their seconds.
# The machine was shared with other work, and even the ratios to Keras can differ twofold from one
# run to another.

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
# We compare the package with Keras's own `fit` and the broadcast loss. Each network trains for 1,000
# epochs on 1,959 rows of three responses, the size of the Ironman data, with all rows in one batch
# and all cores available. We time the set-up and the first four seconds of training, and count the
# remaining epochs at that pace. An epoch of Keras takes over a second, so its time rests on about
# four epochs and is rough.

# %% tags=["remove-input"]
fit = measured("fit").rename(index=label).rename_axis("Architecture")
page.table(
    pd.DataFrame(
        {
            "Keras (s)": fit["keras_seconds"],
            "This package (s)": fit["fused_seconds"],
            "Times as fast": fit["keras_seconds"] / fit["fused_seconds"],
        }
    ),
    "Recorded: the time to train one network, extrapolated from its first epochs.",
    formats={"Keras (s)": ",.0f", "This package (s)": ".0f", "Times as fast": ".0f"},
)

loss = measured("loss").iloc[0]
page.say(
    f"Most of the gain is in the loss. With its gradient, it takes {loss['broadcast_ms']:.0f} ms by "
    f"broadcasting, {loss['xla_ms']:.0f} ms when TensorFlow's compiler XLA is given the same code, "
    f"and {loss['fused_ms']:.0f} ms in the package, on one core. No accuracy is lost that matters: "
    f"against a computation in double precision, the relative error is {loss['loss_error']:.0e} in "
    f"the loss and {loss['gradient_error']:.0e} in the gradient."
)
steps = measured("products")
share = steps["products_ms"] / steps["step_ms"]
page.say(
    "Little is left to gain for the widest networks. With two layers of 600 units, the matrix "
    f"products alone take {share.min():.0%} to {share.max():.0%} of the time of a training step, in "
    "a GMMN and in two autoencoders."
)

# %% [markdown]
# ## Ten times the rows
#
# We now fit three models to a table, and again to one with ten times as many rows. The first is a
# GMMN on its own, with one layer of 300 units. It trains for 1,000 epochs, in mini-batches at the
# larger size. The two estimators are fitted to five covariates and three responses, and then give
# every row a joint probability from 1,000 draws.
#
# The estimators' times grow more slowly than the rows, because they limit their work on a large
# table. Beyond 10,000 rows, RafterNet's default network trains for proportionally fewer epochs. A
# tree sees at most 20,000 rows, or 8,000 in ConditionalRafterNet.

# %% tags=["remove-input"]
sizes = measured("rows")
small, big = sizes[::2], sizes[1::2]
page.table(
    pd.DataFrame(
        {
            "Rows": [f"{int(case.split()[1]):,}" for case in small.index],
            "Seconds": small["seconds"].to_numpy(),
            "Seconds at ten times the rows": big["seconds"].to_numpy(),
            "Ratio": big["seconds"].to_numpy() / small["seconds"].to_numpy(),
        },
        index=pd.Index([case.split()[0] for case in small.index], name="Model"),
    ),
    "Recorded: the time on one core.",
    formats={"Seconds": ".0f", "Seconds at ten times the rows": ".0f", "Ratio": ".1f"},
)
page.say(
    f"None of these runs needed more than {sizes['peak_gb'].max():.2f} GB of memory. A GMMN that "
    "takes 9,888 rows of four responses in one batch, as in the paper's largest experiment, needs "
    f"{measured('full_batch')['peak_gb'].iloc[0]:.2f} GB, TensorFlow included."
)

# %% [markdown]
# ## What a build costs
#
# A build runs its chapters side by side, one to a core, and most of its time goes to training
# networks. It runs a chapter again only if its source, its parameters, its data, the package or the
# recorded tables have changed, and even then it [reuses its fits](reference/parameters.md#reused-fits)
# where it can. {doc}`reference/development` ends with the time that each chapter took in this build.
#
# Seconds differ from one machine to the next, so `make build-speed ARGS=DIR` measures three ratios
# in one run, beside another checkout of the project in the folder `DIR`. Run it after
# `rafternet fetch`, on an idle machine.
#
# 1. It builds both books from nothing, as a new clone would, and divides this book's time by the
#    other's.
# 2. It changes the style of the plots, builds this book again, and divides that time by the time of
#    the first build.
# 3. It runs the chapter `height_weight`, reruns it with 500 and with 2,000 draws, and divides the
#    time of each rerun by that of the first run.
#
# Beside the release `4801a16`, on two idle AMD EPYC cores, the first build took 341 seconds, which is
# 0.99 of the other's time. The second build took 0.39 of that, and the two reruns took 0.43 and 0.49 of the
# first run. These are single runs by the clock, so a difference of a few percent may be chance.
#
# In the same way, `make analyse-speed ARGS=DIR` compares the cost of `rafternet analyse` in two
# checkouts. They take turns on the Ironman file, with three responses and three covariates, and the
# command prints the ratio of their median times.
