"""The hours of a table: checking them against the days on which the clock changes, and naming them."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from simulator.base.arrays import Dates, Ints
from simulator.base.errors import Findings, count
from simulator.base.language import tr
from simulator.clock.calendar import Calendar


def name_hours(hours: pd.DataFrame, rows: Ints) -> str:
    """`25 hours (2026-02-01 hour 24, 2026-02-03 hour 1 to 2026-02-03 hour 24)`, for rows in order."""

    def name(row: int) -> str:
        return tr("{day:%Y-%m-%d} hour {hour}", day=hours["date"].iloc[row], hour=hours["hour"].iloc[row])

    if len(rows) == 1:
        return name(rows[0])
    most, runs = 3, np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    named = ", ".join(
        name(run[0]) if len(run) == 1 else tr("{first} to {last}", first=name(run[0]), last=name(run[-1]))
        for run in runs[:most]
    )
    if len(runs) > most:
        named = tr("{hours}, and later", hours=named)
    return f"{count(len(rows), 'hour')} ({named})"


def elapsed_hours(table: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """A validated table with its `hour` counted in elapsed hours. An hour that its day does not have is an error."""
    hours = table["hour"].to_numpy(np.int64)
    elapsed = renumber(table["date"].to_numpy("datetime64[D]"), hours, calendar)
    with Findings() as findings:
        findings.rows(table, elapsed == 0, "hour", lambda row: why_no_hour(row.date.date(), row.hour, calendar))
    return table if np.array_equal(elapsed, hours) else table.assign(hour=elapsed)


def renumber(dates: Dates, hours: Ints, calendar: Calendar) -> Ints:
    """The elapsed hour of each row of one file, or 0 where its day has no such hour.

    A 23-hour day is numbered 1 to 23, or by the clock: 1 to 24 without the hour that is skipped. Hour 24 tells which.
    """
    elapsed = np.where(hours <= 24, hours, 0)
    for number in pd.unique(dates.view(np.int64)):
        date = np.datetime64(int(number), "D")
        clock = calendar.clock_hours(date.item())
        if len(clock) == 24:
            continue
        rows = np.flatnonzero(dates == date)
        by_clock = len(clock) < 24 and (hours[rows] == 24).any()
        labels = [hour + 1 for hour in clock] if by_clock else range(1, len(clock) + 1)
        elapsed[rows] = pd.Index(labels).get_indexer(hours[rows]) + 1
    return elapsed


def why_no_hour(day: dt.date, hour: int, calendar: Calendar) -> str:
    """The message for an hour that `renumber` refused."""
    if calendar.timezone is None:
        return tr(
            "{day} has no hour {hour} in days of 24 hours. If the clock changes that day, set calendar.timezone.",
            day=day,
            hour=hour,
        )
    values = {"day": day, "hours": calendar.hours_in(day), "zone": calendar.timezone, "hour": hour}
    if hour > 24:
        fault = tr("{day} has {hours} hours in {zone}, so it has no hour {hour}.", **values)
    else:
        fault = tr(
            "{day} has {hours} hours in {zone}, but the table has both hour {hour} and hour 24. Number the day 1 to "
            "23, or 1 to 24 without {hour}.",
            **values,
        )
    return fault + " " + tr("If the table follows another clock, set calendar.timezone (UTC never changes).")
