"""The invoices of one auction, month by month: who pays, who defaults, and what is left as IVDT."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from markets.mer.accounts import AUCTION_FUND, BANK, EXECUTED_GUARANTEES, HELD_FUNDS
from markets.mer.billing.dates import LIQUIDATION_DAYS, Timetable, instalment_due
from markets.mer.billing.payments import Payments
from markets.mer.billing.records import Annulment, Certificate, Guarantee, Income, Invoice, Records
from markets.mer.billing.settings import BillingSettings
from simulator.base.arrays import Ints
from simulator.clock.calendar import DAY, Calendar
from simulator.ledger.book import Journal
from simulator.ledger.money import share_cents, to_cents

CHARGES = {"buy": "rights_purchase", "sell": "rights_sale"}


@dataclass(frozen=True)
class Office:
    """What the billing of all the auctions shares."""

    journal: Journal
    calendar: Calendar
    settings: BillingSettings
    payments: Payments
    records: Records = field(default_factory=Records)

    def interest(self, cents: int, rate: float | None, first: dt.date, last: dt.date) -> int:
        """Simple interest, in cents. Reading the case has made sure of each rate that matters."""
        return int(to_cents(cents / 100 * (rate or 0.0) * (last - first).days / self.settings.days_in_year))


@dataclass(frozen=True, eq=False)
class Account:
    """One bid's dealings with the EOR."""

    bid: str
    agent: str
    side: str
    right: str  # blank if it bought nothing
    sold: str  # the right that it sold, if any
    cents: Ints  # by month of the term; negative where the agent is paid
    guarantee_cents: int
    single_payment: bool
    performance_guarantee: bool

    def owed(self, months: slice) -> int:
        return int(np.maximum(self.cents[months], 0).sum())


@dataclass(frozen=True)
class Instalment:
    number: int  # from 0
    month: str
    due: dt.date
    liquidation: dt.date


class Billing:
    """Call `liquidate` for each of `instalments` in turn, on its day of liquidation."""

    def __init__(
        self,
        office: Office,
        auction: str,
        months: list[str],
        dates: Timetable,
        bids: pd.DataFrame,
        awards: pd.DataFrame,
    ) -> None:
        """`bids` has bid, agent, side and guarantee_usd; `awards` has bid, month, right, awarded_mw, payment_usd."""
        self.office, self.auction, self.dates = office, auction, dates
        auction_cash = [
            dates.payment_due,
            *(max(instalment_due(m, office.calendar), dates.payment_due) for m in months[1:]),
        ]
        self.instalments = [
            Instalment(number, month, due, office.calendar.add_business_days(due, LIQUIDATION_DAYS))
            for number, (month, due) in enumerate(zip(months, auction_cash, strict=True))
        ]
        bids = bids.sort_values("bid")
        cents = np.zeros((len(bids), len(months)), dtype=np.int64)
        places = pd.Index(bids["bid"]).get_indexer(awards["bid"]), pd.Index(months).get_indexer(awards["month"])
        cents[places] = to_cents(awards["payment_usd"])
        won = awards[awards["awarded_mw"] > 0]
        rights = dict(zip(won["bid"], won["right"], strict=True))
        self._deficits = np.maximum(-cents.sum(axis=0), 0)
        self._live = [
            Account(
                row.bid,
                row.agent,
                row.side,
                rights.get(row.bid, "") if row.side == "buy" else "",
                rights.get(row.bid, "") if row.side == "sell" else "",
                own,
                int(to_cents(row.guarantee_usd)) if row.side == "buy" else 0,
                *office.payments.terms(auction, row.bid, months[0]),
            )
            for row, own in zip(bids.itertuples(), cents, strict=True)
        ]
        for account in self._live:
            if not account.owed(slice(None)):
                self._end_guarantee(account, None, dates.final_allocation, "returned")

    def liquidate(self, instalment: Instalment) -> list[Annulment]:
        """Verify the funds, and pay the creditors out of what was collected (3.7.1)."""
        annulments, collected, interest, staying = [], 0, 0, []
        for account in [self._without_annulled_sale(each, instalment) for each in self._live]:
            cents, late_interest, reason = self._collect(account, instalment)
            collected, interest = collected + cents, interest + late_interest
            if reason:
                annulments += self._default(account, instalment, reason)
            else:
                staying.append(account)
        self._live = staying
        self._pay_creditors(instalment, collected, interest)
        if instalment.number == 0:
            self.office.records.certificates += [
                Certificate(self.dates.certificates, each.right, each.agent) for each in staying if each.right
            ]
        self.office.records.annulments += annulments
        return annulments

    def _without_annulled_sale(self, account: Account, instalment: Instalment) -> Account:
        """Nobody is paid for selling a month of a right that was annulled, as it never paid for it (3.3.10)."""
        annulled = (each for each in self.office.records.annulments if account.sold and each.right == account.sold)
        cents = account.cents.copy()
        if cents[instalment.number] and any("" < each.from_month <= instalment.month for each in annulled):
            self._invoice(account, instalment, int(cents[instalment.number]), "annulled", None, 0, 0)
            cents[instalment.number] = 0
        return replace(account, cents=cents)

    def _collect(self, account: Account, instalment: Instalment) -> tuple[int, int, str]:
        """What the auction fund gets for the month, the late interest, and the reason for a default if there is one."""
        number, first = instalment.number, instalment.number == 0
        part, later = account.owed(slice(number, number + 1)), account.owed(slice(number + 1, None))
        amount = (part + later) * first if account.single_payment else part
        conduct = self.office.payments.conduct(self.auction, account.bid, instalment.month)
        paid_on, reason = instalment.due + conduct.days_late * DAY, ""
        if amount and (not conduct.paid or paid_on > instalment.liquidation):
            paid_on, reason = (
                instalment.liquidation,
                f"the invoice due on {instalment.due} was not paid",
            )  # not a message
        elif first and later and not account.single_payment and not account.performance_guarantee:
            reason = f"the performance guarantee due on {instalment.due} was not posted"  # not a message
        if reason and first:
            self._invoice(account, instalment, amount, "defaulted", None, 0, 0)
            return 0, 0, reason

        interest = self.office.interest(amount, self.office.settings.late_interest_rate, instalment.due, paid_on)
        if amount:
            status = "paid_by_guarantee" if reason else "late" if paid_on > instalment.due else "paid"
            self._invoice(account, instalment, amount, status, paid_on, amount, interest)
            fund = HELD_FUNDS if account.single_payment else AUCTION_FUND
            self._post(paid_on, CHARGES[account.side], account.agent, -amount, fund)
            self._post(paid_on, "late_interest", account.agent, -interest, AUCTION_FUND)
        if account.single_payment:
            self._release(part, instalment)
        elif not first:
            self._end_guarantee(account, instalment, instalment.liquidation, "executed" if reason else "returned")
        if amount and not reason and (account.single_payment or not later):
            self._end_guarantee(account, None, instalment.liquidation, "returned")
        return part, interest, reason

    def _release(self, cents: int, instalment: Instalment) -> None:
        """A month's part of a single payment leaves the EOR's account with its yield (D9.4.2)."""
        office, day = self.office, instalment.liquidation
        earned = office.interest(cents, office.settings.yield_rate, self.dates.liquidation, day)
        self._post(day, "release", AUCTION_FUND, cents, HELD_FUNDS)
        self._post(day, "yield", AUCTION_FUND, earned, BANK)
        office.records.interest[instalment.month]["yield"] += earned

    def _default(self, account: Account, instalment: Instalment, reason: str) -> list[Annulment]:
        """Execute the bid's guarantee and annul the months that are not paid for (3.3.10)."""
        day = instalment.liquidation
        self._end_guarantee(account, None, day, "executed")
        self._post(day, "guarantee_executed", account.agent, -account.guarantee_cents, EXECUTED_GUARANTEES)
        unpaid = self.instalments[instalment.number + 1 :] if instalment.number else self.instalments
        for later in unpaid if instalment.number else ():
            self._end_guarantee(account, later, day, "returned")
        from_month = unpaid[0].month if unpaid else ""
        return [Annulment(day, self.auction, account.bid, account.agent, account.right, from_month, reason)]

    def _pay_creditors(self, instalment: Instalment, collected: int, interest: int) -> None:
        """Sellers come first, and owners get the rest (D8.2.1). Late interest follows the same shares (3.6.2)."""
        creditors = [account for account in self._live if account.cents[instalment.number] < 0]
        credits = [-int(account.cents[instalment.number]) for account in creditors]
        funds = min(sum(credits), collected + int(self._deficits[instalment.number]))
        paid = share_cents(funds, credits).tolist() if creditors else []
        weights = [*paid, max(collected - funds, 0)]
        *shares, owners = share_cents(interest, weights).tolist() if any(weights) else [*paid, interest]
        for account, credit, cents, share in zip(creditors, credits, paid, shares, strict=True):
            status = "credited" if cents == credit else "credited_in_part"
            self._invoice(account, instalment, -credit, status, instalment.liquidation, -cents, -share)
            self._post(instalment.liquidation, CHARGES[account.side], account.agent, cents, AUCTION_FUND)
            self._post(instalment.liquidation, "late_interest", account.agent, share, AUCTION_FUND)
        self.office.records.ivdt.append(Income(instalment.month, (collected - funds) / 100, self.auction))
        self.office.records.interest[instalment.month]["late_interest"] += owners

    def _end_guarantee(self, account: Account, covers: Instalment | None, day: dt.date, outcome: str) -> None:
        """End the bid's own guarantee, or the part of the performance guarantee that covers an instalment."""
        if covers is None:
            kind, month, cents, posted = "bid", "", account.guarantee_cents, self.dates.bids_due
        else:
            kind, month, posted = "performance", covers.month, self.dates.payment_due
            cents = account.owed(slice(covers.number, covers.number + 1))
        if cents:
            settings = self.office.settings
            earned = self.office.interest(cents, settings.yield_rate, posted, day) if settings.cash_guarantees else 0
            self._post(day, "guarantee_yield", account.agent, earned, BANK)
            names = self.auction, account.bid, account.agent, kind, month
            self.office.records.guarantees.append(Guarantee(*names, cents / 100, posted, day, outcome, earned / 100))

    def _invoice(
        self,
        account: Account,
        instalment: Instalment,
        cents: int,
        status: str,
        paid_on: dt.date | None,
        paid_cents: int,
        interest_cents: int,
    ) -> None:
        names = self.auction, account.bid, account.agent, instalment.month, self.dates.invoices, instalment.due
        invoice = Invoice(*names, cents / 100, status, paid_on, paid_cents / 100, interest_cents / 100)
        self.office.records.invoices.append(invoice)

    def _post(self, day: dt.date, charge: str, account: str, cents: int, against: str) -> None:
        if cents:
            self.office.journal.post(day, charge, [account], [cents], against=against)
