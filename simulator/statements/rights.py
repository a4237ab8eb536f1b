"""Rights hour by hour: when each is in force, and the prices at its two ends."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from simulator.base.arrays import Bools, Floats, Ints
from simulator.network.locations import Locations
from simulator.prices.panel import PricePanel

NOWHERE = ""  # an end whose price is 0, for energy that a holder supplies


class HourlyRights:
    """Each row of `table` earns `mw` times the price at its `sink` less that at its `source`, in each of its hours.

    `table` has right, holder, charge, source, sink, mw, start, end, and may have season and block. The market has
    checked that no price is missing where a row is in force. In the methods, `hours` are rows of the panel, `rows` are
    positions in `table`, and the arrays that come back are hours by rows.
    """

    def __init__(self, table: pd.DataFrame, locations: Locations, panel: PricePanel, component: str) -> None:
        self.table = table.sort_values(["right", "start", "charge"], ignore_index=True)
        self.panel, self.component, self._locations = panel, component, locations
        self.dates = pd.date_range(panel.start, panel.end)
        self.day_of_hour: Ints = self.dates.get_indexer(panel.hours["date"])
        self.block_of_hour: Ints = panel.hours["block"].to_numpy()
        self._season_of_hour: Ints = panel.hours["season"].to_numpy()

        table = self.table
        self.mw: Floats = table["mw"].to_numpy(float)
        self.first_day, self.last_day = ((table[end] - self.dates[0]).dt.days.to_numpy() for end in ("start", "end"))
        self._season, self.block = (
            table[name].to_numpy(np.int64, na_value=0) if name in table else np.zeros(len(table), np.int64)
            for name in ("season", "block")
        )
        ends, self._places = pd.factorize(np.concatenate([table["source"], table["sink"]]))
        self._source, self._sink = ends.reshape(2, len(table))
        self._prices: dict[str, Floats] = {}

    def hours_of(self, first_day: int, last_day: int) -> Ints:
        """Days count from the panel's first."""
        return np.arange(*np.searchsorted(self.day_of_hour, [first_day, last_day + 1]))

    def in_term(self, hours: Ints, rows: Ints) -> Bools:
        """Whether the hour is in the row's days and season, whatever its block."""
        day, season = self.day_of_hour[hours, None], self._season[rows]
        in_season = (season == 0) | (season == self._season_of_hour[hours, None])
        return in_season & (self.first_day[rows] <= day) & (day <= self.last_day[rows])

    def in_block(self, hours: Ints, rows: Ints) -> Bools:
        return (self.block[rows] == 0) | (self.block[rows] == self.block_of_hour[hours, None])

    def in_force(self, hours: Ints, rows: Ints) -> Bools:
        return self.in_term(hours, rows) & self.in_block(hours, rows)

    def prices(self, hours: Ints, rows: Ints, component: str | None = None) -> tuple[Floats, Floats]:
        """At the source and at the sink. NaN where there is none, as in the hours before and after the panel."""
        if (name := component or self.component) not in self._prices:
            prices = self.panel.at(self._places, name, self._locations)
            prices[:, self._places == NOWHERE] = 0
            self._prices[name] = np.pad(prices, ((0, 1), (0, 0)), constant_values=np.nan)  # also row -1
        prices = self._prices[name]
        return prices[np.ix_(hours, self._source[rows])], prices[np.ix_(hours, self._sink[rows])]

    def spread(self, hours: Ints, rows: Ints, component: str | None = None) -> Floats:
        source, sink = self.prices(hours, rows, component)
        return sink - source

    def each_day(self, rows: Ints) -> Iterator[tuple[int, Ints, Ints, Bools]]:
        """Each day with its hours, those of the rows that have any of them, and where they are in force."""
        bounds = np.searchsorted(self.day_of_hour, np.arange(len(self.dates) + 1))
        for day, ends in enumerate(pairwise(bounds)):
            hours, own = np.arange(*ends), rows[(self.first_day[rows] <= day) & (day <= self.last_day[rows])]
            held = self.in_force(hours, own)
            yield day, hours, own[held.any(axis=0)], held[:, held.any(axis=0)]

    def by_day(self, rows: Ints) -> pd.DataFrame:
        """For each day and row in force: date, row, hours, and the exact amount."""
        found = [
            (np.full(len(own), day), own, held.sum(axis=0), np.sum(self.spread(hours, own), axis=0, where=held))
            for day, hours, own, held in self.each_day(rows)
        ]
        day, row, hours, spread = map(np.concatenate, zip(*found, strict=True))
        return pd.DataFrame(
            {"date": self.dates[day], "row": row, "hours": hours, "amount": spread * self.mw[row] + 0.0}
        )
