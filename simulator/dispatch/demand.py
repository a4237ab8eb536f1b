"""The demand table as an array of hours by buyers, with every hour of its span accounted for."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import InputError, file_of, format_names, warn
from simulator.base.language import tr
from simulator.clock.calendar import Calendar
from simulator.clock.hours import elapsed_hours, name_hours
from simulator.config.sections import PeriodSettings

LIKELY_ZONES = ("America/Mexico_City", "America/Tijuana")
SLOTS_A_DAY = 26  # room for hours 1 to 25


@dataclass(frozen=True, eq=False)
class Demand:
    """A buyer is a participant at a node."""

    hours: pd.DataFrame  # date, hour, season, block
    buyers: pd.DataFrame  # participant, node; sorted
    mw: Floats  # hours by buyers; 0 where the table has no row


def calendar_for(table: pd.DataFrame, calendar: Calendar) -> Calendar:
    """Without a time zone, one whose clock changes explain the table's days of 23 or 25 hours, if there is one."""
    if calendar.timezone is not None:
        return calendar
    first, slots = _slots(table)
    present = _present(slots).reshape(-1, SLOTS_A_DAY)
    lengths = {first + dt.timedelta(day): int(hours) for day, hours in enumerate(present.sum(axis=1))}
    last = max(lengths)
    odd = {day: 25 for day, long in zip(lengths, present[:, 25], strict=True) if long}
    odd |= {day: 23 for day, hours in lengths.items() if hours == 23 and day not in odd}
    for zone in LIKELY_ZONES:
        guess = replace(calendar, timezone=zone)
        explained = [day for day, hours in odd.items() if guess.hours_in(day) == hours]
        if explained and all(guess.hours_in(day) == hours for day, hours in lengths.items() if first < day < last):
            warn(
                tr(
                    "The demand has 23 or 25 hours on {days}, so days follow the clock of {zone}. "
                    "Set calendar.timezone to choose.",
                    days=format_names(explained),
                    zone=zone,
                )
            )
            return guess
    return calendar


def hours_of(
    table: pd.DataFrame, calendar: Calendar, period: PeriodSettings
) -> tuple[pd.DataFrame, pd.DataFrame, Ints]:
    """The rows of a validated table within the period, the hours that they span, and the place of each row's hour.

    The first and last day may be incomplete; a gap between them is an error.
    """
    file = file_of(table)
    table = _within(elapsed_hours(table, calendar), period, file)
    first, slots = _slots(table)
    present = _present(slots)
    hours = calendar.hours(first, first + dt.timedelta(len(present) // SLOTS_A_DAY - 1))
    hour_slots = _slots(hours)[1]
    given = np.flatnonzero(present[hour_slots])
    span = slice(given[0], given[-1] + 1)
    hours, hour_slots = hours.iloc[span].reset_index(drop=True), hour_slots[span]
    if len(given) < len(hours):
        message = tr(
            "there is no demand for {hours}. Add every hour, with 0 if need be; narrow period.start and period.end; "
            "or set calendar.timezone if the clock changes then.",
            hours=name_hours(hours, np.flatnonzero(~present[hour_slots])),
        )
        raise InputError(message, file)
    row_of_slot = np.zeros(len(present), np.int64)
    row_of_slot[hour_slots] = np.arange(len(hours))
    return table, hours, row_of_slot[slots]


def demand_of(table: pd.DataFrame, calendar: Calendar, period: PeriodSettings) -> Demand:
    """From a validated table."""
    table, hours, cells = hours_of(table, calendar, period)
    buyers, columns = _buyers(table)
    cells *= len(buyers)  # in place, since a year of a large network has millions of rows
    cells += columns
    mw = np.zeros((len(hours), len(buyers)))
    mw.ravel()[cells] = table["mw"].to_numpy()
    if len(table) < mw.size:
        partial = buyers[np.bincount(columns) < len(hours)]
        names = format_names((tr("{buyer} at {node}", buyer=who, node=node) for who, node in partial.to_numpy()), 4)
        warn(
            tr(
                "These buyers have a row of demand in some hours only, and buy nothing in the others: {names}.",
                names=names,
            )
        )
    return Demand(hours, buyers, mw)


def sorted_codes(column: pd.Series) -> tuple[Ints, pd.Index]:
    """The place of each cell among the column's names, and those names in order as text."""
    codes, found = (
        (column.cat.codes.to_numpy(), column.cat.categories) if column.dtype == "category" else column.factorize()
    )
    names = pd.Index(found, dtype=object)
    ordered = names.sort_values()
    return (codes if names.equals(ordered) else ordered.get_indexer(names)[codes]), ordered


def _within(table: pd.DataFrame, period: PeriodSettings, file: str) -> pd.DataFrame:
    if period.start is None and period.end is None:
        return table
    first, last = table["date"].min().date(), table["date"].max().date()
    start, end = period.start or first, period.end or last
    kept = table[table["date"].between(pd.Timestamp(start), pd.Timestamp(end))]
    if kept.empty or (kept["date"].min().date(), kept["date"].max().date()) != (start, end):
        raise InputError(
            tr(
                "the demand, which runs from {first} to {last}, does not cover the period {start} to {end}. "
                "Add the missing days, or change period.start and period.end.",
                first=first,
                last=last,
                start=start,
                end=end,
            ),
            file,
        )
    return kept


def _slots(table: pd.DataFrame) -> tuple[dt.date, Ints]:
    """The first day, and a number for each row's hour that counts from it."""
    slots = table["date"].to_numpy("datetime64[ns]").view(np.int64) // (86_400 * 10**9)
    first = int(slots.min())
    slots -= first
    slots *= SLOTS_A_DAY
    slots += table["hour"].to_numpy(np.int64)
    return dt.date(1970, 1, 1) + dt.timedelta(first), slots


def _present(slots: Ints) -> Bools:
    present = np.zeros((int(slots.max()) // SLOTS_A_DAY + 1) * SLOTS_A_DAY, bool)
    present[slots] = True
    return present


def _buyers(table: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
    (who, participants), (where, nodes) = sorted_codes(table["participant"]), sorted_codes(table["node"])
    pairs = who.astype(np.int64) * len(nodes) + where
    used = np.zeros(len(participants) * len(nodes), bool)
    used[pairs] = True
    who, where = np.divmod(np.flatnonzero(used), len(nodes))
    buyers = pd.DataFrame({"participant": participants[who], "node": nodes[where]})
    return buyers, pairs if used.all() else (np.cumsum(used) - 1)[pairs]
