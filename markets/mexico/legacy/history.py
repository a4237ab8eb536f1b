"""Mean generation and consumption from hourly metering, or from estimates where it is short (Base 13.2.3(b), (c))."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simulator.base.arrays import Floats, Ints
from simulator.clock.calendar import BLOCKS, SEASONS, Calendar

WINDOW_START, WINDOW_END = dt.date(2012, 8, 12), dt.date(2014, 8, 11)  # Base 13.2.3(b)
RENEWABLE_START = dt.date(2004, 8, 12)  # Base 13.2.3(b)(ii)
ELIGIBLE_ON = dt.date(2014, 8, 12)  # Base 13.2.1(h)
PERIODS = len(SEASONS) * len(BLOCKS)


def period_number(table: pd.DataFrame) -> Ints:
    """0 to 23, by season and then block."""
    return (table["season"].to_numpy(np.int64) - 1) * len(BLOCKS) + table["block"].to_numpy(np.int64) - 1


@dataclass(frozen=True, eq=False)
class Meter:
    """Readings in order of time. `hours` are places on the `Timeline`."""

    hours: Ints
    mw: Floats


NO_READINGS = Meter(np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True, eq=False)
class Mean:
    """What a meter shows from `first_day` to the end of the window."""

    first_day: dt.date
    mw: Floats  # by period; NaN where no hour was metered
    metered: tuple[dt.date, dt.date] | None  # the first and last day that have a reading
    missing_hours: int

    @property
    def spans(self) -> bool:
        return self.metered == (self.first_day, WINDOW_END)


class Timeline:
    """Every hour that can count, on the system's clock."""

    def __init__(self, calendar: Calendar) -> None:
        hours = calendar.hours(RENEWABLE_START, WINDOW_END)
        self._dates, self._periods = hours["date"].to_numpy("datetime64[D]"), period_number(hours)

    def hours_from(self, first_day: dt.date) -> Ints:
        """The hours of each period from 2012 to 2014, less those before a day."""
        return np.bincount(self._periods[self._place(max(first_day, WINDOW_START)) :], minlength=PERIODS)

    def meter(self, dates: Any, hours: Ints, mw: Floats) -> Meter:
        counts = (dates >= self._dates[0]) & (dates <= self._dates[-1])
        places = np.searchsorted(self._dates, dates[counts]) + hours[counts] - 1
        order = np.argsort(places, kind="stable")
        return Meter(places[order], mw[counts][order])

    def mean(self, meter: Meter, first_day: dt.date) -> Mean:
        """An hour with no reading is left out, never taken for a zero."""
        first = self._place(first_day)
        since = slice(np.searchsorted(meter.hours, first), None)
        hours, mw = meter.hours[since], meter.mw[since]
        periods = self._periods[hours]
        counted = np.bincount(periods, minlength=PERIODS)
        means = np.divide(np.bincount(periods, mw, PERIODS), counted, out=np.full(PERIODS, np.nan), where=counted > 0)
        metered = (self._dates[hours[0]].item(), self._dates[hours[-1]].item()) if len(hours) else None
        return Mean(first_day, means, metered, len(self._dates) - first - len(hours))

    def renewable_start(self, meter: Meter, operation_date: dt.date | None) -> dt.date:
        """The 12 August that opens a renewable plant's whole years of history (Base 13.2.3(b)(ii), Manual 2.4.4)."""
        metered = self._dates[meter.hours[0]].item() if len(meter.hours) else WINDOW_START
        earliest = max(metered, operation_date or metered)
        start = WINDOW_START.replace(year=earliest.year + ((earliest.month, earliest.day) > (8, 12)))
        # With no whole year there is only the ordinary window, which such a plant's history does not span.
        return start if start < WINDOW_END else WINDOW_START

    def _place(self, day: dt.date) -> int:
        return int(np.searchsorted(self._dates, np.datetime64(day)))


@dataclass(frozen=True, eq=False)
class EnergyBank:
    """A contract's generation from 2012 to 2014, and the hours that count. Arrays are by period."""

    generation_mw: Floats
    hours: Ints

    def banked(self, load_mw: Floats) -> Floats:
        """A load centre's consumption in the shape of the generation (Base 13.2.3(c)(iv)).

        Total consumption (A) over total generation (B) multiplies the period's generation (C).
        """
        generated = self.generation_mw @ self.hours
        return self.generation_mw * (load_mw @ self.hours) / generated if generated > 0 else np.zeros(PERIODS)
