# ---
# rafternet:
#   data: [height_weight]
#   quick: {draws: 200}
#   seconds: 25
# ---

# %% [markdown]
# # Which claims hold?
#
# The paper shows one split of each data set, without error bars. This chapter repeats its
# experiments on ten splits, and lets a rule that was fixed beforehand judge each claim. The
# autoencoder's latent sizes 200 and 500 were added afterwards.
#
# ## The rule
#
# Most claims say that one group of models scores lower than another. The *effect* is the ratio of
# the two groups' geometric mean scores within a split, averaged over splits on the log scale.
# All five networks count, so none is picked on the test rows. Splits of one table share rows,
# so the 95% interval is widened as {cite:t}`nadeau2003` propose. A claim is
#
# - **replicated** if the whole interval is below 0.98, a gain of at least 2%;
# - **not replicated** if the whole interval is above 0.98;
# - **inconclusive** otherwise.
#
# GMMNs and VAEs are paired by copula, dimension and architecture instead of by split. For a
# published probability the effect is ours minus theirs, over ten seeds; its interval must lie
# within ±0.05 to replicate, or wholly outside to fail.

# %% tags=["parameters"]
seed = 271  # of the demonstration of what AMSE sees
draws = 1000  # for each test row in it

# %%
import numpy as np
import pandas as pd

from rafternet import RafterNet, datasets, page, plots, scores, sections
from rafternet.studies import verdicts
from rafternet.studies.comparison import standardised

page.begin()

# %% [markdown]
# ## The verdicts

# %%
splits, glm, *others = sections.all_recorded(*verdicts.TABLES)
claims = verdicts.claims(splits, glm, *others)
sections.verdict_summary(claims)

# %% tags=["hide-input"]
page.figure(
    plots.effects(claims),
    "Recorded: each claim's ratio, with its 95% interval. The paper expects ratios below 1. Each "
    "score has its own scale, and a dagger marks data that stand in for the paper's.",
    "Three forest plots, with one interval for each claim and data set, marked by its verdict.",
    name="verdicts",
)

# %%
sections.verdict_details(claims)

# %% [markdown]
# With forests as margins, the paper's main claim is neither confirmed nor refuted. On every data
# set the networks win some splits and lose others, so a single split can tell either story. More
# splits would narrow the intervals only a little, because they would reuse the same rows.
#
# VAEs lose clearly at latent sizes $d$ and 100, but not at 200 and 500, the sizes the paper hints
# at, for which fewer pairs are recorded. {doc}`vae_appendix` traces most of their failure to the
# weights in their loss.
#
# ## The paper's main figure, with its spread
#
# A split's luck moves all its scores together. Each score is therefore set against the geometric
# mean of the seven copulas on the same split. Mind the vertical scales: the models' median AMSEs
# lie within 1% of each other, independence included.

# %% tags=["hide-input"]
page.figure(
    plots.spread_over_splits(splits),
    "Recorded: AMSE against ACvM. Markers are medians over the splits, and lines span the middle half.",
    "Four scatter plots, one for each data set, with a marker and crossed bars for each model.",
)

# %% [markdown]
# ### Which copulas do the networks beat?
#
# Frank and Gumbel have a single parameter, and are easy to beat; "the five" below are the other
# copulas. The ranked columns rank the test rows again, so that errors in the margins do not count
# towards the distance. No verdict rests on this table.

# %%
examples = pd.concat([splits, glm.assign(data="air_glm")], ignore_index=True)
sections.ratios(
    examples,
    {
        "All seven": ("acvm", "copulas"),
        "The five": ("acvm", "flexible"),
        "All seven, ranked": ("acvm_ranked", "copulas"),
        "The five, ranked": ("acvm_ranked", "flexible"),
    },
    "Recorded: the networks' ACvM over the copulas', with 95% intervals.",
)

# %% [markdown]
# The networks' clear leads are all on the air data, where one parameter cannot describe both ozone
# and the other pollutants. Without Frank and Gumbel every interval includes 1. That also holds
# under GLM margins, so the one ACvM claim that replicates owes its verdict to those two rivals.
#
# ## What AMSE cannot see
#
# For a draw $\hat X$ and an observation $x$, the expected squared distance is
#
# $$
# E\|\hat X - x\|^2 = \sum_{j=1}^d \Bigl[ (E \hat X_j - x_j)^2 + \operatorname{Var} \hat X_j \Bigr].
# $$
#
# Only each response's own mean and variance appear. Models that share their margins have the same
# expected AMSE, *whatever their copula*, so differences between them are sampling noise. And the
# variance is a penalty: AMSE prefers a prediction with no spread at all to the true distribution.
#
# To see both, spoil a model's draws in two ways. Shuffling each response's draws removes the
# dependence; collapsing them onto their mean removes the uncertainty.

# %%
data = datasets.load_height_weight()
page.source(data)
train, test = data.split(seed=seed)
model = RafterNet(dependence="empirical_beta", random_state=seed)
model.fit(train.covariates, train.responses)

observed = standardised(test.responses, train.responses)
drawn = standardised(model.sample(test.covariates, draws), train.responses)
versions = {
    "As drawn": drawn,
    "Shuffled": np.random.default_rng(seed).permuted(drawn, axis=1),
    "Collapsed": np.broadcast_to(drawn.mean(axis=1, keepdims=True), drawn.shape),
}
measures = {"AMSE": scores.amse, "Energy": scores.energy_score, "Variogram": scores.variogram_score}
page.table(
    pd.DataFrame(
        {
            name: [np.mean(score(observed, v)) for v in versions.values()]
            for name, score in measures.items()
        },
        index=pd.Index(versions, name="Draws"),
    ),
    "This run: three scores on the height and weight data, standardised.",
    formats=dict.fromkeys(measures, ".4f"),
)

# %% [markdown]
# The independence control shows the same on every data set. A score that sees dependence has a
# ratio below 1 here.

# %%
sections.ratios(
    examples,
    {name: (score, "control") for score, name in sections.SCORE_NAMES.items()},
    "Recorded: the networks' scores over those of independence, with 95% intervals.",
)

# %% [markdown]
# AMSE cannot tell the networks from independence anywhere, while the energy and variogram scores
# can everywhere: modelling the dependence pays. These two can therefore give the test that AMSE
# cannot. Do the networks predict better than the copulas?

# %%
sections.ratios(
    examples,
    {
        "Energy, all seven": ("energy", "copulas"),
        "Energy, the five": ("energy", "flexible"),
        "Variogram, all seven": ("variogram", "copulas"),
        "Variogram, the five": ("variogram", "flexible"),
    },
    "Recorded: the networks' proper scores over the copulas', with 95% intervals.",
)

# %% [markdown]
# Against the five, no score differs by as much as 1%, and every interval rules out a gain of 2%. On
# these data a network predicts as well as a flexible copula, and no better.
#
# ## When does a network earn its cost?
#
# A few hundred test rows cannot separate models that are all nearly right. Simulation can. Each
# model below learns a known copula in four dimensions, and 20,000 of its draws are set against
# 20,000 true ones. The truths are an elliptical t₄ copula; an asymmetric one, in which each
# coordinate has its own share of a Clayton copula; and a mixture of two normal copulas whose
# correlations differ in sign. The kernel vine may use a nonparametric estimate for any pair.

# %%
sizes = sections.recorded("sample_size")
page.figure(
    plots.convergence(
        sizes, {"cvm": "CvM integral", "mmd": "MMD", "fit_seconds": "Seconds to fit"}
    ),
    "Recorded: distance from the truth, and cost, as the sample grows; means over repeats. MMD is "
    "what the network minimises, so it is the measure kindest to it.",
    "A grid of line plots, with one column for each true copula and one line for each model.",
)
sections.network_against_rivals(sizes)

# %% [markdown]
# A network earns its cost over a parametric vine when the truth lies outside the vine's families,
# and never when it is elliptical. It does not earn it over the empirical beta copula, which needs
# no training and, at the largest size, is nearer all three truths on both measures. This is one
# architecture in four dimensions, with three repeats; higher dimensions may order them otherwise.
