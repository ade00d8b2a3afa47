# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   quick: {rows: 2000, epochs: 10, samples: 5, draws: 500}
#   seconds: 60
# ---

# %% [markdown]
# # Variational autoencoders
#
# Why a {term}`GMMN`, and not the better-known variational autoencoder {cite:p}`kingma2014`? The paper's
# second appendix says that VAEs cannot learn {term}`copulas <copula>`, because they look for a low-dimensional
# surface that a copula does not have. Its evidence is a simulation: both kinds of network learn
# a Clayton and a t₄ copula with {term}`Kendall's τ <Kendall's tau>` = 0.5, and each sample they
# generate is scored against the truth $C$ by
#
# $$ \mathrm{CvM} = \sum_{i=1}^{m} \bigl(C_m(\hat U_i) - C(\hat U_i)\bigr)^2, $$
#
# where $C_m$ is the sample's empirical copula. There is another explanation. The VAE in the
# authors' R package minimises, for a row $u$, its reconstruction $\hat u$ and $d'$ latent units,
#
# $$ w \, \|u - \hat u\|^2 + \frac{1}{d'} \sum_{j=1}^{d'} \mathrm{KL}_j, \qquad w = 1. $$
#
# On the unit cube squared errors are small, so it may be cheapest to ignore the data and make the
# divergences $\mathrm{KL}_j$ zero. A larger $d'$ would then help only because it weakens that
# term. Two controls tell the explanations apart:
#
# - Samples from the **true copula** show the lowest CvM one can expect.
# - A **tuned** VAE, always 1×300 with $d' = d$, takes the $w$ from 1, 3, 10, 30, 100 and 300 that
#   does best on a held-out tenth of its training rows, after a fifth of the epochs.
#
# The paper gives no batch size, and only hints at large latent sizes of 200 and 500. This book
# uses batches of 1,000, and latent sizes of $d$ and 100; the last section tries others. Its VAEs
# have plain dense layers.
#
# ## A small run
#
# The defaults below keep the build short. The paper's size is `rows=50000`, `epochs=300`,
# `dimensions=[2, 10]`, both copulas and all five architectures, and takes hours.

# %% tags=["parameters"]
seed = 271  # of the data and of every model
copulas = ["clayton"]  # clayton, t4 or both
dimensions = [2]  # of the copulas
architectures = ["1x300"]  # layers x units, of the GMMN and of each half of a VAE
rows = 10000  # for training
epochs = 100  # for each network
batch_size = 1000  # rows in a batch
large_latent = 100  # the larger latent size
samples = 25  # from each model
draws = 1000  # in each sample

# %% tags=["remove-input"]
from rafternet import page, plots, sections
from rafternet.studies import generators, verdicts

page.begin(reuse_fits=True)

# %% tags=["hide-input"]
table, examples = generators.compare(
    generators.cells(copulas, dimensions, architectures),
    rows=rows,
    epochs=epochs,
    batch_size=batch_size,
    large_latent=large_latent,
    samples=samples,
    draws=draws,
    seed=seed,
)

# %% tags=["remove-input"]
page.figure(
    plots.clouds(examples, ["First coordinate", "Second coordinate"], columns=3),
    f"What the models draw after {epochs} epochs on {rows:,} rows, for the first copula, dimension "
    "and architecture of this run.",
    "Five scatter plots on the unit square: the true copula, a GMMN and three VAEs.",
)
page.figure(
    plots.cvm_boxes(table),
    f"This run: the CvM of {samples} samples from each model. Lower is better.",
    "Box plots of the CvM statistic, one for each model.",
)
medians = table.groupby(["copula", "d", "architecture", "family"], sort=False)["cvm"].median()
page.keep(medians.reset_index().rename(columns={"family": "model"}))

# %% [markdown]
# ## At the paper's size

# %% tags=["remove-input"]
recorded = sections.recorded("vae")
page.figure(
    plots.cvm_boxes(recorded),
    "Recorded: the paper's box plots, with both controls. Each model trained for 300 epochs on "
    "50,000 rows, the large latent size is 100, and each box holds 25 samples of 1,000.",
    "Box plots of the CvM statistic for every recorded model, by copula and dimension.",
)

# %% tags=["remove-input"]
ratios = {
    family: sections.with_interval(verdicts.gmmns_against(recorded, family), "#.2g")
    for family in ("vae", "vae_large", "vae_tuned")
}
page.say(
    "A GMMN's CvM over that of a VAE of the same architecture, with 95% intervals:\n\n"
    f"- at latent size $d$: {ratios['vae']};\n"
    f"- at latent size 100: {ratios['vae_large']};\n"
    f"- with the tuned weight: {ratios['vae_tuned']}."
)

# %% [markdown]
# With the authors' weight the paper's result comes back: GMMNs are far ahead at latent size $d$,
# and still ahead at 100. Each model was trained once, and models of the same copula and
# dimension share their training rows, so the intervals may be somewhat narrow.
#
# ## By nature, or by their settings?

# %% tags=["remove-input"]
page.table(
    generators.summary(recorded),
    "Recorded: medians over samples and architectures. A latent unit is in use if its mean "
    "varies over the data, with a variance above 0.01.",
    formats={"CvM": "#.3g", "Units in use": ".3g"},
)
page.say(generators.reading(recorded))

# %% [markdown]
# Mostly by their settings. With $w = 1$ and $d' = d$ a VAE keeps at most one latent unit, so its
# decoder returns little more than a point or a curve, which ranking stretches over the whole cube.
# A larger $d'$ brings $d$ units into use and leaves the rest idle: it helps as a larger weight
# does, and not by offering more dimensions.
#
# Four comparisons cannot say whether a tuned VAE is as good as a GMMN. It is about level or ahead in
# three, and well behind on the Clayton copula in ten dimensions. One of its weights is the largest
# that was tried, and the GMMN needed no such search.
#
# ## Does the choice of 100 matter?
#
# A second study, planned after the first, tries the sizes that the paper hints at. To limit its
# cost it has size 200 for the three one-layer architectures, and 20 and 500 for the smallest.

# %% tags=["remove-input"]
page.table(
    generators.by_latent_size(recorded, sections.recorded("latent_size")),
    "Recorded: the median CvM of VAEs with the authors' weight, by latent size, beside that of the "
    "GMMN of the same architecture.",
)

# %% [markdown]
# It matters. At size 200 the GMMNs still win all six comparisons on the Clayton copula, but only two
# of the six on the t₄. {doc}`The verdict <findings>` is inconclusive at that size, and at 500. More
# is not always better: 500 does worse than 200 in all four settings. At every size from 20 to 500
# exactly $d$ latent units are in use.
#
# The paper foresees a draw at such sizes, and would still count it against the VAE: a model that
# needs hundreds of latent units for two dimensions is wasteful. The verdicts here judge accuracy
# alone. The tuned VAE needs only $d$ units, but it needs a search for its weight.
