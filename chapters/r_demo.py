# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   data: [height_weight]
#   quick: {epochs: 200}
#   seconds: 12
# ---

# %% [markdown]
# # The R demonstration, in Python
#
# The paper's last appendix is an R listing that fits one RafterNet and prints four probabilities.
# They are the only results it gives as numbers, so they are the sharpest check on a replication.
# This chapter ports the listing step by step, on the same 444 training and 100 test rows.
#
# | R package | In R | In Python |
# |---|---|---|
# | `randomForest` | `randomForest`, once for each response | `margins = ForestMargins().fit(X, Y)` |
# | | A response less `$predicted` | `margins.residuals_` |
# | | `predict` | `margins.predict(X)` |
# | `copula` | `pobs` | `pseudo_observations(residuals)` |
# | | `toEmpMargins` | `margins.to_noise(U)` |
# | `gnn` | `FNN` | `network = GMMN(hidden=(100,))` |
# | | `fitGNNonce`, with `rPrior` | `network.fit(U)` |
# | | `rGNN`, with `pobs = TRUE` | `network.sample(n)` |
#
# Two habits differ. Python counts rows and columns from 0. And `set.seed` has no counterpart here:
# whatever is random takes its own `random_state`.

# %% tags=["parameters"]
seed = 271  # the random seed of the forests and the network, but not of the split
epochs = 1000  # how many epochs the network trains for
draws = 1000  # how many draws make the prediction for one person

# %% tags=["remove-input"]
from rafternet import page, plots, sections
from rafternet.sections import authors_package
from rafternet.studies import demonstration

page.begin(reuse_fits=True)

# %%
import numpy as np
import pandas as pd

from rafternet import datasets
from rafternet.dependence import GMMN
from rafternet.margins import ForestMargins
from rafternet.ranks import pseudo_observations

# %% [markdown]
# ## 1. Read and split the data
#
# The listing reads the file of {doc}`height_weight`, and sets aside rows chosen by `sample`. NumPy
# cannot repeat R's random numbers, so `paper_split` holds the row numbers that R chose. Age and sex
# are the {term}`covariates <covariate>`; height and weight are the {term}`responses <response>`.

# %%
data = datasets.load_height_weight()
train, test = datasets.paper_split(data)

# %% tags=["remove-input"]
page.source(data)
labels = [data.label(name) for name in data.responses]

# %% [markdown]
# ## 2. Grow a forest for each response
#
# R loops over the responses, and calls `randomForest` with its defaults. `ForestMargins` has the
# same defaults, and does the loop.

# %%
margins = ForestMargins(random_state=seed).fit(train.covariates, train.responses)

# %% [markdown]
# ## 3. Rank the residuals
#
# R subtracts each forest's `$predicted` from its response. It is easy to miss that these
# predictions are {term}`out of bag`; scikit-learn's `predict` on the training rows would not be.
# `pobs` then turns the {term}`residuals <residual>` into
# {term}`pseudo-observations <pseudo-observation>`.

# %%
residuals = margins.residuals_
U = pseudo_observations(residuals)

# %% tags=["remove-input"]
height_sd, weight_sd = residuals.std(axis=0, ddof=1)
page.say(
    f"The residuals' standard deviations are {height_sd:.1f} cm and {weight_sd:.2f} kg."
    + ("" if data.simulated else " R's forests give 10.6 and 6.27, averaged over 40 seeds.")
)

# %% [markdown]
# ## 4. Describe the network
#
# `FNN` is told every layer's size and activation, and to use batch normalisation, dropout and the
# {term}`MMD`. A {term}`GMMN` always has that shape, and takes its input and output sizes from the
# data. The listing trains on all rows in one batch, which `batch_size=None` asks for.

# %%
network = GMMN(
    hidden=(100,),
    epochs=epochs,
    dropout=0.1,
    batch_size=None,
    random_state=seed,
)

# %% [markdown]
# ## 5. Train it
#
# R draws the normal noise with `rPrior`, and hands it to `fitGNNonce` with a callback that restores
# the best epoch's weights. `fit` does both unasked.

# %%
network.fit(U)
print(f"Best epoch: {network.best_epoch_}; its MMD: {network.loss_history_.min():.4f}")

# %% [markdown]
# ## 6. Predict for four people
#
# For each person the listing makes three calls: `rGNN` for new ranks, `toEmpMargins` to turn them
# into residuals, and `predict` for the means to add. One function does that for any table of
# people. It returns an array of people × {term}`draws <draw>` × responses.

# %%
rng = np.random.default_rng(seed)


def draw(people, n):
    ranks = network.sample(len(people) * n, random_state=rng)
    errors = margins.to_noise(ranks).reshape(len(people), n, 2)
    return margins.predict(people)[:, None] + errors


people = pd.DataFrame({"age": [6, 10, 43, 67], "male": [1, 0, 1, 0]})
drawn = draw(people, draws)

# %% tags=["remove-input"]
names = demonstration.PEOPLE.index
alike = [test.responses[(test.covariates == person).all(axis=1)] for _, person in people.iterrows()]
page.figure(
    plots.people(drawn, alike, names, labels),
    f"{draws:,} draws for each of four people, with any test row of the same age and sex. This "
    "repeats the paper's Figure 6.",
    "Four clouds of predicted heights and weights, each with the observed person marked.",
)

# %% [markdown]
# ## 7. Count
#
# As in R, a probability is the mean of a condition. The listing asks whether each child is tall and
# light, and whether each adult is short and heavy.

# %%
height, weight = drawn[:, :, 0], drawn[:, :, 1]
children = ((height[:2] > 116) & (weight[:2] < 21)).mean(axis=1)
adults = ((height[2:] < 158) & (weight[2:] > 46)).mean(axis=1)

# %% tags=["remove-input"]
page.keep(**dict(zip(("boy", "girl", "man", "woman"), [*children, *adults], strict=True)))
published = {} if data.simulated else {"Published": demonstration.PUBLISHED}
answers = {"Event": demonstration.EVENTS, **published, "This run": [*children, *adults]}
page.table(
    pd.DataFrame(answers, names.rename("Person")),
    "Joint probabilities; heights are in cm and weights in kg.",
    formats=dict.fromkeys([*published, "This run"], ".3f"),
)

# %% [markdown]
# ## 8. Predict for the whole test set
#
# Last, the listing draws one, two and five times for every test row, and pools the draws. Each pool
# should look like the test set itself.

# %%
pools = {n: draw(test.covariates, n).reshape(-1, 2) for n in (1, 2, 5)}

# %% tags=["remove-input"]
samples = {f"{n} draws a row" if n > 1 else "1 draw a row": pool for n, pool in pools.items()}
page.figure(
    plots.clouds({"Test data": test.responses, **samples}, labels, columns=2, uniform=False),
    "The test data, and one, two and five draws for each of its rows. This repeats the paper's "
    "Figure 7.",
    "Four scatter plots of weight against height.",
)
infants = data.take(np.flatnonzero(data.covariates["age"] <= data.covariates["age"].min() + 1))
low, high = np.quantile(draw(infants.covariates, draws)[:, :, 1], [0.05, 0.95])
page.say(
    f"Pooling hides poor fits. The {len(infants)} infants weigh at most "
    f"{infants.responses['weight'].max():.0f} kg, and the middle 90% of their draws run from "
    f"{low:z.0f} to {high:z.0f} kg: they get the same residuals as adults. {{doc}}`beyond` takes "
    "this up."
)

# %% [markdown]
# The package wraps these steps up. `RafterNet().fit(X, Y)` does steps 2 to 5, `sample` does step 6,
# and `predict_probability` does step 7.
#
# ## Beside the authors' package
#
# To check the port, we ran the same listing with the authors' own package: `gnn` 0.0-3, in R 4.5.3.
# Its network, loss and training were unchanged, but base R supplied the ranks and the normal noise
# that the listing takes from the `copula` package. The values from R are kept in `data/gnn/`, and the
# project's tests compare the port with them.

# %% tags=["remove-input"]
if not data.simulated:
    rhos = [pd.DataFrame(u).corr("spearman").iloc[0, 1] for u in (U, network.sample(50_000))]
    authors_package.listing([*children, *adults], rhos, network.loss_history_.min())

# %% [markdown]
# A second check asks whether the two programs share a weakness. Both were trained on three samples of
# 300 rows from a normal copula in four dimensions, with every correlation 0.6, once with
# {term}`dropout` and once without. Each network then had to give a 90% interval for one coordinate of
# a new row, knowing the other three. The interval came from those of its raw draws that lay nearest
# to the three known values.

# %% tags=["remove-input"]
authors_package.known_truth(sections.recorded("gnn"))

# %% [markdown]
# The two programs reach about the same loss, and their intervals are too narrow by about as much. So
# the raw draws lie too close together in the authors' code as well, and the port is not to blame. The
# paper never asks this question. {doc}`best_chance` does, and shows that smoothing the draws, as this
# package's `given` always does, brings the intervals close to their stated 90%.
#
# ## The numbers depend on a quirk of R's forest
#
# With two covariates, a tree picks one of them at random at each node, and tries to split on it.
# After one split on sex, everyone in a node has the same sex. If R picks sex again there, it gives up
# and makes the node a leaf, whereas scikit-learn goes on to try age.
# R's trees therefore stay small, and fit growth coarsely. `ForestMargins` follows R by default,
# and `stopping="sklearn"` gives the ordinary forest.

# %% tags=["remove-input"]
if not data.simulated:
    sections.stopping_rules()

# %% [markdown]
# ## Exercise
#
# ```{exercise} How many digits can match?
# :label: r-demo-digits
#
# The paper gives its probabilities to three decimals. Keep the fitted model, and repeat the boy's
# prediction fifty times. How far does the answer move?
# ```
#
# ```{solution-start} r-demo-digits
# :class: dropdown
# ```

# %%
boys = draw(people.iloc[[0] * 50], draws)
repeats = ((boys[:, :, 0] > 116) & (boys[:, :, 1] < 21)).mean(axis=1)
print(f"From {repeats.min():.3f} to {repeats.max():.3f}; SD {repeats.std():.3f}")

# %% [markdown]
# A share $p$ of $n$ independent draws has a standard error of $\sqrt{p(1 - p)/n}$. Growing the
# forests and training the network again adds more, so no port can expect to match every digit.
#
# ```{solution-end}
# ```
