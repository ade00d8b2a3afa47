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
# `RafterNet` and `ConditionalRafterNet` both learn how large their errors are by holding out training
# rows at random. That misleads them if the rows you will ask about are harder to predict, because they
# come from new patients, say, or from next year. This chapter shows the problem, says what to tell the
# model, and measures how well that works.

# %% tags=["parameters"]
seed = 271  # the random seed of the simulated rows and of every model
sites = 50  # how many sites the model learns from, each with five visits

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
# We simulate sites that are each visited five times. Every site has its own covariates, and an effect
# of its own on the response. A held-out visit is easy to predict from the other four, so the model
# concludes that its errors are small. At a new site they are much larger. If you pass each row's site
# as `groups`, the model holds out whole sites instead. We compare the {term}`coverage` of its 90%
# intervals at new sites, with and without that option.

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
# A row that is held out at random has training rows just before and after it in time. Tomorrow's row
# has none after it, so it is harder to predict. If you call `fit(X, y, time="date")`,
# `ConditionalRafterNet` rehearses the real task: at four places in the table, it predicts the later
# rows from the earlier ones. It chooses its mean by how well those rehearsals go.
#
# It also adds an error that grows with the distance ahead. The variance of that error is the average of
# two estimates. One comes from how far the rehearsals missed. The other treats the responses' level as
# a random walk, which goes on moving as much as it has within the table.
#
# None of this can foresee a change of a kind that the table has never shown. Nor does the model use
# earlier responses as covariates, unless you add them yourself.
#
# ## What `analyse` looks for
#
# On the command line, these options are `--group` and `--time`. If you give neither,
# {doc}`rafternet analyse <your_data>` looks for columns that might mark groups or time, whether or not
# they are covariates. It tries each with a small model, holding out first random rows and then whole
# groups or later rows. If the second trial goes much worse, it warns you and names the option to use.
# `predict` then warns you too, whenever it meets a new value in that column.
#
# In this table, the *error* is the small model's mean absolute error.
#
# | Columns that it tries | It warns if |
# |---|---|
# | Labels that seem to identify individuals, such as patients. Rows with the same label must be alike, and there must be one more sign: many labels, a telling name, covariates that are constant within each label, or one row for each label and time. | For new labels, coverage is under 84%, or the error is 1.3 times as large as for random rows. |
# | Other columns of ten or more categories, such as age divisions. | For new categories, coverage is under 50%, or the error is 2.3 times as large. |
# | Dates, numbers whose name suggests a time, and evenly spaced numbers by which the file is sorted. | For later rows, coverage is under 84%, or the error is 1.3 times as large. It also warns if a drifting level accounts for a quarter of the unexplained variance. |
# | Every covariate, in case it gives a response away. | Its correlation with a response is over 0.98, or several covariates add up to the response. |
#
# A larger error brings no warning if the intervals still hold every new row. The command cannot see
# groups or an order that no column shows. If you name the `--covariates` and one of the other columns
# cannot be read, it tries none of those other columns.
#
# ## How well it works
#
# `benchmarks/awkward.py` makes tables of twelve kinds, and tests each model on rows that are truly new.
# Where a table has groups, the new rows come from other groups. Where it has an order in time, they
# come from the period that follows, which is a third as long as the table. The simulated tables have 40
# to 5,000 rows. The real ones are random parts of six time series and three *panels*, which are tables
# with several rows for each firm or person. All of them come with statsmodels.
#
# **The real tables are not an independent test.** They overlap with each other, and the options were
# developed on other parts of the same sources. A few details
# [were changed after a first run](detection.py#what-was-decided-after-seeing-results).

# %% tags=["remove-input"]
trust.coverage_on_new_rows(sections.recorded("awkward"))

# %% [markdown]
# Single tables can lie far from these means. A time series has only one future, so its later rows tend
# to fall all inside their intervals or all outside. The worst series here are American output,
# consumption and investment, which grow ever faster. In the same way, a few groups say only roughly how
# much groups differ: the worst panel learns from nine firms, and is then asked about the two largest.
#
# Do not rely on the warnings. `analyse` can miss groups that have only a few rows each. Its trial is
# also random, so it may warn of a borderline table with one seed and not with another. **If you will
# predict for new groups or later rows, give `--group` or `--time` without being asked.**
#
# ## Responses that must keep an order
#
# Some responses obey a rule that neither model can know, such as that a work shift ends after it
# starts. If you model the start and the end directly, some draws may break the rule, and `fit`
# {doc}`warns <reference/api/warnings>` if many do. Model the start and the length instead, tell the
# model that a length is never negative, and add the two in each draw.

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
