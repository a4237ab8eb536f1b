"""Illustrative hourly shapes of demand, sun and wind. Every array is days by 24 hours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.base.arrays import Floats

HOURS = np.arange(24) + 0.5
CLOCK_LONGITUDE = -90  # where noon on the market's clock is solar noon


@dataclass(frozen=True)
class Climate:
    hottest_day: int  # of the year
    winter_drop: float  # share of the peak
    cooling: float  # how far the afternoon rises over the night in the hot season


CLIMATES = {
    "desert": Climate(210, 0.36, 0.17),
    "northern": Climate(205, 0.22, 0.14),
    "tropical": Climate(165, 0.18, 0.08),
    "highland": Climate(135, 0.06, 0.03),
}


def spells(rng: np.random.Generator, days: int, persistence: float = 0.7) -> Floats:
    """A standard normal number for each day, much like that of the day before."""
    values = rng.normal(size=days)
    for day in range(1, days):
        values[day] = persistence * values[day - 1] + np.sqrt(1 - persistence**2) * values[day]
    return values.clip(-2.5, 2.5)[:, None]


def yearly_wave(days: pd.DatetimeIndex, highest_day: int) -> Floats:
    """1 on the given day of the year, and 0 half a year later."""
    return (1 + np.cos(2 * np.pi * (days.dayofyear.to_numpy()[:, None] - highest_day) / 365)) / 2


def demand_shape(rng: np.random.Generator, days: pd.DatetimeIndex, climate: Climate) -> Floats:
    """As a share of the peak of an ordinary year."""
    heat = yearly_wave(days, climate.hottest_day)
    daily = 0.84 - 0.10 * _bump(4, 3) + 0.05 * _bump(12.5, 3) + 0.12 * _bump(20.5, 2)
    cooled = daily + climate.cooling * heat * _bump(16.5, 3.5)
    weekly = np.array([0.99, 1, 1, 1, 1, 0.95, 0.88])[days.dayofweek.to_numpy()][:, None]
    shape = cooled * (1 - climate.winter_drop * (1 - heat)) * weekly
    return shape / shape.max() * (1 + (0.012 + 0.1 * climate.cooling) * spells(rng, len(days)))


def solar_shape(rng: np.random.Generator, days: pd.DatetimeIndex, longitude: float) -> Floats:
    """As a share of capacity. Summer has longer days and more cloud."""
    noon, daylight = 12 + (CLOCK_LONGITUDE - longitude) / 15, 10.6 + 3 * yearly_wave(days, 172)
    height = np.cos(np.pi * ((HOURS - noon) / daylight).clip(-0.5, 0.5)).round(6) ** 0.7
    clear = 0.92 - (0.06 + 0.12 * yearly_wave(days, 225)) * np.abs(spells(rng, len(days), 0.4))
    return height * clear * (0.85 + 0.15 * yearly_wave(days, 150))


def wind_shape(rng: np.random.Generator, days: pd.DatetimeIndex, windiest_day: int, windiest_hour: int) -> Floats:
    """As a share of capacity."""
    fronts = np.interp(np.arange(len(days) * 24) / 24, np.arange(len(days)), spells(rng, len(days), 0.6).ravel())
    strength = 2 * yearly_wave(days, windiest_day) - 1.8 + 0.7 * _bump(windiest_hour, 4) + 1.2 * fronts.reshape(-1, 24)
    return 0.95 / (1 + np.exp(-strength))


def _bump(hour: float, width: float) -> Floats:
    return np.exp(-((((HOURS - hour + 12) % 24 - 12) / width) ** 2) / 2)
