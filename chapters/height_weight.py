# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   data: [height_weight]
#   quick: {epochs: 60, architectures: [1x100, 1x300], replications: 5, draws: 200}
#   seconds: 70
# ---

# %% [markdown]
# # Height and weight
#
# A nutrition survey counts an adult as severely thin if their body mass index (BMI: weight in kg
# over the square of height in m) is under 16. **Given only age and sex, how likely is that?** BMI
# needs height and weight at once, so two separate regressions cannot say.
#
# We answer that, check the answer, and then repeat the paper's first comparison. The data are the
# paper's own: Nancy Howell's census of 544 !Kung San people. The random split is this book's, and
# {doc}`r_demo` uses the paper's. The five networks and the seven copulas below are the paper's too.
# It states the dropout, the bandwidths and the number of epochs only for the network of its
# demonstration, and this book uses them for all five.

# %% tags=["parameters"]
seed = 271  # the random seed of the split and of every model
n_test = 100  # how many people are held out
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
from rafternet.studies.labels import label

page.begin(reuse_fits=True)

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from rafternet import RafterNet, datasets
from rafternet.dependence import GMMN
from rafternet.margins import ForestMargins

data = datasets.load_height_weight()
train, test = data.split(n_test, seed, n_train)

# %% [markdown]
# ## The data
#
# Age and sex are the {term}`covariates <covariate>`; height and weight are the
# {term}`responses <response>`. People grow until about twenty and then stop, so neither mean is a
# straight line in age.

# %% tags=["remove-input"]
page.source(data)
page.figure(
    plots.against(data, "age", groups=data.covariates["male"].map({0: "Female", 1: "Male"})),
    f"Height and weight by age, for {len(data)} people.",
    "Two scatter plots in which height and weight rise through childhood and then level off.",
)

# %% [markdown]
# ## Fit a model
#
# This is the model of {doc}`method`: a forest for each response, and a {term}`GMMN` for the
# {term}`copula`. Its twin has the same forests and {term}`residuals <residual>`, but assumes
# {term}`independence`, so any difference between the two is due to dependence alone.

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
# {term}`Kendall's tau` (τ) is a correlation of ranks, from −1 to 1. A positive one means that people
# who are taller than predicted tend to be heavier too.

# %% tags=["remove-input"]
example.ranks(model.margins_, train)
errors = pd.DataFrame(model.margins_.residuals_, train.covariates.age)
infants, grown = errors[errors.index < 5], errors[errors.index >= 20]
if min(len(infants), len(grown)) > 1:
    page.say(
        "Where the forests miss an age group's height and weight in the same direction, that shared "
        "bias counts as dependence too. Here the mean residuals of children under five are "
        f"{infants[0].mean():+z.1f} cm and {infants[1].mean():+z.1f} kg, and among the adults alone τ "
        f"is {grown.corr('kendall').iloc[0, 1]:z.2f}."
    )

# %% [markdown]
# The figure on the book's front page asks this model whether a boy of six is tall and light. It lets
# you switch to `ConditionalRafterNet`, which {doc}`beyond` explains, so the book's build also fits
# that model here. The rest of this chapter does not use it.

# %% tags=["remove-cell"]
from rafternet import ConditionalRafterNet
from rafternet.sections.explorer import AGE, THRESHOLDS, explorer

if page.is_for_book():  # only the front page shows this figure
    conditional = ConditionalRafterNet(bounds=(0, None), random_state=seed)
    explorer(model, data, conditional.fit(train.covariates, train.responses))

# The boy's chance is kept with this run's results, so that a sweep can follow it.
boy = pd.DataFrame({"age": [AGE], "male": [1]})
tall, light = THRESHOLDS
(chance,) = model.predict_probability(boy, above={"height": tall}, below={"weight": light})
page.keep(tall_and_light=chance)

# %% [markdown]
# ## How likely is severe thinness?
#
# `sample` makes imaginary people, or {term}`draws <draw>`, in an array of rows × draws × responses.
# Take a woman of thirty, and work out each draw's BMI.

# %% tags=["remove-input"]
caption_next(
    "Draws for one person under each model. Those below the line have a BMI under the limit.",
    "Two clouds of weight against height, from RafterNet and from independence, each with a "
    "rising line.",
)

# %%
person = pd.DataFrame({"age": [30], "male": [0]})
limit = 16


def bmi(people):
    return people[..., 1] / (people[..., 0] / 100) ** 2


def thin(people):
    return bmi(people) < limit


_, axes = plt.subplots(1, 2, figsize=(8, 3.2), sharex=True, sharey=True)
for ax, (name, each) in zip(axes, models.items(), strict=True):
    cloud = each.sample(person, draws)[0]
    heights = np.sort(cloud[:, 0])
    ax.scatter(cloud[:, 0], cloud[:, 1], s=4, alpha=0.5)
    ax.plot(heights, limit * (heights / 100) ** 2, color="black")
    ax.set(title=f"{name}: {thin(cloud).mean():.1%} under", xlabel="Height (cm)")
axes[0].set_ylabel("Weight (kg)")
plt.show()

# %% [markdown]
# Both clouds come from the same heights and the same weights. Independence pairs them at random, so
# it gives a tall woman a short woman's weight as readily as her own, and may count her as starving.
# Neither cloud is perfect: the residuals are pooled over all ages, so a child's can make a woman
# far too short. The second exercise looks at that.
#
# ## Check it on held-out people
#
# Neither model has seen the {term}`held-out rows` in `test`. `predict_probability` gives each
# person's chance of any event that can be read off the draws. The chances add up to the number of
# cases that a model expects. As a plain baseline, give everyone the rate among the training adults.

# %%
chances = pd.DataFrame(index=test.covariates.index)
for name, each in models.items():
    chances[name] = each.predict_probability(test.covariates, event=thin)


def rate_among_adults(people):
    return thin(people.responses[people.covariates.age >= 20].to_numpy()).mean()


chances["Constant rate"] = rate_among_adults(train)
adult = test.covariates.age >= 20
measured = test.responses[adult].to_numpy()
happened = thin(measured)

# %% [markdown]
# The expected count, beside the real one, tests {term}`calibration`. A total can be right while the
# single chances are poor, so the table also has their mean squared error, the {term}`Brier score`.
# Lower is better.

# %% tags=["remove-input"]
page.keep(**held_out.check(chances[adult], happened, "adults"))

# %% [markdown]
# One split holds few cases, and so can show little. To use every adult in the census, cut it into five
# {term}`folds <fold>` and hold out each in turn. An empirical beta copula, which needs no training,
# takes the network's place.

# %%
from sklearn.model_selection import KFold

folds = []
splitter = KFold(n_splits=5, shuffle=True, random_state=seed)
for rest, fifth in splitter.split(data.responses):
    known, new = data.take(rest), data.take(fifth).covariates.query("age >= 20")
    beta = RafterNet(forests, "empirical_beta", random_state=seed)
    beta.fit(known.covariates, known.responses)
    twin = beta.with_dependence("independence")
    answers = {
        "Empirical beta": beta.predict_probability(new, event=thin),
        "Independence": twin.predict_probability(new, event=thin),
        "Constant rate": rate_among_adults(known),
    }
    folds.append(pd.DataFrame(answers, new.index))
everyone = pd.concat(folds)

# %% tags=["remove-input"]
_ = held_out.check(everyone, thin(data.responses.loc[everyone.index].to_numpy()), "adults")

# %% [markdown]
# These intervals allow for the luck of who was tested, but not for the luck of the five fits. The
# question [was chosen](detection.py#what-was-decided-after-seeing-results) to show dependence where it
# matters, which is in a tail. The first exercise tries a milder limit.
#
# ## Networks against copulas
#
# The paper asks something else: does a network learn the dependence better than the usual copulas
# do? `compare` joins the same forests by each in turn. A good model's draws look like the
# residuals' ranks. The empirical copula can only repeat training rows, and the empirical beta
# copula blurs them slightly.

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
samples = {"Training ranks": result.margins.pseudo_observations_}
for name, each in result.models.items():
    samples[label(name)] = each.dependence_.sample(len(train))
page.figure(
    plots.clouds(
        samples, ["Rank of the height residual", "Rank of the weight residual"], columns=5
    ),
    f"The training ranks, and {len(train)} draws from each model.",
    "A grid of scatter plots on the unit square, one for the data and one for each model.",
)

# %% [markdown]
# On the held-out rows, {term}`ACvM` scores the copula and {term}`AMSE` the predictions. This book
# adds the {term}`energy <energy score>` and {term}`variogram <variogram score>` scores.

# %% tags=["remove-input"]
sections.comparison(result, test)

# %% [markdown]
# The order of the models can change from one split to the next, because most of ACvM is the noise of
# a small test set. {doc}`findings` repeats the comparison on ten splits before it judges the paper's
# claims, and then adds a sharper test that uses every row.
#
# ## Exercises
#
# ```{exercise} A milder limit
# :label: height-weight-milder
#
# An adult is *underweight* with a BMI under 18.5. How many held-out adults does each model expect
# to be, and how many are? Why might dependence matter less here?
# ```
#
# ```{solution-start} height-weight-milder
# :class: dropdown
# ```

# %%
for name, each in models.items():
    drawn = bmi(each.sample(test.covariates, draws))[adult]
    print(f"{name}: {(drawn < 18.5).mean(axis=1).sum():.1f}")
print(f"Observed: {(bmi(measured) < 18.5).sum()}")

# %% [markdown]
# Dependence mostly changes how widely BMI is spread, and not where it is centred. A limit near the
# centre has about half of the draws on each side, however wide they are. Independence can then do as
# well as the model, or better.
#
# ```{solution-end}
# ```
#
# ```{exercise} Break an assumption
# :label: height-weight-spread
#
# RafterNet gives everyone the same residuals. Compare their spread among small children, older
# children and adults. For whom would its intervals be too wide?
# ```
#
# ```{solution-start} height-weight-spread
# :class: dropdown
# ```

# %%
residuals = pd.DataFrame(model.margins_.residuals_, columns=["height", "weight"])
ages = pd.cut(train.covariates.age.to_numpy(), [0, 5, 20, 100], right=False)
residuals.groupby(ages, observed=True).agg(["mean", "std"]).map("{:z.1f}".format)

# %% [markdown]
# A group whose spread is below the others' gets intervals that are too wide. A mean far from zero is
# worse: there the forest itself is off. {doc}`r_demo` says why R's default forest fits growth coarsely, and
# {doc}`beyond` lets the spread follow the covariates.
#
# ```{solution-end}
# ```
#
# ```{exercise} Swap the forest
# :label: height-weight-swap
#
# `ForestMargins` takes any scikit-learn regressor. Try a straight line and nearest neighbours, each
# with a normal copula, and compare their energy scores on the held-out rows with the model's.
# ```
#
# ```{solution-start} height-weight-swap
# :class: dropdown
# ```

# %%
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor

from rafternet.scores import energy_score

rivals = {"Forest": model.with_dependence("normal")}
for regressor in (LinearRegression(), KNeighborsRegressor()):
    rival = RafterNet(ForestMargins(regressor), "normal", random_state=seed)
    rivals[type(regressor).__name__] = rival.fit(train.covariates, train.responses)
for name, rival in rivals.items():
    score = energy_score(test.responses, rival.sample(test.covariates, n_samples=200))
    print(f"{name}: {score.mean():.2f} (SE {score.std() / n_test**0.5:.2f})")

# %% [markdown]
# No copula can repair a poor mean. These scores are in cm and kg, so they cannot be set beside those
# in the table of networks and copulas. Compare the ratio of the worst score to the best instead: it
# shows whether the choice of regression or the choice of copula matters more.
#
# ```{solution-end}
# ```
