"""How many hours each season and block has, day by day."""

from __future__ import annotations

import datetime as dt
from functools import lru_cache

import numpy as np
import pandas as pd

from simulator.base.arrays import Bools, Ints
from simulator.clock.calendar import BLOCKS, SEASONS, Calendar


@lru_cache(maxsize=8)
def hours_by_day(calendar: Calendar, start: dt.date, end: dt.date) -> Ints:
    """Seasons by blocks by days. Season 0 and block 0 stand for all."""
    table = calendar.hours(start, end)
    hours = np.zeros((len(SEASONS) + 1, len(BLOCKS) + 1, (end - start).days + 1), np.int64)
    np.add.at(hours, (table["season"], table["block"], (table["date"] - pd.Timestamp(start)).dt.days), 1)
    hours[0] = hours.sum(axis=0)
    hours[:, 0] = hours.sum(axis=1)
    return hours


def has_hours(rights: pd.DataFrame, first: dt.date, last: dt.date, calendar: Calendar) -> Bools:
    """Whether each row has an hour from one day to another."""
    start, end = rights["start"].clip(lower=pd.Timestamp(first)), rights["end"].clip(upper=pd.Timestamp(last))
    found = (start <= end).to_numpy()
    if (seasonal := found & rights["season"].notna().to_numpy()).any():
        found[seasonal] = hours_of(rights.assign(start=start, end=end)[seasonal], calendar) > 0
    return found


def hours_of(rights: pd.DataFrame, calendar: Calendar) -> Ints:
    """The hours of each row, from its `start`, `end`, `season` and `block`."""
    if rights.empty:
        return np.zeros(0, np.int64)
    origin = pd.Timestamp(rights["start"].min().year, 1, 1)
    hours = hours_by_day(calendar, origin.date(), dt.date(rights["end"].max().year, 12, 31))
    running = np.pad(hours.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
    season, block = (rights[name].to_numpy(np.int64, na_value=0) for name in ("season", "block"))
    first, last = ((rights[end] - origin).dt.days.to_numpy() for end in ("start", "end"))
    return running[season, block, last + 1] - running[season, block, first]
