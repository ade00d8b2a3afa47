# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   seconds: 5
# ---

# %% [markdown]
# # Comparisons with other libraries
#
# How good is `ConditionalRafterNet`, the model of {doc}`beyond`? This page sets it against other
# libraries, and then against itself with one part left out. None of this bears on the paper's claims.
# Every result is recorded by a script in `benchmarks/`. `make peers joint` runs them all, and
# [the page on development](reference/development.md#record-results-again) says what that needs.
#
# Except for the section on joint chances, the results were recorded with a version of the model that
# learned the dependence in a simpler way than the present one does. So were the recorded results in
# {doc}`beyond` and {doc}`trust`.
#
# The main measure is the {term}`energy score`, for which lower is better. An average over several
# tables is the geometric mean of their ratios, and its interval treats the tables as a sample.
#
# ## The libraries
#
# The first three libraries below also let a whole distribution follow the covariates, and the fourth is
# a strong rival for the mean. Every method gets the same splits and one thread, and makes 100 draws for
# each test row.
#
# - **NGBoost** {cite:p}`duan2020` fits a multivariate normal distribution, with early stopping.
# - **Treeffuser** {cite:p}`beltran2024` runs at its defaults.
# - **Engression** {cite:p}`shen2025` trains for 500 epochs at a learning rate of 0.01, because its
#   default underfits. It keeps the state that does best on a held-out fifth of its rows.
# - **CatBoost** runs at its defaults, once for each of five {term}`folds <fold>`. A draw is the mean of
#   the five models plus one of their held-out residuals.
#
# On each table we show only the *closest library*, which is the one that does best against
# `ConditionalRafterNet` on the splits that both ran.
#
# ## On the book's data
#
# `benchmarks/peers.py` uses ten splits of the four data sets of the replication, and of the penguins.
# To save time, CatBoost runs on only two of the splits, and so does Treeffuser on the education and air
# data. **This is not an independent test,** because the model
# [was developed with these data in view](detection.py#what-was-decided-after-seeing-results).

# %% tags=["remove-input"]
from rafternet import page, sections
from rafternet.sections import densities, peers

page.begin()
recorded = sections.recorded("peers")
sections.against_peers(recorded)

# %% [markdown]
# The same benchmark measures the {term}`coverage` of joint regions, made without calibration rows. It
# uses ten splits of the two small data sets, and two splits of the others. To judge a region's size, we
# compare it with a *box* made of one interval for each response. The box comes from the same model, and
# is just large enough to hold as many test rows as the region does.

# %% tags=["remove-input"]
sections.region_coverage(recorded)

# %% [markdown]
# ## On fresh tables
#
# `benchmarks/peers_fresh.py` uses ten tables that were kept aside while the model was designed. The
# last four below are real, and come with scikit-learn and statsmodels. The first six are simulated.
# Their rows are new, but tables of the same kinds *were* used in the design, so they favour the model.
# That is most true of the factorial experiment, whose interactions the model's recoding of covariates
# suits exactly.

# %% tags=["remove-input"]
peers.against_peers_on_fresh_tables(sections.recorded("peers_fresh"))

# %% [markdown]
# The *economy* table is a quarterly series that was split at random. It rewards filling in between
# neighbouring quarters, and says nothing about forecasting.
#
# ### The density, and one response given the others
#
# `benchmarks/density.py` asks two more questions of the same ten tables. The first is how high a
# density the model gives to the test rows, in {term}`nats <nat>`. Its rivals here are NGBoost and a
# normalising flow from the zuko library. The flow is affine or a spline, whichever does better on a
# held-out fifth of the rows. For both rivals, the probability of a whole number is the integral of
# their density from half below it to half above.
#
# The second question is how well the model predicts one response when it is `given` the others, as
# measured by the {term}`CRPS`. Its rival here is a *dedicated regression*: a `ConditionalRafterNet`
# fitted to that one response, with the other responses among its covariates. We ask this of up to three
# responses in each table, and average the ratios.

# %% tags=["remove-input"]
densities.against_density_peers(sections.recorded("density"))

# %% [markdown]
# ## Are the joint chances right?
#
# The energy score hardly notices dependence that is too weak, so `benchmarks/joint.py` asks for the
# chances themselves. Its simulated tables have 2 to 20 responses and 200 to 3,000 rows. The responses
# share one hidden factor, weakly or strongly, and that factor is either normal or skewed. The *joint*
# events are that two, four or all of the responses are high together, or low together, with true
# chances of about 2% to 30%. The second question is the chance of high values *given* a high value of
# another response.
#
# The columns “Joint” and “Given” are `ConditionalRafterNet`'s answers to the two questions. Beside each
# is the answer of the linear model that `analyse` uses as its baseline. “Training rows” is how often
# the joint events happened in the training rows, which shows how far luck alone can move a model.

# %% tags=["remove-input"]
densities.joint_chances(sections.recorded("joint"))

# %% [markdown]
# The answer for a single table can be much further off than these means, because a rare event occurs
# in few of its rows. These tables may also flatter the model, which
# [was developed on the same simulation](detection.py#what-was-decided-after-seeing-results) with other
# seeds. They were recorded before a last correction to the neighbours' kernels.
#
# ## What each part of the model adds
#
# `benchmarks/ingredients.py` leaves out one of the parts that {doc}`beyond` describes at a time. It uses
# one split of each of the model's *development tables*, which are the ones that it was designed on.
# Fifteen of them are simulated, and seven come with scikit-learn and statsmodels.

# %% tags=["remove-input"]
sections.ingredients(sections.recorded("ingredients"))

# %% [markdown]
# So most of the gain comes from a better mean. The parts that show no gain here can partly do each
# other's work. The energy score is also slow to reward a better shape or correlation, which the log
# density in {doc}`beyond` does reward.
#
# The gain from sharing does not show that the responses help to predict each other. Leaving it out also
# removes the stack's neural networks, and its Gaussian process on recoded covariates.
#
# The stack's gradient boosting is this package's own, with trees shaped like CatBoost's.
# `benchmarks/boosters.py` compares it with scikit-learn's `HistGradientBoostingRegressor`, on the
# development tables and with the same number of folds.

# %% tags=["remove-input"]
peers.boosters(sections.recorded("boosters"))
