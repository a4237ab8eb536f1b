"""Scenarios as weights on the days of the history.

The weights depend on the calendar and the seed, and never on the prices. So scenarios are linear in the prices:
opposite rights cancel, and a path's forecast is the same whichever other paths are asked for.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from simulator.base.arrays import Bools, Floats, Ints

MAX_WEIGHTS = 2_000_000  # in memory at a time
DENSE_FROM = 20  # a dense product is faster once the weights fill one in so many places


@dataclass(frozen=True, eq=False)
class Draws:
    """On each day forecast, a scenario has the prices of a day of the history plus its month's shift.

    A shift is a size times how far the mean of some days of the history lies from what is expected of such days.
    """

    days: pd.DatetimeIndex  # those forecast
    picks: Ints  # scenarios by days forecast
    settled: Bools  # the days forecast whose own prices are known, and are picked in every scenario
    chance: Floats  # months by days of the history: how likely each is to be picked. NaN if none can be
    shift_days: Ints  # scenarios by months by days
    shift_sizes: Floats  # scenarios by months
    shift_chance: Floats  # months by days of the history: how likely each is to be one of a shift's days

    def cash(self, hours: Floats | Ints, rates: Floats) -> tuple[Floats, Floats]:
        """Scenarios by columns, and the exact mean of each column.

        `hours` are those held on each day forecast. `rates` is cash in an hour, days of the history by columns.
        """
        month = month_numbers(self.days)
        month_hours = np.bincount(month, hours * ~self.settled, len(self.chance))
        days, months = np.flatnonzero(hours), np.flatnonzero(month_hours)
        levels, shift_levels = self.chance[months] @ rates, self.shift_chance[months] @ rates
        known = days[self.settled[days]]
        mean = month_hours[months] @ levels + hours[known] @ rates[self.picks[0, known]]

        scenarios, run_days = len(self.picks), self.shift_days.shape[-1]
        width = len(days) + len(months) * run_days
        dense = rates.shape[1] > DENSE_FROM and width * DENSE_FROM > len(rates)
        step = max(1, MAX_WEIGHTS // max(width, len(rates) * dense, 1))
        cash = np.empty((scenarios, rates.shape[1]))
        for first in range(0, scenarios, step):
            own = slice(first, first + step)
            picks, sizes = self.picks[own, days], self.shift_sizes[own, months] * month_hours[months]
            places = np.hstack([picks, self.shift_days[own, months].reshape(len(picks), -1)])
            shares = (sizes / run_days).repeat(run_days, axis=1)
            values = np.hstack([np.broadcast_to(hours[days], picks.shape), shares])
            starts = np.arange(len(picks) + 1) * width
            weights = sparse.csr_array((values.ravel(), places.ravel(), starts), (len(picks), len(rates)))
            cash[own] = (weights.toarray() if dense else weights) @ rates - sizes @ shift_levels
        return cash, mean

    def daily(self, cash: Floats) -> Iterator[Floats]:
        """Some scenarios at a time, by days forecast. `cash` is that of each day forecast at each past day's prices."""
        month, day = month_numbers(self.days), np.arange(len(self.days))
        expected = (cash * self.shift_chance[month]).sum(axis=1)
        step = max(1, MAX_WEIGHTS // (len(day) * self.shift_days.shape[-1]))
        for first in range(0, len(self.picks), step):
            own = slice(first, first + step)
            shift = cash[day[:, None], self.shift_days[own][:, month]].mean(axis=2) - expected
            yield cash[day, self.picks[own]] + self.shift_sizes[own][:, month] * shift * ~self.settled


def month_numbers(days: pd.DatetimeIndex) -> Ints:
    """The month of each of some consecutive days, counted from 0."""
    months = days.to_numpy().astype("datetime64[M]").astype(np.int64)
    return months - months[0]


def empty_picks(scenarios: int, days: int, history_days: int) -> Ints:
    """In the smallest type that fits, since a long forecast has many."""
    return np.zeros((scenarios, days), np.min_scalar_type(history_days))
