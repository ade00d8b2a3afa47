# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   quick: {epochs: 100}
#   seconds: 25
# ---

# %% [markdown]
# # The network's best chance
#
# On the paper's data sets and their stand-ins, networks do no better than flexible
# {term}`copulas <copula>`, and their conditional intervals are too narrow ({doc}`findings`). Are they
# held back by a flaw, or by problems that are too easy? This chapter traces the flaw, tests two
# remedies, tries harder problems, and ends with [which model to use where](#which-model-where).

# %% tags=["parameters"]
seed = 271  # of the experiment on dropout
rows = 500  # in its training sample
epochs = 1000  # for each of its networks
rates = [0.0, 0.1, 0.3]  # of dropout; the paper's is 0.1

# %% tags=["remove-input"]
import pandas as pd

from rafternet import page, plots, sections
from rafternet.sections import question_study
from rafternet.studies import crossfit, dimensions

page.begin(reuse_fits=True)

# %%
import numpy as np
from scipy import stats

from rafternet.studies.dropout import InspectedGMMN

# %% [markdown]
# ## Dropout overstates dependence
#
# In training, dropout silences a random tenth of the hidden units for each generated point. That
# adds noise to the point, and the loss compares the *noisy* points with the data. Noise loosens the
# tie between the responses, so the network learns to make that tie too tight. When it is asked for
# draws, dropout is switched off, and the excess remains.
#
# If that is the mechanism, the excess should grow with the rate of dropout, and vanish when dropout
# stays on for the draws. `InspectedGMMN` is the paper's network, able to draw both ways.

# %%
rng = np.random.default_rng(seed)
normal = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], rows)
uniforms = stats.norm.cdf(normal)


def rho(points):
    return stats.spearmanr(points).statistic


excess = {}
for rate in rates:
    network = InspectedGMMN(epochs=epochs, dropout=rate, random_state=seed)
    network.fit(uniforms)
    off = network.sample(50_000)
    on = network.sample_as_trained(50_000, rng)
    excess[rate] = [rho(off) - rho(uniforms), rho(on) - rho(uniforms)]

# %% tags=["remove-input"]
kept = [{"model": f"dropout {rate:g}", "off": off, "on": on} for rate, (off, on) in excess.items()]
page.keep(pd.DataFrame(kept))
titles = ["Drawn with dropout off", "Drawn with it on"]
page.table(
    pd.DataFrame(excess, index=titles).T.rename_axis("Rate in training"),
    "This run: Spearman's rank correlation of the draws, less that of the training rows.",
    formats=dict.fromkeys(titles, "+.3f"),
)
moves = ", ".join(f"{off - on:+z.3f} at a rate of {rate:g}" for rate, (off, on) in excess.items())
page.say(
    "Each row is a single fit, with an error of its own that both columns share, so compare the "
    f"columns. Switching dropout off moves the correlation by {moves}. One small table can show a "
    "large effect, but cannot measure a small one."
)

# %% [markdown]
# At the paper's rate the evidence comes from the real data, which allow the same test on
# {term}`held-out rows`. A fold's luck moves all models together, so
# the table sets each against the copulas of the same fold.

# %% tags=["remove-input"]
cases = crossfit.cases(sections.recorded("crossfit"))
page.figure(
    plots.excess_dependence(cases, "1x300"),
    "Recorded: the excess over held-out rows, averaged over pairs of responses. Dots are folds, and "
    "bars their means.",
    "For each data set, four rows of dots: three versions of a network, and the copulas.",
)
sections.excess_over_copulas(cases)

# %% [markdown]
# As published, the networks' correlation is above the copulas' in every fold, and above that of the
# held-out rows in most. The same trained networks, drawn with dropout on, lose three quarters of that
# excess or more. The paper's measure cannot see the difference.

# %% tags=["remove-input"]
sections.lead_by_dropout(cases)

# %% [markdown]
# ## Why the intervals are too narrow
#
# The questions of {doc}`findings` do see it. To find how much of the overconfidence is dropout's,
# the default network learns two known copulas in four dimensions, a normal and an asymmetric one,
# from samples of five sizes.

# %% tags=["remove-input"]
question_study.coverage_by_sample_size(sections.recorded("overconfidence"))

# %% [markdown]
# Training without dropout closes over half of the gap to the t copula from 800 rows up, about a
# quarter at 400, and about a tenth at 300 or fewer. So on few rows dropout is not the main cause. Nor is
# it only that the network learns its rows by heart: its intervals are too narrow for the training
# rows too. What does help at every size is noise in the draws, whether from dropout kept on or from
# smoothing. That suggests draws which lie in thin folds. The loss compares clouds of points and can
# barely see a fold, while a conditional answer cuts straight through one.
#
# ## Two remedies
#
# **Smoothing** keeps the network. Its draws are stretched to the training rows' correlations and
# blurred into a Gaussian mixture, by as much as those rows' likelihood asks for
# ([the details](reference/api/densities.md)). `given` always does this, for the
# empirical copulas too. Training, and draws without `given`, stay as published.
#
# **`dependence="mixture"`** does without the network. It averages a t copula and Gaussian mixtures
# on normal scores, with weights from cross-validated likelihood. Both remedies were designed on
# simulated tables and on tables from scikit-learn and statsmodels, and then run once on these folds.
# A trial of simpler versions on the book's data had been seen.

# %% tags=["remove-input"]
questions = crossfit.cases(sections.recorded("questions"))
question_study.smoothing_and_mixture(questions)
question_study.density_gains(questions)
question_study.tail_leads(questions, ["mixture"], "the mixture")
question_study.mixture_on_other_tables(questions, sections.recorded("mixture"))

# %% [markdown]
# Both remedies bring the intervals in line with the t copula's, and **the mixture wins**: its
# conditional answers are better than t's on three data sets and equivalent on two. It gains in density
# where there are rows enough to show more than a t copula can. On the small tables that it had not been
# tried on it gains nothing, and loses nothing. No gain in the tails is shown.
#
# `GMMN(dropout=0)` is no remedy. It mends only part of the coverage, and with 20 responses its draws
# are further from the truth in five of the six settings below that have repeats.
#
# ## Known truths
#
# A few thousand rows cannot separate models that are all nearly right. Simulation can. The truths
# here are a t₄ copula, which is elliptical and has {term}`tail dependence`; an asymmetric one, in which
# each coordinate has its own share of a Clayton copula; and a mixture of two normal copulas whose
# correlations differ in sign. The kernel vine may use a nonparametric estimate for any pair.
#
# ### More rows
#
# In four dimensions, 20,000 of each model's draws are set against 20,000 true ones.

# %% tags=["remove-input"]
sizes = sections.recorded("sample_size")
page.figure(
    plots.convergence(
        sizes, {"cvm": "CvM integral", "mmd": "MMD", "fit_seconds": "Seconds to fit"}
    ),
    "Recorded: distance from the truth, and cost, as the sample grows; means over repeats. The "
    "maximum mean discrepancy (MMD) is what the network minimises, so it is the measure kindest to it.",
    "A grid of line plots, with one column for each true copula and one line for each model.",
)
sections.network_against_rivals(sizes)

# %% [markdown]
# The network can beat a parametric vine when the truth lies outside the vine's families, though not
# with 100 asymmetric rows, and never when the truth is elliptical. In four dimensions it never
# beats the empirical beta copula, which needs no training, on both measures at once.
#
# ### More dimensions, and the tails
#
# The same truths now have up to 20 dimensions, and up to 10,000 rows to learn from. A user often wants
# the chance that several responses are extreme together, so beside the {term}`MMD` stands the error in
# just that: for every three responses, the chance that all lie in their lowest 5% or 1%, or all in their
# highest. The network, 1×300, enters as published, with dropout kept on, and without any. The best
# of the three meets the best of the normal, t, kernel vine and empirical beta copulas and
# this book's mixture, which was added later, on the same samples. That summary was
# chosen after some results had been seen, and its intervals do not allow for picking the best.

# %% tags=["remove-input"]
contests = dimensions.contests(pd.concat(sections.all_recorded("dimensions", "dimensions_mixture")))
page.figure(
    plots.winners(contests),
    "Recorded: the model nearest the truth, and the best network's error over the best copula's. "
    "Blue favours the network and orange the copula. A star marks a 95% interval, over three "
    "repeats, that excludes 1; 10,000 rows were drawn only once.",
    "A grid of nine small maps, by truth and measure, naming the best model for each number of "
    "responses and of rows.",
)
sections.network_wins(contests)

# %% [markdown]
# **The network has no clear win.** Without this book's mixture it led in the joint tails of the
# mixture truth, with up to 10 responses and from 1,000 rows; with it, such leads remain only with 4
# responses. More dimensions do not help it. All but one of its wins need a change to the published
# dropout, and two need dropout kept on while drawing, which `GMMN` does not offer.
#
# ## Which model where
#
# This map rests on three simulated truths and five data sets, so take it as a first guess.
#
# | Your residuals | Use | Because |
# |---|---|---|
# | Have no shape that you know of | `dependence="mixture"` | It was never clearly behind the t copula on a real table, is level with it on the t₄ truth, and is most often the best on clusters. |
# | Form oval clouds, alike in both corners, or have only a few hundred rows | `"t"` | The mixture then gains little, and t is quicker and simpler to report. |
# | Are lopsided, with ten or more responses and 1,000 rows or more | `"empirical_beta"` | It needs no training, and is the best copula for such a truth. |
# | Fall into clusters, with few responses and thousands of rows, and joint extremes matter | Try `GMMN((300,))` beside the mixture | This is the one place where networks may gain. |
# | Differ in their dependence from pair to pair, or matter in the tails | Not `"frank"` or `"gumbel"` | One parameter gave clearly worse conditional answers on four data sets of the five. |
# | Change their spread or dependence with the covariates | `ConditionalRafterNet` | No single copula can follow that; see {doc}`beyond`. |
#
# Be wary of any model's chance of a rare joint event. On the asymmetric truth, even the best of them
# was typically wrong in the 1% tails by more than half of the true chance.
