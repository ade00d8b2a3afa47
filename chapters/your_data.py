# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   data: [penguins]
#   quick: {epochs: 100, draws: 200}
#   seconds: 30
# ---

# %% [markdown]
# # Your own table

# %% [markdown] tags=["remove-in-report"]
# This chapter fits the models to any table, keeps the best, and reports what it says. By default it
# predicts four body measurements of the Palmer penguins from their species, island, sex and year.
# For your own file, one command runs it, and another uses the model it chose:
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
# text, a workbook, R, Stata, SPSS or SAS; by default the penguins
file: str | None = None
responses: list[str] = []  # the columns to predict
covariates: list[str] = []  # to predict from; by default all but identifiers
bounds: list[str] = []  # known ranges of responses, such as mass=0: or share=0:1
# a column whose new values you will predict for, such as the patient
group: str | None = None
time: str | None = None  # a column of dates or numbers, if you will predict later rows
out: str | None = None  # a folder for scores.csv and model.rafternet
seed = 0  # of the split and of every model
# to compare
copulas = ["normal", "t", "vine", "frank", "gumbel", "empirical", "empirical_beta"]
epochs = 1000  # steps for the paper's network, each on up to 400 rows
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

# %% tags=["remove-input"]
from rafternet import page
from rafternet.analysis import checks, contest, report, report_sections
from rafternet.analysis.explanation import explain
from rafternet.analysis.prepare import prepare
from rafternet.tables import ReadOptions

page.begin(reuse_fits=file is None)  # no trace of your own rows is left in the cache

# %% tags=["hide-input"]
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
refitted = result.start_refit(data) if out else None
findings = checks.look(prepared, seed)
found = explain(result, train, test, seed)

# %% tags=["remove-input"]
report.cautions(findings)
report_sections.first_screen(found, prepared, findings)

# %% [markdown]
# ## How well each response is predicted
#
# The *responses* are the columns to predict, and the *covariates* those to predict from. Some rows
# were *held out*: the model was fitted without them, and then asked to predict them.

# %% tags=["remove-input"]
report_sections.predictions(found)

# %% [markdown]
# ## What matters
#
# If a covariate matters, predictions get worse when its values are shuffled among the held-out
# rows. The error here counts both a wrong centre and a wrong spread. Two covariates that say much
# the same can stand in for each other, so each may look less important than the pair is.

# %% tags=["remove-input"]
report_sections.importance(found)

# %% [markdown]
# To see what a leading covariate does, it is set to one value after another while the others stay
# as they are. That shows an association, not a cause. It is least reliable where it makes a
# combination that the table never has.

# %% tags=["remove-input"]
report_sections.effects(found)

# %% [markdown]
# ## How the responses move together

# %% tags=["remove-input"]
report_sections.relations(found)

# %% [markdown]
# ## How far to trust the intervals
#
# A tenth of the held-out values should fall below their predicted 10% quantile, half below the
# median, and so on. A curve that is steeper than the diagonal in the middle means predictions
# that are too wide; one that is flatter, too narrow.

# %% tags=["remove-input"]
report.calibration(result, targets)

# %% [markdown]
# An interval is for one response. A 90% *region* is for all of a row's responses at once.

# %% tags=["remove-input"]
report.regions(result.best, test, prepared.holdout)
report.scope(prepared.holdout)

# %% [markdown]
# ## How the file was read

# %% tags=["remove-input"]
report.points(prepared.notes, "reading")
page.table(prepared.columns, f"The columns of {page.text(data.title)}.")

# %% [markdown]
# ## The contest of models
#
# Everything above describes the winner of this contest, in which every model was fitted to the same
# rows. The held-out rows also picked the winner, which flatters it a little.
#
# One model is ConditionalRafterNet, in which the spread of the responses and the way they move
# together follow the covariates. The others are RafterNets, which share one set of forests and
# differ only in how they join several responses: by a network, by a *copula* (a formula for moving
# together), or not at all. The *energy score* decides. It rewards predictions that fall near the
# observed values, and penalises both false confidence and needless spread. The *variogram score*
# looks mainly at how the responses move together.

# %% tags=["remove-input"]
report.points(result.advice(), "advice")
report.scores(result, test)
page.keep(result.scores)

# %% tags=["remove-input"]
if refitted:
    report.keep(refitted(), result.scores, prepared, out, findings)
    page.say(f"`model.rafternet` holds the winner, fitted again to all {len(data):,} rows.")
else:
    page.say("Set `out` to fit the winner to all the rows, and save it.")
