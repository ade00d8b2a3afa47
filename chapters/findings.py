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
#
# The paper's main claim is that its networks learn the dependence between responses better than the
# classical models for that job, the {term}`copulas <copula>`, and that they therefore predict better. Its
# appendices add that forests beat gamma regressions, that its networks beat another kind of generator,
# and that its example code prints four particular probabilities. We repeated each experiment and judged
# each claim.

# %% tags=["remove-input"]
import numpy as np
import pandas as pd

from rafternet import RafterNet, datasets, page, plots, scores, sections
from rafternet.studies import crossfit, recording, verdicts
from rafternet.studies.comparison import standardised

tables = {name: recording.read(name).table for name in verdicts.TABLES}
claims = verdicts.claims(**tables)
sections.verdict_summary(claims)

# %% [markdown]
# So the paper's own experiments do not show that the networks are better, and they do not rule it out
# either. This chapter first explains those verdicts. Then it describes [a sharper test](#a-sharper-test)
# of the main claim, which finds that networks and good copulas are equally good.
#
# **This is a partial replication.** We did not see the paper's figures, and two of its four data sets
# are replaced by public {term}`stand-ins <stand-in>`. We add a fifth table, from the paper's survey of
# students, with only two of its four scores and half of its covariates. It has the 10,948 students who
# have both scores, where the paper has 10,888. So two of the five data
# sets come from one survey.
#
# ## The paper's own design
#
# The paper splits each data set once into training rows and {term}`held-out rows`, and plots each model's
# two scores without error bars. {term}`ACvM` measures how well a model fits the dependence, and
# {term}`AMSE` how well it predicts. We repeated that experiment on ten random splits of each data set.
# The paper gives its networks' sizes, but it states their {term}`dropout`, their kernel's bandwidths and
# their 1,000 epochs only for the network of its demonstration. We used those settings for all five.
#
# The next figure repeats the paper's Figure 2, with the spread that the ten splits reveal. A lucky split
# improves all its scores together, so each score is shown relative to the average of the seven copulas on
# the same split. Mind the vertical scales: the models' AMSEs lie within 1% of each other.

# %% tags=["remove-input"]
sections.all_recorded(*verdicts.TABLES)
splits = pd.concat([tables["splits"], tables["splits_large"]], ignore_index=True)
page.figure(
    plots.spread_over_splits(splits),
    "Recorded: the paper's Figure 2, over ten splits. Left and down are better. Markers are medians "
    "over the splits, and lines span the middle half.",
    "Five scatter plots, one for each data set, with a marker and crossed bars for each model.",
)
sections.pairings_won(splits)

# %% [markdown]
# ### The rule
#
# Most of the claims say that one group of models has a lower score than another. On each split we take
# the geometric mean score of each group, and divide one by the other. The *effect* is the geometric mean
# of that ratio over the splits. All five networks count, so that none is picked for its luck on the test
# rows. The splits of one table share rows, so we widen the 95% interval as {cite:t}`nadeau2003` propose.
# By a rule that was fixed beforehand, a claim is
#
# - **replicated** if the whole interval is below 0.98, which means a gain of at least 2%;
# - **not replicated** if the whole interval is above 0.98;
# - **inconclusive** otherwise.
#
# Two claims need a variation. The paper's networks ({term}`GMMNs <GMMN>`) and its rival generators
# ({term}`VAEs <VAE>`) learn known copulas from simulated data, which have no splits. So each network is
# paired with the VAE that has the same layers and learns the same copula. For a published probability, the effect is our value less the paper's,
# over ten seeds. It is replicated if its interval lies within ±0.05.

# %% tags=["remove-input"]
page.figure(
    plots.effects(claims),
    "Recorded: each claim's ratio, with its 95% interval. The paper expects ratios below 1. Each "
    "score has its own scale, and a dagger marks data that stand in for the paper's.",
    "Three panels, with one interval for each claim and data set, marked by its verdict.",
)
sections.verdict_details(claims)

# %% [markdown]
# ### Why the main claim stays open
#
# On every data set the networks win some splits and lose others, so a single split can tell either
# story. That holds even for the paper's largest experiment, with its 1,000 test rows. Most of ACvM is the
# test rows' own noise, which pulls every ratio towards 1. More splits would help only a little, because
# they would reuse the same rows.
#
# Two choices in the design matter too. The paper places each test row's residual among the *training*
# residuals. If the forests happen to predict the test rows too high, all those ranks are low, and ACvM
# counts that against every copula. Ranking the test rows among themselves would remove such a shift in the
# {term}`margins <margin>`. And two of the paper's seven copulas, Frank and
# Gumbel, have a single parameter for all pairs of responses. We call the other five the
# {term}`flexible copulas`.

# %% tags=["remove-input"]
sections.acvm_variants(splits, tables["glm"])

# %% [markdown]
# The first column is the one that the paper defines, so it gives our verdict. With ranked test rows, the
# networks would win on the air data. But that win, like the one with gamma margins, is over Frank and
# Gumbel, whose one parameter cannot describe both ozone and the other pollutants. Against the flexible
# copulas, every interval includes 1.
#
# The claim about VAEs is replicated when they have $d$ or 100 random inputs, where $d$ is the number of
# responses. It is inconclusive at 200 and 500, which are the sizes that the paper hints at.
# {doc}`vae_appendix` traces most of their failure to the weights in their loss.
#
# ### What AMSE cannot see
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
# That is why the claim of a lower squared error cannot hold. The differences of under 1% that remain come
# from the way in which draws are made, and not from their dependence.
#
# To see what AMSE misses, spoil a model's draws in two ways. Shuffling each response's draws removes the
# dependence; collapsing them onto their mean removes the uncertainty.

# %% tags=["parameters"]
seed = 271  # the random seed of this demonstration
draws = 1000  # the number of draws for each test row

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
# AMSE does not notice the shuffling, and it rewards the collapse. The {term}`energy <energy score>` and
# {term}`variogram <variogram score>` scores, which this book adds, punish both. On the ten splits, those
# two scores always tell the networks from {term}`independence`, and AMSE never does. By those scores, the
# networks and the flexible copulas differ by less than 1%.
#
# ## A sharper test
#
# The rest of this chapter is this book's own study, and not the paper's. It asks the paper's main
# question again, but tests every row once instead of a few rows on each split.
#
# We deal each data set into five {term}`folds <fold>`. Every model is fitted to four of them, and makes
# 50,000 {term}`draws <draw>`. We rank the {term}`residuals <residual>` of the fifth fold among themselves,
# and measure the draws' distance from them by the Cramér–von Mises integral on which ACvM rests. Each
# fold takes its turn. We say that a model *captures*
#
# $$
# 100 \times \Bigl(1 - \frac{\text{its distance}}{\text{the distance of independence}}\Bigr)
# $$
#
# percent of the dependence. Independence captures 0%, and the true copula 100%. Held-out rows are a noisy
# sample, and noise makes a squared distance too large on average. So we cut each fold into ten blocks, and
# use a {term}`jackknife` over the 50 blocks to remove that bias and to get a 95% interval. On the
# air data, where neighbouring days are alike, a block is a run of about 29 days.
#
# We compare the five networks' average with the average of the five flexible copulas. The networks'
# *lead* is what they capture less what the copulas capture. A lead is
#
# - **equivalent** if its whole interval lies within 2 percentage points of zero; otherwise
# - **better** or **worse** if the interval lies wholly on one side of zero; otherwise
# - **inconclusive**.
#
# {doc}`detection` checks this rule on simulated tables, and lists what we decided after seeing results.

# %% tags=["remove-input"]
cases, questions = map(crossfit.cases, sections.all_recorded("crossfit", "questions"))
sections.networks_lead({**cases, "education_large": questions["education_large"]})

# %% [markdown]
# The networks are equivalent to the flexible copulas in every case. But the measure is blunt, because it
# hardly sees the tails of a distribution. Even Frank's copula passes as equivalent on three of the five
# data sets. So {doc}`best_chance` asks a harder question, which the paper does not ask: how well does each
# model predict one response when the others are known? Here are both results together.

# %% tags=["remove-input"]
page.say(sections.answer_markdown(cases, questions), name="answer")
page.figure(plots.answer(cases, questions), *sections.ANSWER_FIGURE, name="captured")

# %% [markdown]
# ## What to use
#
# To predict, use `ConditionalRafterNet`, this book's own model, which {doc}`beyond` explains. Its spread
# and its dependence can follow the covariates, and it needs no choice between a network and a copula.
# {doc}`comparisons` measures it against `RafterNet` and against other libraries. Use
# `RafterNet` when you want the paper's method itself.
#
# ## Where to find each part of the paper
#
# | In the paper | What it holds | In this book |
# |---|---|---|
# | Section 1 and Figure 1 | The idea | {doc}`method` |
# | Sections 2.1 and 2.2 | Prediction, and training the network | {doc}`method` |
# | Section 2.3 | Why not a VAE | {doc}`vae_appendix` |
# | Section 3.1 | The four data sets | {doc}`height_weight`, {doc}`ironman`, {doc}`education` and {doc}`air_pollution` |
# | Section 3.2 and Figure 2 | Networks against copulas | One panel in each of those chapters, and [ten splits](#the-papers-own-design) above |
# | Section 4 | Can the copula follow the covariates? | {doc}`beyond` |
# | Appendix A and Figure 3 | Gamma regressions as margins | {doc}`glm_appendix` |
# | Appendix B, Figures 4 and 5 | Networks against VAEs | {doc}`vae_appendix` |
# | Appendix C, Figures 6 and 7 | The demonstration in R | {doc}`r_demo` |
