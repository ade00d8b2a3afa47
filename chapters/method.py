# ---
# rafternet:
#   data: [height_weight]
#   quick: {epochs: 200}
#   seconds: 25
# ---

# %% [markdown]
# # The method
#
# A regression for each response says how tall and how heavy a six-year-old is likely to be. It
# cannot say how likely he is to be tall *and* light. RafterNet {cite:p}`hofert2023` answers such
# questions in three steps: forests give the means, their residuals give the margins, and a
# generative network learns how the residuals go together. This chapter takes each step on real
# heights and weights.

# %% tags=["parameters"]
seed = 271  # of the forests and the network
epochs = 1000  # of the network's training
draws = 1000  # for one prediction

# %%
import pandas as pd

from rafternet import RafterNet, datasets, page, plots
from rafternet.dependence import GMMN

page.begin()
data = datasets.load_height_weight()
page.source(data)

# %% tags=["hide-input"]
page.figure(
    plots.rafters(),
    "The name stands for *ra*ndom *f*ores*t*s, *e*mpirical *r*esiduals and a *net*work. Each "
    "response has its own rafter, and only the network at the ridge sees them all.",
    "Three beams rise to a ridge. Each leads from a response through a forest and a residual to "
    "a uniform; a generative network joins them at the top.",
)

# %% [markdown]
# ## Margins and a copula
#
# Any joint distribution is its margins, joined by a *copula* $C$: a distribution on the unit
# cube with uniform margins {cite:p}`sklar1959`. For responses $X_1, \dots, X_d$ and covariates
# $z$, the paper starts from one assumption: the margins may change with $z$, but $C$ may not. Its
# forests add a second, that the covariates only shift each response by its mean $\theta_j(z)$:
#
# $$
# P(X_1 \le x_1, \dots, X_d \le x_d \mid z)
#   = C\bigl(F_1(x_1 - \theta_1(z)), \dots, F_d(x_d - \theta_d(z))\bigr).
# $$ (sklar)
#
# So the residuals' distributions $F_j$ are the same for every $z$. {doc}`glm_appendix` keeps only
# the first assumption, and {doc}`beyond` drops both.
#
# A random forest {cite:p}`breiman2001` estimates each mean. The paper picks it as a method that
# needs little care, and allows any other regression in its place; so does
# `ForestMargins(regressor)`. A row's residual
# $\hat R_{kj} = X_{kj} - \hat\theta_j(z_k)$ is *out of bag*: it uses only trees that did not see
# row $k$, since the others would make it too small. Its rank among the $n$ residuals is then a
# *pseudo-observation* of the copula:
#
# $$
# \hat U_{kj} = \hat F_j(\hat R_{kj}), \qquad
# \hat F_j(t) = \frac{1}{n + 1} \sum_{l=1}^n \mathbf 1(\hat R_{lj} \le t).
# $$ (pseudo)

# %%
shown = sorted({1, max(epochs // 100, 1), max(epochs // 10, 1), epochs})
network = GMMN(hidden=(100,), epochs=epochs, snapshots=shown)
model = RafterNet(dependence=network, random_state=seed).fit(data.covariates, data.responses)
margins = model.margins_

page.figure(
    plots.sklar(data, margins.residuals_, margins.pseudo_observations_),
    "The residuals of height and weight, given age and sex, taken apart as in {eq}`sklar`.",
    "A scatter of residuals, their two cumulative distributions, and a scatter of their ranks.",
)

# %% [markdown]
# ## A network for the copula
#
# The usual next step is to choose a family of copulas. RafterNet trains a network $G$ that turns
# independent normal noise $V$ into points of the unit cube, where a sigmoid in its last layer keeps
# them. It is a *generative moment matching
# network*, or GMMN {cite:p}`li2015,dziugaite2015`: it minimises the maximum mean discrepancy
# between its points $G(V_l)$ and the pseudo-observations,
#
# $$
# \begin{aligned}
# \mathrm{MMD}^2 = \frac{1}{n^2} \sum_{k,l} \Bigl[ & K(\hat U_k, \hat U_l)
#   + K\bigl(G(V_k), G(V_l)\bigr) \\ & - 2 K\bigl(\hat U_k, G(V_l)\bigr) \Bigr].
# \end{aligned}
# $$ (mmd)
#
# The kernel $K$ is large for points that are close. So the last term pulls generated points
# towards the data, and the second pushes them apart. Six bandwidths $h$ (0.001, 0.01, 0.15,
# 0.25, 0.5 and 0.75) make it see both fine and coarse differences:
#
# $$
# K(u, v) = \frac16 \sum_h \exp\Bigl(-\frac{\|u - v\|^2}{2h}\Bigr).
# $$ (kernel)
#
# Expand the exponential as a power series, and {eq}`mmd` becomes a weighted sum of squared
# differences between the two samples' moments, of every order. Hence *moment matching*.

# %% tags=["hide-input"]
page.figure(
    plots.learning(model.dependence_, margins.pseudo_observations_, shown),
    f"A network with 100 hidden units learns the copula. Its best epoch is {model.dependence_.best_epoch_}.",
    "Scatter plots of generated points at several epochs beside the training data, above a "
    "curve of the loss by epoch.",
)

# %% [markdown]
# ## Prediction
#
# To predict at covariates $z$, run the steps backwards:
#
# 1. Draw noise, and pass it through the network to get uniforms $U^{(i)}$.
# 2. Turn each into residuals, $\hat F_j^{-1}(U_j^{(i)})$.
# 3. Add the forests' means, $\hat\theta_j(z)$.
#
# The draws *are* the prediction. A probability is the share of them in which the event happens.

# %%
boy = pd.DataFrame({"age": [6], "male": [1]})
page.figure(
    plots.prediction_steps(model, data, boy, draws),
    f"{draws:,} draws for a six-year-old boy. The cross marks the forests' means.",
    "Three scatter plots: generated uniforms, the residuals they stand for, and heights and weights.",
)

# %%
event = {"above": {"height": 116}, "below": {"weight": 21}}
joint = model.predict_probability(boy, **event)[0]
independent = model.with_dependence("independence").predict_probability(boy, **event)[0]
page.say(
    f"He is over 116 cm and under 21 kg with probability **{joint:.2f}**. The same margins, "
    f"taken as independent, give {independent:.2f}."
)

# %% [markdown]
# ## How models are compared
#
# The paper sets five networks, named here by layers × units, against seven copulas on the same
# margins: normal, t, vine, Frank, Gumbel, empirical and empirical beta. It calls the same forests
# and residuals joined by a *cop*ula a *RafterCop*. This book adds independence as a control. Lower
# is better for all four scores.
#
# ACvM, the average Cramér–von Mises statistic
# : The distance between the empirical copulas of the $n$ test rows and of $m$ generated points
#   {cite:p}`remillard2009`, averaged over 25 generated samples:
#   $(1/n + 1/m)^{-1/2} \int (C_n - C_m)^2 \, du$.
#
# AMSE, the average mean squared error
# : The mean squared distance between a test row's responses and its draws.
#
# Energy and variogram scores
# : This book's additions {cite:p}`gneiting2007,scheuerer2015`. They are *proper*: no prediction
#   does better on average than the true distribution. For an observation $x$ and independent
#   draws $X, X'$, the energy score is $E\|X - x\| - \tfrac12 E\|X - X'\|$. The variogram score,
#   $\sum_{j \ne l} (|x_j - x_l|^{1/2} - E|X_j - X_l|^{1/2})^2$, is more alert to dependence.
#
# ## Details that matter
#
# | Subject | What this book does |
# |---|---|
# | Forests | R's defaults, with its stopping rule, which {doc}`r_demo` shows to matter. Each tree orders a category's levels by their mean response. |
# | Kernel | The paper prints $h$ where {eq}`kernel` has $2h$. The authors' R package, which made their results, has $2h$ and minimises the root of {eq}`mmd`. `GMMN(kernel="paper")` gives the printed form. |
# | Training | Adam on the full batch (batches of 1,000 beyond 2,500 rows), noise drawn once, and the best epoch's weights. |
# | Sampling | Generated points are ranked again, as in the paper, but among at least 10,000: alone, one draw would always be the median. |
# | Copulas | All are fitted to ranks. The vine chooses among eight parametric families by AIC. |
# | ACvM | Test rows go through the training margins and are not ranked again. The scaling is the paper's, not that of R's `copula` package. |
