"""The cash of auctions on its way through the ledger (Base 13.3.4(n) to (p))."""

from __future__ import annotations

import datetime as dt
from collections import Counter

import numpy as np
import pandas as pd
import simpy

from markets.mexico.accounts import AUCTION_RESIDUAL, DEPOSIT, OPERATOR
from markets.mexico.hours import hours_by_day
from markets.mexico.systems import CURRENCY
from simulator.clock.calendar import Calendar, days
from simulator.clock.clock import Phase, Steps
from simulator.jobs.simulation import Simulation
from simulator.ledger.money import share_cents, to_cents

FEE = "bid_fee"


class AuctionCash:
    """Posts each `payments` table on its days, and tells settlement what there is to share on each."""

    def __init__(self, simulation: Simulation, calendar: Calendar) -> None:
        self.clock, self.calendar = simulation.clock, calendar
        self.journal = simulation.ledger.journal("mexico", CURRENCY)
        self.revenue_cents: Counter[dt.date] = Counter()
        self.deposit_cents: Counter[dt.date] = Counter()  # what the deposit account gets for the rights that it sold
        self.terms: list[tuple[str, dt.date, dt.date]] = []  # of each auction, with its name
        self._paying: list[simpy.Process] = []

    def add(self, payments: pd.DataFrame) -> None:
        for (auction, start, end), own in payments.groupby(["auction", "start", "end"]):
            self.terms.append((auction, start.date(), end.date()))
            lines = _postings(own, start.date(), end.date(), self.calendar)
            self._paying.append(self.clock.start(self._pay(lines)))
            # Base 17.3.2(e), (f): both are spread evenly over the days of the term. Fees are not auction revenue.
            term, sales = list(days(start.date(), end.date())), lines[lines["charge"] != FEE]
            for daily, total in (
                (self.revenue_cents, -sales["cents"].sum()),
                (self.deposit_cents, sales["cents"][sales["account"] == DEPOSIT].sum()),
            ):
                daily.update(dict(zip(term, share_cents(total, np.ones(len(term))).tolist(), strict=True)))

    def paid(self) -> Steps[None]:
        """Wait until the last payment is posted."""
        for process in self._paying:  # noqa: UP028 (a list has no `send`)
            yield process

    def _pay(self, lines: pd.DataFrame) -> Steps[None]:
        accounts, cents = lines["account"].to_numpy(), lines["cents"].to_numpy(np.int64)
        for (day, charge), rows in sorted(lines.groupby(["date", "charge"]).indices.items()):
            yield self.clock.at(day, Phase.BILLING)
            against = OPERATOR if charge == FEE else AUCTION_RESIDUAL
            self.journal.post(day, charge, accounts[rows].tolist(), cents[rows], against=against)


def _postings(payments: pd.DataFrame, start: dt.date, end: dt.date, calendar: Calendar) -> pd.DataFrame:
    """The statement lines of one auction. A credit is rounded once, then shared over the days as its hours fall."""
    dated, daily = payments[payments["date"].notna()], payments[payments["date"].isna()]
    totals = dated.groupby(["date", "charge", "account"])["amount"].sum()
    lines = [
        (date.date(), charge, account, int(to_cents(amount))) for (date, charge, account), amount in totals.items()
    ]
    hours, term = hours_by_day(calendar, start, end), list(days(start, end))
    for (charge, account), rows in daily.groupby(["charge", "account"]):
        each = hours[rows["season"].fillna(0).to_numpy(int), rows["block"].fillna(0).to_numpy(int)]
        weights = rows["amount"].abs().to_numpy() @ (each / each.sum(axis=1, keepdims=True))
        if total := int(to_cents(rows["amount"].sum())):
            shares = zip(term, share_cents(total, weights).tolist(), strict=True)
            lines += [(day, charge, account, cents) for day, cents in shares if cents]
    return pd.DataFrame(lines, columns=["date", "charge", "account", "cents"])
