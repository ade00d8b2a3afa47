# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   seconds: 5
# ---

# %% [markdown]
# # How far to trust the verdicts
#
# A verdict in {doc}`findings` is worth only as much as its interval. This chapter checks those intervals
# on simulated tables, where the right answer is known. It ends with a list of what we decided after we had
# seen results.
#
# ## The check
#
# For each of the four smaller data sets, we simulate many tables of the same size from a {term}`t copula`
# with the same correlations. In the tables that imitate the air data, each day is correlated with the one
# before. We fit every model again on every table, with the {term}`margins <margin>` known.
#
# Training networks on hundreds of tables would take too long. So in most runs a cheap model takes the
# network's place: an empirical beta copula of a bootstrap sample, which also varies from one fit to the
# next. Forty runs use a real network.
#
# To give one side a known lead, we weaken the other by replacing some of its draws with independent ones.
# Then we count how often each design names the side that truly leads.

# %% tags=["remove-input"]
from rafternet import page, plots, sections

page.begin()
page.figure(
    plots.detection(sections.recorded("power")),
    "Recorded: how often each design names the side that truly leads. At a lead of 0, it shows how "
    "often the design names either side. Inside the grey band, *equivalent* is a right answer too.",
    "For each data set's shape, the share of simulated tables with each verdict against the lead.",
)

# %% [markdown]
# Testing every row once finds a lead of 3 percentage points in most tables. The paper's design, even on ten
# splits, finds it in about one table in ten at best. That is why its verdicts are inconclusive.
#
# The sharper test's 95% interval held the true lead in at least 90% of the tables at every setting, and in
# more than 95% with the cheap model. So it errs towards *inconclusive*. A single real network is noisier
# than the cheap model. When it was truly level with its rivals, it was found equivalent in only 13 of 30
# tables like the height and weight data, and in 2 of 10 like the air data. The rest were
# inconclusive. The main verdict averages five networks, which narrows
# its interval.
#
# We checked the intervals of {doc}`best_chance` in the same way, comparing the cheap model or a network
# with the t copula. Those for {term}`CRPS` and {term}`coverage` fall a little short: they held the truth in
# about 93% of the tables, and not 95%. Those for joint extremes are too wide. We left the rule as it was.
#
# ## What was decided after seeing results
#
# A choice that is made after seeing results can flatter them, and no interval allows for that. This table
# keeps such choices on record.
#
# | Where | What had been seen, and what was then decided |
# |---|---|
# | The sharper test, in {doc}`findings` | It was designed after the ten splits had failed to decide, and after a pilot on two data sets. Its statistic, rivals and rule were fixed before any of its own results. Its band of equivalence was chosen on simulated tables, where a band of 1 percentage point seldom found equal models equivalent. |
# | ACvM with ranked test rows, or against flexible copulas only | We decided to report these beside the verdict after the ten splits had been seen. |
# | The table of all students | Its ten splits were run after all the other results were known, under the existing rule. |
# | The questions of {doc}`best_chance` | A pilot had compared the smallest network with the t copula on four data sets. The rule was fixed after that pilot, and before any recorded result. |
# | Smoothing and the mixture | They were designed on other tables and then run once on this book's folds, but simpler versions had been tried on this book's data. |
# | The networks' best chance | Comparing the best network with the best copula was chosen after some results had been seen, and the mixture was added later. The intervals do not allow for picking the best. |
# | The check in this chapter | Real networks were planned for all four kinds of table. Two were dropped for their cost, before any of their results were seen. |
# | {doc}`height_weight` | The limit of 16 for the body mass index was picked after trying three limits on the default split. |
# | {doc}`glm_appendix` | A trial of holding out whole periods had been seen before that study was recorded. |
# | {doc}`vae_appendix` | The latent sizes 20, 200 and 500 were added after the results for the other sizes had been seen. |
# | {doc}`sensitivity` | We knew that `max_features` moves the boy's chance before we chose the grid. |
# | `ConditionalRafterNet`, in {doc}`beyond` | Its design was first tried on the paper's four data sets. It was revised after its results on those, and on the penguins, were known. |
# | The fresh tables of {doc}`comparisons` | The model's recoding of a designed experiment's settings was added after poor results on other tables of the factorial kind. The benchmark of the density was run once before a last change to the model's tails. |
# | The joint chances of {doc}`comparisons` | The model's mixture was given a lopsided start after it had missed the chances in the tables with a skewed factor. |
# | {doc}`trust` | One check was changed after a first run had missed the groups in a real table, and the tables were then drawn again from new seeds. Two limits, on the tails of a log scale and on how closely responses drift together, were set after about half of the tables had been seen once. |
