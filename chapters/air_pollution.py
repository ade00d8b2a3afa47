# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   data: [air_pollution]
#   quick: {epochs: 60, architectures: [1x100, 1x300], replications: 5, draws: 200}
#   seconds: 210
# ---

# %% [markdown]
# # Air pollution
#
# A health office cares most about days when several limits are broken together. **Given a day's
# weather, how likely is that?** We answer with a model of earlier days, check it on later ones, and
# then repeat the paper's comparison.
#
# **This is not the paper's data.** The paper has eight pollutants on 1,622 days from the US
# Environmental Protection Agency (EPA), but names neither the area nor the years. By default
# Beijing stands in: 1,461 days from 2013 to 2017, averaged over twelve sites, with the same six
# covariates and six of the pollutants (no NOx or CO2). The parameters `area` and `years`
# [build a table from the EPA's service](reference/data.md#the-epas-air-quality-system); that route
# has been run only against a mock of that service.

# %% tags=["parameters"]
area: str | None = None  # a US area such as county:06037, in place of Beijing
years: str | None = None  # the years to take for that US area, such as 2015-2019
seed = 271  # the random seed of the split and of every model
# how many days are held out: the last for the forecast, random ones for the comparison
n_test = 300
n_train: int | None = None  # how many rows to train on; by default all the others
# the networks, each as hidden layers x units in a layer
architectures = ["1x100", "1x300", "1x600", "2x600", "3x300"]
# the copulas that the networks are compared with
copulas = ["normal", "t", "vine", "frank", "gumbel", "empirical", "empirical_beta"]
epochs = 1000  # how many epochs each network trains for
replications = 25  # how many generated samples ACvM averages over
draws = 1000  # how many draws make a generated sample, or a prediction for one row

dropout = 0.1  # the share of a network's units dropped in training
learning_rate = 0.001  # Adam's learning rate
# the rows in a training batch; by default all, or 1,000 if there are over 2,500
batch_size: int | None = None
bandwidths = [0.001, 0.01, 0.15, 0.25, 0.5, 0.75]  # the bandwidths of the MMD's kernel
kernel = "gnn"  # the kernel's formula: "gnn" as the authors code it, "paper" as printed

n_estimators = 500  # the number of trees in each forest
# how many covariates a tree tries at each split; by default a third of them
max_features: int | None = None
node_size = 5  # a tree does not split a node that has this many rows or fewer
stopping = "r"  # the rule that ends a tree's branch: "r" for R's, or "sklearn"

# %% tags=["remove-input"]
from rafternet import page, plots, sections
from rafternet.plots.captions import caption_next
from rafternet.sections import example, held_out

page.begin(reuse_fits=True)

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.base import clone

from rafternet import RafterNet, datasets
from rafternet.margins import ForestMargins
from rafternet.studies.baselines import logistic

data = datasets.load_air_pollution(area, years)

# %% [markdown]
# ## The data
#
# The {term}`covariates <covariate>` are pressure, temperature, humidity, wind speed, rain and the
# day of the week.

# %% tags=["remove-input"]
page.source(data)
if area and data.note:
    page.note(page.text(data.note))
data.split(n_test, seed, n_train)  # refuses impossible sizes before anything is fitted
weather = "temperature" if "temperature" in data.covariates else data.covariates.columns[0]
page.figure(
    plots.against(data, weather),
    f"{page.text(data.title)}: daily means on {len(data):,} days.",
    f"One scatter plot for each pollutant, against {weather}.",
)

# %% [markdown]
# ## Fit a model to the earlier days
#
# Neighbouring days are alike, so a day held out at random has near twins among the training days. A
# forecast has no such help. The {term}`held-out rows` must be the *last* days.
#
# The forests are those of {doc}`method`, with at most 200 trees to save time. For a change, a
# {term}`t copula` joins them: it needs no training, and has a correlation for each pair. The paper
# calls such a model a *RafterCop*. Its twin assumes {term}`independence`.

# %%
days = data.responses.index.argsort(kind="stable")
earlier, later = data.take(days[:-n_test]), data.take(days[-n_test:])
if n_train is not None:
    earlier = data.take(days[:-n_test][-n_train:])

forests = ForestMargins(
    n_estimators=n_estimators,
    max_features=max_features,
    node_size=node_size,
    stopping=stopping,
)
smaller = clone(forests).set_params(n_estimators=min(n_estimators, 200))
model = RafterNet(smaller, "t", random_state=seed)
model.fit(earlier.covariates, earlier.responses)
models = {"RafterCop": model, "Independence": model.with_dependence("independence")}

# %% [markdown]
# Many pollutants share their sources, and still air traps them all. Ozone is different: sunlight
# makes it, and fresh exhaust destroys it. So the {term}`residuals <residual>` of different pairs
# need not have the same {term}`Kendall's tau` (τ).

# %% tags=["remove-input"]
example.ranks(model.margins_, earlier)

# %% [markdown]
# ## Several limits broken on one day
#
# For Beijing the limits are China's daily standards for residential areas, in µg/m³. For any other
# area they are the levels that the first three pollutants exceed on a fifth of the days.

# %%
limits = pd.Series({"PM2.5": 75, "PM10": 150, "NO2": 80})
if area:
    limits = earlier.responses.iloc[:, :3].quantile(0.8)

chances = pd.DataFrame(index=later.responses.index)
for name, each in models.items():
    chances[name] = each.predict_probability(later.covariates, above=dict(limits))
happened = (later.responses[limits.index] > limits).all(axis=1)

# %% tags=["remove-input"]
caption_next(
    "Each later day's chance that all the limits are broken, given its weather. The ticks mark the "
    "days on which they were.",
    "Two lines of probability over time, for the RafterCop and for independence, under a row of ticks.",
)

# %%
plt.figure(figsize=(8, 3))
plt.plot(chances, linewidth=1, label=list(chances))
plt.plot(chances.index[happened], np.ones(happened.sum()), "k|", label="All broken")
plt.ylabel("Chance")
plt.xticks(rotation=30)
plt.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
plt.show()

# %% [markdown]
# Bad weather raises every pollutant's mean, and both models know that. What independence misses is
# the rest: a day that is worse than its weather suggests for one pollutant, and for others too.
#
# ## Check it on the later days
#
# The chances add up to the number of such days that a model expects, and the {term}`Brier score` is
# their mean squared error. Smog comes in spells, so the check allows for neighbouring days being
# alike. The plain baseline is a logistic regression on the same weather, fitted to this one
# question.

# %%
all_broken = (earlier.responses[limits.index] > limits).all(axis=1)
baseline = logistic(earlier.covariates, all_broken, later.covariates)
chances["Logistic regression"] = baseline

# %% tags=["remove-input"]
page.keep(**held_out.check(chances, happened, "days", block=14))

# %% [markdown]
# A joint count can be right for the wrong reasons, so check each limit on its own too.

# %% tags=["remove-input"]
singly = pd.DataFrame(index=chances.index)
for name, limit in limits.items():
    singly[name] = model.predict_probability(later.covariates, above={name: limit})
held_out.check_singly(singly, later.responses[limits.index] > limits, "days", block=14)

# %% [markdown]
# Both checks use each day's measured weather; a real forecast would have to predict that too.
#
# The forests add the same residuals to a clean day as to a dirty one, so a {term}`draw` can be
# impossible. `RafterNet(bounds=(0, None))` prevents that; this chapter keeps the paper's method.

# %%
drawn = model.sample(later.covariates, draws)
print(f"Negative concentrations: {(drawn < 0).mean():.1%}")

# %% [markdown]
# ## Networks against copulas
#
# `compare` runs the paper's experiment, as in {doc}`height_weight`. It splits the days at random, so
# the scores may be kinder than those of a true forecast.
# {doc}`findings` and {doc}`glm_appendix` also hold out whole stretches of days.
#
# {term}`ACvM` scores the copula and {term}`AMSE` the predictions. AMSE adds squared errors in the
# data's own units, so the pollutant with the largest numbers decides it. This book adds the
# {term}`energy <energy score>` and {term}`variogram <variogram score>` scores.

# %%
from rafternet.dependence import GMMN
from rafternet.studies.comparison import compare

gmmn = GMMN(
    dropout=dropout,
    learning_rate=learning_rate,
    batch_size="auto" if batch_size is None else batch_size,
    bandwidths=bandwidths,
    kernel=kernel,
)
train, test = data.split(n_test, seed, n_train)
result = compare(
    train,
    test,
    architectures,
    copulas,
    epochs=epochs,
    replications=replications,
    draws=draws,
    seed=seed,
    margins=forests,
    network=gmmn,
)

# %% tags=["remove-input"]
sections.comparison(result, test)

# %% [markdown]
# One split can mislead. {doc}`findings` repeats the comparison on ten splits before it judges the
# paper's claims.
#
# ## Exercises
#
# ```{exercise} At least one limit
# :label: air-any
#
# On how many later days does each model expect *at least one* limit to be broken? Which way should
# independence err now?
# ```
#
# ```{solution-start} air-any
# :class: dropdown
# ```

# %%
columns = data.responses.columns.get_indexer(limits.index)
for name, each in models.items():
    broken = each.sample(later.covariates, draws)[:, :, columns] > limits.to_numpy()
    print(f"{name}: {broken.any(axis=2).mean(axis=1).sum():.0f} days")
print(f"Observed: {(later.responses[limits.index] > limits).any(axis=1).sum()} days")

# %% [markdown]
# Both models expect the same number of broken limits. Positive dependence gathers them on fewer days,
# so independence expects fewer days with all of them, but more with any. If both are far from the
# observed count, suspect the forests and residuals that they share.
#
# ```{solution-end}
# ```
#
# ```{exercise} One parameter for every pair
# :label: air-frank
#
# Fit a Frank copula, and compare the τ of its draws with that of the residuals, for the first
# pollutant against each other one. Do the same for the t copula.
# ```
#
# ```{solution-start} air-frank
# :class: dropdown
# ```

# %%
ranks = {"Residuals": model.margins_.pseudo_observations_}
for name in ("t", "frank"):
    ranks[name] = model.with_dependence(name).dependence_.sample(3000)

taus = pd.DataFrame()
for name, U in ranks.items():
    taus[name] = pd.DataFrame(U, columns=data.responses.columns).corr("kendall").iloc[0]
taus.iloc[1:].map("{:z.2f}".format)

# %% [markdown]
# Frank's copula, like Gumbel's, has one parameter, so it gives every pair the same τ. Where the pairs
# differ, it is an easy rival for a network to beat.
#
# ```{solution-end}
# ```
#
# ```{exercise} Break an assumption
# :label: air-spread
#
# The model's 90% intervals are equally wide on every day. Split the later days at the median of the
# first pollutant's predicted level. How often do its intervals hold in each half?
# ```
#
# ```{solution-start} air-spread
# :class: dropdown
# ```

# %%
low, middle, high = model.predict_quantiles(later.covariates, [0.05, 0.5, 0.95]).T[0]
held = later.responses.iloc[:, 0].between(low, high)
half = np.where(middle > np.median(middle), "Dirtier half", "Cleaner half")
held.groupby(half).mean().to_frame("Share held").round(2)

# %% [markdown]
# Where errors grow with the level, one width is too much for clean days and too little for dirty
# ones, even if it is right on average. The gamma {term}`margins <margin>` of {doc}`glm_appendix`
# widen with their mean.
#
# ```{solution-end}
# ```
