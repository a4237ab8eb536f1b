"""Handing back to purchasers what the market is left with each day (Base 17.3)."""

from __future__ import annotations

import datetime as dt
import math
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from markets.mexico import formulas
from markets.mexico.accounts import AUCTION_RESIDUAL, DEPOSIT, OPERATOR, UNIVERSAL_SERVICE
from markets.mexico.auction_cash import AuctionCash
from markets.mexico.settlement.energy import DailyTotals, EnergyTrades
from simulator.base.arrays import Floats, Ints
from simulator.base.errors import format_names
from simulator.base.language import tr
from simulator.ledger.money import share_cents, to_cents

NEGLIGIBLE_MXN = 1e-6


class Sharing:
    """Leaves the operator, the auction residual and the deposit account with nothing, on each day with purchases.

    `number` counts days from the first of the prices. Without `physical` purchases, day-ahead ones stand in.
    """

    def __init__(
        self, market: EnergyTrades, physical: DailyTotals | None, auction_cash: AuctionCash, yearly_need: float | None
    ) -> None:
        self._market, self._physical, self._dues = market, physical, auction_cash
        self._need_cents = math.inf if yearly_need is None else int(to_cents(yearly_need))
        self._funded_cents: Counter[int] = Counter()
        self.shared: dict[tuple[int, str], Floats] = {}  # by day number and charge, the amount of each hour
        self._unshared_days: dict[dt.date, None] = {}
        self._days_with_empty_hours: dict[dt.date, None] = {}

    def share_rents(self, day: dt.date, number: int, collected_cents: int, paid_cents: int, hourly_paid: Floats) -> int:
        """Share the day's congestion balance and loss surplus hour by hour. Returns its congestion rent in cents.

        `collected_cents` is what energy left with the operator. Its rounding goes to the rent, so a lossless day has no
        loss surplus. Rights were paid `paid_cents`, which is `hourly_paid` but for rounding.
        """
        market, hours = self._market, self._market.hours_of_day[number]
        surplus_cents = int(to_cents(market.loss_surplus[hours].sum()))
        rent_cents = collected_cents - surplus_cents

        need_cents = self._need_cents - self._funded_cents[day.year]
        if fund_cents := int(formulas.fund_transfer(surplus_cents, need_cents)):
            self._funded_cents[day.year] += fund_cents
            self._dues.journal.post(day, "loss_surplus", [UNIVERSAL_SERVICE], [fund_cents], against=OPERATOR)

        balance = formulas.congestion_balance(market.congestion_rent[hours], hourly_paid)
        refund = formulas.loss_refund(market.loss_surplus[hours], need_cents / 100)
        self._share_by_hour(day, number, "congestion_balance", balance, rent_cents - paid_cents)
        self._share_by_hour(day, number, "loss_surplus", refund, surplus_cents - fund_cents)
        return rent_cents

    def share_auction_cash(self, day: dt.date, number: int, paid_to_deposit_cents: int) -> None:
        """Share the day's auction revenue and the deposit account's net (Base 17.3.2(e), (f))."""
        if self._physical:
            accounts, purchases = self._physical.accounts, self._physical.amounts[number]
        else:
            accounts, purchases = self._market.energy.accounts, self._market.purchases_on(number).sum(axis=0)
        buyers = purchases > 0
        for charge, account, cents in (
            ("auction_revenue", AUCTION_RESIDUAL, self._dues.revenue_cents[day]),
            ("deposit_net", DEPOSIT, paid_to_deposit_cents + self._dues.deposit_cents[day]),
        ):
            if cents and buyers.any():
                shares = formulas.daily_shares(cents / 100, purchases[buyers])
                self._post(day, charge, accounts[buyers], round_shares(shares, cents), account)
            elif cents:
                self._unshared_days[day] = None

    def warnings(self) -> list[str]:
        notes = []
        if days := self._unshared_days:
            notes.append(
                tr(
                    "Nothing was bought on these days, so their balances stay unshared: {days}.",
                    days=format_names(days, 3),
                )
            )
        if days := self._days_with_empty_hours:
            notes.append(
                tr(
                    "Nothing was bought in some hours of these days: {days}. The balance of those hours is shared by "
                    "the purchases of the whole day.",
                    days=format_names(days, 3),
                )
            )
        return notes

    def _share_by_hour(self, day: dt.date, number: int, charge: str, hourly: Floats, total_cents: int) -> None:
        purchases = self._market.purchases_on(number)
        if not (buyers := purchases.any(axis=0)).any():
            self._unshared_days[day] = None
            return
        if (np.abs(hourly[~purchases.any(axis=1)]) > NEGLIGIBLE_MXN).any():
            self._days_with_empty_hours[day] = None
        shares = formulas.hourly_shares(hourly, purchases[:, buyers]).sum(axis=0)
        if np.abs(hourly).max() > NEGLIGIBLE_MXN:
            self.shared[number, charge] = hourly
        if np.abs(shares).max() < NEGLIGIBLE_MXN:  # only the rounding of other lines is left to share
            shares = purchases[:, buyers].sum(axis=0)
        self._post(day, charge, self._market.energy.accounts[buyers], round_shares(shares, total_cents), OPERATOR)

    def _post(self, day: dt.date, charge: str, accounts: NDArray[np.object_], cents: Ints, against: str) -> None:
        if cents.any():
            self._dues.journal.post(day, charge, accounts.tolist(), cents, against=against)


def round_shares(shares: Floats, total_cents: int) -> Ints:
    """Shares of either sign as cents that sum to a total. The larger side, paid or charged, bears the rounding."""
    larger = shares > 0 if shares.sum() >= 0 else shares < 0
    cents = np.zeros(len(shares), np.int64)
    if smaller_cents := int(to_cents(shares[~larger].sum())):
        cents[~larger] = share_cents(smaller_cents, np.abs(shares[~larger]))
    cents[larger] = share_cents(total_cents - smaller_cents, np.abs(shares[larger]))
    return cents
