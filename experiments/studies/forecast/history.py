"""The prices that scenarios are drawn from: the mean of each block of each day, with the gaps that real files have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from experiments.studies.forecast.neighbours import without_gaps
from experiments.studies.market import NOWHERE, Market
from simulator.arrays import Floats
from simulator.clock.calendar import BLOCKS
from simulator.network.locations import Locations
from simulator.prices.panel import PricePanel


@dataclass(frozen=True, eq=False)
class History:
    """The days that have any price. An hour that no node has is left out of its block's mean."""

    rule: str  # "mexico" or "mer"
    days: pd.DatetimeIndex
    hours: Floats  # days by blocks
    prices: dict[str, Floats]  # by component: days by blocks by nodes, NaN where a node lacks an hour
    locations: Locations  # on the first nodes of `prices`; any others can only be neighbours
    _by_location: dict[tuple[str, int], Floats] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, market: Market, components: Sequence[str], all_nodes: PricePanel) -> History:
        """`market` has the portfolio's nodes. The first of `components` decides which hours have prices."""
        hours, first = market.panel.hours, all_nodes.component(components[0])
        priced = np.flatnonzero(~np.isnan(first).all(axis=1))
        day, days = pd.factorize(hours["date"].iloc[priced])
        cell = day * len(BLOCKS) + hours["block"].to_numpy()[priced] - 1
        adder = sparse.csr_array((np.ones(len(priced)), (cell, priced)), (len(days) * len(BLOCKS), len(hours)))
        counts = adder.sum(axis=1)

        def block_means(hourly: Floats) -> Floats:
            means = (adder @ hourly) / np.where(counts > 0, counts, np.nan)[:, None]
            return means.reshape(len(days), len(BLOCKS), hourly.shape[1])

        prices = {name: block_means(market.panel.component(name)) for name in components}
        if np.isnan(prices[components[0]]).any():
            prices = {name: np.dstack([own, block_means(all_nodes.component(name))]) for name, own in prices.items()}
        return cls(market.name, pd.DatetimeIndex(days), counts.reshape(-1, len(BLOCKS)), prices, market.locations)

    def before(self, origin: pd.Timestamp) -> History:
        """What was known on the eve of a day."""
        known = slice(self.days.searchsorted(origin))
        prices = {name: values[known] for name, values in self.prices.items()}
        return replace(self, days=self.days[known], hours=self.hours[known], prices=prices)

    @cached_property
    def bridged(self) -> History:
        """With a price on every day for each node that has one on any day, in that block."""
        nodes = self.locations.nodes
        prices = without_gaps(self.prices, len(nodes), nodes.get_loc(NOWHERE))
        return replace(self, prices=prices, hours=np.where(self.hours > 0, self.hours, self.hours.max(axis=0)))

    def rights(self, table: pd.DataFrame, season: int) -> Floats:
        """Days by rows: what each right pays in one of its hours, with the hubs of `season`. NaN without a price."""
        if self.rule == "mexico":  # Base 13.1.12
            return self._spreads(table, "congestion", season)
        cash = self._spreads(table, "price", season)  # CRIE-46-2015, section 3
        if "loss_mw" in table and (lossy := table["loss_mw"].fillna(0).to_numpy() != 0).any():
            own = table[lossy]
            supplier = own["loss_node"].where(own["loss_node"] != "", own["source"])
            cash[:, lossy] -= self._at(supplier, own["block"], "price", season) * own["loss_mw"].to_numpy()
        return cash

    def positions(self, table: pd.DataFrame, season: int) -> Floats:
        """The same for selling at the source and buying at the sink."""
        return 0.0 - self._spreads(table, "price", season)

    def _spreads(self, table: pd.DataFrame, component: str, season: int) -> Floats:
        source, sink = (self._at(table[end], table["block"], component, season) for end in ("source", "sink"))
        return (sink - source) * table["mw"].to_numpy()

    def _at(self, names: pd.Series, blocks: pd.Series, component: str, season: int) -> Floats:
        key = (component, season if self.locations.hubs["season"].notna().any() else 1)
        if key not in self._by_location:
            self._by_location[key] = self._locate(*key)
        return self._by_location[key][:, blocks.to_numpy(np.int64, na_value=0), self.locations.numbers(names)]

    def _locate(self, component: str, season: int) -> Floats:
        """Days by blocks by nodes and hubs. Block 0 is the whole day."""
        locations = self.locations
        prices = np.zeros((len(self.days), len(BLOCKS) + 1, len(locations.names)))
        for block in BLOCKS:
            weights = locations.weights(season, block)
            by_node = self.prices[component][:, block - 1, : len(locations.nodes)]
            prices[:, block] = np.where(weights.sum(axis=0) > 0, by_node @ weights, np.nan)
            prices[:, 0] += prices[:, block] * self.hours[:, block - 1, None]
        prices[:, 0] /= self.hours.sum(axis=1)[:, None]
        return prices
