"""How each agent pays: on time by instalments, unless the `payments` table says otherwise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from markets.mer.billing.schemas import PAYMENTS
from markets.mer.settings import MerSettings
from simulator.base.errors import Findings, suggestion
from simulator.base.language import tr
from simulator.case import Case
from simulator.schemas.table import Known

if TYPE_CHECKING:
    from markets.mer.auction.inputs import Auction


@dataclass(frozen=True)
class Conduct:
    """What an agent does about one invoice."""

    days_late: int = 0
    paid: bool = True
    single_payment: bool = False
    performance_guarantee: bool = True


class Payments:
    def __init__(self, table: pd.DataFrame) -> None:
        self._rows = {
            (row.auction, row.bid, row.month): Conduct(
                int(row.days_late), row.paid, row.single_payment, row.performance_guarantee
            )
            for row in table.itertuples()
        }

    def conduct(self, auction: str, bid: str, month: str) -> Conduct:
        return self._rows.get((auction, bid, month)) or self._rows.get((auction, bid, "")) or Conduct()

    def terms(self, auction: str, bid: str, first_month: str) -> tuple[bool, bool]:
        """Whether the bid is paid in a single payment, and whether its performance guarantee is posted."""
        rows = [self.conduct(auction, bid, month) for month in ("", first_month)]
        return any(row.single_payment for row in rows), all(row.performance_guarantee for row in rows)


def read_payments(case: Case, auctions: Sequence[Auction]) -> Payments:
    by_name = {auction.name: auction for auction in auctions}
    table = case.optional(PAYMENTS, {"auction": Known(list(by_name), tr("an auction of the case"))}).copy()
    purchases = {name: {*each.bids["bid"][each.bids["side"] == "buy"]} for name, each in by_name.items()}
    homes = [
        [name for name in purchases if row.bid in purchases[name] and row.auction in ("", name)]
        for row in table.itertuples()
    ]
    found = pd.Series([len(names) for names in homes], table.index, dtype=int)
    with Findings() as findings:
        known = {bid for bids in purchases.values() for bid in bids}
        findings.rows(
            table,
            found == 0,
            "bid",
            lambda row: _unknown_bid(row.bid, row.auction, known),
        )
        findings.rows(
            table, found > 1, "auction", lambda row: tr('several auctions have a bid "{bid}". Name one.', bid=row.bid)
        )
        findings.raise_any()
        table["auction"] = pd.Series([names[0] for names in homes], table.index, dtype=object)
        terms = [by_name[name].month_names for name in table["auction"]]
        _check_months(table, terms, findings)
        _check_rates(case, table, pd.Series([len(term) > 1 for term in terms], table.index, dtype=bool), findings)
    return Payments(table)


def _unknown_bid(bid: str, auction: str, known: set[str]) -> str:
    fault = (
        tr('"{bid}" is not a bid to buy in {auction}.', bid=bid, auction=auction)
        if auction
        else tr('"{bid}" is not a bid to buy in any auction.', bid=bid)
    )
    return fault + (suggestion(bid, known - {bid}) or " " + tr("Correct it or remove the row."))


def _check_months(table: pd.DataFrame, terms: list[list[str]], findings: Findings) -> None:
    places = [term.index(month) if month in term else -1 for month, term in zip(table["month"], terms, strict=True)]
    place = pd.Series(places, table.index, dtype=int)
    findings.rows(
        table,
        (table["month"] != "") & (place < 0),
        "month",
        lambda row: tr(
            "{month} is outside the term of auction {auction}. Give the month that is paid for.",
            month=row.month,
            auction=row.auction,
        ),
    )
    first_only = tr("this is settled with the first invoice. Leave the month blank, or give the first of the term.")
    findings.rows(table, (place > 0) & table["single_payment"], "single_payment", first_only)
    findings.rows(table, (place > 0) & ~table["performance_guarantee"], "performance_guarantee", first_only)
    findings.rows(
        table,
        table.duplicated(["auction", "bid", "month"]),
        "bid",
        lambda row: tr('"{bid}" already has a row for this invoice. Keep one.', bid=row.bid),
    )


def _check_rates(case: Case, table: pd.DataFrame, has_instalments: pd.Series, findings: Findings) -> None:
    settings = case.settings(MerSettings).billing
    if settings.late_interest_rate is None:
        message = tr("a late payment bears interest (3.6.2). Set mer.billing.late_interest_rate, if only to 0.")
        findings.rows(table, table["days_late"] > 0, "days_late", message)
        findings.rows(table, ~table["paid"] & has_instalments & (table["month"] != ""), "paid", message)
    if settings.yield_rate is None:
        remedy = tr("Set mer.billing.yield_rate, if only to 0.")
        message = tr("a single payment is held and earns a yield (D9.4.2). {remedy}", remedy=remedy)
        findings.rows(table, table["single_payment"] & has_instalments, "single_payment", message)
        if settings.cash_guarantees:
            findings.add(
                tr("cash guarantees earn a yield (3.8.2). {remedy}", remedy=remedy),
                column="mer.billing.cash_guarantees",
            )
