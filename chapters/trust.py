# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   quick: {sites: 30}
#   seconds: 8
# ---

# %% [markdown]
# # When rows are not independent
#
# ```{note}
# This chapter is the book's own work. Without `groups`, `RafterNet` stays as published.
# ```
#
# Both models learn how wrong they are from rows that they held out. That works only if those rows
# are new in the same way as yours will be. This chapter shows what happens when they are not, what
# to tell the model, and how well that works on many awkward tables.

# %% tags=["parameters"]
seed = 271  # of the simulated rows and every model
sites = 50  # to learn from, each with five visits

# %% tags=["remove-input"]
from rafternet import page, sections
from rafternet.sections import trust

page.begin(reuse_fits=True)

# %%
import numpy as np
import pandas as pd

from rafternet import ConditionalRafterNet, scores

rng = np.random.default_rng(seed)

# %% [markdown]
# ## New groups
#
# Each site below has its own covariates and its own effect, and is visited five times. A held-out
# visit is easy to predict from the other four, so the model thinks itself precise. At a new site
# it is not. With `groups`, whole sites are held out.

# %%
site = np.arange(sites + 400).repeat(5)
X = rng.random((sites + 400, 3))[site]
effect = rng.normal(size=(sites + 400, 1))[site]
y = 3 * X[:, :1] + effect + rng.normal(0, 0.3, (len(site), 1))
known = site < sites

covered = {}
for name, groups in {"without": None, "with": site[known]}.items():
    model = ConditionalRafterNet(random_state=seed)
    model.fit(X[known], y[known], groups=groups)
    drawn = model.sample(X[~known], 300)
    covered[name] = scores.interval_coverage(y[~known], drawn)[0]

# %% tags=["remove-input"]
page.keep(coverage_without_groups=covered["without"], coverage_with_groups=covered["with"])
page.say(
    f"At 400 new sites, 90% intervals cover **{covered['without']:.0%}** of the visits "
    f"without `groups`, and **{covered['with']:.0%}** with them."
)

# %% [markdown]
# ## Later rows
#
# A row held out at random has neighbours on both sides in time, and tomorrow's row has not. With
# `fit(X, y, time="date")`, `ConditionalRafterNet` chooses its mean by predicting later rows from
# earlier ones, at four points in the table. It then adds an error that grows with the distance
# ahead. Its variance is the mean of two estimates: what those backtests missed, and what a random
# walk would, moving as the table's level does. Nothing here foresees a break of a kind that the
# table has not shown, and earlier responses are not used as covariates unless you add them.
#
# ## What `analyse` looks for
#
# Told neither `--group` nor `--time`, {doc}`the command <your_data>` tries the likeliest columns,
# used as covariates or not, with a smaller model. A finding gives the coverage on random rows and on
# new ones, and the flag to use. `predict` then warns of new values of that column.
#
# | It tries | It warns if |
# |---|---|
# | Text, dates or whole numbers whose rows are alike and that behave as patients do: they have many values, measurements of their own, one row for each time, or such a name | On new values, coverage is under 84% or the error 1.3 times as large |
# | Other lists of ten or more categories, such as age divisions | Coverage is under 50%, or the error 2.3 times as large |
# | Dates, numbers named as times, and even steps by which the file is sorted | On later rows, coverage is under 84% or the error 1.3 times as large; or the moving level holds a quarter of the unexplained variance |
# | Every covariate | Its correlation with a response is over 0.98, or several add up to the response |
#
# A larger error does not count if every new row is still covered. The command
# cannot see groups or an order that no column shows. With `--covariates`, it passes over the
# unused columns if one of them cannot be read.
#
# ## How well it works
#
# `benchmarks/awkward.py` draws tables of twelve kinds, each with rows that are truly new: of other
# groups, or from a period a third as long that follows. The simulated ones have 40 to 5,000 rows.
# The real ones are random parts of three panels and six time series that ship with statsmodels.
# The remedies were developed on other seeds of the same kinds. **The real tables are therefore not
# an independent test,** and since their parts overlap, their margins are too small. One check
# was changed after a first run had passed a real panel in silence, and the panels were then drawn
# again from new seeds. Two limits, on the tails of a log scale and on how closely responses drift
# together, were set after about half of these tables had been seen once.

# %% tags=["remove-input"]
trust.coverage_on_new_rows(sections.recorded("awkward"))

# %% [markdown]
# The means hide a wide spread. A series has one future, so its new rows tend to be all inside or
# all outside. A few dozen groups likewise say only roughly how much groups differ. In this
# recording the worst series are American output, consumption and investment, in levels, which grow
# ever faster. The worst panel learns from nine firms, and is asked about the two largest. The
# panels passed in silence are travellers with four journeys each, whom the small trial learns less
# closely than the real model does. One stretch of the sunspot series passes in silence too, and its
# 90% intervals hold 23% of the later rows. The trial is random, so a borderline table like that one is flagged with
# some seeds and not with others: if you will predict later rows, give `--time` without being asked.
#
# ## Responses that must keep an order
#
# Neither model knows that a shift ends after it starts. Model the start and the length, which has
# a bound, and add them in each draw.

# %%
X = rng.random((200, 1))
start = 8 + 2 * X[:, 0] + rng.normal(size=200)
end = start + rng.exponential(0.5, 200)

direct = ConditionalRafterNet(random_state=seed)
direct.fit(X, pd.DataFrame({"start": start, "end": end}))
by_length = ConditionalRafterNet(bounds={"length": (0, None)}, random_state=seed)
by_length.fit(X, pd.DataFrame({"start": start, "length": end - start}))

draws = {"direct": direct.sample(X), "added": by_length.sample(X).cumsum(axis=2)}
backwards = {name: np.mean(d[..., 1] < d[..., 0]) for name, d in draws.items()}

# %% tags=["remove-input"]
page.say(
    f"The end comes before the start in {backwards['direct']:.1%} of the direct draws, and in "
    f"{backwards['added']:.1%} of those made from the length."
)
