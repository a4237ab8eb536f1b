"""The rights that the optimal hedge may buy, with what one MW of each pays and costs on each day."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from experiments.studies.hedge.cash import Hedge
from experiments.studies.market import REFERENCE, Market
from simulator.arrays import Floats, Ints
from simulator.clock.calendar import BLOCKS, SEASONS
from simulator.errors import Findings, file_of


@dataclass(frozen=True, eq=False)
class Offers:
    """Rights on offer. The arrays are days by rows of `table`, for one MW."""

    table: pd.DataFrame
    hours: Ints
    payout: Floats
    cost: Floats  # NaN for a right that has no price, and so costs its mean value

    def of(self, position: str) -> Offers:
        own = (self.table["position"] == position).to_numpy()
        return Offers(self.table[own], self.hours[:, own], self.payout[:, own], self.cost[:, own])

    def priced_on(self, fitted: Ints, as_one: bool = False) -> Offers:
        """Each with a cost: by default its mean value per MWh over the fitted days.

        With `as_one`, those that make up the matched right all have the mean value of that right.
        """
        payout, hours = self.payout[fitted].sum(axis=0), self.hours[fitted].sum(axis=0)
        mean_value = payout / hours
        if as_one:
            mw = self.table["matched_mw"].to_numpy()
            mean_value[mw > 0] = payout @ mw / (hours @ mw)
        return replace(self, cost=np.where(np.isnan(self.cost), mean_value * self.hours, self.cost))

    def hedge(self, mw: Floats) -> Hedge:
        return Hedge(self.payout @ mw, self.cost @ mw)


def offers_of(table: pd.DataFrame, market: Market, node_prices: pd.DataFrame) -> Offers:
    unit = table.assign(mw=1.0)
    hours, unpriced = market.hours(unit), table["price"].isna().to_numpy()
    cost = hours * table["price"].to_numpy()
    if len(node_prices):
        cost[:, unpriced] = _at_auction(market, node_prices).spreads(unit[unpriced], "price")
    return Offers(table, hours, market.rights(unit), cost)


def candidates_of(matched: pd.DataFrame, given: pd.DataFrame, rule: str) -> pd.DataFrame:
    """A row for each position and right that it may buy, over the position's days.

    `mw` is the most on offer, and `matched_mw` is what it takes of the right to make up the matched one.
    """
    own = {name: f"own_{name}" for name in ("source", "sink", "block", "mw")}
    terms = matched[["position", "start", "end", "season", *own]].rename(columns=own)
    offered = given
    if given.empty:
        # A position's price is that of its matched right, so it holds only for a candidate with the same hours.
        same_hours = matched["block"].isna() == (rule == "mer")
        offered = matched[["position", "source", "sink", "block"]].assign(
            mw=np.nan, price=matched["price"].where(same_hours), block=pd.NA
        )
    lines = offered.assign(line=offered.index, block=offered["block"].astype("Int64"))
    for_all = lines["position"] == ""
    pairs = [lines[~for_all].merge(terms, on="position"), lines[for_all].drop(columns="position").merge(terms, "cross")]
    table = pd.concat([part for part in pairs if len(part)], ignore_index=True)
    if rule == "mexico":  # Base 13.1.11(d): each block is a product
        table["block"] = table["block"].fillna(table["own_block"])
        table["block"] = [BLOCKS if pd.isna(block) else (block,) for block in table["block"]]
        table = table.explode("block").astype({"block": "Int64"})
    table = table.sort_values(["position", "source", "sink", "block", "price", "mw"]).set_index("line")
    table.attrs = offered.attrs
    same_path = (table["source"] == table["own_source"]) & (table["sink"] == table["own_sink"])
    same_hours = table["own_block"].isna() | (table["block"] == table["own_block"]).fillna(False)
    matches = same_path & same_hours & ~table.duplicated(["position", "source", "sink", "block"])
    return table.assign(right=table["position"], matched_mw=table["own_mw"] * matches.to_numpy(bool))


def _at_auction(market: Market, node_prices: pd.DataFrame) -> Market:
    """The market with the auction's price of each node in each hour, so that a right's cost is its spread there."""
    panel = market.panel
    prices = np.full((len(panel.hours), len(panel.nodes)), np.nan)
    for season, block in product(SEASONS, BLOCKS):
        covers = (node_prices["season"].fillna(season) == season) & (node_prices["block"].fillna(block) == block)
        own = node_prices[covers]
        with Findings() as findings:
            findings.rows(own, own["node"].duplicated(), "node", "an earlier row prices these hours. Remove one.")
        by_node = pd.Series({REFERENCE: 0.0} | dict(zip(own["node"], own["price"], strict=True)))
        prices[(panel.hours["season"] == season) & (panel.hours["block"] == block)] = by_node.reindex(panel.nodes)
    auctioned = replace(panel, components={"price": prices}, file=file_of(node_prices))
    return replace(market, panel=auctioned, allows_gaps=False)
