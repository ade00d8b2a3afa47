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
years: str | None = None  # its years, such as 2015-2019
seed = 271  # of the split and of every model
n_test = 300  # days held out
n_train: int | None = None  # rows to train on; by default all the others
architectures = ["1x100", "1x300", "1x600", "2x600", "3x300"]  # layers x units
# the networks' rivals
copulas = ["normal", "t", "vine", "frank", "gumbel", "empirical", "empirical_beta"]
epochs = 1000  # for each network
replications = 25  # samples behind ACvM
draws = 1000  # in each sample, and for each test row

dropout = 0.1  # the share of a network's units dropped in training
learning_rate = 0.001  # of Adam
batch_size: int | None = None  # rows; by default all, or 1,000 beyond 2,500
bandwidths = [0.001, 0.01, 0.15, 0.25, 0.5, 0.75]  # of the loss's kernel
kernel = "gnn"  # as the authors' code has it, or "paper" as printed

n_estimators = 500  # trees in each forest
max_features: int | None = None  # covariates tried at a split; by default a third
node_size = 5  # nodes this small are not split
stopping = "r"  # R's rule for ending a branch, or "sklearn"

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
# Only the first argument changes. A gamma {term}`margin` is never negative, and its spread grows with
# its mean: compare the 90% intervals of the days with the lowest and the highest prediction.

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

# %% tags=["remove-input"]
page.figure(
    plots.amse_against_acvm(
        {"GLMNets and GLMCops": gamma.scores, "RafterNets and RafterCops": forest.scores},
        "mixed squared units" if area else "squared µg/m³",
    ),
    "The same networks and copulas on gamma margins and on forests. Each panel has its own axes.",
    "Two scatter plots of AMSE against ACvM, with one marker for each model.",
)
page.say(f"Take the first panel. {sections.scores_in_words(gamma.scores)}")

# %% tags=["remove-input"]
scores = pd.DataFrame(
    [r.scores.query("kind != 'control'")[["amse", "energy"]].mean() for r in (gamma, forest)]
)
amse, energy = scores.iloc[1] / scores.iloc[0]
page.keep(forest_amse_ratio=amse, forest_energy_ratio=energy)
page.say(
    f"Averaged over the models, the forests' AMSE is **{amse:.2f}** times the GLMs', and their "
    f"energy score {energy:.2f} times. The two can differ because a gamma margin's spread grows "
    "with its mean, while the forests give every day the same residuals."
)

# %% [markdown]
# ## Over many splits
#
# The gamma margins again, on the splits from which {doc}`findings` gives its verdicts.

# %% tags=["remove-input"]
sections.over_splits(data, "glm")

# %% [markdown]
# ## Forests against GLMs, on new periods
#
# The paper finds that forests predict these data better, and grants that GLMs should win where the
# margins are nearly gamma. Its random split could favour forests, because neighbouring days are alike
# and most test days have a neighbour among the training days. The second row below tests that, by
# holding out each fifth of the series in turn.

# %% tags=["remove-input"]
sections.forests_against_glms(*sections.all_recorded("splits", "glm", "periods"))

# %% [markdown]
# The forests are ahead in every period. Each row's ratio lies within the other's interval, so a random
# split is not shown to favour them. But five periods give a wide interval, which for {term}`AMSE`
# includes 1: on new periods the paper's claim is *inconclusive*. On the {term}`energy score` the
# forests' lead holds under both designs. A trial of the split by time had been seen before it was
# recorded.
