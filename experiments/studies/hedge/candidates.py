"""The rights that the optimal hedge may buy, with what one MW of each pays and costs on each day."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from experiments.studies.costs import at_auction_prices, refuse_unpriced
from experiments.studies.hedge.cash import Hedge
from experiments.studies.market import Valuer
from experiments.studies.profiles.volumes import NO_PROFILE
from experiments.studies.rules.rule import Rule
from simulator.base.arrays import Bools, Floats, Ints
from simulator.clock.calendar import BLOCKS

MIN_SEASON_DAYS = 28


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

    def are_seen(self, fitted: Ints) -> Bools:
        """Whether the fitted days have enough of each right's season to judge it by."""
        days = (self.hours[fitted] > 0).sum(axis=0)
        return days >= min(MIN_SEASON_DAYS, days.max(initial=0))

    def priced_on(self, fitted: Ints, as_one: bool = False) -> Offers:
        """Each with a cost: by default its mean value per MWh over the fitted days.

        A right of a season that those days lack takes the mean of its `product`, the same right in the other seasons.
        With `as_one`, those that make up the matched right all have the mean value of that right.
        """
        payout, hours = self.payout[fitted].sum(axis=0), self.hours[fitted].sum(axis=0)
        product = self.table["product"].to_numpy(np.int64)
        in_all_seasons = np.bincount(product, payout)[product] / np.bincount(product, hours).clip(1)[product]
        mean_value = np.where(self.are_seen(fitted), payout / hours.clip(1), in_all_seasons)
        if as_one:
            mw = self.table["matched_mw"].to_numpy()
            mean_value[mw > 0] = payout @ mw / (hours @ mw)
        return replace(self, cost=np.where(np.isnan(self.cost), mean_value * self.hours, self.cost))

    def hedge(self, mw: Floats) -> Hedge:
        return Hedge(self.payout @ mw, self.cost @ mw)


def offers_of(table: pd.DataFrame, market: Valuer, node_prices: pd.DataFrame) -> Offers:
    unit = table.assign(mw=1.0)
    hours, unpriced = market.hours(unit), table["price"].isna().to_numpy()
    cost = hours * table["price"].to_numpy()
    if len(node_prices):
        cost[:, unpriced] = at_auction_prices(unit[unpriced], market.panel.hours, market.locations, node_prices)
        refuse_unpriced(unit[unpriced], cost[:, unpriced], node_prices)
    return Offers(table, hours, market.rights(unit), cost)


def candidates_of(matched: pd.DataFrame, given: pd.DataFrame, rule: Rule) -> pd.DataFrame:
    """A row for each position and right that it may buy, over the position's days.

    `mw` is the most on offer, `own_mw` is the position's, and `matched_mw` is what it takes of the right to make up the
    matched one. A position with a profile has a row for each season, and its rows of one right share a `product`.
    """
    if not rule.payout.sells_blocks:
        matched = _in_whole_days(matched)
    own = {name: f"own_{name}" for name in ("source", "sink", "block", "mw")}
    terms = matched[["position", "profile", "start", "end", "season", *own]].rename(columns=own)
    offered = given
    if given.empty:
        # A position's price is that of its matched right, so it holds only for a candidate with the same hours.
        paths = matched.drop_duplicates("position")
        same_hours = (paths["block"].isna() != rule.payout.sells_blocks) & (paths["profile"] == NO_PROFILE)
        offered = paths[["position", "source", "sink", "block"]].assign(
            mw=np.nan, price=paths["price"].where(same_hours), block=pd.NA
        )
    lines = offered.assign(line=offered.index, block=offered["block"].astype("Int64"))
    for_all = lines["position"] == ""
    pairs = [lines[~for_all].merge(terms, on="position"), lines[for_all].drop(columns="position").merge(terms, "cross")]
    table = pd.concat([part for part in pairs if len(part)], ignore_index=True)
    other_block = (table["block"] != table["own_block"]).fillna(False)
    table = table[~(other_block & (table["profile"] != NO_PROFILE))].assign(own_mw=table["own_mw"].clip(lower=0))
    if rule.payout.sells_blocks:  # Base 13.1.11(d): each block is a product
        table["block"] = table["block"].fillna(table["own_block"])
        table["block"] = [BLOCKS if pd.isna(block) else (block,) for block in table["block"]]
        table = table.explode("block").astype({"block": "Int64"})
    table = table.sort_values(["position", "source", "sink", "block", "price", "mw", "season"])
    table = table.assign(product=table.groupby(["position", "line", "block"], dropna=False).ngroup()).set_index("line")
    table.attrs = offered.attrs
    same_path = (table["source"] == table["own_source"]) & (table["sink"] == table["own_sink"])
    same_hours = table["own_block"].isna() | (table["block"] == table["own_block"]).fillna(False)
    matches = same_path & same_hours & ~table.duplicated(["position", "source", "sink", "season", "block"])
    return table.assign(right=table["position"], matched_mw=table["own_mw"] * matches.to_numpy(bool))


def _in_whole_days(matched: pd.DataFrame) -> pd.DataFrame:
    """Where no blocks are sold, a position with a profile gets one row for each season, with its mean MW."""
    is_shaped = (matched["profile"] != NO_PROFILE).to_numpy()
    mean_mw = matched.groupby(["position", "season"], dropna=False)["mw"].transform("mean").to_numpy()
    return matched.assign(mw=mean_mw, block=matched["block"].mask(is_shaped)).drop_duplicates(["position", "season"])
