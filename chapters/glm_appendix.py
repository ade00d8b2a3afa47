# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   data: [air_pollution]
#   quick: {epochs: 60, architectures: [1x100, 1x300], replications: 5, draws: 200}
#   seconds: 180
# ---

# %% [markdown]
# # Gamma GLMs as margins
#
# Does a network still help when the margins are parametric? The paper's first appendix replaces
# the forests by generalised linear models, on the air data. Each pollutant $j$ is gamma
# distributed, with a fixed shape $\alpha_j$ and a mean that follows the {term}`covariates <covariate>` $z$:
#
# $$ X_j \mid z \sim \mathrm{Gamma}\bigl(\text{shape } \alpha_j,\ \text{mean } e^{\beta_j^\top z}\bigr). $$
#
# Joined by a network these margins make a *GLMNet*, and by a {term}`copula` a *GLMCop*. As in
# {doc}`air_pollution`, **Beijing stands in for the paper's data**, with six of its eight pollutants.

# %% tags=["parameters"]
area: str | None = None  # a US area such as county:06037, in place of Beijing
years: str | None = None  # the years to take for that US area, such as 2015-2019
seed = 271  # the random seed of the split and of every model
n_test = 300  # how many days are held out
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
import pandas as pd

from rafternet import page, plots, sections
from rafternet.dependence import GMMN
from rafternet.margins import ForestMargins
from rafternet.sections import example
from rafternet.studies.comparison import compare

page.begin(reuse_fits=True)

# %% [markdown]
# ## Swap the margins
#
# To get these margins, give `RafterNet` a `GammaMargins` in place of its forests. A gamma
# {term}`margin` is never negative, and its spread grows with its mean. To see that, compare the first
# pollutant's 90% intervals on the days with the lowest and the highest prediction.

# %%
from rafternet import RafterNet, datasets
from rafternet.margins import GammaMargins

data = datasets.load_air_pollution(area, years)
train, test = data.split(n_test, seed, n_train)
model = RafterNet(GammaMargins(), "t", random_state=seed)
model.fit(train.covariates, train.responses)

first = model.predict_quantiles(test.covariates, [0.05, 0.5, 0.95])[:, :, 0]
for low, median, high in first[[first[:, 1].argmin(), first[:, 1].argmax()]]:
    print(f"{data.responses.columns[0]}: median {median:.4g}, {low:.4g} to {high:.4g}")

# %% tags=["remove-input"]
page.source(data)
forests = ForestMargins(
    n_estimators=n_estimators,
    max_features=max_features,
    node_size=node_size,
    stopping=stopping,
)
gmmn = GMMN(
    dropout=dropout,
    learning_rate=learning_rate,
    batch_size="auto" if batch_size is None else batch_size,
    bandwidths=bandwidths,
    kernel=kernel,
)
gamma, forest = (
    compare(
        train,
        test,
        architectures,
        copulas,
        epochs=epochs,
        replications=replications,
        draws=draws,
        seed=seed,
        margins=margins,
        network=gmmn,
    )
    for margins in (GammaMargins(), forests)
)
example.keep(gamma.scores)

# %% [markdown]
# ## Do the gamma margins fit?
#
# If a margin is right, a tenth of the test days fall below its 10% quantile, half below its
# median, and so on: the curves below follow the diagonal.

# %% tags=["remove-input"]
margins = {"Gamma GLM": gamma.margins, "Forest": forest.margins}
uniforms = {name: m.transform(test.covariates, test.responses) for name, m in margins.items()}
page.figure(
    plots.calibration(
        {
            pollutant: {name: u[:, j] for name, u in uniforms.items()}
            for j, pollutant in enumerate(data.responses)
        },
        columns=3,
    ),
    f"Calibration of both kinds of margins on {len(test)} test days.",
    "For each pollutant, two calibration curves beside the diagonal.",
)

# %% tags=["remove-input"]
sections.gamma_fit(gamma, forest, test)

# %% [markdown]
# ## GLMNets beside RafterNets
#
# We now run the comparison of {doc}`air_pollution` twice on the same split: once with gamma margins,
# and once with forests.

# %% tags=["remove-input"]
page.figure(
    plots.amse_against_acvm(
        {"GLMNets and GLMCops": gamma.scores, "RafterNets and RafterCops": forest.scores},
        "mixed squared units" if area else "squared µg/m³",
    ),
    "The same networks and copulas on gamma margins and on forests. This repeats the paper's "
    "Figure 3, on other data than the paper's. Each panel has its own axes.",
    "Two scatter plots of AMSE against ACvM, with one marker for each model.",
)
page.say(f"The first panel shows the gamma margins. {sections.scores_in_words(gamma.scores)}")

# %% tags=["remove-input"]
scores = pd.DataFrame(
    [r.scores.query("kind != 'control'")[["amse", "energy"]].mean() for r in (gamma, forest)]
)
amse, energy = scores.iloc[1] / scores.iloc[0]
page.keep(forest_amse_ratio=amse, forest_energy_ratio=energy)
page.say(
    f"Averaged over the models, the forests' AMSE is **{amse:.2f}** times the GLMs', and their "
    f"energy score is {energy:.2f} times the GLMs'. The two ratios can differ because a gamma "
    "margin's spread grows with its mean, while the forests give every day the same residuals."
)

# %% [markdown]
# ## Over many splits
#
# The paper says that GLMNets generally beat GLMCops. One split cannot settle that, so the comparison
# on gamma margins was recorded on the ten splits that {doc}`findings` uses. An interval that includes 1
# shows no lead for either side.

# %% tags=["remove-input"]
sections.over_splits(data, "glm")

# %% [markdown]
# ## Forests against GLMs, on new periods
#
# The paper finds that forests predict its air data better than GLMs, and grants that GLMs should win
# where the margins are nearly gamma. Its random split could favour forests, because neighbouring days
# are alike and most test days have a neighbour among the training days. The second row below is this
# book's test of that. It holds out each fifth of the series in turn.

# %% tags=["remove-input"]
sections.forests_against_glms(*sections.all_recorded("splits", "glm", "periods"))

# %% [markdown]
# The forests are ahead in every period. The two rows have similar ratios, each within the other's
# interval, so we have no evidence that a random split favours the forests. But five periods give a
# wide interval, and for {term}`AMSE` it includes 1. On new periods the paper's claim is therefore
# *inconclusive*. By the {term}`energy score` the forests are clearly ahead, whichever way the days are
# held out.
