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
# Why does RafterNet use a {term}`GMMN`, and not the better-known variational autoencoder, or
# {term}`VAE` {cite:p}`kingma2014`? A VAE has two halves. Its encoder squeezes each row into $d'$
# numbers, called *latent units*, and its decoder tries to rebuild the row from them. Training also
# pushes the latent units towards normal noise, so that the decoder can turn fresh noise into new rows.
#
# The paper's second appendix says that VAEs cannot learn {term}`copulas <copula>`, because they look
# for a low-dimensional surface that a copula does not have. Its evidence is a simulation. Both kinds
# of network learn a Clayton copula and a t₄ copula, which is a {term}`t copula` with four degrees of
# freedom. Each copula has $d$ dimensions and {term}`Kendall's τ <Kendall's tau>` = 0.5. Every sample
# of $m$ rows that a network generates is then scored against the true copula $C$ by
#
# $$ \mathrm{CvM} = \sum_{i=1}^{m} \bigl(C_m(\hat U_i) - C(\hat U_i)\bigr)^2, $$
#
# where $C_m$ is the sample's empirical copula. Lower is better.
#
# ## Another explanation
#
# A VAE could also fail merely because of how its loss is weighted. For a row $u$ and its
# reconstruction $\hat u$, the VAE in the authors' R package minimises
#
# $$ w \, \|u - \hat u\|^2 + \frac{1}{d'} \sum_{j=1}^{d'} \mathrm{KL}_j, \qquad w = 1. $$
#
# The first term rewards rebuilding the row. In the second, the Kullback–Leibler divergence
# $\mathrm{KL}_j$ measures how far latent unit $j$ is from pure noise. Squared errors are small on the
# unit cube, so it may be cheapest to ignore the data and make every divergence zero. A larger $d'$
# would then help only because each unit that is used pays just $1/d'$ of its divergence. This book adds two controls to tell the
# explanations apart:
#
# - Samples from the **true copula** show the lowest CvM that one can expect.
# - A **tuned** VAE has only $d' = d$ latent units and one hidden layer of 300, but chooses its weight.
#   It tries $w$ = 1, 3, 10, 30, 100 and 300 for a fifth of the epochs each, and keeps the one that
#   does best on a held-out tenth of its training rows.
#
# The paper tries $d' = d$ and a much larger latent size. Its text does not say how large, and only
# hints at 200 and 500. **The size of 100 used here is this book's guess,** and the last section tries
# others. The batches of 1,000 rows and the VAEs' plain dense layers are this book's choices too.
#
# ## A small run
#
# The defaults below keep the build short. The paper's size is `rows=50000`, `epochs=300`,
# `dimensions=[2, 10]`, both copulas and all five architectures, and takes hours.

# %% tags=["parameters"]
seed = 271  # the random seed of the data and of every model
copulas = ["clayton"]  # the copulas to learn: clayton, t4 or both
dimensions = [2]  # the numbers of dimensions in which to learn each copula
# the hidden layers x units of the GMMN, and of each half of a VAE
architectures = ["1x300"]
rows = 10000  # how many rows each network trains on
epochs = 100  # how many epochs each network trains for
batch_size = 1000  # the number of rows in a training batch
large_latent = 100  # the number of latent units in the larger VAE
samples = 25  # how many samples of each model are scored
draws = 1000  # how many draws make a sample

# %% tags=["remove-input"]
from rafternet import page, plots, sections
from rafternet.studies import verdicts

page.begin(reuse_fits=True)

# %%
from rafternet.studies import generators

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
# ## With the paper's 50,000 rows

# %% tags=["remove-input"]
recorded = sections.recorded("vae")
page.figure(
    plots.cvm_boxes(recorded),
    "Recorded: the box plots of the paper's Figure 4 (Clayton) and Figure 5 (t₄), with this book's "
    "two controls. Each model trained for 300 epochs on 50,000 rows, and each box holds the scores "
    "of 25 samples of 1,000. The large latent size is this book's guess of 100.",
    "Box plots of the CvM statistic for every recorded model, by copula and dimension.",
)

# %% tags=["remove-input"]
ratios = {
    family: sections.with_interval(verdicts.gmmns_against(recorded, family), "#.2g")
    for family in ("vae", "vae_large", "vae_tuned")
}
page.say(
    "We divide each GMMN's CvM by that of a VAE with the same architecture, so a ratio below 1 "
    "favours the GMMN. The average ratios, with their 95% intervals, are:\n\n"
    f"- at latent size $d$: {ratios['vae']};\n"
    f"- at latent size 100: {ratios['vae_large']};\n"
    f"- with the tuned weight: {ratios['vae_tuned']}."
)

# %% [markdown]
# With the authors' weight of $w = 1$, the paper's result comes back: GMMNs are far ahead at latent
# size $d$, and still ahead at 100. The intervals may be somewhat too narrow, because each model was
# trained only once, and models of the same copula and dimension share their training rows.
#
# ## Do VAEs fail by nature, or by their settings?
#
# If the weight is to blame, a failing VAE should leave its latent units unused, and tuning the weight
# should bring them into use.

# %% tags=["remove-input"]
page.table(
    generators.summary(recorded),
    "Recorded: medians over samples and architectures. A latent unit is in use if its mean "
    "varies over the data, with a variance above 0.01.",
    formats={"CvM": "#.3g", "Units in use": ".3g"},
)
page.say(generators.reading(recorded))

# %% [markdown]
# So they fail mostly by their settings. With $w = 1$ and $d' = d$, a VAE uses at most one latent
# unit. Its decoder then returns little more than a point or a curve, which ranking stretches over the
# whole cube. A larger $d'$ brings $d$ units into use and leaves the rest idle. It helps in the way
# that a larger weight does, and not by offering more dimensions.
#
# We cannot say whether a tuned VAE is as good as a GMMN, since there are only four settings: two
# copulas, each in two and in ten dimensions. Beside the GMMN of the same architecture, it is about
# level or ahead in three, and well behind on the Clayton copula in ten dimensions. In one setting it
# chose the largest weight on offer, so a larger one might do better still.
#
# ## Does the choice of 100 matter?
#
# A second study tries the sizes that the paper hints at. To limit the cost, it tries 200 latent units
# with the three one-layer architectures, and 20 and 500 with only the smallest of them.

# %% tags=["remove-input"]
page.table(
    generators.by_latent_size(recorded, sections.recorded("latent_size")),
    "Recorded: the median CvM of VAEs with the authors' weight, by latent size, beside that of the "
    "GMMN of the same architecture.",
)

# %% [markdown]
# It does matter. With 200 latent units, the GMMNs still win all six comparisons on the Clayton copula,
# but only two of the six on the t₄. {doc}`The verdict <findings>` is inconclusive at that size, and
# also at 500. More units are not always better: 500 does worse than 200 in all four settings. At every
# size from 20 to 500, exactly $d$ latent units are in use.
#
# The paper foresees that a VAE might catch up at such sizes, and would still count that against it: a
# model that needs hundreds of latent units for two dimensions is wasteful. The verdicts here judge
# accuracy alone. The tuned VAE needs only $d$ units, but it needs a search for its weight, and the
# GMMN does not.
