"""Daily air pollution and weather: Beijing by default, or an area of the United States."""

from collections.abc import Sized
from pathlib import Path

import numpy as np
import pandas as pd

from rafternet.datasets.epa import Years, download_days
from rafternet.datasets.simulated import correlated_noise, read_or_simulate
from rafternet.errors import InputError
from rafternet.inputs.dataset import Dataset

POLLUTANTS = ["CO", "NO2", "O3", "SO2", "PM10", "PM2.5"]
WEATHER = ["pressure", "temperature", "humidity", "wind_speed", "rain"]
WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
UNITS = {
    **dict.fromkeys(POLLUTANTS, "µg/m³"),
    "pressure": "hPa",
    "temperature": "°C",
    "humidity": "%",
    "wind_speed": "m/s",
    "rain": "mm",
}
RENAMED = {"PRES": "pressure", "TEMP": "temperature", "WSPM": "wind_speed", "RAIN": "rain"}


def load_air_pollution(area: str | None = None, years: Years | None = None) -> Dataset:
    """Load daily pollutant levels, with the weather and the day of the week.

    Without arguments, these are 1,461 days in Beijing. With both, they come from the EPA's service,
    for the account in AQS_EMAIL and AQS_KEY; a failure there is always an error. An `area` is
    written as "state:06", "county:06037", "cbsa:31080" or "site:06-037-1103", and `years` as [2015,
    2017] or "2015-2019".
    """
    # A chapter's parameters say "none" with empty text or an empty list.
    if isinstance(years, Sized) and len(years) == 0:
        years = None
    if area and years is not None:
        return _load_epa(area, years)
    if area or years is not None:
        raise InputError("the EPA's data needs both an area and years; Beijing's needs neither")
    table = read_or_simulate("air_pollution", _read, _simulate)
    return Dataset(
        name="air_pollution",
        title="Air pollution in Beijing",
        covariates=_with_weekday(table.rows[WEATHER]),
        responses=table.rows[POLLUTANTS].copy(),
        units=dict(UNITS),
        n_test=300,
        simulated=table.simulated,
        stand_in=not table.simulated,
        checksum=table.checksum,
        note=table.note,
    )


def _load_epa(area: str, years: Years) -> Dataset:
    days = download_days(area, years)
    return Dataset(
        name="air_pollution",
        title=f"Air pollution in US {area.strip().replace(':', ' ')}",
        covariates=_with_weekday(days.weather),
        responses=days.pollutants,
        units=days.units,
        n_test=300,
        checksum=days.checksum,
        note=days.note,
    )


def relative_humidity(temperature: pd.Series, dew_point: pd.Series) -> pd.Series:
    """Return the relative humidity in percent, from °C, by the Magnus formula."""

    def log_vapour_pressure(celsius: pd.Series) -> pd.Series:
        return 17.625 * celsius / (243.04 + celsius)

    ratio = np.exp(log_vapour_pressure(dew_point) - log_vapour_pressure(temperature))
    return 100 * ratio.clip(upper=1)


def _with_weekday(weather: pd.DataFrame) -> pd.DataFrame:
    return weather.assign(weekday=pd.Categorical.from_codes(weather.index.dayofweek, WEEKDAYS))


def _read(paths: list[Path]) -> pd.DataFrame:
    date = ["year", "month", "day"]
    columns = [*date, *POLLUTANTS, *RENAMED, "DEWP"]
    hourly = pd.concat([pd.read_csv(path, usecols=columns) for path in paths], ignore_index=True)
    hourly = hourly.rename(columns=RENAMED)
    hourly["humidity"] = relative_humidity(hourly["temperature"], hourly["DEWP"])
    daily = hourly.groupby(pd.to_datetime(hourly[date]).rename("date"))[POLLUTANTS + WEATHER].mean()
    # Scaling the hourly mean, unlike summing, does not count a missing hour as dry.
    daily["rain"] *= 24
    return daily.dropna(subset=POLLUTANTS)


def _simulate(rng: np.random.Generator) -> pd.DataFrame:
    dates = pd.date_range("2013-03-01", "2017-02-28", name="date")
    days = len(dates)
    summer = -np.cos(2 * np.pi * (dates.dayofyear.to_numpy() - 15) / 365.25)
    wind = rng.gamma(6, 0.3, days)
    humidity = (55 + 12 * summer + rng.normal(0, 15, days)).clip(8, 100)
    stagnation = 0.012 * (humidity - 55) - 0.3 * (wind - 1.8)
    log_level = (
        np.log([1000, 46, 45, 11, 88, 60])
        + np.outer(summer, [-0.4, -0.25, 0.8, -0.8, -0.2, -0.3])
        + np.outer(stagnation, [1, 0.7, -0.4, 0.3, 0.9, 1.3])
        + correlated_noise(rng, days, [0.9, 0.8, -0.3, 0.7, 0.9, 0.95]) * 0.45
    )
    return pd.DataFrame(np.exp(log_level), dates, POLLUTANTS).assign(
        pressure=1011 - 12 * summer + rng.normal(0, 5, days),
        temperature=13.5 + 15 * summer + rng.normal(0, 3, days),
        humidity=humidity,
        wind_speed=wind,
        rain=rng.exponential(6, days) * (rng.random(days) < 0.25 + 0.2 * summer),
    )
