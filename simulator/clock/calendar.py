"""Market days with their clock changes, seasons and blocks, and business days."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import resources
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from simulator.base.arrays import Dates, Ints

SEASONS = (1, 2, 3, 4)  # quarters of the year
BLOCKS = (1, 2, 3, 4, 5, 6)
BLOCK_HOURS = 4
DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class Calendar:
    """A market's days. Without a time zone every day has 24 hours; without a country only weekends are closed."""

    timezone: str | None = None
    country: str | None = None
    holidays: tuple[dt.date, ...] = ()

    def clock_hours(self, day: dt.date) -> tuple[int, ...]:
        """What the local clock shows, 0 to 23, at the start of each elapsed hour of the day."""
        return _clock_hours(self.timezone, day)

    def hours_in(self, day: dt.date) -> int:
        return len(self.clock_hours(day))

    def hours(self, start: dt.date, end: dt.date) -> pd.DataFrame:
        """A row for each hour from `start` to `end`: date, hour, season, block. Blocks follow the local clock."""
        clocks = [self.clock_hours(day) for day in days(start, end)]
        dates = np.repeat(np.datetime64(start) + np.arange(len(clocks)), [len(clock) for clock in clocks])
        return pd.DataFrame(
            {
                "date": dates.astype("datetime64[ns]"),
                "hour": np.array([hour for clock in clocks for hour in range(1, len(clock) + 1)], dtype=np.int64),
                "season": seasons_of(dates),
                "block": np.array([hour // BLOCK_HOURS + 1 for clock in clocks for hour in clock], dtype=np.int64),
            }
        )

    def is_business_day(self, day: dt.date) -> bool:
        return day.weekday() < 5 and day not in self.holidays and day not in _public_holidays(self.country, day.year)

    def business_day(self, first_of_month: dt.date, number: int) -> dt.date:
        """The `number`-th business day of a month."""
        return self.add_business_days(first_of_month - DAY, number)

    def add_business_days(self, day: dt.date, number: int) -> dt.date:
        """The `number`-th business day after `day`, or before it when negative. `day` itself is not counted."""
        step = DAY if number > 0 else -DAY
        for _ in range(abs(number)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day


def days(start: dt.date, end: dt.date) -> Iterator[dt.date]:
    """Every day from `start` to `end`, inclusive."""
    return (start + DAY * offset for offset in range((end - start).days + 1))


def season_of(day: dt.date) -> int:
    return (day.month - 1) // 3 + 1


def seasons_of(dates: Dates) -> Ints:
    return dates.astype("datetime64[M]").astype(np.int64) % 12 // 3 + 1


def month_start(day: dt.date, later: int = 0) -> dt.date:
    """The first day of the month that is `later` months after that of `day`."""
    year, month = divmod(day.year * 12 + day.month - 1 + later, 12)
    return dt.date(year, month + 1, 1)


def month_span(month: str) -> tuple[dt.date, dt.date]:
    """The first and last day of a month written `2026-03`."""
    first = dt.date.fromisoformat(f"{month}-01")
    return first, month_start(first, 1) - DAY


def season_span(year: int, season: int) -> tuple[dt.date, dt.date]:
    first = dt.date(year, 3 * season - 2, 1)
    return first, month_start(first, 3) - DAY


@cache
def load_zone(name: str) -> ZoneInfo:
    """A time zone from the `tzdata` package.

    `ZoneInfo(name)` prefers the system's rules, which may be older than Mexico's end of summer time in 2022.
    """
    file = resources.files("tzdata").joinpath("zoneinfo", *name.split("/"))
    if not file.is_file():
        return ZoneInfo(name)  # a name that only this system has
    with file.open("rb") as stream:
        return ZoneInfo.from_file(stream, key=name)


@cache
def _clock_hours(timezone: str | None, day: dt.date) -> tuple[int, ...]:
    if timezone is None:
        return tuple(range(24))
    zone = load_zone(timezone)
    first, last = (int(dt.datetime.combine(date, dt.time(), zone).timestamp()) for date in (day, day + DAY))
    if last - first == 24 * 3600:
        return tuple(range(24))
    return tuple(dt.datetime.fromtimestamp(second, zone).hour for second in range(first, last, 3600))


@cache
def _public_holidays(country: str | None, year: int) -> frozenset[dt.date]:
    if country is None:
        return frozenset()
    import holidays

    nation, _, region = country.partition("-")  # ISO 3166-2, as in SV-SS
    return frozenset(holidays.country_holidays(nation, subdiv=region or None, years=year))
