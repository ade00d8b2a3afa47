# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   data: [ironman]
#   quick: {epochs: 60, architectures: [1x100, 1x300], replications: 5, draws: 200}
#   seconds: 230
# ---

# %% [markdown]
# # Ironman
#
# A triathlete swims 3.9 km, cycles 180 km and runs a marathon. **He has just got off the bike. Will
# he finish in under ten hours?** His first two times count twice: they are on the clock, and they
# tell us how fit he is. We answer that, check the answer, and then repeat the paper's comparison.
#
# These are the paper's own data, the 2,259 complete results of the 2019 World Championship. The
# split is this book's, and so is the choice to count Russia as Europe, and Kazakhstan and Turkey
# as Asia. Times are in minutes, and a finish here is the sum of the three legs, without the
# transitions between them. The results list only finishers, so every chance below is **his chance
# if he finishes**.

# %% tags=["parameters"]
seed = 271  # the random seed of the split and of every model
n_test = 300  # how many athletes are held out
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

data = datasets.load_ironman()
train, test = data.split(n_test, seed, n_train)

# %% [markdown]
# ## The data
#
# The {term}`covariates <covariate>` are continent and division. A division is a sex (F or M) with
# an age group, or the professionals (PRO). The oldest divisions hold only a few athletes.

# %% tags=["remove-input"]
page.source(data)
page.figure(
    plots.against(data, "division"),
    "The time for each leg, by division.",
    "Box plots of swim, bike and run times for each division.",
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
# No covariate measures fitness, so whatever it does to all three legs stays in the
# {term}`residuals <residual>`. That is what the {term}`copula` learns, and what
# {term}`Kendall's tau` (τ) measures.

# %% tags=["remove-input"]
example.ranks(model.margins_, train)

# %% [markdown]
# ## Predict one response, given the others
#
# Take a European man in his early forties, who swam for 65 minutes and cycled for five hours.
# To predict one response given the others, pass those as `given`. Here it fixes his two times, and
# each {term}`draw` is then a way his run might go. The result is an array of athletes × draws × legs,
# with the legs in the order swim, bike, run.
#
# The paper has no such step. To take it, the package first smooths the network's draws, for a reason
# that {doc}`best_chance` explains.

# %%
athlete = pd.DataFrame({"continent": ["Europe"], "division": ["M40-44"]})
for name, each in models.items():
    races = each.sample(athlete, draws, given={"swim": 65, "bike": 300})[0]
    run, finish = races[:, 2], races.sum(axis=1)
    chance = (finish < 600).mean()
    print(f"{name}: median run {np.median(run):.0f} min; under ten hours {chance:.0%}")

# %% [markdown]
# Independence adds his two times to the clock, but learns nothing from them: he runs like anyone in
# his division. Now let the ride vary, and add a normal copula as a second opinion.

# %% tags=["remove-input"]
caption_next(
    "His chance of finishing in under ten hours, after a swim of 65 minutes.",
    "Three curves of probability against the time on the bike: for RafterNet, for independence "
    "and for a normal copula.",
)


# %%
def under_ten(races):
    return races.sum(axis=2) < 600


bike = np.arange(290, 351, 5)
copies, so_far = athlete.loc[[0] * len(bike)], {"swim": 65, "bike": bike}
curves = pd.DataFrame(index=pd.Index(bike, name="Bike (min)"))
normal = model.with_dependence("normal")
for name, each in {**models, "Normal copula": normal}.items():
    curves[name] = each.predict_probability(copies, event=under_ten, given=so_far)
curves.plot(style=["-", "--", ":"], ylabel="Chance of under ten hours", figsize=(7, 3))
plt.show()

# %% [markdown]
# The gap to independence is what the first two legs say about the run. The gap between the network
# and the normal copula shows how much the answer depends on the choice of model. Before you trust
# such an answer, ask a second copula.
#
# ## Check it on held-out athletes
#
# Give each model the swim and the ride of every athlete in the {term}`held-out rows`, and see who
# did finish in time. The {term}`Brier score` is the mean squared error of the chances. The plain
# baseline is a logistic regression on the same covariates and two times, fitted to this one question.
#
# `given` warns of times beyond any it has trained on. Among many athletes there may be a few; a fair
# check keeps them, so we silence the warning here.

# %%
so_far = test.responses[["swim", "bike"]]
chances = pd.DataFrame()
for name, each in models.items():
    with warnings.catch_warnings(action="ignore", category=TrustWarning):
        races = each.sample(test.covariates, draws, given=so_far)
    chances[name] = under_ten(races).mean(axis=1)
happened = test.responses.sum(axis=1) < 600

known = train.covariates.join(train.responses[["swim", "bike"]])
in_time = train.responses.sum(axis=1) < 600
chances["Logistic regression"] = logistic(known, in_time, test.covariates.join(so_far))

# %% tags=["remove-input"]
page.keep(**held_out.check(chances, happened, "athletes"))
settled = ((chances < 0.05) | (chances > 0.95))[list(models)].all(axis=1)
page.say(
    f"For {settled.mean():.0%} of the athletes RafterNet and its twin are both over 95% sure. "
    "Dependence can do little where the clock has already settled the matter."
)

# %% [markdown]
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
# ```{exercise} Three good legs
# :label: ironman-legs
#
# Before the start, a coach sets the athlete three targets: 65, 320 and 220 minutes. Find his chance
# of meeting each, and of meeting all three. What are the least and the most that the last could be,
# under any copula?
# ```
#
# ```{solution-start} ironman-legs
# :class: dropdown
# ```

# %%
targets = {"swim": 65, "bike": 320, "run": 220}
met = model.sample(athlete, n_samples=10_000)[0] < list(targets.values())
singly = met.mean(axis=0)
print(f"Each: {singly.round(2)}; their product: {singly.prod():.2f}")
print(f"All three: {met.all(axis=1).mean():.2f}")
print(f"Any copula: from {max(singly.sum() - 2, 0):.2f} to {singly.min():.2f}")

# %% [markdown]
# All three cannot be likelier than the hardest one, which is the answer if the legs rise and fall in
# perfect step. At the other end, the failures overlap as little as they can. The
# {term}`margins <margin>` fix only these two bounds; the copula decides the rest.
#
# ```{solution-end}
# ```
#
# ```{exercise} The spread of a sum
# :label: ironman-sum
#
# Give a 90% interval for each held-out athlete's finish, before the start. Under each model, how
# wide are the intervals, and how many hold the real finish?
# ```
#
# ```{solution-start} ironman-sum
# :class: dropdown
# ```

# %%
real = test.responses.sum(axis=1)
for name, each in models.items():
    finishes = each.sample(test.covariates, draws).sum(axis=2)
    low, high = np.quantile(finishes, [0.05, 0.95], axis=1)
    held = real.between(low, high).mean()
    print(f"{name}: {(high - low).mean():.0f} min wide; {held:.0%} held")
print(f"Standard error of a share near 90%: {(0.09 / len(test)) ** 0.5:.1%}")

# %% [markdown]
# The variance of a sum is the sum of the variances and of all the covariances. Independence drops the
# covariances, so where they are positive its intervals are too narrow.
#
# ```{solution-end}
# ```
#
# ```{exercise} Which leg says more?
# :label: ironman-clue
#
# Predict each held-out athlete's run from the covariates alone, then given the swim, the ride, and
# both. Compare the errors. Use the normal copula, which is quick to condition.
# ```
#
# ```{solution-start} ironman-clue
# :class: dropdown
# ```

# %%
for legs in ([], ["swim"], ["bike"], ["swim", "bike"]):
    known = {leg: test.responses[leg] for leg in legs}
    with warnings.catch_warnings(action="ignore", category=TrustWarning):
        run = normal.predict(test.covariates, given=known)[:, 2]
    error = (run - test.responses["run"]).abs().mean()
    print(f"Given {' and '.join(legs) or 'neither'}: off by {error:.1f} min")

# %% [markdown]
# One fitted model answers all four questions; a regression would need a fit for each. Expect the
# leg with the higher τ with the run to say more. The other adds only what the first has not already
# said.
#
# ```{solution-end}
# ```
