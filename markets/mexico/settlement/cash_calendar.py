"""When the money of a statement moves (Base 17.2 and 17.9)."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from markets.mexico.settings import SettlementSettings
from simulator.base.arrays import Floats
from simulator.clock.calendar import DAY, Calendar
from simulator.ledger.money import to_cents

WEDNESDAY = 2  # days after Monday
WEEKS_TO_COLLECT, WEEKS_TO_PAY = 1, 2  # after the week of the invoice, as CENACE sees it (Base 17.9.1)


def payment_day(invoiced: dt.date, weeks: int, calendar: Calendar) -> dt.date:
    """The Wednesday so many weeks after the week of an invoice, or the next business day (Base 17.9.1)."""
    wednesday = invoiced + DAY * (7 * weeks + WEDNESDAY - invoiced.weekday())
    return calendar.add_business_days(wednesday - DAY, 1)


class CashCalendar:
    """The dates of some operating days' statements, invoices and payments. Build it once for any number of scenarios.

    `paydays` are the days on which any of their money can move.
    """

    def __init__(self, days: pd.DatetimeIndex, calendar: Calendar, settings: SettlementSettings) -> None:
        self.days = days
        self.stated = days + pd.Timedelta(days=settings.statement_days)  # Base 17.2.2
        self.invoiced = self.stated + pd.Timedelta(days=settings.invoice_days)  # Base 17.2.3
        self.pays, self.is_paid = (
            pd.DatetimeIndex([payment_day(day, weeks, calendar) for day in self.invoiced.date])
            for weeks in (WEEKS_TO_COLLECT, WEEKS_TO_PAY)
        )
        self.paydays = self.pays.unique().union(self.is_paid.unique()).sort_values()

    def weekly(self, lines: Floats) -> tuple[Floats, Floats]:
        """Cash in, and cash out as a negative amount, on each of the `paydays`.

        `lines` has one charge of one holder on each of the `days`, along its last axis. Other axes, such as scenarios,
        are kept. Lines of opposite sign go on separate invoices and are not netted (Base 17.2.4), so call this for each
        charge and add the results.
        """
        paid_on, pays_on = (each.to_numpy()[:, None] == self.paydays.to_numpy() for each in (self.is_paid, self.pays))
        return np.maximum(lines, 0) @ paid_on, np.minimum(lines, 0) @ pays_on


def most_out_of_pocket(net_cash: Floats) -> Floats:
    """The most by which payments ever exceed receipts, starting from nothing. Paydays run along the last axis."""
    return 0.0 - np.cumsum(net_cash, axis=-1).min(axis=-1, initial=0)


def with_dates(lines: pd.DataFrame, calendar: CashCalendar) -> pd.DataFrame:
    """Lines of a statement with the days on which each is stated, invoiced and paid."""
    day = calendar.days.get_indexer(lines["date"])
    return lines.assign(
        statement_date=calendar.stated[day],
        invoice_date=calendar.invoiced[day],
        payment_date=calendar.pays[day].where(lines["amount"].to_numpy() < 0, calendar.is_paid[day]),
    )


def cash_tables(lines: pd.DataFrame, calendar: CashCalendar) -> dict[str, pd.DataFrame]:
    """`cash_calendar` and `out_of_pocket`, for each account in the lines of a statement."""
    account, accounts = pd.factorize(lines["account"], sort=True)
    day, cents = calendar.days.get_indexer(lines["date"]), to_cents(lines["amount"])
    cash_in, cash_out = np.zeros((2, len(accounts), len(calendar.paydays)))
    for own in lines.groupby("charge").indices.values():
        daily = np.zeros((len(accounts), len(calendar.days)))
        daily[account[own], day[own]] = cents[own]
        received, paid = calendar.weekly(daily)
        cash_in, cash_out = cash_in + received, cash_out + paid
    net = cash_in + cash_out
    balance, most = net.cumsum(axis=1), most_out_of_pocket(net)

    row, week = np.nonzero((cash_in != 0) | (cash_out != 0))
    amounts = {"cash_in": cash_in, "cash_out": cash_out, "net": net, "balance": balance}
    weekly = pd.DataFrame({"account": accounts[row], "payment_date": calendar.paydays[week]})
    weekly = weekly.assign(**{name: each[row, week] / 100 for name, each in amounts.items()})
    weekly.attrs["money"] = tuple(amounts)
    worst = calendar.paydays[[own.argmin() for own in balance]].where(most > 0)
    lowest = pd.DataFrame({"account": accounts, "amount": most / 100, "date": worst})
    lowest.attrs["money"] = ("amount",)
    return {"cash_calendar": weekly, "out_of_pocket": lowest}
