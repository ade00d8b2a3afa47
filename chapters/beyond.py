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
# RafterNet lets the covariates move each response's mean, and nothing else. The paper ends on an open
# question: can its {term}`simplifying assumption` be dropped, so that the {term}`copula` depends on the
# covariates too? This chapter presents `ConditionalRafterNet`, which lets the covariates change the
# spread, the shape and the dependence, and then uses it to answer that question.
#
# Both models are called in the same way. **Use `ConditionalRafterNet` for prediction, and `RafterNet`
# to study the paper's method.** {doc}`comparisons` measures the two against each other, and against
# other libraries.

# %% tags=["parameters"]
seed = 271  # the random seed of the data, the split and every model
n_test = 100  # how many people are held out
epochs = 1000  # how many epochs RafterNet's network trains for
rows = 1000  # the number of rows in each simulated table
coverage = 0.9  # the share of new rows that a joint region should hold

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
# ## Where one set of residuals fails
#
# Toddlers differ from each other by a kilogram or two, and adults by ten. RafterNet adds the same
# {term}`residuals <residual>` to both, so it cannot be right for both. We fit the two models to the
# data of {doc}`height_weight`, and tell the new one that no measurement is negative.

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
# Held-out people show what that costs. If a model is right, a tenth of them fall below its 10%
# quantile, half fall below its median, and so on. Its {term}`calibration` curve then follows the
# diagonal, for children and for adults alike.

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
# ## The model
#
# As in {doc}`method`, write $X_j$ for a response and $z$ for the covariates. The model has three steps.
#
# 1. A transform $g_j$, such as a logarithm, puts each response on a *latent scale*, where its errors
#    are closer to normal. A measurement is a single value on that scale. A count, a category or a
#    value on a bound only says that the latent value lies in some interval.
# 2. The latent value is a centre $\mu_j(z)$ plus a spread $\sigma_j(z)$ times a residual, and both the
#    centre and the spread follow the covariates. That standardised residual may have heavy
#    tails. So we write it as $h_j(S_j)$, where $S_j$ is roughly normal and the function $h_j$ stretches
#    its tails.
# 3. The vector $S$ follows a mixture of multivariate normal distributions. The mixture's weights, means
#    and covariances may follow the covariates too. It takes the place of the copula.
#
# $$ g_j(X_j) = \mu_j(z) + \sigma_j(z) \, h_j(S_j), $$
#
# $$ S \sim \sum_k w_k(z) \, N\big(m_k(z), \Sigma_k(z)\big). $$
#
# Together these define one joint density. The model's draws, its answers `given` other responses, and
# its `log_density` all come from that density, so they agree with each other. Here are the steps on a
# made-up table of patients' costs and numbers of visits.

# %%
patients, outcomes = stages.visits_and_costs(rows, seed)
example = ConditionalRafterNet(random_state=seed).fit(patients, outcomes)

# %% tags=["remove-input"]
page.figure(
    plots.stages(stages.stages(example, patients, outcomes, at=70)),
    "The model's steps. The grey marks are patients. Each has a whole number of visits, so on the "
    "latent scale we know only that the patient lies somewhere on a bar. The third panel shows the "
    "patients aged about 70.",
    "Four panels: counts with a mean curve, the same as vertical bars around a band, the contours of "
    "a tilted density over bars, and draws that lie on whole numbers of visits.",
    name="stages",
)

# %% [markdown]
# ## Can the dependence follow the covariates?
#
# The paper expects this to be hard. To learn how the copula changes with $z$, one needs either many
# rows near each value of $z$, or an assumption that it changes smoothly. This model assumes smoothness:
# a small neural network turns $z$ into the mixture's correlations. It keeps that network only if
# held-out rows become more likely with it.
#
# ### On a known truth
#
# We simulate two tables, each with one covariate and two responses. In the first, the correlation of
# the responses turns from −0.9 to 0.9 as the covariate grows. In the second it is 0.6 throughout, so
# the simplifying assumption holds. A good model should follow the first, and should not invent a change
# in the second.

# %%
truths = {"Turning": lambda x: 0.9 * x, "Constant": lambda x: 0.6 + 0 * x}
grid = np.linspace(-1, 1, 21)[:, None]
fits, curves = {}, {}
for case, correlation in truths.items():
    fits[case] = fit_both(*changing.table(rows, correlation, seed))
    curves[case] = {"Truth": correlation(grid)}
    for name, model in fits[case].items():
        curves[case][name] = changing.fitted_correlation(model, grid)

# %% tags=["remove-input"]
page.figure(
    plots.correlations(grid, curves),
    f"The true correlation, and that of each model's draws after training on {rows:,} rows.",
    "Two plots of correlation against the covariate, each with three curves.",
)
excess = {
    f"excess_energy_{case.lower()}": {
        name: changing.excess_energy(model, truths[case], seed + 1)
        for name, model in fitted.items()
    }
    for case, fitted in fits.items()
}
page.keep(pd.DataFrame(excess).reset_index(names="model"))

# %% [markdown]
# RafterNet has one copula for all rows, so its curve is flat whatever the truth. With only one table of
# each kind, this is an illustration and not a test.
#
# ### On the book's data
#
# Real data have no known truth, so we judge a model by the log of the density that it gives to held-out
# rows. Higher is better, and the unit is the {term}`nat`. We start from a model that ignores the
# covariates, and let one part after another follow them:
#
# - the **mean**, together with the transform, so a spread that merely grows with the mean counts here;
# - the **spread**, together with the shape of each {term}`margin`;
# - the **dependence**, which is the mixture's correlations;
# - the **neighbours**, a last part that borrows from similar training rows and can change all three.
#
# `benchmarks/stages.py` cuts each of the four data sets into five {term}`folds <fold>` and holds out
# each in turn, so that every row is scored once.

# %% tags=["remove-input"]
densities.stage_gains(sections.recorded("stages"))

# %% [markdown]
# So the dependence can be made to follow the covariates, but on these data the simplifying assumption
# costs little. A gain of zero can mean that the model declined to use that part in every fold.
#
# The intervals come from 50 blocks of rows, which for the air data are runs of days. They allow for the
# luck of the test rows but not for that of the fits, so they may be a little narrow. The table was
# recorded with a version of the model that learned the dependence in a simpler way.
#
# ## Joint regions
#
# A 90% interval describes one response. A 90% *region* describes all of them at once: it is a set of
# heights and weights, say, that should hold nine people in ten. `predict_region` smooths a row's draws
# into a density, and keeps the values at which that density is above a threshold. It chooses the
# threshold so that the right share of held-out rows would have fallen inside their regions. This is
# called conformal prediction {cite:p}`vovk2005`.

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

# %% [markdown]
# How far can you trust a region's {term}`coverage`?
#
# - If you keep some rows out of the fit and pass them as `calibration=(X, Y)`, it is **guaranteed**. A
#   new row like those falls in its region with at least the stated probability.
# - Otherwise the model is refitted, each time without a quarter of its training rows, and
#   the rows left out set the threshold. That carries no guarantee, but {doc}`comparisons` **measures**
#   how well it does.
# - Coverage for one kind of row is **never promised**. The guarantee is an average over all rows, which
#   a model can meet by covering too many adults and too few children.
#
# ## Missing responses and survey weights
#
# `ConditionalRafterNet` can learn from a row that lacks some of its responses. It fits each mean and
# spread to the rows that have that response, corrects each mean by what the other responses show, and
# leaves the missing values out of the mixture's likelihood. This is sound if the chance that a value is
# missing depends only on what was observed, and not on the missing value itself. Below, we hide 30% of
# the heights and 30% of the weights.

# %%
hidden = np.random.default_rng(seed).random(train.responses.shape) < 0.3
gappy = train.responses.mask(hidden).dropna(how="all")
model = ConditionalRafterNet(random_state=seed)
model.fit(train.covariates.loc[gappy.index], gappy)
print(f"It learns from {len(gappy)} rows; {len(gappy.dropna())} are complete.")

# %% [markdown]
# With three responses, only a third of the rows would be complete. Is it worth keeping the others?
# `benchmarks/missing.py` hides 30% of the values at random in those of the model's
# {doc}`development tables <comparisons>` that have three responses. It fits the model once with the
# partly observed rows, and once without them.

# %% tags=["remove-input"]
peers.missing_responses(sections.recorded("missing"))

# %% [markdown]
# If your rows come from a survey, `fit(X, Y, sample_weight=w)` predicts for the population that the
# survey's weights describe. {doc}`reference/api/inputs` has the rules for weights and for missing
# responses.
#
# ## How each part is fitted
#
# You do not need this section to use the model. Each part is fitted to *held-out* predictions of the
# part before it, for the same reason that RafterNet takes its residuals {term}`out of bag`: otherwise
# it would mistake overfitting for precision.
#
# Transform
# : $g_j$ is the identity, a square root or a logarithm, whichever makes the errors most likely. Where
#   many rows share a value, $g_j$ may turn the response into its {term}`normal scores`. That gives each
#   shared value an interval as wide as its share of the rows. For a yes/no response, that amounts to
#   probit regression. Once the mixture is fitted, the ends of these intervals are moved so that each
#   value gets its share of the training rows.
#
# Stack
# : The centre $\mu_j$ comes from a weighted sum of several regressions, which is called a *stack*. Its
#   members are ridge regression, the lasso, a Gaussian process, extremely randomised trees and gradient
#   boosting. The smooth members may also see the covariates recoded: long tails are pulled in, and
#   a covariate that takes only a few values is treated as a category. On tables of 1,000 rows or more, the slowest
#   members are left out if a quick trial finds only noise about a straight line.
#
# Sharing
# : Three more members of the stack learn from all the responses at once: small neural networks with
#   common hidden layers, a forest with common splits, and a Gaussian process with common settings. (The
#   last sees only rows with no missing response.) A ridge regression on all the responses' means then
#   corrects each of them.
#
# Spread
# : $\sigma_j$ comes from a second, smaller stack, fitted to the sizes of the residuals. The function
#   $h_j$ is straight in the middle and grows exponentially at both ends, which makes the tails heavier
#   than normal.
#
# Network
# : This small network is not the paper's, and generates nothing. The mixture starts as the
#   likeliest of a nearly normal one, one close to Student's t distribution, and a lopsided one in which
#   the responses go together more closely at one end. Its first correlations come from drawing each
#   interval's hidden value again and again, given the row's other responses (stochastic EM). It is then
#   fitted by maximum likelihood, once for each of five folds.
#   A hidden layer then lets its weights, means and scales follow $z$, and a second
#   one does the same for its correlations. Each layer stays only if the held-out rows gain by it.
#
# Neighbours
# : A smooth mixture suits some tables poorly, such as one of journeys on which the same few fares
#   recur. For those, a forest that splits wherever the distribution changes {cite:p}`cevid2022` finds
#   24 training rows like the new one, and each adds a component to the mixture.
#
# The last two entries give three candidates for the distribution of $S$. The first is the mixture without
# hidden layers, which is called "all residuals" because it is the same for every row. The second is the
# mixture with them, and the third comes from the neighbours. The model
# blends the three, in the shares that make held-out rows most likely.

# %% tags=["remove-input"]
shares = models["ConditionalRafterNet"].shares_
listed = ", ".join(f'{share:.0%} for `"{name}"`' for name, share in shares.items() if share)
page.say(f"For height and weight, the fitted model's `shares_` are {listed}.")

# %% [markdown]
# Two safeguards follow. A table of fewer than 200 independent rows has not shown its tails, so its
# spread is widened, by 8% if there are 40 rows. And means and draws are kept near the range of the
# training responses, so the model follows a trend beyond its data only when `fit` is told the `time`.
# {doc}`trust` explains that option.
