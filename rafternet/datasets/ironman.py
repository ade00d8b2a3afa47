"""Swim, bike and run times at the 2019 Ironman World Championship."""

from pathlib import Path

import numpy as np
import pandas as pd

from rafternet.datasets.simulated import correlated_noise, read_or_simulate
from rafternet.inputs.dataset import Dataset

ROWS = 2259
LEGS = ["swim", "bike", "run"]
# The ISO 3166 codes in the file. Russia counts as Europe, Kazakhstan and Turkey as Asia,
# and Central America and the Caribbean as North America.
COUNTRIES = {
    "Africa": "MAR ZAF",
    "Asia": "CHN HKG IND ISR JPN KAZ KOR LBN MYS PHL SAU SGP THA TUR TWN VNM",
    "Europe": "AND AUT BEL BGR CHE CZE DEU DNK ESP EST FIN FRA GBR GRC HRV HUN IMN IRL ISL ITA "
    "LUX LVA MCO NLD NOR POL PRT ROU RUS SRB SVK SVN SWE UKR",
    "North America": "BMU CAN CRI DOM GTM MEX PAN PRI USA",
    "Oceania": "AUS NZL PNG",
    "South America": "ARG BRA CHL COL ECU PER PRY URY VEN",
}
CONTINENT = {code: continent for continent, codes in COUNTRIES.items() for code in codes.split()}
AGE_GROUPS = ["18-24", *(f"{age}-{age + 4}" for age in range(25, 85, 5))]
DIVISIONS = [
    *(f"F{group}" for group in AGE_GROUPS[:-2]),
    "FPRO",
    *(f"M{group}" for group in AGE_GROUPS),
    "MPRO",
]


def load_ironman() -> Dataset:
    """Load 2,259 athletes' three times in minutes, with their continent and division."""
    table = read_or_simulate("ironman", _read, _simulate)
    return Dataset(
        name="ironman",
        title="Ironman World Championship 2019",
        covariates=table.rows[["continent", "division"]].copy(),
        responses=table.rows[LEGS].copy(),
        units=dict.fromkeys(LEGS, "min"),
        n_test=300,
        simulated=table.simulated,
        checksum=table.checksum,
        note=table.note,
    )


def _read(paths: list[Path]) -> pd.DataFrame:
    # Names and bib numbers identify people, so they are never read.
    raw = pd.read_csv(paths[0], usecols=["Country", "Division", "Swim", "Bike", "Run"])
    raw = raw.rename(columns=str.lower).dropna(subset=["country", *LEGS], ignore_index=True)
    minutes = raw[LEGS].apply(pd.to_timedelta) / pd.Timedelta(minutes=1)
    return minutes.assign(
        continent=pd.Categorical(raw["country"].map(CONTINENT), list(COUNTRIES)),
        division=pd.Categorical(raw["division"], DIVISIONS),
    )


def _simulate(rng: np.random.Generator) -> pd.DataFrame:
    professional = np.array([name.endswith("PRO") for name in DIVISIONS])
    female = np.array([name.startswith("F") for name in DIVISIONS])
    age = np.array([30 if name.endswith("PRO") else int(name[1:3]) for name in DIVISIONS])
    share = np.exp(-(((age - 42) / 22) ** 2)) * (1 - 0.6 * female) * (1 - 0.7 * professional)
    division = rng.choice(len(DIVISIONS), ROWS, p=share / share.sum())
    continent = rng.choice(len(COUNTRIES), ROWS, p=[0.01, 0.05, 0.42, 0.33, 0.12, 0.07])
    slowness = 0.09 * female - 0.18 * professional + 0.009 * np.maximum(age - 35, 0)
    noise = correlated_noise(rng, ROWS, [0.65, 0.9, 0.8]) * [0.12, 0.08, 0.16]
    minutes = np.array([66, 315, 220]) * np.exp(slowness[division, None] + noise)
    return pd.DataFrame(np.round(60 * minutes) / 60, columns=LEGS).assign(
        continent=pd.Categorical.from_codes(continent, list(COUNTRIES)),
        division=pd.Categorical.from_codes(division, DIVISIONS),
    )
