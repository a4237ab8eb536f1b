"""Day-ahead prices as arrays of hours by nodes."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from simulator.base.arrays import Floats, Ints
from simulator.base.errors import InputError
from simulator.base.language import tr
from simulator.tables.currencies import Stated

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from simulator.network.locations import Locations

COMPONENTS = ("price", "energy", "losses", "congestion")


@dataclass(frozen=True)
class PricePanel:
    """Prices for every hour from the first day to the last. A price that is missing is NaN."""

    hours: pd.DataFrame  # the rows, as `Calendar.hours` gives them: date, hour, season, block
    nodes: pd.Index  # the columns
    components: Mapping[str, Floats]  # those of COMPONENTS that were given and asked for
    file: str = "prices"
    currencies: tuple[Stated, ...] = ()  # what the headers of its files say

    @property
    def start(self) -> dt.date:
        return self.hours["date"].iloc[0].date()

    @property
    def end(self) -> dt.date:
        return self.hours["date"].iloc[-1].date()

    def component(self, name: str) -> Floats:
        if name not in self.components:
            raise InputError(
                tr(
                    'the prices have no "{name}" column, which this calculation needs. Add it. A table with a column '
                    'for each node holds it only if its sheet or file is called "{name}".',
                    name=name,
                ),
                self.file,
            )
        return self.components[name]

    def at(self, places: ArrayLike, component: str, locations: Locations | None = None) -> Floats:
        """Hours by places, which are nodes, or hubs of `locations`.

        NaN for a place that is unknown, lacks a price, or is a hub with no weights in that hour.
        """
        nodal, columns = self.component(component), self.nodes.get_indexer(places)
        prices = np.full((len(nodal), len(columns)), np.nan)
        prices[:, columns >= 0] = nodal[:, columns[columns >= 0]]
        if locations is None:
            return prices
        numbers, of_nodes = locations.names.get_indexer(places), self.nodes.get_indexer(locations.nodes)
        hubs = np.flatnonzero(numbers >= len(locations.nodes))
        for (season, block), rows in self.hours.groupby(["season", "block"]).indices.items() if len(hubs) else ():
            weights = locations.weights(season, block)[:, numbers[hubs]]
            known = np.where(of_nodes >= 0, nodal[np.ix_(rows, of_nodes)], np.nan)
            prices[np.ix_(rows, hubs)] = np.where(weights.sum(axis=0) > 0, known @ weights, np.nan)
        return prices

    def between(self, start: dt.date | None, end: dt.date | None) -> PricePanel:
        """The days from `start` to `end`, which the prices must cover. None keeps the panel's own first or last day."""
        start, end = period_within(self.start, self.end, start, end, self.file)
        dates = self.hours["date"]
        rows = slice(dates.searchsorted(pd.Timestamp(start)), dates.searchsorted(pd.Timestamp(end), side="right"))
        return replace(
            self,
            hours=self.hours.iloc[rows].reset_index(drop=True),
            components={name: values[rows] for name, values in self.components.items()},
        )

    def renamed(self, changes: Mapping[str, str]) -> PricePanel:
        if not changes:
            return self
        nodes, order = self.nodes.map(lambda name: changes.get(name, name)).sort_values(return_indexer=True)
        return replace(self, nodes=nodes, components={name: each[:, order] for name, each in self.components.items()})

    def rows_of(self, table: pd.DataFrame) -> Ints:
        """The panel's row for the `date` and `hour` of each row of a table, or -1 where it has no such hour."""
        return np.asarray(_hour_codes(self.hours).get_indexer(_hour_codes(table)), dtype=np.int64)

    def to_table(self) -> pd.DataFrame:
        """The `prices` table: a row for each hour and node that has a price."""
        width = len(self.nodes)
        table = pd.DataFrame(
            {
                "date": np.repeat(self.hours["date"].to_numpy(), width),
                "hour": np.repeat(self.hours["hour"].to_numpy(np.int8), width),
                "node": pd.Categorical.from_codes(
                    np.tile(np.arange(width, dtype=np.int32), len(self.hours)), self.nodes
                ),
                **{name: self.components[name].ravel() for name in COMPONENTS if name in self.components},
            },
            copy=False,
        )
        missing = np.logical_and.reduce([np.isnan(values) for values in self.components.values()]).ravel()
        return table[~missing].reset_index(drop=True) if missing.any() else table


def period_within(
    first: dt.date, last: dt.date, start: dt.date | None, end: dt.date | None, file: str
) -> tuple[dt.date, dt.date]:
    """The period asked of prices that run from `first` to `last`."""
    start, end = start or first, end or last
    if not first <= start <= end <= last:
        raise InputError(
            tr(
                "the prices run from {first} to {last}, but the period asked for is {start} to {end}. Add the missing "
                "days, or change period.start and period.end.",
                first=first,
                last=last,
                start=start,
                end=end,
            ),
            file,
        )
    return start, end


def _hour_codes(table: pd.DataFrame) -> pd.Index:
    return pd.Index(table["date"].to_numpy("datetime64[D]").astype(np.int64) * 32 + table["hour"].to_numpy(np.int64))
