"""Mexico's market, as the studies see it."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from experiments.studies.rules.auction import PERIOD, Auction, Clearing, clearing_of, joined
from experiments.studies.rules.rule import Rule
from markets import mexico
from markets.mexico.module import MODULE
from markets.mexico.opening import can_allocate
from markets.mexico.schemas import AUCTIONS, BIDS
from markets.mexico.settings import MexicoSettings
from markets.mexico.settlement.cash_calendar import CashCalendar
from markets.mexico.systems import CURRENCY, market_calendar
from simulator.case import Case
from simulator.network.locations import Locations
from simulator.plugins.module import Payout
from simulator.report.text import Text


class MexicanAuction(Auction):
    """Each season and block is a lot of its own, and clears alone (Base 13.3.4(k)). Solvers load on first use."""

    bids, bidder, offer, currency = BIDS, "participant", "price", CURRENCY
    offer_unit = price_unit = f"{CURRENCY}/MWh"

    def clear(self, case: Case) -> Clearing:
        from markets.mexico.auction.inputs import counterfactuals

        result, settings = mexico.clear_auction(case), case.settings(MexicoSettings)
        awards = _with_period(result.awards)
        awards = awards.assign(price=awards["clearing_price"], payment=awards["amount"])
        cleared = clearing_of(result, awards, _with_period(result.constraints), counterfactuals(settings))
        return replace(cleared, hubs=result.hubs if len(result.hubs) else None)

    def has_term(self, case: Case) -> bool:
        return case.has(AUCTIONS) or case.settings(MexicoSettings).auction.start is not None

    def periods(self, case: Case) -> pd.DataFrame:
        from markets.mexico.auction.inputs import read_auctions

        inputs = read_auctions(case, Locations.of(case, case.network.nodes.index), can_allocate(case))
        rows = [
            (auction.name, pd.Timestamp(auction.start), pd.Timestamp(auction.end), season, block, hours)
            for auction, bids in inputs.auctions
            for (season, block), hours in auction.hours.items()
            if len(bids)
        ]
        periods = _with_period(pd.DataFrame(rows, columns=["auction", "start", "end", "season", "block", "hours"]))
        return periods.assign(lot=periods["period"]).astype({"season": "Int64", "block": "Int64"})[PERIOD]

    def highest_offer(self, bids: pd.DataFrame, periods: pd.DataFrame) -> float:
        return float(bids["price"].abs().max())

    def with_entries(self, case: Case, bids: pd.DataFrame, entries: pd.DataFrame) -> Case:
        if not case.has(AUCTIONS):  # the one auction is then known by whatever its bids call it
            entries = entries.assign(auction=bids["auction"].iloc[0])
        return self.with_bids(case, joined(bids, entries[BIDS.names]))

    def cost_of(self, bid: pd.Series, cleared: Clearing) -> float:
        prices = cleared.awards["price"][cleared.awards["bid"] == bid["bid"]].to_numpy()
        return float(prices[np.abs(prices).argmax()])

    def rivals(self, case: Case, bids: pd.DataFrame, bid: pd.Series) -> pd.DataFrame:
        for column in ("season", "block"):
            if pd.notna(bid[column]) and not case.has(AUCTIONS):
                bids = bids[bids[column].fillna(bid[column]) == bid[column]]
        return bids


class MexicanRule(Rule):
    allocates = True

    @property
    def description(self) -> Text:
        return Text(
            "Rights settle by Mexico's rule, on the congestion component alone.",
            "Los derechos se liquidan con la regla de México, solo sobre el componente de congestión.",
        )

    @property
    def auction(self) -> Auction:
        return MexicanAuction()

    def cash_calendar(self, case: Case, days: pd.DatetimeIndex) -> CashCalendar:
        return CashCalendar(days, market_calendar(case), case.settings(MexicoSettings).settlement)


MEXICAN = MexicanRule(MODULE.name, cast(Payout, MODULE.payout))


def _with_period(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(period="S" + table["season"].astype(str) + "-B" + table["block"].astype(str))
