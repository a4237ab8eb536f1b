"""The prices that scenarios are drawn from: the mean of each block of each day, with the gaps that real files have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from experiments.studies.forecast.neighbours import without_gaps
from experiments.studies.market import NOWHERE, Valuer
from experiments.studies.profiles.model import DAY_HOURS, clock_times
from simulator.base.arrays import Floats
from simulator.clock.calendar import BLOCK_HOURS, BLOCKS
from simulator.network.locations import Locations, loss_nodes
from simulator.prices.panel import PricePanel


@dataclass(frozen=True, eq=False)
class History:
    """The days that have any price. An hour that no node has is left out of its block's mean."""

    market: Valuer
    days: pd.DatetimeIndex
    hours: Floats  # days by blocks
    prices: dict[str, Floats]  # by component: days by blocks by nodes, NaN where a node lacks an hour
    locations: Locations  # on the first nodes of `prices`; any others can only be neighbours
    within_blocks: Floats | None = None  # days by 24 hours by nodes: how far each price is from its block's mean
    _by_location: dict[tuple[str, int], Floats] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, market: Valuer, components: Sequence[str], all_nodes: PricePanel) -> History:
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
        within = None
        if market.volumes is not None:
            within = np.zeros((len(days), DAY_HOURS, len(market.panel.nodes)))
            apart = market.panel.component("price")[priced] - prices["price"].reshape(len(counts), -1)[cell]
            within[day, clock_times(hours, market.volumes.profiles.calendar).hour[priced]] = np.nan_to_num(apart)
        if np.isnan(prices[components[0]]).any():
            prices = {name: np.dstack([own, block_means(all_nodes.component(name))]) for name, own in prices.items()}
        by_block = counts.reshape(-1, len(BLOCKS))
        return cls(market, pd.DatetimeIndex(days), by_block, prices, market.locations, within)

    def before(self, origin: pd.Timestamp) -> History:
        """What was known on the eve of a day."""
        return self._days(slice(self.days.searchsorted(origin)))

    def on(self, day: int) -> History:
        return self._days(slice(int(day), int(day) + 1))

    def _days(self, known: slice) -> History:
        prices = {name: values[known] for name, values in self.prices.items()}
        within = None if self.within_blocks is None else self.within_blocks[known]
        return replace(self, days=self.days[known], hours=self.hours[known], prices=prices, within_blocks=within)

    @cached_property
    def bridged(self) -> History:
        """With a price on every day for each node that has one on any day, in that block."""
        nodes = self.locations.nodes
        prices = without_gaps(self.prices, len(nodes), nodes.get_loc(NOWHERE))
        return replace(self, prices=prices, hours=np.where(self.hours > 0, self.hours, self.hours.max(axis=0)))

    def rights(self, table: pd.DataFrame, season: int) -> Floats:
        """Days by rows: what each right pays in one of its hours, with the hubs of `season`. NaN without a price."""
        rule = self.market.rule
        if not rule.is_linear:
            return self._hour_by_hour(table)
        cash = self._spreads(table, rule.payout.component, season)
        if (
            rule.payout.supplies_losses
            and "loss_mw" in table
            and (lossy := table["loss_mw"].fillna(0).to_numpy() != 0).any()
        ):
            own = table[lossy]
            supplier = loss_nodes(own)
            cash[:, lossy] -= (
                self._at(supplier, own["block"], rule.payout.component, season) * own["loss_mw"].to_numpy()
            )
        return cash

    def positions(self, table: pd.DataFrame, season: int) -> Floats:
        """The same for selling at the source and buying at the sink."""
        return 0.0 - self._spreads(table, "price", season)

    def shaped_positions(self, table: pd.DataFrame, season: int, weights: Floats) -> Floats:
        """The same for positions whose MW vary. `weights` are 24 hours by rows, and add up to each row's mean MW."""
        assert self.within_blocks is not None
        cash = np.zeros((len(self.days), len(table)))
        for block in BLOCKS:
            hours = slice((block - 1) * BLOCK_HOURS, block * BLOCK_HOURS)
            rows = np.flatnonzero(weights[hours].any(axis=0))
            own, mw = table.iloc[rows], weights[hours, rows]
            apart = self.within_blocks[:, hours].reshape(-1, len(self.locations.nodes))
            by_hour = (apart @ self.locations.paths(own, season, block)).reshape(len(cash), BLOCK_HOURS, len(rows))
            cash[:, rows] += self.positions(own.assign(block=block, mw=mw.sum(axis=0)), season) + (by_hour * mw).sum(1)
        return cash

    def _hour_by_hour(self, table: pd.DataFrame) -> Floats:
        """A rule that is not linear cannot be applied to a block's mean prices. A gap in its prices is refused."""
        always, days = table.assign(start=pd.NaT, end=pd.NaT, season=0), self.market.days.get_indexer(self.days)
        return (self.market.rights(always) / self.market.hours(always))[days]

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
