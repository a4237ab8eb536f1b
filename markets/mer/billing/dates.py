"""The deadlines of an auction, in business days."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

from simulator.clock.calendar import DAY, Calendar, month_span, month_start

PAYMENT_DAYS = 5  # 3.3.8 and 3.3.9
LIQUIDATION_DAYS = 2  # 3.7.1


@dataclass(frozen=True)
class Timetable:
    """Each step is taken on the last day that its clause allows, and no allocation is challenged."""

    call: dt.date
    bids_due: dt.date
    verification: dt.date
    results: dt.date
    challenges_due: dt.date
    final_allocation: dt.date
    conciliation: dt.date
    invoices: dt.date
    payment_due: dt.date
    liquidation: dt.date
    certificates: dt.date


CLAUSES = {
    "call": "3.2.6",
    "bids_due": "3.2.4",
    "verification": "3.2.9",
    "results": "3.2.10, 3.3.4",
    "challenges_due": "3.3.5",
    "final_allocation": "3.3.7",
    "conciliation": "3.5.1",
    "invoices": "3.6.1",
    "payment_due": "3.3.8, 3.3.9",
    "liquidation": "3.7.1",
    "certificates": "3.9.1",
}


def timetable(held_in: str, calendar: Calendar) -> Timetable:
    """The timetable of an auction held in a month."""
    first, after = month_span(held_in)[0], calendar.add_business_days
    return Timetable(
        call=calendar.business_day(month_start(first, -1), 3),
        bids_due=(day := calendar.business_day(first, 2)),
        verification=(day := after(day, 2)),
        results=(day := after(day, 1)),
        challenges_due=(day := after(day, 1)),
        final_allocation=(day := after(day, 1)),
        conciliation=(day := after(day, 1)),
        invoices=(day := after(day, 1)),
        payment_due=(day := after(day, PAYMENT_DAYS)),
        liquidation=(day := after(day, LIQUIDATION_DAYS)),
        certificates=after(day, 1),
    )


def instalment_due(month: str, calendar: Calendar) -> dt.date:
    """Each instalment after the first is due on the fifth business day of its own month (3.3.9(ii))."""
    return calendar.business_day(month_span(month)[0], PAYMENT_DAYS)


def statement_day(month: str, calendar: Calendar) -> dt.date:
    """A month's DTER-DF is published on the second business day of the next (3.5.2)."""
    return calendar.business_day(month_span(month)[1] + DAY, 2)
