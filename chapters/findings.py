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

# %% tags=["remove-input"]
import numpy as np
import pandas as pd

from rafternet import RafterNet, datasets, page, plots, scores, sections
from rafternet.dependence import ARCHITECTURES, COPULAS
from rafternet.sections import question_study
from rafternet.studies import crossfit, verdicts
from rafternet.studies.comparison import standardised

cases, questions = map(crossfit.recorded_cases, ("crossfit", "questions"))
page.say(sections.answer_markdown(cases, questions), name="answer")
page.figure(plots.answer(cases, questions), *sections.ANSWER_FIGURE, name="captured")

# %% [markdown]
# **This is a partial replication.** Two of the paper's four data sets are public stand-ins, and its
# figures were not seen. The fifth data set here is the paper's own students, with two of its four
# scores. The paper's own design is too weak to give an answer; it follows
# [below](#the-papers-own-design), with the verdicts on its other claims.
#
# ## The paper's measure
#
# Each data set is dealt into five folds, so every row is tested once. Every model is fitted on four,
# at the paper's settings; on the 10,948 students the networks train in batches of about 1,000. Then
# 50,000 of its {term}`draws <draw>` are set against the ranks of the fifth fold's
# {term}`residuals <residual>` by the paper's Cramér–von Mises integral. A model captures
#
# $$
# 100 \times \Bigl(1 - \frac{\text{its distance}}{\text{the distance of independence}}\Bigr)
# $$
#
# percent of the dependence: 0 for {term}`independence`, and 100 for the true {term}`copula`. A
# jackknife over 50 blocks of rows removes the test rows' own noise, and gives a 95% interval. On the
# air data a block is a run of about 29 days.
#
# The five networks' mean meets that of the five *flexible* copulas: normal, t, vine, empirical and
# empirical beta. A lead is
#
# - **equivalent** if its whole interval lies within ±2 points; otherwise
# - **better** or **worse** if it lies wholly on one side of zero; otherwise
# - **inconclusive**.
#
# This study was designed after the ten splits had failed to decide, and after a pilot on two data
# sets. Its statistic, rivals, margin and rule were fixed before any of its results. The margin was
# chosen on simulated tables, where one of 1 point seldom found equal models equivalent.

# %% tags=["remove-input"]
sections.all_recorded("crossfit", "questions")
sections.networks_lead({**cases, "education_large": questions["education_large"]})

# %% [markdown]
# The networks are equivalent in every case, so the small stand-in for the students hid no win. But
# the measure is blunt. It is a squared distance that ignores the tails, and by it Frank's copula, with
# one parameter, is equivalent on three data sets of the five. It loses by much only on the air data, where one
# parameter cannot describe both ozone and the other pollutants.
#
# ## The questions people ask
#
# The chapters ask for one response given the others, and for the chance that several are extreme
# together. Both are judged here on the same folds, against the t copula. The networks answer as
# published, from their own draws nearest to the given values. The empirical copulas answer
# [smoothed](reference/api/densities.md).
#
# A lead is a percentage of what the t copula gains on independence, with the same rule and margin.
# Coverage has a margin of 3 points. An interval rests on the 50 blocks, or on the five folds if those
# vary more. All this was fixed before any result was computed, but **a pilot had been seen**: the
# 1×100 network against the t copula, on the four smaller data sets. {doc}`detection` tests the
# intervals on known truths: those for conditional answers hold about 93% of the time.
#
# ### One response, given the rest
#
# Each held-out residual in turn is predicted from the others, and judged by its 90% interval and its
# {term}`CRPS`.

# %% tags=["remove-input"]
question_study.conditional_answers(questions)
page.figure(
    plots.conditional_leads(questions, [*ARCHITECTURES, *COPULAS, "mixture"]),
    "Recorded: each model's lead with its 95% interval, and at the right the rows that its 90% "
    "intervals hold. The grey band is the margin; the axis is compressed beyond 5 points.",
    "A forest plot for each data set, with one interval for each network and copula.",
)

# %% [markdown]
# On the four smaller data sets the networks' intervals are too narrow, and on three they are less
# accurate too. With all the students the gaps shrink to about a point, still in t's favour; that
# table also has only two responses, and its networks take more steps. {doc}`best_chance` finds the
# cause, and tests two remedies. This question also exposes Frank's copula on the two small data sets
# where it had passed.
#
# ### Joint tails

# %% tags=["remove-input"]
question_study.tail_counts(questions)
question_study.tail_leads(questions, ARCHITECTURES, "the five networks")

# %% [markdown]
# The tails show no difference between the networks and the t copula, but on the smaller data sets
# they could show only a large one. Single events do miss. Frank's copula expects under one student to
# be low in all four scores, and the networks expect too many athletes to be slow in every leg. On the
# air data, all four models expect far too few pairs at odds.
#
# ## The paper's own design
#
# The paper shows one split of each data set, without error bars. Here its experiments are repeated on
# ten splits, and a rule that was fixed beforehand judges each claim that it makes in words. The
# autoencoder's latent sizes 200 and 500 were added after results had been seen.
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
# The networks' clear leads in ACvM are all on the air data, and without Frank and Gumbel every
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

# %% tags=["parameters"]
seed = 271  # of the demonstration of what AMSE sees
draws = 1000  # for each test row in it

# %% tags=["remove-input"]
page.begin(reuse_fits=True)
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
spoiled = pd.DataFrame(
    {
        name: [np.mean(score(observed, v)) for v in versions.values()]
        for name, score in measures.items()
    },
    index=pd.Index(versions, name="Draws"),
)
page.keep(spoiled.rename(columns=str.lower).reset_index(names="model"))
page.table(
    spoiled,
    "This run: three scores on the height and weight data, standardised.",
    formats=dict.fromkeys(measures, ".4f"),
)

# %% [markdown]
# On the ten splits too, AMSE tells the networks from independence nowhere, while the {term}`energy <energy score>`
# and {term}`variogram <variogram score>` scores do everywhere. By those two the networks and the
# flexible copulas differ by under 1%. One difference is clear: on the air data with forests, the
# networks' variogram score is half a percent better, in all ten splits.
