# ---
# rafternet:
#   data: [air_pollution]
#   quick: {epochs: 60, architectures: [1x100, 1x300], replications: 5, draws: 200}
#   seconds: 210
# ---

# %% [markdown]
# # Air pollution
#
# Given a day's weather, how likely is it that several pollutants are high at once?
#
# **This is not the paper's data.** The paper has eight pollutants on 1,622 days from the US
# Environmental Protection Agency (EPA), but names neither the area nor the years. By default
# Beijing stands in: 1,461 days from 2013 to 2017, averaged over twelve sites, with the same six
# covariates and six of the pollutants (no NOx or CO2). The parameters `area` and `years`
# [build a table from the EPA's service](reference/data.md#the-epas-air-quality-system); that route
# has been run only against a stand-in server.

# %% tags=["parameters"]
area: str | None = None  # a US area such as county:06037, in place of Beijing
years: str | None = None  # its years, such as 2015-2019
seed = 271  # of the split and of every model
n_test = 300  # days held out
architectures = ["1x100", "1x300", "1x600", "2x600", "3x300"]  # layers x units
copulas = ["normal", "t", "vine", "frank", "gumbel", "empirical", "empirical_beta"]  # the rivals
epochs = 1000  # for each network
replications = 25  # samples behind ACvM
draws = 1000  # in each sample, and for each test row

# %%
from rafternet import datasets, page, plots, sections
from rafternet.studies import questions
from rafternet.studies.comparison import compare

page.begin()
data = datasets.load_air_pollution(area, years)
page.source(data)
if area and data.note:
    page.note(page.text(data.note))
train, test = data.split(n_test, seed)

# %% [markdown]
# ## The data
#
# The covariates are pressure, temperature, humidity, wind speed, rain and the day of the week.
# As in the paper, days are split at random. Neighbouring days are alike, so the scores here are
# kinder than those of a true forecast would be.

# %%
weather = "temperature" if "temperature" in data.covariates else data.covariates.columns[0]
page.figure(
    plots.against(data, weather),
    f"{page.text(data.title)}: daily means on {len(data):,} days.",
    f"One scatter plot for each pollutant, against {weather}.",
)

# %% [markdown]
# ## What the weather leaves over
#
# Pollutants share their sources, and still air traps them all. Ozone is different: fresh exhaust
# destroys it. Frank and Gumbel copulas have one parameter for all pairs, so of the models in
# {doc}`method` they are the two that cannot follow such a mixed pattern.

# %%
result = compare(train, test, architectures, copulas, epochs, replications, draws, seed)
sections.residuals(result, train)

# %% [markdown]
# The forests add the same residuals to a clean day as to a dirty one, so they can predict the
# impossible. `RafterNet(bounds=(0, None))` prevents that; the comparison keeps the paper's method.

# %%
drawn = result.models[result.featured].sample(test.covariates, draws)
page.say(f"Of the concentrations drawn for the test days, {(drawn < 0).mean():.1%} are negative.")

# %% [markdown]
# ## Networks against copulas
#
# AMSE adds squared errors in the data's own units, so the pollutant with the largest numbers
# decides it. {doc}`findings` weighs the recorded splits that close this section.

# %%
sections.comparison(result, test)
sections.over_splits(data)

# %% [markdown]
# ## Several limits broken on one day
#
# A health office cares most about days when several limits are broken together. For Beijing the
# limits are China's daily standards for residential areas. For any other area they are the levels
# that the first three pollutants exceed on a fifth of the days.

# %%
limits = {"PM2.5": 75, "PM10": 150, "NO2": 80}
if area:
    limits = train.responses.iloc[:, :3].quantile(0.8).to_dict()
low, high = (train.covariates.quantile(p, numeric_only=True) for p in (0.15, 0.85))
cold = {"temperature": low.get("temperature"), "pressure": high.get("pressure")}
days = questions.cases(
    train,
    {
        "Cold, calm, humid": {
            **cold,
            "wind_speed": low.get("wind_speed"),
            "humidity": high.get("humidity"),
        },
        "Cold, windy, dry": {
            **cold,
            "wind_speed": high.get("wind_speed"),
            "humidity": low.get("humidity"),
        },
        "Typical weather": {},
    },
)
sections.probabilities(
    questions.answers(result, days, test, above=limits),
    ", ".join(
        f"{page.text(data.label(name))} exceeds {value:.3g}" for name, value in limits.items()
    )
    + ", all on one day",
    test,
)
