"""Revenue rights that an auction has priced, which go on following the registry (Base 13.3.5(f))."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markets.mexico.auction_cash import AuctionCash
from markets.mexico.book import Book, as_rights, stacked
from markets.mexico.formulas import auction_value
from markets.mexico.hours import hours_of
from markets.mexico.schemas import PAYMENTS
from simulator.base.arrays import Floats
from simulator.case import empty_table

if TYPE_CHECKING:
    from markets.mexico.auction.process import AuctionResult


class PaidRights:
    """They have left the book. When an event changes them, their revenue from that day on changes hands too."""

    def __init__(self, book: Book, auction_cash: AuctionCash) -> None:
        self._book, self._dues = book, auction_cash
        self.rights = book.rights.iloc[:0].assign(auction="")
        self._node_prices: dict[tuple[str, int, int], Floats] = {}
        self._adjustments: list[pd.DataFrame] = []
        self._amended = False

    def add(self, auction_tables: Mapping[str, pd.DataFrame]) -> None:
        if len(paid := auction_tables["revenue_rights"]):
            self.rights = stacked([self.rights, as_rights(paid).assign(auction=paid["auction"])])
            for key, own in auction_tables["node_prices"].groupby(["auction", "season", "block"]):
                self._node_prices[key] = own.set_index("node")["price"][self._book.locations.nodes].to_numpy()

    def settle(self, ended: pd.DataFrame, began: pd.DataFrame) -> None:
        """Charge the revenue of the paid rights that end, and credit that of those that begin, over their days."""
        net = stacked([ended.assign(mw=-ended["mw"]), began])
        if (net := net[net["auction"] != ""]).empty:
            return
        self._amended = True
        key = ["auction", "start", "end", "holder", "season", "block"]
        cash = self._valued(net).groupby(key, as_index=False)["amount"].sum()
        cash = cash.assign(account=cash["holder"], charge="revenue_rights")
        payments = cash[cash["amount"].abs() > 1e-6].reindex(columns=PAYMENTS.names)
        self._adjustments.append(payments.astype(empty_table(PAYMENTS).dtypes.to_dict()))
        self._dues.add(self._adjustments[-1])

    def amend(self, result: AuctionResult) -> AuctionResult:
        """The auctions' result with the revenue rights as the events left them, and with the cash that followed."""
        if not self._amended:
            return result
        rights = self._valued(self.rights).sort_values(["auction", "right", "start", "season", "block", "holder", "mw"])
        return replace(
            result,
            revenue_rights=rights.reindex(columns=result.revenue_rights.columns).reset_index(drop=True),
            payments=stacked([result.payments, *self._adjustments]),
            hubs=self._book.hubs(),
        )

    def _valued(self, rights: pd.DataFrame) -> pd.DataFrame:
        """At the prices of the auction that paid their hours (Base 13.3.5(e))."""
        price, hours = np.zeros(len(rights)), hours_of(rights, self._dues.calendar)
        for (auction, season, block), own in rights.groupby(["auction", "season", "block"]).indices.items():
            paths = self._book.locations.paths(rights.iloc[own], season, block)
            price[own] = 0.0 - paths.T @ self._node_prices[auction, season, block]
        return rights.assign(clearing_price=price, hours=hours, amount=auction_value(rights["mw"], price, hours))
