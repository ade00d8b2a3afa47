# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   quick: {epochs: 100}
#   seconds: 25
# ---

# %% [markdown]
# # Harder questions for the networks
#
# By the paper's measure, its networks are no better and no worse than {term}`flexible copulas`
# ({doc}`findings`). That measure is blunt, so this chapter asks more of every model. It is this book's own
# study: the paper makes no claim about any of it.
#
# We first ask each model to predict one response when the others are known. The networks turn out to be
# too confident, so we look for the cause and test two remedies. Then we ask for the chances of joint
# extremes. Last, we give the networks their best chance, on simulated data that no simple copula fits.

# %% tags=["parameters"]
seed = 271  # the random seed of the experiment on dropout
rows = 500  # the size of that experiment's training sample
epochs = 1000  # passes over the training rows, for each of its networks
rates = [0.0, 0.1, 0.3]  # the rates of dropout to try; the paper's is 0.1

# %% tags=["remove-input"]
import pandas as pd

from rafternet import page, plots, sections
from rafternet.dependence import ARCHITECTURES
from rafternet.sections import question_study
from rafternet.studies import crossfit, dimensions

page.begin(reuse_fits=True)

# %% [markdown]
# ## One response, given the others
#
# Suppose that we know an athlete's swim and ride, and want to predict his run. We put that kind of
# question to every model, for each response of each held-out row, on the five {term}`folds <fold>` of
# {doc}`findings`. The rival is the {term}`t copula`, which has a formula for the answer. A network has no
# such formula, so we take those of its {term}`draws <draw>` that lie nearest to the known values.
#
# We judge the answers in two ways. {term}`Coverage <coverage>` is the share of values that fall inside
# their 90% intervals. The {term}`CRPS` measures the error of a prediction. The t copula has a lower CRPS
# than {term}`independence`, and we give a model's *lead* over the t copula as a percentage of that gain. So
# a lead of −10 means that a model loses a tenth of what the t copula gained.
# The verdicts follow the rule of {doc}`findings`: a lead is equivalent if its interval lies within ±2.

# %% tags=["remove-input"]
questions = crossfit.cases(sections.recorded("questions"))
question_study.conditional_answers(questions)

# %% [markdown]
# On the four smaller data sets the networks' intervals are too narrow, and on three of them their
# predictions are also less accurate. Our way of taking the nearest draws is not to blame. Given the t
# copula's draws on the air data, it covers 88%, as that copula's formula does.
#
# The gaps are much smaller on the table of all students. We cannot tell whether that is because it has
# more rows, because it has only two responses, or because its networks take more steps in training.
#
# ## Why the intervals are too narrow
#
# One suspect is {term}`dropout`. In training, it silences a random tenth of the hidden units for each
# generated point. That adds noise to the point, and the loss compares the *noisy* points with the data.
# Noise loosens the tie between the responses, so the network learns to make that tie too tight. When the
# network is asked for draws, dropout is switched off, and the excess remains.
#
# If that is the mechanism, the excess should grow with the rate of dropout, and vanish when dropout
# stays on for the draws. `InspectedGMMN` is the paper's network, able to draw both ways.

# %%
import numpy as np
from scipy import stats

from rafternet.studies.dropout import InspectedGMMN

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
# The real data allow the same test at the paper's rate, on {term}`held-out rows`.

# %% tags=["remove-input"]
page.figure(
    plots.excess_dependence(crossfit.cases(sections.recorded("crossfit")), "1x300"),
    "Recorded: the rank correlation of the draws less that of the held-out rows, averaged over pairs "
    "of responses. Dots are folds, and bars are their means.",
    "For each data set, four rows of dots: three versions of a network, and the copulas.",
)

# %% [markdown]
# As published, the networks' correlation is above the copulas' in every fold. When the same trained
# networks draw with dropout on, they lose at least three quarters of that excess. So dropout does
# overstate the dependence. To see how much of the overconfidence it explains, we let the smallest network
# learn two known copulas in four dimensions, from samples of five sizes.

# %% tags=["remove-input"]
question_study.coverage_by_sample_size(sections.recorded("overconfidence"))

# %% [markdown]
# More rows help little: the published network's intervals are about as far off with 1,600 rows as with
# 800. Training without dropout closes over half of the gap to the t copula at those sizes, but only about
# a tenth of it with 300 rows or fewer. So on few rows, dropout is not the main cause.
#
# We have not shown what is. Adding noise to the draws helps at every size, which suggests that they lie
# on thin, creased sheets instead of filling the space. The loss compares whole clouds of points and would
# barely notice such a sheet, while a prediction at known values cuts straight through it.
#
# ## Two remedies
#
# **Smoothing** keeps the network. It first corrects the draws' correlations to those of the training rows,
# so what remains of the network is the shape of its cloud. It then replaces each draw by a small normal
# distribution, as a kernel density estimate does ([the details](reference/api/densities.md)). The
# package always does this when you pass `given`, and it smooths the empirical copulas in the same way.
# Training, and draws without `given`, stay as published.
#
# **A mixture** does without the network. `dependence="mixture"` is a weighted average of a t copula and of
# Gaussian mixtures, which are fitted to the {term}`normal scores` of the residuals. Cross-validation
# chooses the weights.

# %% tags=["remove-input"]
question_study.smoothing_and_mixture(questions)
question_study.mixture_on_other_tables(questions, sections.recorded("mixture"))

# %% [markdown]
# Both remedies cure the narrow intervals. That alone is no credit to a model, since even independence
# covers about 90% by giving wide intervals. What matters is that the smoothed networks are no longer
# judged worse than the t copula on any data set.
#
# The mixture is better than the t copula on three data sets, but so is the smoothed empirical beta
# copula, which needs no training. The mixture may also be flattered, because simpler versions of it had
# been tried on these data. On the data sets that were new to it, it gains next to nothing.
#
# ## Joint extremes
#
# Users often want the chance that several responses are extreme together. So we took every way in which
# two residuals can both lie in a 5% or a 10% tail, and scored each model's chances of those events by
# their log likelihood on the held-out rows. A lead is again a percentage of the t copula's gain.

# %% tags=["remove-input"]
question_study.tail_leads(questions, ARCHITECTURES, "the five networks")

# %% [markdown]
# No difference is shown, but the smaller data sets hold so few extremes that they could show only a large
# one. Single events can be far off. For example, the networks expect over one and a half times as many
# athletes to be very slow in all three legs as there are.
#
# ## The networks' best chance
#
# A few thousand rows cannot separate models that are all nearly right. Simulation can, because the truth
# is known. We use three true copulas. The first is a t copula with four degrees of freedom, written t₄,
# which has {term}`tail dependence`. The second is asymmetric: its low values are tied more closely than
# its high ones, and some responses more than others. The third mixes two normal copulas whose correlations
# differ in sign, and so forms a cross. Each has 4, 10 or 20 dimensions, and gives the models 250, 1,000 or
# 10,000 rows to learn from.
#
# We measure a model's overall distance from the truth by the {term}`MMD`, which is what a network is
# trained to minimise. We also measure its error in the chance that three responses all lie in their 5% or
# 1% tails. Three measures on 27 kinds of sample make 81 settings.
#
# A network with one layer of 300 units enters in three versions: as published, with dropout kept
# on for the draws, and with no dropout. We compare the best of those with the best of five copulas:
# normal, t, vine, empirical beta and this book's mixture.

# %% tags=["remove-input"]
contests = dimensions.contests(pd.concat(sections.all_recorded("dimensions", "dimensions_mixture")))
page.figure(
    plots.winners(contests),
    "Recorded: the model nearest to the truth, and the best network's error divided by the best "
    "copula's. Blue favours the network and orange the copula. A star marks a 95% interval, over three "
    "repeats, that excludes 1. The samples of 10,000 rows were drawn only once, and have no interval.",
    "A grid of nine small maps, by truth and measure, naming the best model for each number of "
    "responses and of rows.",
)
sections.network_wins(contests)

# %% [markdown]
# **Even here the network has no clear win.** More dimensions do not help it. Of its few leads that have
# an interval, all but one need a change to the published dropout.
#
# Two cautions follow for any model. Frank's and Gumbel's copulas give every pair of responses the same
# dependence, so avoid them unless you know that to be true. And be wary of the chance of a rare joint
# event: on the asymmetric truth, even the best model was typically wrong in the 1% tails by more than half
# of the true chance.
