# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   data: [height_weight]
#   quick: {draws: 200}
#   seconds: 10
# ---

# %% [markdown]
# # Which claims hold?

# %% tags=["parameters", "hide-input"]
seed = 271  # of the demonstration of what AMSE sees
draws = 1000  # for each test row in it

# %% tags=["remove-input"]
import numpy as np
import pandas as pd

from rafternet import RafterNet, datasets, page, plots, scores, sections
from rafternet.dependence import ARCHITECTURES, COPULAS
from rafternet.studies import crossfit, recording, verdicts
from rafternet.studies.comparison import standardised

page.begin(reuse_fits=True)
cases = crossfit.cases(recording.read("crossfit").table)
page.say(sections.answer_markdown(cases), name="answer")
page.figure(plots.answer(cases), *sections.ANSWER_FIGURE, name="captured")

# %% [markdown]
# The answer comes from a study that tests every row once. The paper's own design, repeated ten
# times, is too weak to give one; it follows [below](#the-papers-own-design), with the verdicts on
# the paper's other claims. {doc}`best_chance` looks for settings in which a network does win.
#
# ## Testing every row once
#
# Each data set is dealt into five folds. Every model is fitted on four, at the paper's settings,
# and 50,000 of its {term}`draws <draw>` are set against the ranks of the fifth fold's
# {term}`residuals <residual>`. The distance is the paper's Cramér–von Mises integral, and a model captures
#
# $$
# 100 \times \Bigl(1 - \frac{\text{its distance}}{\text{the distance of independence}}\Bigr)
# $$
#
# percent of the dependence: 0 for {term}`independence`, and 100 for the true {term}`copula`. A
# jackknife over 50 blocks of rows removes the test rows' own noise from each distance, and gives a 95% interval.
# Neighbouring days are alike, so on the air data a block is a run of about 29 days.
#
# The claim sets the mean of the five networks against that of the five *flexible* copulas: normal,
# t, vine, empirical and empirical beta. Frank and Gumbel have a single parameter, and are easy to
# beat. The networks are
#
# - **equivalent** if the whole interval for their lead lies within ±2 points; otherwise
# - **better** or **worse** if it lies wholly on one side of zero; otherwise
# - **inconclusive**.
#
# Two points is what the true copula loses if one draw in seven is replaced by an independent one.
#
# **This study was designed after the ten splits had failed to decide,** and after a pilot on the
# height and weight and the education data had been seen. Its statistic, rivals, margin and rule
# were fixed before any of its results. The margin was chosen on simulated tables, where one of
# 1 point seldom found equal models equivalent.

# %% tags=["remove-input"]
sections.recorded("crossfit")
sections.networks_lead(cases)

# %% [markdown]
# The networks are equivalent to the flexible copulas in every case. The paper counts Frank and Gumbel
# among the rivals; against all seven the networks are better on the air data, where one parameter
# cannot describe both ozone and the other pollutants, and equivalent elsewhere. *Equivalent* is not
# *identical*: on the Ironman and education data that second interval lies just above zero.

# %% tags=["remove-input"]
sections.shares_captured(cases)
page.figure(
    plots.leads(cases, [*ARCHITECTURES, *COPULAS]),
    "Recorded: each model's lead with its 95% interval. The grey band is the margin of 2 points, "
    "beyond which the axis is compressed. No verdict rests on a single model.",
    "A forest plot for each data set, with one interval for each network and copula.",
)

# %% [markdown]
# ## What each design can detect
#
# An interval is worth only as much as its coverage. To measure that, tables of each data set's size
# are drawn from a t copula with that data set's correlations; the air tables have a lag-1
# correlation of 0.5. A challenger meets the normal and empirical beta copulas, and one side is mixed
# with independence until the true lead is a stated number of points. Every model is fitted again on
# every table.
#
# Hundreds of runs need a cheap challenger: an empirical beta copula of a bootstrap sample, which
# like a network is flexible and differs from fit to fit. Fewer runs with a real 1×100 network check
# it on the two hardest shapes, the smallest table and the series. The margins are known here, so errors of the forests are not simulated.

# %% tags=["remove-input"]
simulated = sections.recorded("power")
sections.coverage(simulated)
page.figure(
    plots.detection(simulated),
    "Recorded: how often each design names the side that truly leads; at a lead of 0, how often it "
    "names either. Inside the grey band, *equivalent* is a right answer too.",
    "For each data set's shape, the share of simulated tables with each verdict against the lead.",
)

# %% [markdown]
# The interval holds the true lead more often than it promises, so it errs towards *inconclusive*.
# With the cheap challenger, testing every row once finds a lead of 3 points in most tables of every
# shape; ten splits find it in about one in ten at best. The air data are the hardest case, since
# neighbouring days count for less. A single real network is noisier: on the air shape its lead of
# 3 points was found in only 1 of the 10 tables, and one of 5 points in half. The main claim averages five
# networks, and its verdict rests on how narrow the interval turned out, not on finding no difference.
#
# ## The paper's own design
#
# The paper shows one split of each data set, without error bars. Only its text was available, not
# its figures, so the claims are those that it makes in words. Here its experiments are repeated on
# ten splits, and a rule that was fixed beforehand judges each claim. The autoencoder's latent sizes
# 200 and 500 were added after results had been seen.
#
# Most claims say that one group of models scores lower than another, on
# {term}`ACvM` or {term}`AMSE`. The *effect* is the ratio of
# the two groups' geometric mean scores within a split, averaged over splits on the log scale.
# All five networks count, so none is picked on the test rows. Splits of one table share rows,
# so the 95% interval is widened as {cite:t}`nadeau2003` propose. A claim is
#
# - **replicated** if the whole interval is below 0.98, a gain of at least 2%;
# - **not replicated** if the whole interval is above 0.98;
# - **inconclusive** otherwise.
#
# The paper's networks (GMMNs) and variational autoencoders (VAEs) are paired by copula, dimension
# and architecture instead of by split. For a published probability the effect is ours minus theirs,
# over ten seeds; its interval must lie within ±0.05 to replicate, or wholly outside to fail.

# %% tags=["remove-input"]
splits, glm, *others = sections.all_recorded(*verdicts.TABLES)
claims = verdicts.claims(splits, glm, *others)
sections.verdict_summary(claims)
page.figure(
    plots.effects(claims),
    "Recorded: each claim's ratio, with its 95% interval. The paper expects ratios below 1. Each "
    "score has its own scale, and a dagger marks data that stand in for the paper's.",
    "Three panels, with one interval for each claim and data set, marked by its verdict.",
)
sections.verdict_details(claims)
sections.pairings_won(splits)

# %% [markdown]
# On every data set the networks win some splits and lose others, so a single split can tell either
# story. Most of ACvM is the test sample's own noise, which pulls every ratio towards 1. More splits
# would help only a little, because they would reuse the same rows.
#
# VAEs lose clearly at latent sizes $d$ and 100, but not at 200 and 500, the sizes the paper hints
# at, for which fewer pairs are recorded. {doc}`vae_appendix` traces most of their failure to the
# weights in their loss.
#
# ### The paper's main figure, with its spread
#
# A split's luck moves all its scores together. Each score is therefore set against the geometric
# mean of the seven copulas on the same split. Mind the vertical scales: the models' median AMSEs
# lie within 1% of each other, independence included.

# %% tags=["remove-input"]
page.figure(
    plots.spread_over_splits(splits),
    "Recorded: AMSE against ACvM. Markers are medians over the splits, and lines span the middle half.",
    "Four scatter plots, one for each data set, with a marker and crossed bars for each model.",
)

# %% [markdown]
# ### Which copulas do the networks beat?
#
# "The five" are the flexible copulas. The ranked columns rank the test rows again, so that errors in
# the margins do not count towards the distance. No verdict rests on this table.

# %% tags=["remove-input"]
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
# Here too the networks' clear leads are all on the air data, and without Frank and Gumbel every
# interval includes 1. So the one ACvM claim that replicates owes its verdict to those two rivals.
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
# expected AMSE, *whatever their copula*. And the variance is a penalty: AMSE prefers a prediction
# with no spread at all to the true distribution.
#
# The small differences in the recorded AMSEs come from how draws are made. With gamma margins the
# empirical copula is about 0.6% low, because its grid $i/(n+1)$ cuts off the upper tail. With forests
# on the air data the networks are about 0.3% low: a split's draws come from one pool of 100,000,
# which is ranked for networks, and for copulas keeps its noise.
#
# To see what AMSE misses, spoil a model's draws in two ways. Shuffling each response's draws removes the
# dependence; collapsing them onto their mean removes the uncertainty.

# %% tags=["remove-input"]
data = datasets.load_height_weight()
page.source(data)

# %%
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

# %% tags=["remove-input"]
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

# %% tags=["remove-input"]
sections.ratios(
    examples,
    {name: (score, "control") for score, name in sections.SCORE_NAMES.items()},
    "Recorded: the networks' scores over those of independence, with 95% intervals.",
)

# %% [markdown]
# AMSE cannot tell the networks from independence anywhere, while the {term}`energy <energy score>`
# and {term}`variogram <variogram score>` scores can everywhere: modelling the dependence pays. These two can therefore give the test that AMSE
# cannot. Do the networks predict better than the copulas?

# %% tags=["remove-input"]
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
# Against the five, no score differs by as much as 1%. For the energy score that says little, since
# modelling the dependence at all gains only 1.4% to 2.9%. The variogram score is the sharper test:
# there dependence gains 19% to 44%. On it the networks are ahead on the air data with forests, by half
# a percent and in all ten splits; elsewhere the intervals include 1.
