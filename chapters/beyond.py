# ---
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

# %%
import numpy as np
import pandas as pd

from rafternet import ConditionalRafterNet, RafterNet, datasets, page, plots, scores, sections
from rafternet.dependence import GMMN
from rafternet.studies import changing

page.begin()


def fit_both(X, Y, bounds=None):
    return {
        "RafterNet": RafterNet(dependence=GMMN(epochs=epochs), random_state=seed).fit(X, Y),
        "ConditionalRafterNet": ConditionalRafterNet(bounds=bounds, random_state=seed).fit(X, Y),
    }


# %% [markdown]
# ## Where the paper's assumption fails
#
# Toddlers differ from each other by a kilogram or two, and adults by ten. One residual
# distribution cannot serve both. The new model is also told that no measurement is negative.

# %%
data = datasets.load_height_weight()
page.source(data)
train, test = data.split(n_test, seed)
models = fit_both(train.covariates, train.responses, bounds=(0, None))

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
# A response is written as a mean, plus a spread times a standardised residual:
#
# $$ g_j(X_j) = \mu_j(z) + \sigma_j(z) \, E_j, \qquad (E_1, \dots, E_d) \sim P_z. $$
#
# Each part is fitted to *held-out* predictions of the part before it, so no step mistakes
# overfitting for precision.
#
# Transform
# : $g_j$ is the identity, a square root or a logarithm, whichever makes the errors most likely.
#
# Stack
# : $\mu_j$ is a non-negative blend of ridge regression, a Gaussian process, extremely randomised
#   trees and gradient boosting.
#
# Spread
# : $\sigma_j$ is a second, smaller blend, fitted to the sizes of the residuals.
#
# Network
# : Four small TensorFlow networks turn $z$ and noise into draws of $E$. They start from a fit
#   that ignores $z$, and stop when held-out rows no longer gain. Their loss is the energy score,
#   which is slow to notice a wrong correlation, plus the error in predicting the product of each
#   two residuals.
#
# Neighbours
# : Forests that split wherever the distribution changes {cite:p}`cevid2022` find training rows
#   like the new one. Their residuals are draws too; so are their responses themselves, which
#   suits counts and two-peaked data.
#
# Shared values
# : Where a twentieth of the rows share one value, such as zero, an increasing map makes each
#   source's held-out draws hit it as often as the responses do.
#
# The prediction mixes these sources with the pooled residuals, in the shares that do best on
# held-out rows by the same two measures. Fewer than 200 independent rows have not shown their tails,
# so their draws are widened: by 8% for 40. Means and draws are kept near the range of the training
# responses, so the model follows a trend beyond its data only when `fit` is told the `time`.

# %%
shares = models["ConditionalRafterNet"].shares_
page.say(f"Here the shares are: {', '.join(f'{name} {s:.0%}' for name, s in shares.items())}.")

# %% [markdown]
# ## A known truth
#
# In the first simulated table the correlation of two responses turns from −0.9 to 0.9 along a
# covariate. In the second it is 0.6 throughout, so the paper's assumption holds and flexibility
# can only do harm. The scores also reflect each model's mean, and a forest is a noisy estimate
# of a smooth curve.

# %%
truths = {"Turning": lambda x: 0.9 * x, "Constant": lambda x: 0.6 + 0 * x}
grid = np.linspace(-1, 1, 21)[:, None]
curves, excess = {}, {}
for case, correlation in truths.items():
    fitted = fit_both(*changing.table(rows, correlation, seed))
    curves[case] = {"Truth": correlation(grid)}
    curves[case] |= {name: changing.fitted_correlation(m, grid) for name, m in fitted.items()}
    excess[case] = {
        name: changing.excess_energy(m, correlation, seed + 1) for name, m in fitted.items()
    }

page.figure(
    plots.correlations(grid, curves),
    f"The true correlation, and that of each model's draws after training on {rows:,} rows.",
    "Two plots of correlation against the covariate, each with three curves.",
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

# %%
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

# %%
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
# also let the distribution follow the covariates. `benchmarks/peers.py` gives every method the same
# splits, one thread and 100 draws a row. NGBoost fits a multivariate normal with early stopping,
# Treeffuser has its defaults, and engression trains for 500 epochs at a rate of 0.01 (its default
# underfits), keeping its best state on a held-out fifth. Treeffuser takes many
# minutes on the education and air data, so there it ran on only two of the ten splits.
#
# **These tables are not an independent test.** The new model's design was first tried on four of
# the five, all but the penguins, so they may flatter it. This recording and the next are of the model
# without its handling of shared values and copies, which bears only on the penguins and on four
# development tables of counts and ratings.

# %%
peers = sections.recorded("peers")
sections.against_peers(peers)

# %% [markdown]
# The same run measured the default regions. Each is set against a box of one interval for each
# response, from the same model, sized to cover exactly as many test rows.

# %%
sections.region_coverage(peers)

# %% [markdown]
# ## What each ingredient adds
#
# `benchmarks/ingredients.py` leaves out one ingredient at a time, on one split of each table that
# the model was developed on: nine simulated, and seven from scikit-learn and statsmodels.

# %%
sections.ingredients(sections.recorded("ingredients"))

# %% [markdown]
# Most of the gain is a better mean. The neighbours matter for counts and two-peaked data. Leaving
# out only the network, or only the spread, costs little: the other sources also follow the
# covariates, and the energy score is slow to reward a better correlation.
