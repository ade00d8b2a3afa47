# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   seconds: 5
# ---

# %% [markdown]
# # What the studies can detect
#
# A verdict in {doc}`findings` is worth only as much as its interval. To test those, tables of each data
# set's size are drawn from a t copula with its correlations; the air tables have a lag-1 correlation
# of 0.5. Every model is fitted again on every table, but the margins are known. Hundreds of runs need
# a cheap challenger, so a copula of a bootstrap sample stands for a network: it too differs from fit
# to fit. Fewer runs use a real 1×100.
#
# ## The paper's measure
#
# One side is mixed with independence until the true lead is a stated size.
# Real networks were planned for all four shapes; two were dropped for their cost, unseen.

# %% tags=["remove-input"]
from rafternet import page, plots, sections
from rafternet.sections import question_study

page.begin()
simulated = sections.recorded("power")
sections.coverage(simulated)
page.figure(
    plots.detection(simulated),
    "Recorded: how often each design names the side that truly leads; at a lead of 0, how often it "
    "names either. Inside the grey band, *equivalent* is a right answer too.",
    "For each data set's shape, the share of simulated tables with each verdict against the lead.",
)

# %% [markdown]
# That interval errs towards *inconclusive*. With the cheap challenger it finds a lead of 3 points in
# most tables; ten splits find it in about one in ten at best. A single real network is noisier. Where
# it was truly level, it was found equivalent in only 13 of 30 and 2 of 10 tables. The main claim
# averages five, and rests on how narrow its interval turned out.
#
# ## The questions
#
# Here the challenger meets the t copula, and nothing is weakened.

# %% tags=["remove-input"]
question_study.interval_check(sections.recorded("question_intervals"))

# %% [markdown]
# The intervals for CRPS and coverage fall a little short of 95%: over all the tables they hold the truth
# about 93% of the time. Those for the tails are too wide. The rule was left as it had been fixed.
