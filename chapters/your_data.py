# ---
# rafternet:
#   data: [penguins]
#   quick: {epochs: 100, draws: 200}
#   seconds: 50
# ---

# %% [markdown]
# # Your own table

# %% [markdown] tags=["remove-in-report"]
# This chapter compares the models on any table, and keeps the best. By default it predicts four
# body measurements of the Palmer penguins from their species, island, sex and year. For your own
# file, one command runs it, and another uses the model it chose:
#
# ```sh
# rafternet analyse birds.xlsx --responses wing,mass --out birds
# rafternet predict birds/model.rafternet new.csv --above mass=30 --below wing=80 --out new-birds.csv
# ```
#
# The first leaves this page as `report.html`, with `scores.csv` and `model.rafternet`. See
# {doc}`reference/tables` for how files are read, and {doc}`reference/formats` for what is written.
#
# If rows come in groups, such as a patient's visits, and you will predict for new patients, add
# `--group patient`. If you will predict later rows, add `--time date`. Told neither, the
# command looks for groups and drift itself, and says at the top of the report what it found;
# see {doc}`trust`.

# %% tags=["parameters"]
file: str | None = None  # text, a workbook, R, Stata, SPSS or SAS; by default the penguins
responses: list[str] = []  # the columns to predict
covariates: list[str] = []  # the columns to predict from; by default all but identifiers
bounds: list[str] = []  # known ranges of responses, such as mass=0: or share=0:1
group: str | None = None  # a column whose new values you will predict for, such as the patient
time: str | None = None  # a column of dates or numbers, if you will predict later rows
out: str | None = None  # a folder for scores.csv and model.rafternet
seed = 0  # of the split and of every model
copulas = ["normal", "t", "vine", "frank", "gumbel", "empirical", "empirical_beta"]  # to compare
epochs = 1000  # for the paper's network
draws = 500  # for each held-out row
encoding: str | None = None  # of a text file, such as cp1250
delimiter: str | None = None  # between fields
decimal: str | None = None  # the decimal mark
date_order: str | None = None  # dmy or mdy
header_row: int | None = None  # the line with the column names
sheet: str | None = None  # of a workbook, or the table of an R file
missing: list[str] = []  # other spellings of a missing value
categorical: list[str] = []  # columns to read as categories
names: list[str] = []  # of all columns, for a file without a header
no_header = False  # name the columns V1, V2, ...

# %%
from rafternet import page
from rafternet.own_data import checks, contest, report
from rafternet.own_data.prepare import prepare
from rafternet.tables import ReadOptions

page.begin()

# %%
if out:
    report.refuse_to_replace(out)
options = ReadOptions(
    encoding,
    delimiter,
    decimal,
    date_order,
    header_row,
    sheet,
    missing,
    categorical,
    names,
    no_header,
)
prepared = prepare(file, responses, covariates, options, bounds, group, time)
data, targets = prepared.data, list(prepared.data.responses)
findings = checks.look(prepared, seed)
report.cautions(findings)

# %% [markdown]
# ## How the file was read

# %%
report.points(prepared.notes, "reading")
page.table(prepared.columns, f"The columns of {page.text(data.title)}.")

# %% [markdown]
# ## Which model to use
#
# Every model is fitted to the same rows and scored on the rest. One is ConditionalRafterNet, whose
# spread and dependence follow the covariates. The others are RafterNets, which share one set of
# forests; with several responses, they join the residuals by a network, by a copula, or not at all.
# The *energy score* decides. It rewards draws that fall near the observed values, and penalises
# both false confidence and needless spread. The *variogram score* looks mainly at the dependence.

# %%
train, test = prepared.split(seed)
result = contest.hold(
    train,
    test,
    copulas=copulas,
    epochs=epochs,
    draws=draws,
    bounds=prepared.bounds,
    seed=seed,
    holdout=prepared.holdout,
)
report.points(result.advice(), "advice")
report.scores(result, test)

# %%
report.dependence(result, targets)

# %% [markdown]
# ## Can its probabilities be trusted?
#
# A tenth of the held-out values should fall below their predicted 10% quantile, half below the
# median, and so on. A curve that is steeper than the diagonal in the middle means predictions
# that are too wide; one that is flatter, too narrow.

# %%
report.calibration(result, targets)

# %% [markdown]
# ## Joint regions
#
# A 90% region is the set of values that all of a row's responses are expected to fall in together.

# %%
report.regions(result.best, test, prepared.holdout)

# %% [markdown]
# ## The model to keep

# %%
report.scope(prepared.holdout)
if out:
    report.keep(result.refit(data), result.scores, prepared, out, findings)
    page.say(f"`model.rafternet` holds the chosen model, fitted again to all {len(data):,} rows.")
else:
    page.say("Set `out` to fit the chosen model to all the rows, and save it.")
