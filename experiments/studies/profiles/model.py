"""What the profiles say of any hours: from hourly rows, else from a month's amount, else from a typical day."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import InputError, file_of
from simulator.base.language import tr
from simulator.clock.calendar import Calendar, load_zone

DAY_HOURS = 24
Clock = Literal["market", "wall", "standard"]


@dataclass(frozen=True, eq=False)
class Profiles:
    """Arrays have a column for each of `names`, and are NaN where the table says nothing."""

    names: pd.Index
    days: pd.DatetimeIndex  # those that have hourly rows
    hourly: Floats  # days by hours 1 to 25 by names
    typical: pd.DataFrame  # column, month, season, hour, mw
    amounts: pd.DataFrame  # column, month, mw, mwh
    calendar: Calendar
    clock: Clock
    file: str

    @classmethod
    def of(
        cls, hourly: pd.DataFrame, typical: pd.DataFrame, amounts: pd.DataFrame, calendar: Calendar, clock: Clock
    ) -> Profiles:
        tables = (hourly, typical, amounts)
        names = pd.Index(sorted({name for table in tables for name in table["position"].unique()}), dtype=object)

        def columns(table: pd.DataFrame) -> Ints:
            return names.get_indexer(table["position"].cat.categories)[table["position"].cat.codes]

        day, days = pd.factorize(hourly["date"], sort=True)
        mw = np.full((len(days), DAY_HOURS + 1, len(names)), np.nan)
        mw[day, hourly["hour"].to_numpy(np.int64) - 1, columns(hourly)] = hourly["mw"]
        typical, amounts = (each.assign(column=columns(each), month=each["month"].astype(str)) for each in tables[1:])
        return cls(names, pd.DatetimeIndex(days), mw, typical, amounts, calendar, clock, file_of(hourly))

    def mw(self, hours: pd.DataFrame, held: Bools, other_years: Bools) -> Floats:
        """Hours by names. `hours` are whole months, and `held` says which of them each position has.

        A name of `other_years` takes what it lacks from the same month of the years that it has.
        """
        times = clock_times(hours, self.calendar, standard=self.clock == "standard")
        mw = np.full(held.shape, np.nan)
        for month, rows in hours.groupby(hours["date"].dt.to_period("M")).indices.items():
            typical, learnt = (each[times.hour[rows]] for each in (self._typical_day(month), self._mean_day(month)))
            shape = np.where(np.isnan(typical), learnt, typical)
            by_amount = self._spread(month, np.where(np.isnan(shape), 1.0, shape), held[rows], other_years)
            stated = np.where(np.isin(np.arange(len(self.names)), self.amounts["column"]), by_amount, typical)
            mw[rows] = np.where(np.isnan(stated) & other_years, learnt, stated)

        by_clock = self.clock != "market"
        day = self.days.get_indexer(times.normalize() if by_clock else hours["date"])
        slot = times.hour.to_numpy() if by_clock else hours["hour"].to_numpy() - 1
        given = self.hourly[day[day >= 0], slot[day >= 0]]
        mw[day >= 0] = np.where(np.isnan(given), mw[day >= 0], given)
        return np.where(held, mw, 0.0)

    def _typical_day(self, month: pd.Period) -> Floats:
        """Hours by names. A month's own rows come first, then those of that month in any year, then its season's."""
        table, day = self.typical, np.full((DAY_HOURS, len(self.names)), np.nan)
        in_season = table["season"].fillna(month.quarter) == month.quarter
        for name in ("", f"{month.month:02}", str(month)):
            for has_season in (False, True):
                rows = table[in_season & (table["month"] == name) & (table["season"].notna() == has_season)]
                day[rows["hour"].to_numpy(np.int64) - 1, rows["column"]] = rows["mw"]
        return day

    def _mean_day(self, month: pd.Period) -> Floats:
        """Hours by names: the mean of the hourly rows in this month of any year."""
        days = self.hourly[(self.days.month == month.month) & self._has_24_hours, :DAY_HOURS]
        known = np.isfinite(days).sum(axis=0)
        return np.nansum(days, axis=0) / np.where(known > 0, known, np.nan)

    @cached_property
    def _has_24_hours(self) -> Bools:
        lengths = np.array([self.calendar.hours_in(day.date()) for day in self.days])
        return (lengths == DAY_HOURS) | (self.clock != "market")

    def _spread(self, month: pd.Period, shape: Floats, held: Bools, other_years: Bools) -> Floats:
        """The month's amounts over the hours held, in proportion to `shape`."""
        table = self.amounts[self.amounts["month"].str.endswith(f"{month.month:02}")]
        rank = (table["month"] == str(month)) * 2 + (table["month"].str.len() == 2)
        usable = (rank > 0) | other_years[table["column"]]
        table = table.assign(rank=rank)[usable].sort_values(["rank", "month"]).drop_duplicates("column", keep="last")
        mwh = np.full(len(self.names), np.nan)
        mwh[table["column"]] = table["mwh"].fillna(table["mw"] * held.sum(axis=0)[table["column"]])
        total = (shape * held).sum(axis=0)
        for column in np.flatnonzero((total == 0) & (np.abs(mwh) > 0) & held.any(axis=0)):
            message = tr(
                '"{position}" has energy in {month}, but its typical day adds up to 0 MW. Correct one of them.',
                position=self.names[column],
                month=month,
            )
            raise InputError(message, self.file)
        return shape * mwh / np.where(total == 0, 1.0, total)


def clock_times(hours: pd.DataFrame, calendar: Calendar, standard: bool = False) -> pd.DatetimeIndex:
    """When each of a calendar's hours starts, by the clock on the wall or in standard time."""
    dates, elapsed = pd.DatetimeIndex(hours["date"]), pd.to_timedelta(hours["hour"].to_numpy() - 1, unit="h")
    if calendar.timezone is None:
        return dates + elapsed
    zone = load_zone(calendar.timezone)
    day, days = pd.factorize(dates)
    midnights = [dt.datetime.combine(each, dt.time(), zone) for each in days.date]
    if standard:
        return dates + elapsed - pd.TimedeltaIndex([each.dst() for each in midnights])[day]
    clocks = [calendar.clock_hours(each) for each in days.date]
    return dates + pd.to_timedelta([clocks[own][hour - 1] for own, hour in zip(day, hours["hour"], strict=True)], "h")
