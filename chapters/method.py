# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   data: [penguins]
#   quick: {epochs: 200}
#   seconds: 40
# ---

# %% [markdown]
# # The method
#
# One regression says how long a penguin's bill is likely to be, and another how much it is
# likely to weigh. Neither says how likely it is to be long in the bill *and* heavy. RafterNet
# {cite:p}`hofert2023` answers such questions. This chapter builds it from nothing, in four steps:
#
# 1. **Forests** predict each measurement's mean.
# 2. **Ranks** of what they leave over show how the measurements go together.
# 3. **A network** learns to make more such ranks.
# 4. **Running the steps backwards** makes imaginary penguins, which we count.
#
# You need to know regression, and nothing about copulas.

# %% tags=["parameters"]
seed = 271  # the random seed of the forests and the networks
epochs = 1000  # how many epochs each network trains for
draws = 1000  # how many draws make one prediction

# %% tags=["remove-input"]
from dataclasses import replace
from time import process_time

from rafternet import page, plots
from rafternet.dependence import engine  # noqa: F401  (starts TensorFlow without its greetings)
from rafternet.inputs.limits import check_count
from rafternet.plots import method as pictures
from rafternet.plots.captions import caption_next
from rafternet.seeds import generator

page.begin()
# Keras and scikit-learn would refuse these less clearly.
generator(seed), check_count("epochs", epochs), check_count("draws", draws)
page.figure(
    plots.rafters(),
    "The idea, as in the paper's Figure 1. The name stands for *ra*ndom *f*ores*t*s, *e*mpirical "
    "*r*esiduals and a *net*work. Each measurement has its own rafter, and only the network at the "
    "ridge sees them all.",
    "Three beams rise to a ridge. Each leads from a response through a forest and a residual to "
    "a rank; a generative network joins them at the top.",
)

# %%
import keras
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from keras import layers, ops
from sklearn.ensemble import RandomForestRegressor

from rafternet import RafterNet, datasets
from rafternet.dependence import GMMN

# %% [markdown]
# ## The question
#
# The [Palmer penguins](reference/data.md) come with the package. We predict two
# {term}`responses <response>`, bill length in mm and body mass in g, from one
# {term}`covariate`, the species. One is enough to learn on, and it lets us check the answer by
# counting birds. The same code takes any number.
#
# **How likely is an Adélie to be big, with a bill over 40 mm and a mass over 4,000 g?**

# %% tags=["remove-input"]
caption_next(
    "Within each species, birds with longer bills tend to be heavier.",
    "A scatter plot of body mass against bill length, with a rising cloud for each species.",
)

# %%
penguins = datasets.load_penguins()
X = penguins.covariates[["species"]]
Y = penguins.responses[["bill_length", "body_mass"]]

sns.scatterplot(Y, x="bill_length", y="body_mass", hue=X.species, style=X.species)
plt.xlabel("Bill length (mm)")
plt.ylabel("Body mass (g)")
plt.show()

# %% [markdown]
# ## 1. Forests give the means
#
# A random forest {cite:p}`breiman2001` is a regression that averages many decision trees, each grown
# on a resample of the rows. Fit one to each response, and keep what it gets wrong: the
# {term}`residuals <residual>`. They will stand for the errors on birds not yet seen, so take them
# {term}`out of bag`: predict each bird with only the trees that never saw it.

# %% tags=["remove-input"]
started = process_time()

# %%
dummies = pd.get_dummies(X)
forests, residuals = {}, pd.DataFrame()
for name in Y:
    forest = RandomForestRegressor(n_estimators=500, oob_score=True, random_state=seed)
    forests[name] = forest.fit(dummies, Y[name])
    residuals[name] = Y[name] - forest.oob_prediction_

# %% [markdown]
# With species alone, each forest gives little more than the species' average. That mean plus a
# residual picked at random is a plausible bill, or a plausible mass. Such a distribution of one
# response on its own is called its {term}`margin`.
#
# ## 2. Ranks give the copula
#
# Margins are not enough. Write each bird's two residuals on two cards, and pair the cards in other
# ways. Both margins stay exactly as they were, but the chance of being large in both does not.

# %% tags=["remove-input"]
by_hand_seconds = process_time() - started
data = replace(penguins, covariates=X, responses=Y)
page.figure(
    pictures.pairings(data, residuals.to_numpy(), seed),
    "The same residuals, paired in four ways. The shaded corner is the top quarter of both, where "
    "random pairing puts 6% of the birds on average. "
    "Below, each residual is replaced by its rank, from 0 for the smallest to 1 for the largest.",
    "Four scatter plots of residuals above four of their ranks: paired in opposite order, at "
    "random, as observed, and in the same order.",
)

# %% [markdown]
# Ranks forget the units and the shape of each margin, and keep only the pairing. Their pattern on
# the unit square is the {term}`copula`. An evenly filled square means {term}`independence`; the
# more the points crowd the rising diagonal, the more the two rise together.
#
# Ranks scaled to lie between 0 and 1 are called {term}`pseudo-observations <pseudo-observation>`.

# %%
U = residuals.rank() / (len(residuals) + 1)

# %% tags=["remove-input"]
page.figure(
    plots.sklar(data, residuals.to_numpy(), U.to_numpy()),
    "Nothing is lost. The two curves turn a residual into its rank, and a rank back into "
    "its residual, so the margins and the copula together restore the first panel.",
    "A scatter of residuals, their two cumulative distributions, and a scatter of their ranks.",
)

# %% [markdown]
# ## 3. A network learns the copula
#
# To predict, we need new points that look like `U`. Resampling its rows would do, and is one of the
# rivals later on, but it can only repeat what was seen. The usual way is to pick a family of copulas
# with a formula, and fit its parameters. RafterNet trains a network to make the points, so it needs
# a measure of "look like".
#
# Averages such as the mean, the variance and the correlation are called *moments*. A few of them
# are easy to fake. The more of them two clouds share, the more alike the clouds must be.

# %% tags=["remove-input"]
page.figure(
    pictures.moments(U.to_numpy(), seed),
    "Imitations that match more and more of the ranks' moments. The MMD is each one's distance "
    "from the ranks.",
    "Five scatter plots on the unit square: a blob, an even spread, an even spread with a diagonal "
    "line, a close imitation, and the ranks themselves.",
)

# %% [markdown]
# The maximum mean discrepancy, or {term}`MMD`, compares all moments at once, without listing them.
# Score a pair of points 1 if they coincide, fading to 0 as they move apart, and average that over
# all pairs. If two clouds are alike, a point is as close to the other cloud as to its own, and the
# three averages in `mmd` cancel. A *bandwidth* sets how quickly the score fades. Averaging over six
# of them, the `widths` below, lets the MMD see both fine and coarse detail.


# %%
def closeness(a, b, widths=(0.001, 0.01, 0.15, 0.25, 0.5, 0.75)):
    squares = ops.sum(ops.square(a[:, None] - b[None, :]), axis=2)  # of every pair
    return sum(ops.mean(ops.exp(-squares / (2 * h))) for h in widths) / len(widths)


def mmd(real, fake):
    own = closeness(real, real) + closeness(fake, fake)
    return ops.sqrt(own - 2 * closeness(real, fake))


# %% [markdown]
# The network takes two random numbers and returns a point; a sigmoid in its last layer keeps that
# inside the unit square. The two layers in the middle, batch normalisation and {term}`dropout`,
# steady the training. With the MMD as its loss, the network is a
# *generative moment matching network*, or {term}`GMMN`
# {cite:p}`li2015,dziugaite2015`. Unlike in regression, no input has a right answer of its own: only
# the whole cloud is judged. Each *epoch* is one step downhill on that loss.

# %% tags=["remove-input"]
started = process_time()

# %%
keras.utils.set_random_seed(seed)
network = keras.Sequential()
network.add(layers.Dense(100, activation="relu"))
network.add(layers.BatchNormalization())
network.add(layers.Dropout(0.1))
network.add(layers.Dense(2, activation="sigmoid"))
network.compile(optimizer="adam", loss=mmd)

rng = np.random.default_rng(seed)
noise = rng.standard_normal(U.shape)
losses = [network.train_on_batch(noise, U.to_numpy()) for _ in range(epochs)]

# %% [markdown]
# ## 4. Run the steps backwards
#
# Fresh noise gives new points, which we rank again so that they cover each axis evenly. A rank of
# 0.9 picks the residual that is nine tenths of the way up, and the forests add an Adélie's means.
# Each result is a {term}`draw`: one imaginary bird.

# %% tags=["remove-input"]
by_hand_seconds += process_time() - started

# %%
points = network.predict_on_batch(rng.standard_normal((draws, 2)))
ranks = pd.DataFrame(points, columns=Y.columns).rank() / (draws + 1)

adelie = X[X.species == "Adelie"].head(1)
birds = pd.DataFrame()
for name in Y:
    mean = forests[name].predict(pd.get_dummies(adelie))
    birds[name] = mean + np.quantile(residuals[name], ranks[name])

# %% tags=["remove-input"]
means = np.column_stack([forests[name].predict(pd.get_dummies(adelie)) for name in Y])
page.figure(
    pictures.backwards(data, ranks.to_numpy(), birds.to_numpy() - means, means, above=(40, 4000)),
    f"{draws:,} draws for an Adélie. The cross marks the forests' means, and the shaded corner "
    "holds the big birds. Any streaks are creases in the network's map from noise to points.",
    "Three scatter plots: generated ranks, the residuals they stand for, and bills and masses.",
)

# %% [markdown]
# The draws *are* the prediction. The probability of any event is the share of them in which it
# happens. Two separate regressions could only multiply their two chances.

# %%
long, heavy = birds.bill_length > 40, birds.body_mass > 4000
print(f"Both at once:       {(long & heavy).mean():.3f}")
print(f"Chances multiplied: {long.mean() * heavy.mean():.3f}")

# %% tags=["remove-input"]
from scipy.stats import binomtest

real = Y[X.species == "Adelie"]
count = int(((real.bill_length > 40) & (real.body_mass > 4000)).sum())
low, high = binomtest(count, len(real)).proportion_ci()
page.say(
    f"Of the {len(real)} real Adélies, {count} are that big: a share of {count / len(real):.3f} "
    f"(95% interval {low:.3f} to {high:.3f}). The model need not match it, since it lends "
    "Adélies the other species' residuals too. Nor is this a real test, since these birds trained "
    "it. The next chapters test their models on rows that were kept back."
)

# %% [markdown]
# ## The same from the package
#
# That is the whole method, and `RafterNet` takes the same steps. `snapshots` keeps the network at
# some epochs, for the figure below.

# %% tags=["remove-input"]
from rafternet.margins import ForestMargins

# Its kernels compile on first use, which is no part of a fit's cost.
RafterNet(ForestMargins(n_estimators=50), GMMN(epochs=1)).fit(X, Y)
started = process_time()

# %%
gmmn = GMMN(hidden=(100,), epochs=epochs, snapshots=[1, 10, 100, epochs])
model = RafterNet(dependence=gmmn, random_state=seed).fit(X, Y)

big = {"bill_length": 40, "body_mass": 4000}
print(f"Both at once: {model.predict_probability(adelie, above=big)[0]:.3f}")

# %% tags=["remove-input"]
seconds = process_time() - started
ours, theirs = (long & heavy).mean(), model.predict_probability(adelie, above=big)[0]
page.keep(by_hand=ours, package=theirs)
page.say(
    f"The two answers differ by {abs(ours - theirs):.3f}; a share among {draws:,} draws has a "
    f"standard error of about {np.sqrt(theirs * (1 - theirs) / draws):.3f}. Our forests and network "
    f"took {by_hand_seconds:.1f} s of processor time and the package's {seconds:.1f} s, so it was "
    f"**{by_hand_seconds / seconds:.1f} times as fast**. {{doc}}`speed` explains how, and measures "
    "it on a larger table."
)
shown = sorted({epoch for epoch in gmmn.snapshots if epoch <= epochs})
page.figure(
    plots.learning(model.dependence_, model.margins_.pseudo_observations_, shown),
    "The package's network learns the copula. It keeps its best epoch, here number "
    f"{model.dependence_.best_epoch_}.",
    "Scatter plots of generated points at several epochs beside the training data, above a "
    "curve of the loss by epoch.",
)

# %% [markdown]
# ## The same in formulas
#
# Any joint distribution is its margins, joined by a copula $C$ {cite:p}`sklar1959`. The paper
# writes $X_1, \dots, X_d$ for the responses (our `Y`) and $z$ for the covariates (our `X`). It
# starts from the {term}`simplifying assumption`: the margins may change with $z$, but $C$ may not.
# For the penguins, this says that the species may differ in size, but that a long bill goes with a
# heavy body just as closely in each of them. That is what lets one network learn from all the birds
# at once. The forests add a second assumption, that the covariates only shift each response by its
# mean $\theta_j(z)$:
#
# $$
# \begin{gathered}
# P(X_1 \le x_1, \dots, X_d \le x_d \mid z) = C(u_1, \dots, u_d), \\
# u_j = F_j\bigl(x_j - \theta_j(z)\bigr).
# \end{gathered}
# $$
#
# So the residuals' distributions $F_j$ are the same for every $z$: that is why a Gentoo's residual
# could serve for an Adélie. {doc}`glm_appendix` keeps only the simplifying assumption, and
# {doc}`beyond` drops both.
#
# Steps 1 and 2 turn row $k$ of $n$ into residuals and pseudo-observations:
#
# $$
# \begin{aligned}
# \hat R_{kj} &= X_{kj} - \hat\theta_j(z_k), \\
# \hat U_{kj} &= \hat F_j(\hat R_{kj}) = \frac{1}{n + 1} \sum_{l=1}^n \mathbf 1(\hat R_{lj} \le \hat R_{kj}).
# \end{aligned}
# $$
#
# Step 3 trains a network $G$ on normal noise $V$, to minimise
#
# $$
# \begin{aligned}
# \mathrm{MMD}^2 &= \frac{1}{n^2} \sum_{k,l} \Bigl[ K(\hat U_k, \hat U_l) \\
#   &\qquad + K\bigl(G(V_k), G(V_l)\bigr) \\
#   &\qquad - 2 K\bigl(\hat U_k, G(V_l)\bigr) \Bigr], \\
# K(u, v) &= \frac16 \sum_h \exp\Bigl(-\frac{\|u - v\|^2}{2h}\Bigr).
# \end{aligned}
# $$
#
# The last term pulls generated points towards the data, and the second pushes them apart. Expand
# the kernel $K$ as a power series, and the whole becomes a weighted sum of squared differences
# between the two samples' moments, of every order. Step 4 draws
# $\hat\theta_j(z) + \hat F_j^{-1}\bigl(G(V)_j\bigr)$.
#
# ## How models are compared
#
# The paper sets five networks, named here by layers × units, against seven copulas on the same
# margins. It calls the same forests and residuals joined by a *cop*ula a *RafterCop*.
#
# | Copula | What it is |
# |---|---|
# | Normal, t | The ranks of a multivariate normal or t distribution, with a correlation for each pair |
# | Frank, Gumbel | Formulas with one parameter, which all pairs share |
# | Vine | Built up from copulas for pairs, each from a family of its own |
# | Empirical, empirical beta | The training ranks themselves: drawn again as they are, or slightly blurred |
#
# This book calls all but Frank and Gumbel the {term}`flexible copulas`, and adds independence as a
# control. The models are judged by four scores, of which the first two are the paper's. Each is
# computed on {term}`held-out rows`, and lower is better.
#
# {term}`ACvM`, the average Cramér–von Mises statistic
# : Let $C_n(u)$ be the share of the $n$ test rows whose ranks all lie below the point $u$, and $C_m(u)$
#   the same share among $m$ generated points. ACvM is their distance {cite:p}`remillard2009`, averaged
#   over 25 generated samples:
#   $(1/n + 1/m)^{-1/2} \int (C_n - C_m)^2 \, du$.
#
# {term}`AMSE`, the average mean squared error
# : The mean squared distance between a test row's responses and its draws. It cannot see
#   dependence, as {doc}`findings` shows.
#
# {term}`Energy <energy score>` and {term}`variogram <variogram score>` scores
# : This book's additions {cite:p}`gneiting2007,scheuerer2015`. They are
#   {term}`proper <proper score>`: no prediction does better on average than the true distribution.
#   For an observation $x$ and independent draws $X, X'$, the energy score is
#   $E\|X - x\| - \tfrac12 E\|X - X'\|$. The variogram score,
#   $\sum_{j \ne l} (|x_j - x_l|^{1/2} - E|X_j - X_l|^{1/2})^2$, is more alert to dependence.
#
# ## Details that matter
#
# | Subject | What the package does |
# |---|---|
# | Forests | R's defaults, with its stopping rule, which {doc}`r_demo` shows to matter. Each tree orders a category's levels by their mean response. The paper allows any other regression; so does `ForestMargins(regressor)`. |
# | Kernel | The paper prints $h$ where $K$ above has $2h$. The authors' R package, which made their results, has $2h$. It also minimises the square root of the squared MMD above, as our `mmd` does. `GMMN(kernel="paper")` gives the printed form. |
# | Training | The Adam optimiser takes all rows as one batch, or batches of 1,000 if there are over 2,500. The noise is drawn once, and the best epoch's weights are kept. |
# | Settings | The paper states a dropout rate of 0.1, the six bandwidths and 1,000 epochs only for the network of its {doc}`demonstration <r_demo>`. This book uses them for all five networks. |
# | Sampling | Generated points are ranked again, as in the paper, but among at least 10,000. A single point that was ranked alone would always get the rank ½, and so be the median. |
# | Impossible values | A mean plus a residual can be negative. `RafterNet(bounds=(0, None))` prevents that. |
# | Copulas | All are fitted to ranks. The vine chooses among eight parametric families by AIC. |
# | ACvM | Test rows go through the training margins and are not ranked again. The scaling is the paper's, not that of R's `copula` package. |
#
# ## Exercises
#
# ```{exercise} Ranks ignore units
# :label: method-units
#
# Cube the residuals of body mass. What happens to the ordinary correlation of the two residuals?
# What happens to `U`, and to {term}`Kendall's tau`, a correlation that uses only ranks?
# ```
#
# ```{solution-start} method-units
# :class: dropdown
# ```

# %%
cubed = residuals.assign(body_mass=residuals.body_mass**3)
for kind in ("pearson", "kendall"):
    before, after = residuals.corr(kind).iloc[0, 1], cubed.corr(kind).iloc[0, 1]
    print(f"{kind}: {before:.2f} before, {after:.2f} after")
print("Same ranks:", cubed.rank().equals(residuals.rank()))

# %% [markdown]
# Cubing keeps the order, so it changes a margin and leaves the copula alone. Kendall's τ measures
# the copula only; the ordinary correlation mixes the two.
#
# ```{solution-end}
# ```
#
# ```{exercise} Why out of bag?
# :label: method-bag
#
# Predict body mass from flipper length and bill depth. Compare the spread of the ordinary residuals
# with that of the out-of-bag ones. What would the ordinary ones do to a prediction?
# ```
#
# ```{solution-start} method-bag
# :class: dropdown
# ```

# %%
sizes = penguins.responses[["flipper_length", "bill_depth"]]
forest = RandomForestRegressor(n_estimators=100, oob_score=True, random_state=seed)
forest.fit(sizes, Y.body_mass)
print(f"Ordinary:   {(Y.body_mass - forest.predict(sizes)).std():.0f} g")
print(f"Out of bag: {(Y.body_mass - forest.oob_prediction_).std():.0f} g")

# %% [markdown]
# A deep tree nearly memorises the rows it sees. Draws built from such residuals would be too close
# together, and every probability too sure.
#
# ```{solution-end}
# ```
#
# ```{exercise} Write a copula
# :label: method-copula
#
# Replace the network by a *normal copula*. Turn `U` into {term}`normal scores` with `norm.ppf`,
# draw from a normal distribution with their correlation, and turn the draws into ranks with
# `norm.cdf`. Then answer the chapter's question again.
# ```
#
# ```{solution-start} method-copula
# :class: dropdown
# ```

# %%
from scipy.stats import norm

correlation = np.corrcoef(norm.ppf(U).T)
normal = norm.cdf(rng.multivariate_normal([0, 0], correlation, size=10_000))
errors = [np.quantile(residuals[name], normal[:, j]) for j, name in enumerate(Y)]
others = model.predict(adelie) + np.column_stack(errors)
print(f"By hand:     {(others > [40, 4000]).all(axis=1).mean():.3f}")

raftercop = model.with_dependence("normal")
print(f"The package: {raftercop.predict_probability(adelie, above=big)[0]:.3f}")

# %% [markdown]
# This copula has one parameter and needs no training. Whether a network does better than such
# rivals is the paper's question, which {doc}`findings` answers.
#
# ```{solution-end}
# ```
#
# ```{exercise} Where does dependence come from?
# :label: method-sex
#
# Males are larger than females in both measurements. Add `sex` to the covariates, and see what
# happens to Kendall's τ of the residuals.
# ```
#
# ```{solution-start} method-sex
# :class: dropdown
# ```

# %%
from rafternet.margins import ForestMargins

for columns in (["species"], ["species", "sex"]):
    # R's rule, the default, would often stop a tree before it had used both columns.
    margins = ForestMargins(n_estimators=100, stopping="sklearn", random_state=seed)
    margins.fit(penguins.covariates[columns], Y)
    tau = pd.DataFrame(margins.residuals_).corr("kendall").iloc[0, 1]
    print(f"{' and '.join(columns)}: {tau:.2f}")

# %% [markdown]
# A cause that moves both responses, and is missing from the covariates, shows up as dependence. So a
# copula describes what the model does not know, and changes when the covariates do.
#
# ```{solution-end}
# ```
