"""Handing back to purchasers what the market is left with each day (Base 17.3)."""

from __future__ import annotations

import datetime as dt
from collections import Counter

import numpy as np

from markets.mexico.accounts import AUCTION_RESIDUAL, DEPOSIT, OPERATOR, UNIVERSAL_SERVICE
from markets.mexico.dues import Dues
from markets.mexico.settlement.energy import Market
from simulator.ledger.money import share_cents, to_cents


class Sharing:
    """Leaves the operator, the auction residual and the deposit account with nothing, on each day with purchases."""

    def __init__(self, market: Market, dues: Dues, yearly_need: float | None) -> None:
        self._market, self._dues = market, dues
        self._need_cents = None if yearly_need is None else int(to_cents(yearly_need))
        self._funded_cents: Counter[int] = Counter()
        self.days_without_purchases: list[dt.date] = []

    def close(self, day: dt.date, number: int, *, collected: int, paid_to_rights: int, paid_to_deposit: int) -> int:
        """Share a day's balances, given in cents, and return its congestion rent.

        `collected` is what energy left with the operator. Its rounding goes to the rent, so a lossless day has no loss
        surplus.
        """
        loss_surplus = int(to_cents(self._market.loss_surplus[number]))
        rent = collected - loss_surplus
        # 17.3.3(b): the universal service fund first, up to its need for the year.
        to_fund = max(loss_surplus, 0)
        if self._need_cents is not None:
            to_fund = min(to_fund, self._need_cents - self._funded_cents[day.year])
        if to_fund:
            self._funded_cents[day.year] += to_fund
            self._dues.journal.post(day, "loss_surplus", [UNIVERSAL_SERVICE], [to_fund], against=OPERATOR)

        balances = (
            ("congestion_balance", OPERATOR, rent - paid_to_rights),  # rights are fully funded: 17.3.2(c), (g)
            ("loss_surplus", OPERATOR, loss_surplus - to_fund),
            ("auction_revenue", AUCTION_RESIDUAL, self._dues.revenue_cents[day]),  # 13.3.1, 17.3.2(e)
            ("deposit_net", DEPOSIT, paid_to_deposit + self._dues.deposit_cents[day]),  # 13.2.2(i), 17.3.2(f)
        )
        purchases = self._market.purchases_mwh[number]
        buyers = np.flatnonzero(purchases > 0)
        if not len(buyers):
            self.days_without_purchases.append(day)
            return rent
        names = self._market.energy.accounts[buyers].tolist()
        for charge, account, cents in balances:
            if cents:
                self._dues.journal.post(day, charge, names, share_cents(cents, purchases[buyers]), against=account)
        return rent
