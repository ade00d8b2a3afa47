# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   data: [education]
#   quick: {epochs: 60, architectures: [1x100, 1x300], replications: 5, draws: 200}
#   seconds: 200
# ---

# %% [markdown]
# # Education
#
# In 1988 the National Education Longitudinal Study tested American eighth-graders in
# mathematics, science, reading and social studies. A district that plans extra help, and knows only
# its students' families and schools, might ask: **how many will be behind in all four subjects?** We
# answer that, check the answer, and then repeat the paper's comparison.
#
# **By default this is not quite the paper's data.** The paper has 10,888 students and ten
# covariates. Our {term}`stand-in` is a public extract of the same survey. It has 1,907 students with
# all four scores, and lacks school type and student–teacher ratio.
# The parameter `nels_file` switches to the
# [official file](reference/data.md#the-official-nels-file) and the paper's sizes; that route has
# been run only on a made-up file of the same format.

# %% tags=["parameters"]
nels_file: str | None = None  # the path of the official student file, in R format
seed = 271  # the random seed of the split and of every model
# how many students are held out; by default 300, or 1,000 of the official file
n_test: int | None = None
n_train: int | None = None  # how many rows to train on; by default all the others
# the networks, each as hidden layers x units in a layer
architectures = ["1x100", "1x300", "1x600", "2x600", "3x300"]
# the copulas that the networks are compared with
copulas = ["normal", "t", "vine", "frank", "gumbel", "empirical", "empirical_beta"]
epochs = 1000  # how many epochs each network trains for
replications = 25  # how many generated samples ACvM averages over
draws = 1000  # how many draws make a generated sample, or a prediction for one row

dropout = 0.1  # the share of a network's units dropped in training
learning_rate = 0.001  # Adam's learning rate
# the rows in a training batch; by default all, or 1,000 if there are over 2,500
batch_size: int | None = None
bandwidths = [0.001, 0.01, 0.15, 0.25, 0.5, 0.75]  # the bandwidths of the MMD's kernel
kernel = "gnn"  # the kernel's formula: "gnn" as the authors code it, "paper" as printed

n_estimators = 500  # the number of trees in each forest
# how many covariates a tree tries at each split; by default a third of them
max_features: int | None = None
node_size = 5  # a tree does not split a node that has this many rows or fewer
stopping = "r"  # the rule that ends a tree's branch: "r" for R's, or "sklearn"

# %% tags=["remove-input"]
from rafternet import page, plots, sections
from rafternet.plots.captions import caption_next
from rafternet.sections import example, held_out

page.begin(reuse_fits=True)

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from rafternet import RafterNet, datasets
from rafternet.dependence import GMMN
from rafternet.errors import TrustWarning
from rafternet.margins import ForestMargins
from rafternet.studies.baselines import logistic

data = datasets.load_education(nels_file)
train, test = data.split(n_test, seed, n_train)

# %% [markdown]
# ## The data
#
# Scores are standardised to a mean near 50 and a standard deviation near 10; we call a score under
# 45 *behind*. A student with a missing {term}`covariate` stays in, since the forests can use such
# rows.

# %% tags=["remove-input"]
page.source(data)
page.figure(
    plots.against(data, "socioeconomic_status"),
    f"The scores of {len(data):,} students against one of {data.covariates.shape[1]} covariates.",
    "Four scatter plots of test scores against socioeconomic status.",
)

# %% [markdown]
# ## Fit a model
#
# Fit the model of {doc}`method`, and a twin with the same forests that assumes
# {term}`independence`.

# %%
forests = ForestMargins(
    n_estimators=n_estimators,
    max_features=max_features,
    node_size=node_size,
    stopping=stopping,
)
gmmn = GMMN(
    hidden=(100,),
    epochs=epochs,
    dropout=dropout,
    learning_rate=learning_rate,
    batch_size="auto" if batch_size is None else batch_size,
    bandwidths=bandwidths,
    kernel=kernel,
)
model = RafterNet(forests, gmmn, random_state=seed)
model.fit(train.covariates, train.responses)
models = {"RafterNet": model, "Independence": model.with_dependence("independence")}

# %% [markdown]
# A student's four scores can be alike for two reasons: they share a home and a school, and they
# share a student. The forests remove the first, as far as the covariates show it. The second stays
# in the {term}`residuals <residual>`, for the {term}`copula` to learn and {term}`Kendall's tau` (τ)
# to measure.

# %% tags=["remove-input"]
example.ranks(model.margins_, train)

# %% [markdown]
# ## Behind in every subject
#
# Let the {term}`held-out rows` be the district. `below` takes a limit for each subject, and gives
# each student's chance of being under all of them.

# %% tags=["remove-input"]
caption_next(
    "Each held-out student's chance of being behind in all four subjects, under both models.",
    "A scatter plot of probability against socioeconomic status, with a mark for each model.",
)

# %%
behind = dict.fromkeys(data.responses, 45)
chances = pd.DataFrame(index=test.covariates.socioeconomic_status)
for name, each in models.items():
    chances[name] = each.predict_probability(test.covariates, below=behind)

chances.plot(style=["o", "x"], markersize=3, figsize=(7, 3.2))
plt.xlabel("Socioeconomic status")
plt.ylabel("Chance of being behind in all four")
plt.show()

# %% [markdown]
# Both models use the same chance for each single subject. Independence multiplies the four, as if
# falling behind in each were a separate piece of bad luck.
#
# ## Check it on held-out students
#
# The chances add up to the number of places that the district would plan for. The
# {term}`Brier score` is their mean squared error. The plain baseline is a logistic regression on the
# same covariates, fitted to this one question.

# %%
happened = (test.responses < 45).all(axis=1)

were_behind = (train.responses < 45).all(axis=1)
baseline = logistic(train.covariates, were_behind, test.covariates)
chances["Logistic regression"] = baseline

# %% tags=["remove-input"]
page.keep(**held_out.check(chances, happened, "students"))

# %% [markdown]
# The ranges in the table treat the students as unrelated. Classmates tend to be alike, so for a
# district of only a few schools the ranges would be wider.
#
# ## Networks against copulas
#
# `compare` runs the paper's experiment, as in {doc}`height_weight`. The scores are its {term}`ACvM`
# and {term}`AMSE`, and this book's {term}`energy <energy score>` and
# {term}`variogram <variogram score>` scores.

# %%
from rafternet.studies.comparison import compare

result = compare(
    train,
    test,
    architectures,
    copulas,
    epochs=epochs,
    replications=replications,
    draws=draws,
    seed=seed,
    fitted=model,
    network=gmmn,
)

# %% tags=["remove-input"]
sections.comparison(result, test)

# %% [markdown]
# One split can mislead. {doc}`findings` repeats the comparison on ten splits before it judges the
# paper's claims.
#
# ## Exercises
#
# ```{exercise} Behind in how many?
# :label: education-count
#
# Under each model, what share of the held-out students is behind in no subject, in one, and so on up
# to four? Compare the average number of subjects too.
# ```
#
# ```{solution-start} education-count
# :class: dropdown
# ```

# %%
counts = {"Observed": (test.responses < 45).sum(axis=1).to_numpy()}
for name, each in models.items():
    counts[name] = (each.sample(test.covariates, draws) < 45).sum(axis=2).ravel()

shares = pd.DataFrame(index=pd.RangeIndex(5, name="Subjects"))
for name, count in counts.items():
    shares[name] = np.bincount(count, minlength=5) / len(count)
    print(f"{name}: {count.mean():.2f} subjects on average")
shares.round(2)

# %% [markdown]
# The mean of a sum is the sum of the means, so the copula cannot change the average. It only decides
# whether the trouble is spread over many students or heaped on a few. {term}`AMSE` is a sum over
# responses too, and is blind to dependence for the same reason.
#
# ```{solution-end}
# ```
#
# ```{exercise} Same data, other tails
# :label: education-tails
#
# Fit the Clayton, normal and Gumbel copulas. Under each, how likely is a student to be in the lowest
# twentieth of all four residuals? And in the highest? Compare with the training rows.
# ```
#
# ```{solution-start} education-tails
# :class: dropdown
# ```

# %%
ranks = {"Training rows": model.margins_.pseudo_observations_}
for name in ("clayton", "normal", "gumbel"):
    ranks[name] = model.with_dependence(name).dependence_.sample(50_000)
for name, U in ranks.items():
    low, high = (U < 0.05).all(axis=1).mean(), (U > 0.95).all(axis=1).mean()
    print(f"{name}: all low {low:.2%}, all high {high:.2%}")

# %% [markdown]
# Clayton's copula ties the low ends together and Gumbel's the high ends, which is called
# {term}`tail dependence`; the normal copula treats both alike. To pick a family is to pick a tail. A
# network or an empirical copula takes its tails from the data, but few rows lie out there.
#
# ```{solution-end}
# ```
#
# ```{exercise} One test as a screen
# :label: education-screen
#
# The district can afford only the reading test. Given each held-out student's reading score, find the
# chance of being behind in all four. How much does the Brier score fall? Use the normal copula.
# ```
#
# ```{solution-start} education-screen
# :class: dropdown
# ```

# %%
normal = model.with_dependence("normal")
for name, known in {"No test": None, "Reading": test.responses[["reading"]]}.items():
    with warnings.catch_warnings(action="ignore", category=TrustWarning):
        drawn = normal.sample(test.covariates, draws, given=known)
    chance = (drawn < 45).all(axis=2).mean(axis=1)
    print(f"{name}: {((chance - happened) ** 2).mean():.4f}")

# %% [markdown]
# A reading score of 45 or more rules the event out. A lower one settles one subject of the four, and
# through the copula it shifts the other three. (The silenced warning is about any score beyond all
# those in training.)
#
# ```{solution-end}
# ```
