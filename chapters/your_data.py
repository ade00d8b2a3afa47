# ---
# jupyter:
#   kernelspec: {name: python3, display_name: Python 3, language: python}
# rafternet:
#   data: [penguins]
#   quick: {epochs: 100, draws: 200}
#   seconds: 20
# ---

# %% [markdown]
# # Your own table
#
# One function fits the models to any table, chooses one, and reports what it says. The rest of
# this page is its report on the Palmer penguins: four body measurements, predicted from species,
# island, sex and year. Give it a DataFrame or a file:
#
# ```python
# found = rafternet.analyse(birds, responses=["wing", "mass"])
# found  # in Jupyter, shows the report
# found.model, found.scores, found.joint_events, found.warnings
# found.save("birds")  # report.html, scores.csv and model.rafternet
# ```
#
# One command writes the same three files, and another uses the model:
#
# ```sh
# rafternet analyse birds.xlsx --responses wing,mass --out birds
# rafternet predict birds/model.rafternet new.csv --above mass=30 --below wing=80 --out new-birds.csv
# ```
#
# A response may be a number, yes/no or ordered, and a row may lack some responses. See
# {doc}`reference/tables` for how tables are read, and {doc}`reference/formats` for what is written.
# {doc}`reference/api/analyse` explains how the model is chosen, and what a predicted chance lacks.
#
# | If | Add the argument | Or the flag |
# |---|---|---|
# | You will predict for new patients, each of whom has several rows | `group="patient"` | `--group patient` |
# | You will predict later rows | `time="date"` | `--time date` |
# | The rows have sampling weights | `weights="w"` | `--weights w` |
# | You want the paper's network and some copulas in the contest | `copulas=["t", "vine"]` | `--copulas t,vine` |
#
# Told of neither groups nor time, it looks for both, and says at the top of the report what it found;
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
weights: str | None = None  # a column of sampling weights
out: str | None = None  # a folder for report.html, scores.csv and model.rafternet
seed = 0  # of the split and of every model
copulas: list[str] = []  # to add to the contest, with the paper's network
epochs = 1000  # steps for that network, each on up to 400 rows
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
data_row: int | None = None  # the line on which the data begin, under further headings

# %% tags=["remove-input"]
import rafternet
from rafternet import datasets, page
from rafternet.analysis.outputs import check_folder
from rafternet.analysis.report.sections import report
from rafternet.sections.analysis_report import show

page.begin(reuse_fits=file is None)  # no trace of your own rows is left in the cache

# %% tags=["hide-input"]
if out:
    check_folder(out, overwrite=False)
measurements = ["bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"]
found = rafternet.analyse(
    file or datasets.penguins_file(),
    responses if file else responses or measurements,
    covariates,
    group=group,
    time=time,
    weights=weights,
    bounds=bounds,
    seed=seed,
    copulas=copulas,
    epochs=epochs,
    draws=draws,
    progress=None,
    encoding=encoding,
    delimiter=delimiter,
    decimal=decimal,
    date_order=date_order,
    header_row=header_row,
    sheet=sheet,
    missing=missing,
    categorical=categorical,
    names=names,
    no_header=no_header,
    data_row=data_row,
)
if out:
    found.save(out)

# %% tags=["remove-input"]
data, sections = found.prepared.data, report(found)  # the chapter's end names `data`
page.keep(found.scores)
show(sections["Summary"])

# %% [markdown]
# ## How well each response is predicted

# %% tags=["remove-input"]
show(sections["How well each response is predicted"])

# %% [markdown]
# ## What matters

# %% tags=["remove-input"]
show(sections["What matters"])

# %% [markdown]
# ## How the responses move together

# %% tags=["remove-input"]
show(sections["How the responses move together"])

# %% [markdown]
# ## Unusual rows

# %% tags=["remove-input"]
show(sections["Unusual rows"])

# %% [markdown]
# ## How far to trust the predictions

# %% tags=["remove-input"]
show(sections["How far to trust the predictions"])

# %% [markdown]
# ## How the table was read

# %% tags=["remove-input"]
show(sections["How the table was read"])

# %% [markdown]
# ## The contest of models

# %% tags=["remove-input"]
show(sections["The contest of models"])
