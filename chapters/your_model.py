# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   data: [height_weight]
#   quick: {epochs: 60, architectures: [1x100, 1x300], replications: 5, draws: 200}
#   seconds: 15
# ---

# %% [markdown]
# # Test your own model
#
# Would your {term}`copula` do better than the paper's networks? Do the networks do better on your
# data? This chapter writes a small dependence model, draws the paper's figure with that model in it,
# and then gives it a verdict by the rule of {doc}`findings`.
#
# You can rerun the chapter with a model from a file of your own, or with a table of your own:
#
# ```sh
# rafternet run your_model -p models mine.py:MyCopula -p data ironman
# rafternet run your_model -p data birds.csv -p responses wing,mass
# ```
#
# Each command writes this page, and `your_model.csv` with every model's scores. Most of the time goes
# into training networks: five for the figure and, on a table of your own, 25 more for the verdicts.
# That takes some minutes, but the networks are [kept](reference/parameters.md#reused-fits) for the next
# run. Add `--quick` for a first look.

# %% tags=["parameters"]
# The models to test: names such as clayton or 1x50, or file.py:Class.
# With none, you get only the figure.
models = ["checkerboard"]
data = "height_weight"  # one of the book's data sets, or a file
responses: list[str] = []  # the file's columns to predict, two or more
covariates: list[str] = []  # its columns to predict from; by default the rest
epochs = 1000  # how many epochs each network trains for

seed = 271  # the random seed of the figure; the verdicts have fixed folds
architectures = ["1x100", "1x300", "1x600", "2x600", "3x300"]  # the figure's networks
# the figure's copulas
copulas = ["normal", "t", "vine", "frank", "gumbel", "empirical", "empirical_beta"]
replications = 25  # samples over which the figure's ACvM is averaged
draws = 1000  # the size of each sample, and the draws for each test row

# %% tags=["remove-input"]
from rafternet import page
from rafternet.sections import own_model

page.begin(reuse_fits=True)

# %% [markdown]
# ## Write a model
#
# A dependence model needs two methods. `_fit` receives the ranks of the training
# {term}`residuals <residual>`, scaled to lie between 0 and 1, as an array with a column for each
# response. `_sample` returns `n` new rows of the same kind, so each of its columns has to be
# uniform between 0 and 1. Both get a NumPy generator, `rng`, and
# should take all their random numbers from it.
#
# The *checkerboard* copula cuts each axis into ten parts, and remembers which cell of that grid each
# row fell in. To make a {term}`draw`, it picks a training row's cell and then a point anywhere inside.

# %%
from rafternet.dependence import Dependence, named


@named("checkerboard")  # optional: lets a parameter ask for the model by name
class Checkerboard(Dependence):
    def _fit(self, U, rng):
        self.cells_ = (U * 10).astype(int)

    def _sample(self, n, rng):
        cells = rng.choice(self.cells_, n)
        return (cells + rng.random(cells.shape)) / 10


# %% [markdown]
# ## Choose the data
#
# `load` takes the name of one of [the book's data sets](reference/data.md). `from_table` takes a
# file or a DataFrame, as in `datasets.from_table(birds, responses=["wing", "mass"])`.

# %%
from rafternet import datasets

if responses:
    dataset = datasets.from_table(data, responses, covariates)
else:
    dataset = datasets.load(data)

# %% tags=["remove-input"]
own_model.describe(dataset)

# %% [markdown]
# ## The paper's figure
#
# `compare` runs the paper's experiment on one random split. It fits the forests once, joins them by
# each dependence model in turn, and scores the result by {term}`ACvM` and {term}`AMSE`. Its list of
# copulas can hold names, or objects such as `Checkerboard()`.

# %%
from rafternet.studies.comparison import compare

train, test = dataset.split(seed=seed)
result = compare(
    train,
    test,
    architectures,
    copulas + models,
    epochs=epochs,
    replications=replications,
    draws=draws,
    seed=seed,
)

# %% tags=["remove-input"]
own_model.figure(result, test, usual=architectures + copulas)

# %% [markdown]
# ## The verdicts
#
# One split cannot separate good models, because the luck of the test rows outweighs their
# differences. `judge` therefore tests every row once, in five folds, and puts an interval on each
# comparison. It returns a DataFrame. In a program of your own, you need only the import below and
# `judge({"mine": Checkerboard()}, "ironman")`.

# %%
from rafternet.studies import judge

found = judge(models, dataset, epochs=epochs, progress=False) if models else None

# %% tags=["remove-input"]
own_model.verdicts(found, result, epochs)

# %% [markdown]
# Each model is set against the average of the paper's five networks, and against the t copula, on three
# measures. A positive lead favours your model.
#
# - **Distance** is the paper's measure of how far a model's copula lies from the held-out rows. A lead
#   is a percentage of the distance that {term}`independence` has.
# - **{term}`CRPS`** is the error in predicting one response from the others. A lead is a percentage of
#   what the t copula gains on independence.
# - **Coverage** is the share of held-out values inside the 90% intervals of those predictions, and its
#   lead is in percentage points. The rule calls more coverage better, but intervals that are too wide
#   also cover more. So read it together with the CRPS.
#
# A lead is *equivalent* if its whole interval lies within 2 of zero, or within 3 for coverage. Otherwise
# it is *better* or *worse* if the interval lies on one side of zero, and *inconclusive* if not.
#
# Three things limit such a verdict. The networks answer from their raw draws, as published, while your
# model's draws are smoothed; {doc}`best_chance` shows how much that helps. The folds treat rows as
# independent, unless they are indexed by date and in order. And if you adjust a model after seeing its
# verdict, the next verdict on the same data will flatter it.
