# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   data: [height_weight]
#   quick: {epochs: 100, rows: 600}
#   seconds: 90
# ---

# %% [markdown]
# # Beyond the paper
#
# ```{note}
# This chapter is the book's own work. Nothing in it is claimed by the paper, and `RafterNet`
# stays as published.
# ```
#
# RafterNet lets the covariates move the mean and nothing else. `ConditionalRafterNet` is used in the
# same way, and lets them change the spread, the shape and the dependence too.

# %% tags=["parameters"]
seed = 271  # of the data, the split and every model
n_test = 100  # people held out
epochs = 1000  # for RafterNet's network
rows = 1000  # in each simulated table
coverage = 0.9  # of the regions

# %% tags=["remove-input"]
from rafternet import page, plots, sections
from rafternet.sections import densities, peers

page.begin(reuse_fits=True)

# %%
import numpy as np
import pandas as pd

from rafternet import ConditionalRafterNet, RafterNet, datasets, scores
from rafternet.dependence import GMMN
from rafternet.studies import changing, stages


def fit_both(X, Y, bounds=None):
    paper = RafterNet(dependence=GMMN(epochs=epochs), random_state=seed)
    ours = ConditionalRafterNet(bounds=bounds, random_state=seed)
    return {"RafterNet": paper.fit(X, Y), "ConditionalRafterNet": ours.fit(X, Y)}


# %% [markdown]
# ## Where the paper's assumption fails
#
# Toddlers differ from each other by a kilogram or two, and adults by ten. One residual
# distribution cannot serve both. The new model is also told that no measurement is negative.

# %%
data = datasets.load_height_weight()
train, test = data.split(n_test, seed)
models = fit_both(train.covariates, train.responses, bounds=(0, None))

# %% tags=["remove-input"]
page.source(data)
females = data.take(np.flatnonzero(data.covariates["male"] == 0))
ages = pd.DataFrame({"age": np.linspace(0, 80, 161), "male": 0})
page.figure(
    plots.bands(models, females, ages, "age", "weight"),
    "Predicted weights of girls and women. RafterNet's interval has one width at every age.",
    "Two plots of weight against age, each with a predicted median and a shaded 90% interval.",
)

# %% [markdown]
# ## The model
#
# Each response has a *latent scale*. On it a measurement is a point, and a count, a level, a value
# on a bound or a missing value is an interval. The latent value is a centre, plus a spread times a
# residual, and the residuals' scores $S$ follow a Gaussian mixture:
#
# $$ g_j(X_j) = \mu_j(z) + \sigma_j(z) \, h_j(S_j), $$
#
# $$ S \sim \sum_k w_k(z) \, N\big(m_k(z), \Sigma_k(z)\big). $$
#
# That one density gives the draws, the answers `given` other responses, and `log_density`. Here are
# its stages on a made-up table of patients' costs and visits.

# %%
patients, outcomes = stages.visits_and_costs(rows, seed)
example = ConditionalRafterNet(random_state=seed).fit(patients, outcomes)

# %% tags=["remove-input"]
page.figure(
    plots.stages(stages.stages(example, patients, outcomes, at=70)),
    "The model's stages. Grey marks are patients: as each has a whole number of visits, its latent "
    "value is known only to lie on a bar. The third panel shows those aged about 70.",
    "Four panels: counts with a mean curve, the same as vertical bars around a band, the contours of "
    "a tilted density over bars, and draws that lie on whole numbers of visits.",
    name="stages",
)

# %% [markdown]
# Each part is fitted to *held-out* predictions of the part before it, so no step mistakes
# overfitting for precision.
#
# Transform
# : $g_j$ is the identity, a square root or a logarithm, whichever makes the errors most likely.
#
# Stack
# : $\mu_j$ is a non-negative blend of ridge regression, the lasso, a Gaussian process, extremely
#   randomised trees and gradient boosting. The smooth ones among them and below may also see the
#   covariates recoded: long tails pulled in, and a column for each setting of a designed
#   experiment. From 1,000 rows, the slowest are left out if a trial finds only noise about a line.
#
# Sharing
# : Three more members learn from all the responses at once: small networks with common hidden
#   layers, a forest with common splits, and a Gaussian process with common settings. Each mean is
#   then corrected by a ridge regression on all the means.
#
# Latent scale
# : Where many rows share a value, $g_j$ may go on to the response's normal scores, which gives each
#   such value an interval as wide as its share. The centre is then the one that has the stack's
#   mean; for a yes/no response, that is a probit link.
#
# Spread
# : $\sigma_j$ is a second, smaller blend, fitted to the sizes of the residuals. $h_j$ is straight in
#   the middle and grows exponentially in the tails, which makes them heavier than normal.
#
# Network
# : The mixture starts near Student's t, and is fitted by the likelihood of the points and intervals,
#   once for each of five held-out folds. A hidden layer then lets its weights, means and scales
#   follow $z$, and a second one its correlations. Each stays only if held-out rows gain.
#
# Neighbours
# : Some tables still need them, such as one of journeys on which the same few fares recur. A forest
#   that splits wherever the distribution changes {cite:p}`cevid2022` finds 24 training rows like the
#   new one, and each adds a component to the mixture.
#
# The mixture without hidden layers, the network and the neighbours get the shares that make held-out
# rows most likely. Fewer than 200 independent rows have not shown their tails, so their spread is
# widened: by 8% for 40. Means and draws are kept near the range of the training responses, so the
# model follows a trend beyond its data only when `fit` is told the `time`.

# %% tags=["remove-input"]
shares = models["ConditionalRafterNet"].shares_
listed = ", ".join(f"{name} {share:.0%}" for name, share in shares.items() if share)
page.say(f"For height and weight, the shares are: {listed}.")

# %% [markdown]
# ## Can the dependence follow the covariates?
#
# The paper ends on that question. `benchmarks/stages.py` answers it by letting one part after another
# follow the covariates, and scoring each row of the four data sets once, in five folds. The intervals
# are over 50 blocks of rows, which for the air data are runs of days. They hold the fits fixed, so
# they may be a little narrow.

# %% tags=["remove-input"]
densities.stage_gains(sections.recorded("stages"))

# %% [markdown]
# “Mean” includes the transform, so a spread that grows with the mean counts there. “Spread” includes
# the shape of each margin. “Dependence” is the layer that moves the correlations, and a gain of exactly
# zero means that no fold kept it. The neighbours can follow all three.
#
# ## Missing responses and survey weights
#
# A row teaches whichever responses it has: each mean and spread is fitted to the rows that have that
# response. (The Gaussian process with common settings sees only complete rows.)
# The likelihood leaves a missing value out, and each mean is corrected by what the other responses
# show of the rows that have it. So whether a response is missing may depend on what was observed,
# but not on its own value. Below, 30% of the heights and of the weights are hidden.

# %%
hidden = np.random.default_rng(seed).random(train.responses.shape) < 0.3
gappy = train.responses.mask(hidden).dropna(how="all")
model = ConditionalRafterNet(random_state=seed)
model.fit(train.covariates.loc[gappy.index], gappy)
print(f"It learns from {len(gappy)} rows; {len(gappy.dropna())} are complete.")

# %% [markdown]
# With three responses, only a third of the rows would be complete. `benchmarks/missing.py` hides 30%
# of the values at random, in one split of each table with three responses that the model was
# developed on. It sets keeping the partly observed rows against dropping them.

# %% tags=["remove-input"]
peers.missing_responses(sections.recorded("missing"))

# %% [markdown]
# `fit(X, Y, sample_weight=w)` predicts for the population that a survey's weights describe. They
# enter the means, the spreads, the mixture and the level of the regions. Only their
# ratios matter, and uneven ones count as fewer rows. {doc}`reference/api/inputs` has the rules for both.
#
# ## A known truth
#
# In the first simulated table the correlation of two responses turns from −0.9 to 0.9 along a
# covariate. In the second it is 0.6 throughout, so the paper's assumption holds. The scores
# mostly measure each model's mean, and a forest is a noisy estimate of a smooth curve. That favours
# the flexible model on both tables, so only the curves speak of the dependence. With one table of
# each kind, this is an illustration and has no interval.

# %%
truths = {"Turning": lambda x: 0.9 * x, "Constant": lambda x: 0.6 + 0 * x}
grid = np.linspace(-1, 1, 21)[:, None]
curves, excess = {}, {}
for case, correlation in truths.items():
    fitted = fit_both(*changing.table(rows, correlation, seed))
    curves[case], excess[case] = {"Truth": correlation(grid)}, {}
    for name, model in fitted.items():
        curves[case][name] = changing.fitted_correlation(model, grid)
        excess[case][name] = changing.excess_energy(model, correlation, seed + 1)

# %% tags=["remove-input"]
page.figure(
    plots.correlations(grid, curves),
    f"The true correlation, and that of each model's draws after training on {rows:,} rows.",
    "Two plots of correlation against the covariate, each with three curves.",
)
page.keep(
    pd.DataFrame(excess)
    .add_prefix("excess_energy_")
    .rename(columns=str.lower)
    .reset_index(names="model")
)
page.table(
    pd.DataFrame(excess).rename_axis("Model"),
    "How far each energy score is above that of the true distribution.",
    formats=dict.fromkeys(truths, ".1%"),
)

# %% [markdown]
# ## Joint regions
#
# `predict_region` smooths a row's draws into a density, and keeps the values where that is high
# enough. Conformal prediction {cite:p}`vovk2005` sets the level, from rows that did not train the
# model which scores them.
#
# - **Guaranteed:** with `calibration=(X, Y)`, rows that you kept out of the fit, a new row like
#   them falls in its region with at least the stated probability.
# - **Only measured:** without it, refits that each leave out a quarter of the training rows set
#   the level, and the full model uses it. The tables below measure this default.
# - **Never promised:** coverage for one kind of row. The guarantee is an average over all rows,
#   which a model can meet by covering too many children and too few adults.

# %% tags=["remove-input"]
people = pd.DataFrame({"age": [3, 35], "male": 0})
near = [(females.covariates["age"] - age).abs() <= years for age, years in ((3, 0.5), (35, 5))]
page.figure(
    plots.regions(
        {name: model.predict_region(people, coverage) for name, model in models.items()},
        ["Girl, 3", "Woman, 35"],
        [data.label(name) for name in data.responses],
        [females.responses[rows_near].to_numpy() for rows_near in near],
    ),
    f"{coverage:.0%} regions for a child and an adult, with the observed people of about that age.",
    "Two plots of weight against height, each with two shaded regions and some observed points.",
)

# %% tags=["remove-input"]
is_adult = test.covariates["age"].to_numpy() >= 18
fractions = {
    name: scores.rank_fractions(test.responses, m.sample(test.covariates))
    for name, m in models.items()
}
page.figure(
    plots.calibration(
        {
            f"{response.capitalize()}, {group}": {
                name: f[among, j] for name, f in fractions.items()
            }
            for group, among in (("children", ~is_adult), ("adults", is_adult))
            for j, response in enumerate(data.responses)
            if among.any()
        }
    ),
    f"Calibration on {(~is_adult).sum()} held-out children and {is_adult.sum()} adults.",
    "Calibration curves of both models, by response and age group.",
)

# %% [markdown]
# ## Against other libraries
#
# NGBoost {cite:p}`duan2020`, Treeffuser {cite:p}`beltran2024` and engression {cite:p}`shen2025`
# also let the distribution follow the covariates; CatBoost is a strong rival for the mean.
# `benchmarks/peers.py` gives every method the same splits, one thread and 100 draws a row. NGBoost
# fits a multivariate normal with early stopping, Treeffuser has its defaults, and engression trains
# for 500 epochs at a rate of 0.01 (its default underfits), keeping its best state on a held-out fifth.
# CatBoost, at its defaults, gives the mean of five folds' models plus their held-out residuals. The
# slowest pairings have two of the ten splits: CatBoost everywhere, and Treeffuser on the education
# and air data. The *best peer* is the one that leaves the smallest lead on the splits that both ran.
#
# **These tables are not an independent test.** The new model's design was first tried on four of
# the five, all but the penguins, and it was revised after results on all five were known. They may
# flatter it. Times are rough: CatBoost and the new model were timed apart from the others, on a
# machine under more load.

# %% tags=["remove-input"]
recorded = sections.recorded("peers")
sections.against_peers(recorded)

# %% [markdown]
# The same benchmark measures the default regions. Each is set against a box of one interval for each
# response, from the same model, sized to cover exactly as many test rows.

# %% tags=["remove-input"]
sections.region_coverage(recorded)

# %% [markdown]
# ### On fresh tables
#
# `benchmarks/peers_fresh.py` uses ten tables on which the model was first run once its design was
# fixed. Four are real, from scikit-learn and statsmodels. Six are new seeds of simulated families that
# *were* used in the design, so they favour it: the recoding of settings was added after poor results
# on the factorial family, whose interactions it suits exactly. All four peers ran on every table.
# The largest lead on a real table is on *economy*, a quarterly series that was split at random: it
# rewards filling in between neighbouring quarters, and says nothing of forecasting.

# %% tags=["remove-input"]
peers.against_peers_on_fresh_tables(sections.recorded("peers_fresh"))

# %% [markdown]
# ### The density, and answers given other responses
#
# `benchmarks/density.py` uses the same ten tables, which played no part in the density's design
# either, though it was run once before a last change to the tails. The peers are NGBoost, and a normalising flow from zuko: the better, on a held-out fifth, of
# an affine and a spline flow. For them, a whole number's probability is the density's integral over
# its step. The *dedicated* regression is a `ConditionalRafterNet` for one response, with the others
# among its covariates; it is asked about up to three responses of each table.

# %% tags=["remove-input"]
densities.against_density_peers(sections.recorded("density"))

# %% [markdown]
# ## What each ingredient adds
#
# `benchmarks/ingredients.py` leaves out one ingredient at a time, on one split of each table that
# the model was developed on: fifteen simulated, and seven from scikit-learn and statsmodels.

# %% tags=["remove-input"]
sections.ingredients(sections.recorded("ingredients"))

# %% [markdown]
# Most of the gain is a better mean. Only the stack's gain is beyond noise over all the tables; the
# others matter on a few tables or on none. The neighbours matter on one, the travel modes, and are
# kept for its kind. Sharing helps most on the factorial experiment and the travel modes. But leaving
# it out also takes from the mean its networks and its Gaussian process on recoded covariates, so this
# does not show that the responses lent each other strength. The network, the dependence, the spread
# and the transform show no gain of their own here. They partly stand in for each other, and the
# energy score is slow to reward a better shape or correlation, which the log density above does see.
#
# The boosting is this package's own, with trees shaped like CatBoost's. `benchmarks/boosters.py` sets
# it against scikit-learn's `HistGradientBoostingRegressor`, with the same number of folds.

# %% tags=["remove-input"]
peers.boosters(sections.recorded("boosters"))
